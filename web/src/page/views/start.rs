//! The first screen: an adapter, or the demo.

use leptos::prelude::*;
use twinwire_devices::Catalog;

use super::connection::unsupported_browser;
use crate::page::route::{Mode, Place};

pub(super) fn logo() -> AnyView {
    view! {
        <svg class="logo" viewBox="0 0 32 32" aria-hidden="true">
            <path d="M2 9c9 0 6 14 14 14s5-14 14-14"></path>
            <path d="M2 23c9 0 6-14 14-14s5 14 14 14"></path>
        </svg>
    }
    .into_any()
}

pub(crate) fn screen() -> AnyView {
    document().set_title("Twinwire");
    let models = Catalog::built_in()
        .profiles()
        .iter()
        .map(|profile| view! { <li>{profile.name.as_str()}</li> });
    view! {
        <main class="start">
            <h1>{logo()}"Twinwire"</h1>
            <p class="lead">"See, set and test the modules on an RS485 bus. Nothing to install."</p>
            {unsupported_browser()}
            <div class="choices">
                <a href=Mode::Serial.href(None)>
                    <strong>"Connect an adapter"</strong>
                    <span>"A USB-RS485 adapter on this computer. Read-only until you enable writes."</span>
                </a>
                <a href=Mode::Demo.href(None)>
                    <strong>"Try the demo"</strong>
                    <span>"A simulated bus with every module on it. No hardware needed."</span>
                </a>
            </div>
            <p class="actions">
                <a href=Mode::Listen.href_of(Place::Listen)>"Listen to a running bus"</a>
                <a href=Mode::Listen.href_of(Place::Capture)>"Decode hex"</a>
                <a href=Mode::Bridge.href(None)>"Modbus TCP, or a serial gateway"</a>
                <a class="single-file" href="twinwire.html" download="twinwire.html">"Download as one file"</a>
            </p>
            <ul class="models" aria-label="Supported modules">{models.collect_view()}</ul>
            <p class="muted">
                "Everything stays in this browser. Twinwire is built from the makers' manuals, \
                and has not yet been tried on physical modules."
            </p>
        </main>
    }
    .into_any()
}
