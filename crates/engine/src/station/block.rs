//! What is known of one block of a read plan, and when to read it again.

use std::time::Duration;

use twinwire_devices::{Block, Snapshot};
use twinwire_protocol::Instant;
use twinwire_protocol::master::Failure;

/// Settings, and blocks that keep failing, are read no more often than this.
pub(super) const SLOW_POLL: Duration = Duration::from_secs(3);
/// Over text there can be a hundred slow reads, which must leave room for the live ones.
const SLOW_READ_SPACING: Duration = Duration::from_millis(100);
/// How far past two poll intervals a value may be before it no longer counts as good.
const GRACE: Duration = Duration::from_secs(3);
/// On a full line it is twice the usual wait for a turn, up to this.
const LONGEST_GRACE: Duration = Duration::from_secs(10);
const READS_TO_BELIEVE: u8 = 3;
/// One more than the deepest buffer, for a loop that never stops changing.
const MAX_BACKLOG_READS: u8 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Freshness {
    /// Not read since the connection, or the device, came back.
    Unread,
    Fresh,
    Overdue,
    Failed(Failure),
}

/// Values that were read, and are not believed yet.
#[derive(Debug)]
struct Sighting {
    values: Snapshot,
    reads: u8,
    needs_probe: bool,
}

#[derive(Debug)]
pub(crate) struct BlockState {
    pub(crate) plan: Block,
    pub(crate) freshness: Freshness,
    pub(crate) read_at: Option<Instant>,
    pub(super) due: Instant,
    pub(super) asked_at: Instant,
    /// For its last two turns, past the time that they were due.
    waits: [Duration; 2],
    values: Option<Snapshot>,
    just_changed: bool,
    slow_poll: Duration,
    doubted_reads: u8,
    /// Recent replies that failed their checks.
    garbled_reads: u8,
    /// How many more reads may still give what piled up in a buffer while nobody read it.
    backlog_reads: u8,
    unsettled: Option<Sighting>,
    /// Other bytes were heard since it was last asked for, which may have been the true reply.
    disturbed: bool,
}

impl BlockState {
    pub(super) fn new(plan: &Block, slow_blocks: u32) -> Self {
        Self {
            slow_poll: SLOW_POLL.max(SLOW_READ_SPACING * slow_blocks),
            plan: plan.clone(),
            freshness: Freshness::Unread,
            read_at: None,
            due: Instant::ZERO,
            asked_at: Instant::ZERO,
            waits: Default::default(),
            values: None,
            just_changed: false,
            doubted_reads: 0,
            garbled_reads: 0,
            backlog_reads: MAX_BACKLOG_READS,
            unsettled: None,
            disturbed: false,
        }
    }

    /// However old.
    pub(crate) fn last(&self) -> Option<&Snapshot> {
        self.values.as_ref()
    }

    pub(crate) fn fresh(&self) -> Option<&Snapshot> {
        self.last().filter(|_| self.freshness == Freshness::Fresh && self.unsettled.is_none())
    }

    pub(super) fn is_being_read_again(&self) -> bool {
        self.unsettled.is_some()
    }

    fn interval(&self, poll: Duration) -> Duration {
        if self.plan.live { poll } else { poll.max(self.slow_poll) }
    }

    /// Whether the last read was answered, and yet may not give the present values.
    pub(crate) fn is_in_doubt(&self) -> bool {
        // A temperature that has just moved is read again as a matter of course.
        self.doubted_reads > 2 * u8::from(self.plan.unchecked)
            || self.plan.consuming && self.backlog_reads > 0
    }

    pub(super) fn needs_probe(&self) -> bool {
        self.unsettled.as_ref().is_some_and(|sighting| sighting.needs_probe)
    }

    /// If a report was taken for the reply, the true reply follows, and spoils the probe.
    pub(super) fn probe_ended(&mut self, clean: bool) {
        self.disturbed |= !clean;
        self.unsettled.take_if(|sighting| std::mem::take(&mut sighting.needs_probe) && !clean);
    }

    pub(super) fn start_over(&mut self) {
        self.freshness = Freshness::Unread;
        self.backlog_reads = MAX_BACKLOG_READS;
        self.unsettled = None;
        self.due = Instant::ZERO;
    }

