//! A second module on the same address answers a little later than the first. Its reply must not
//! meet a different request of the same shape.

use std::time::Duration;

use twinwire_protocol::master::Query;
use twinwire_protocol::{Instant, Line};

const LAG: Duration = Duration::from_millis(20);
/// The shortest reply and a read request. A twin that starts within their time collides instead.
const COLLIDING_BYTES: usize = 6 + 8;

#[derive(Debug, Default)]
pub(crate) struct TwinGuard {
    /// Requests that a twin may yet answer, and until when.
    recent: Vec<(Query, Instant)>,
}

impl TwinGuard {
    /// A reply that is `early` may be a twin's, with the usual one still to come.
    pub(crate) fn answered(&mut self, now: Instant, line: Line, request: &Query, early: Duration) {
        let lag = LAG.max(early).saturating_sub(line.wire_time(COLLIDING_BYTES));
        self.recent.retain(|(_, until)| *until > now);
        self.recent.push((request.clone(), now + lag));
    }

    pub(super) fn clear_at(&self, next: &Query) -> Instant {
        let lookalikes = self
            .recent
            .iter()
            .filter(|(other, _)| other != next && other.reply_shape() == next.reply_shape());
        lookalikes.map(|(_, until)| *until).max().unwrap_or_default()
    }
}
