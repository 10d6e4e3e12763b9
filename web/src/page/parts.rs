//! The parts of the program that are fetched only when they are needed.

use std::pin::Pin;
use std::sync::LazyLock;

use leptos::prelude::*;
use leptos::task::spawn_local;
use wasm_split_helpers::SplitLoaderError;

use super::widgets::form::button;

pub(super) type Fetch<T> = fn() -> Pin<Box<dyn Future<Output = Result<T, SplitLoaderError>>>>;

#[derive(Clone, Copy)]
enum State<T> {
    Absent,
    Coming,
    Failed,
    Here(T),
}

/// `T` points to the part's code. Whatever only `T` leads to stays out of the first load.
pub(super) struct Part<T> {
    fetch: Fetch<T>,
    state: LazyLock<ArcRwSignal<State<T>>>,
}

impl<T: Copy + Send + Sync> Part<T> {
    pub(super) const fn new(fetch: Fetch<T>) -> Self {
        Self { fetch, state: LazyLock::new(|| ArcRwSignal::new(State::Absent)) }
    }

    pub(super) fn send_for(&'static self) {
        if matches!(self.state.get_untracked(), State::Absent | State::Failed) {
            self.state.set(State::Coming);
            spawn_local(async {
                self.state.set((self.fetch)().await.map_or(State::Failed, State::Here))
            });
        }
    }

    /// Draws with the part, or says why not yet. It belongs in a reactive closure, which then runs again.
    pub(super) fn draw(&'static self, view: impl FnOnce(T) -> AnyView) -> AnyView {
        if matches!(self.state.get_untracked(), State::Absent) {
            self.send_for();
        }
        match self.state.get() {
            State::Here(part) => view(part),
            State::Failed => failed(Box::new(|| self.send_for())),
            State::Absent | State::Coming => coming(),
        }
    }
}

fn coming() -> AnyView {
    view! { <p class="coming muted" role="status">"Loading…"</p> }.into_any()
}

fn failed(retry: Box<dyn Fn()>) -> AnyView {
    view! {
        <div class="banner bad" role="alert">
            <p>
                <strong>"This part of Twinwire could not be loaded. "</strong>
                "Check the network. If the site has been updated meanwhile, reload; your work is kept."
            </p>
            {button("", "Try again", retry)}
        </div>
    }
    .into_any()
}
