//! The page: views and browser adapters. It holds no bus logic.

mod beeper;
mod browser;
mod console;
mod route;
mod storage;
mod views;
mod widgets;

use leptos::prelude::*;

use console::Console;
use route::{Mode, Router};

pub(crate) fn start() {
    mount_to_body(|| {
        let router = Router::follow_address_bar();
        // Each session has a worker of its own, so nothing of a demo can reach a real bus.
        move || {
            let mode = router.session();
            untrack(|| match mode {
                None => views::start::screen(),
                Some(Mode::Demo) => views::bus::screen(Console::demo(router)),
                Some(Mode::Twin) => views::bus::screen(Console::twin(router)),
                Some(Mode::Bridge) => views::bus::screen(Console::bridge(router)),
                Some(mode @ (Mode::Serial | Mode::Listen)) => {
                    views::bus::screen(Console::serial(mode, router))
                }
            })
        }
    });
}
