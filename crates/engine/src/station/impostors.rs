//! When a frame that fits our request may yet be something else, so that a change is read again.

use std::time::Duration;

use twinwire_devices::{Profile, SideEffect};
use twinwire_protocol::Instant;

use super::Station;

/// What an adapter or a busy computer may add to any reply.
pub(super) const JITTER: Duration = Duration::from_millis(40);
/// A frame that nobody asked for may be a second module's slow reply, and the next could pass for ours.
const TWIN_MEMORY: Duration = Duration::from_secs(30);
/// Longer than the longest interval between reports.
const REPORT_MEMORY: Duration = Duration::from_secs(300);

impl Station {
    pub(super) fn may_be_impostor(&self, now: Instant, block: usize, profile: &Profile) -> bool {
        self.has_rival_master
            || self.spoke_unasked_within(now, TWIN_MEMORY)
            || self.came_unusually_late && self.has_lookalike(block)
            || self.may_report_unasked(now, block, profile)
    }

    fn spoke_unasked_within(&self, now: Instant, period: Duration) -> bool {
        self.spoke_unasked_at.is_some_and(|then| now - then < period)
    }

    fn has_lookalike(&self, index: usize) -> bool {
        let shapes = self.blocks.iter().map(|block| block.plan.query().reply_shape());
        let own = self.blocks[index].plan.query().reply_shape();
        shapes.filter(|shape| *shape == own).count() > 1
    }

    /// True unless a block other than `reading` shows that its reports are off, and none has been heard.
    fn may_report_unasked(&self, now: Instant, reading: usize, profile: &Profile) -> bool {
        // It may be a second module on the address that says they are off.
        let was_heard = self.spoke_unasked_within(now, REPORT_MEMORY);
        self.blocks.iter().enumerate().any(|(index, block)| {
            let points = block.plan.points.iter().copied();
            points
                .filter(|&point| profile[point].side_effect == Some(SideEffect::StartsReports))
                .any(|point| {
                    let interval = block.fresh().and_then(|values| values.stored(profile, point));
                    was_heard
                        || index == reading
                        || interval.is_none_or(|interval| interval.to_f64() != 0.0)
                })
        })
    }
}
