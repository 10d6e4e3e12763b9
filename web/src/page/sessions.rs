//! Starts each kind of session, once the parts that it needs are here.

use leptos::prelude::*;
use wasm_split_helpers::{SplitLoaderError, wasm_split};

use super::console::Console;
use super::parts::Part;
use super::route::{Mode, Router};
use super::views::field_side::SIMULATOR;
use super::views::{bridge, bus, connection};

type Start = fn(Mode, Router) -> AnyView;

static SITE: Part<Start> = Part::new(|| Box::pin(site()));

/// For a reactive closure.
pub(super) fn screen(mode: Mode, router: Router) -> AnyView {
    let with_site = || SITE.draw(|start| untrack(|| start(mode, router)));
    match mode {
        Mode::Demo => SIMULATOR.draw(|_| untrack(|| bus::screen(Console::demo(router), None))),
        Mode::Twin => SIMULATOR.draw(|_| with_site()),
        Mode::Serial | Mode::Listen | Mode::Bridge => with_site(),
    }
}

/// Stored sites and real links, which the demo does without.
#[wasm_split(site, fallible)]
fn site() -> Result<Start, SplitLoaderError> {
    Ok(|mode, router| match mode {
        Mode::Serial | Mode::Listen => {
            bus::screen(Console::serial(mode, router), Some(connection::view))
        }
        Mode::Bridge => bus::screen(Console::bridge(router), Some(bridge::view)),
        Mode::Twin | Mode::Demo => bus::screen(Console::twin(router), None),
    })
}
