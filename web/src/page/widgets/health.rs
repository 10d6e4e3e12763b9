//! How a device is answering, in a word and a shape.

use leptos::prelude::*;
use twinwire_engine::{Confirmation, Health};

use crate::messages::LinkState;
use crate::page::console::Device;

/// The style, and the words.
fn summary(device: Device) -> (&'static str, &'static str) {
    let console = device.console;
    if console.is_scanning() || console.is_held() {
        return ("idle", "paused");
    }
    if *console.link.read() != LinkState::Open || console.worker_silent_since.read().is_some() {
        return ("idle", "offline");
    }
    let status = device.status.read();
    let is_listening = console.is_listening.get();
    let is_heard =
        || status.last_answer.is_some_and(|then| (console.now.get() - then).as_secs() < 60);
    // Another master need not poll every part of a module.
    let health = match status.worst_health() {
        Health::Unknown if is_listening && status.health.contains(&Health::Answering) => {
            return ("good", "partly heard");
        }
        worst => worst,
    };
    match (health, &status.confirmation) {
        (_, Confirmation::Contradicted(_)) => ("bad", "wrong model"),
        (Health::Answering, _) if is_listening && is_heard() => ("good", "answering"),
        (Health::Answering | Health::Unknown, _) if is_listening => ("idle", "not heard"),
        (Health::Silent(_), _) if status.health.contains(&Health::Answering) => {
            ("bad", "partly silent")
        }
        (Health::Silent(failure), _) if failure.is_silence() => ("bad", "no answer"),
        (Health::Silent(_), _) => ("bad", "garbled"),
        (Health::Faltering(_), _) => ("warn", "faltering"),
        (Health::Answering, Confirmation::Needed) => ("warn", "unconfirmed"),
        (Health::Answering, _) => ("good", "answering"),
        _ => ("idle", "asking"),
    }
}

pub(crate) fn health(device: Device) -> AnyView {
    let summary = Memo::new(move |_| summary(device));
    view! { <span class="health" data-tone=move || summary.get().0>{move || summary.get().1}</span> }.into_any()
}
