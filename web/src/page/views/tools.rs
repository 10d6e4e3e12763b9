//! Every view that takes a click to reach from the overview. They are one part, fetched on demand.

use leptos::prelude::*;
use wasm_split_helpers::{SplitLoaderError, wasm_split};

use super::line_settings::LineSettings;
use super::{
    capture, checkout, dialogs, doctor, explorer, find, guide, listen, models, panel, raw, report,
    site, traffic, trends,
};
use crate::page::console::{Console, Device};
use crate::page::parts::Part;
use crate::page::route::Place;
use crate::page::storage::Slot;

pub(super) static TOOLS: Part<&Tools> = Part::new(|| Box::pin(tools()));

pub(super) struct Tools {
    pub(super) panel: fn(Device) -> AnyView,
    pub(super) tool: fn(Console, Place) -> AnyView,
    pub(super) dialogs: fn(Console) -> AnyView,
    pub(super) open_slot: fn(Console, Slot),
    pub(super) line_settings: fn(Console) -> AnyView,
    pub(super) traffic_tools: fn(traffic::Source, traffic::Choice) -> AnyView,
    pub(super) traffic_list: fn(traffic::Source) -> AnyView,
}

#[wasm_split(tools, fallible)]
fn tools() -> Result<&'static Tools, SplitLoaderError> {
    Console::expect_outcomes();
    Ok(&Tools {
        panel: panel::view,
        tool,
        dialogs: dialogs::view,
        open_slot: Console::open_slot,
        line_settings: |console| LineSettings::new(console).view(),
        traffic_tools: traffic::tools,
        traffic_list: traffic::list,
    })
}

fn tool(console: Console, place: Place) -> AnyView {
    match place {
        Place::Find => find::view(console),
        Place::Listen => listen::view(console),
        Place::Capture => capture::view(console),
        Place::Doctor => doctor::view(console),
        Place::Site => site::view(console),
        Place::Guide => guide::view(console),
        Place::Checkout => checkout::view(console),
        Place::Trends => trends::view(console),
        Place::Report => report::view(console),
        Place::Explorer => explorer::view(console),
        Place::Raw => raw::view(console),
        Place::Models => models::view(console),
        Place::Overview | Place::Device(_) => ().into_any(),
    }
}

/// For a reactive closure, which then depends on nothing that `view` reads.
pub(super) fn draw(view: impl FnOnce(&Tools) -> AnyView) -> AnyView {
    TOOLS.draw(|tools| untrack(|| view(tools)))
}