    /// Its values are known to have changed.
    pub(crate) fn outdate(&mut self) {
        self.freshness = Freshness::Unread;
    }

    pub(super) fn asked(&mut self, now: Instant, poll: Duration) {
        // A read that is wanted at once has no turn to wait for.
        if self.due != Instant::ZERO {
            self.waits = [self.waits[1], now - self.due];
        }
        self.asked_at = now;
        (self.just_changed, self.disturbed) = (false, false);
        self.due = now + self.interval(poll);
    }

    /// When to read a buffer that fills in `buffer_time`: at once while it keeps giving changes.
    pub(super) fn drain_by(&self, buffer_time: Duration) -> Option<Instant> {
        let refused = matches!(self.freshness, Freshness::Failed(Failure::Refused(_)));
        let pause = if self.just_changed { Duration::ZERO } else { buffer_time / 2 };
        (self.plan.consuming && !refused).then_some(self.asked_at + pause)
    }

    /// Returns whether anything that the user sees has changed. With `may_be_report`, the reply
    /// could be a frame that the device sent unasked.
    pub(super) fn answered(&mut self, now: Instant, values: Snapshot, may_be_report: bool) -> bool {
        let differs = self.values.as_ref() != Some(&values);
        let earlier = self.unsettled.take();
        let reads_needed = match (may_be_report, self.plan.unchecked) {
            (true, _) => READS_TO_BELIEVE,
            // The more often it was garbled, the likelier that it is garbled alike twice.
            (false, true) => 2 + self.garbled_reads,
            (false, false) => 1,
        };
        let reads = earlier.filter(|seen| seen.values == values).map_or(1, |seen| seen.reads + 1);
        let reads = if may_be_report && self.disturbed { 0 } else { reads };
        if reads < reads_needed && (differs || self.freshness == Freshness::Unread) {
            // A value that will not settle goes back to waiting for its turn.
            self.doubted_reads = self.doubted_reads.saturating_add(1);
            if self.doubted_reads < 2 * READS_TO_BELIEVE {
                self.due = Instant::ZERO;
            } else if self.plan.unchecked {
                // Its next turn brings a new run of reads, or a moving value would never settle.
                self.doubted_reads = READS_TO_BELIEVE;
                self.garbled_reads = self.garbled_reads.saturating_sub(1);
            }
            self.unsettled = Some(Sighting { values, reads, needs_probe: may_be_report });
            return true;
        }
        let was_good = self.freshness == Freshness::Fresh && !self.is_in_doubt();
        self.freshness = Freshness::Fresh;
        self.backlog_reads = if differs { self.backlog_reads.saturating_sub(1) } else { 0 };
        self.values = Some(values);
        self.just_changed = differs;
        (self.doubted_reads, self.garbled_reads) = (0, 0);
        self.read_at = Some(now);
        differs || !was_good
    }

    pub(super) fn failed(&mut self, now: Instant, failure: Failure) {
        let again = matches!(self.freshness, Freshness::Failed(_));
        self.due = match failure {
            // A read that consumes is not retried; the next poll comes in its own time.
            _ if self.plan.consuming && !again => self.due,
            Failure::Refused(_) => self.due.max(now + SLOW_POLL),
            _ if again => now + SLOW_POLL,
            _ => now,
        };
        self.freshness = Freshness::Failed(failure);
        if self.plan.unchecked && failure == Failure::Garbled {
            self.doubted_reads = self.doubted_reads.saturating_add(2);
            self.garbled_reads = (self.garbled_reads + 1).min(READS_TO_BELIEVE);
        }
        self.unsettled = None;
    }

    /// The shorter of the last two, since one long wait was a pause rather than the rule.
    pub(crate) fn usual_wait(&self) -> Duration {
        self.waits[0].min(self.waits[1])
    }

    /// Returns whether it has just become too old.
    pub(super) fn age(&mut self, now: Instant, poll: Duration) -> bool {
        let grace = (2 * self.usual_wait()).clamp(GRACE, LONGEST_GRACE);
        let too_old = self.read_at.is_some_and(|read| now - read > 2 * self.interval(poll) + grace);
        let expires = too_old && self.freshness == Freshness::Fresh;
        if expires {
            self.freshness = Freshness::Overdue;
        }
        expires
    }
}
