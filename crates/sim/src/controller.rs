//! A site's own controller: a second master that polls every module, and never writes.

use std::time::Duration;

use twinwire_protocol::{Instant, Line};

const TIME_OUT: Duration = Duration::from_millis(150);
const BETWEEN_ROUNDS: Duration = Duration::from_millis(300);
/// The wire hands bytes over in pieces, so a reply is only known to be over after this many more.
const QUIET_BYTES: usize = 24;

#[derive(Debug)]
pub(crate) struct Controller {
    pub(crate) line: Line,
    pub(crate) due: Instant,
    /// The rest of this round, last first.
    requests: Vec<Vec<u8>>,
}

impl Controller {
    pub(crate) fn new(now: Instant, line: Line) -> Self {
        Self { line, due: now, requests: Vec::new() }
    }

    /// What it sends at its due time. Between two rounds it rests, and asks for the next one's requests.
    pub(crate) fn next_request(&mut self, round: impl FnOnce() -> Vec<Vec<u8>>) -> Option<Vec<u8>> {
        let request = self.requests.pop();
        match &request {
            Some(request) => self.due = self.due + self.line.wire_time(request.len()) + TIME_OUT,
            None => {
                self.requests = round().into_iter().rev().collect();
                self.due = self.due + BETWEEN_ROUNDS;
            }
        }
        request
    }

    pub(crate) fn hear_reply(&mut self, byte_ended: Instant) {
        self.due = byte_ended + self.line.wire_time(QUIET_BYTES);
    }
}
