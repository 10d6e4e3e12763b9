use std::time::Duration;

use js_sys::{Function, Promise};
use wasm_bindgen::prelude::*;
use web_sys::{MessageChannel, MessagePort};

use super::scope;

/// Only waits as short as a frame gap are worth the last millisecond.
const PRECISE_LIMIT: Duration = Duration::from_millis(5);

/// One pending wake-up.
///
/// `setTimeout` counts whole milliseconds, and waits at least 4 when called from a chain of its
/// own callbacks. So every wake-up goes through a message, which breaks the chain, and a precise
/// one spends its last fraction of a millisecond in messages, between which bytes can arrive.
pub(super) struct Timer {
    port: MessagePort,
    post: Function,
    timeout: Option<i32>,
}

impl Timer {
    pub(super) fn new(wake: fn()) -> Self {
        let channel = MessageChannel::new().expect("every worker has message channels");
        channel
            .port1()
            .set_onmessage(Some(Closure::<dyn Fn()>::new(wake).into_js_value().unchecked_ref()));
        let port = channel.port2();
        let post =
            Closure::<dyn Fn()>::new(move || drop(channel.port2().post_message(&JsValue::NULL)));
        Self { port, post: post.into_js_value().unchecked_into(), timeout: None }
    }

    pub(super) fn wake_after(&mut self, wait: Duration) {
        self.set(wait.as_micros().div_ceil(1000));
    }

    pub(super) fn wake_precisely(&mut self, wait: Duration) {
        if wait <= PRECISE_LIMIT { self.set(wait.as_millis()) } else { self.wake_after(wait) }
    }

    fn set(&mut self, millis: u128) {
        if let Some(timeout) = self.timeout.take() {
            scope().clear_timeout_with_handle(timeout);
        }
        if millis == 0 {
            drop(self.port.post_message(&JsValue::NULL));
        } else {
            self.timeout = set_timeout(&self.post, millis);
        }
    }
}

fn set_timeout(callback: &Function, millis: u128) -> Option<i32> {
    let millis = millis.try_into().unwrap_or(i32::MAX);
    scope().set_timeout_with_callback_and_timeout_and_arguments_0(callback, millis).ok()
}

pub(super) fn sleep(duration: Duration) -> Promise {
    Promise::new(&mut |resolve, _| {
        set_timeout(&resolve, duration.as_millis());
    })
}
