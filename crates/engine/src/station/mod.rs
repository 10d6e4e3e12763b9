//! One unit on the bus: what to ask it next, and how it has been answering.

mod block;
mod impostors;
mod naming;
mod resync;
mod twin_guard;

use std::time::Duration;

use twinwire_devices::{Nameplate, Profile, Protocol};
use twinwire_protocol::master::{Failure, Master, Query};
use twinwire_protocol::{Instant, Unit};

pub(crate) use block::{BlockState, Freshness};

use crate::Health;
use crate::answer::Ending;
use naming::Naming;
use resync::{Clearance, Resync};
use twin_guard::TwinGuard;

const FAILURES_TO_SILENT: u32 = 3;
const MAX_PATIENCE: Duration = Duration::from_secs(3);

const WATCH_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    Identify,
    Read(usize),
    Probe,
    /// A write, or a step of a procedure.
    Request(Box<Query>),
}

/// What a device's confirmation lets its stations read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Licence {
    Nothing,
    HarmlessReads,
    AllReads,
}

#[derive(Debug)]
pub(crate) struct Station {
    pub(crate) unit: Unit,
    pub(crate) blocks: Vec<BlockState>,
    pub(crate) naming: Naming,
    pub(crate) health: Health,
    pub(crate) last_answer: Option<Instant>,
    resync: Resync,
    failures: u32,
    /// How long it has lately needed to start a reply, with a margin.
    patience: Duration,
    backed_off_until: Instant,
    slow_reads_from: Instant,
    pub(crate) twin_guard: TwinGuard,
    /// Replies to another master can pass for ours.
    pub(crate) has_rival_master: bool,
    pub(crate) spoke_unasked_at: Option<Instant>,
    /// In this exchange. It was unasked if the true reply comes too; else it is the device's way.
    pub(crate) has_sent_misfit: bool,
    /// Its last reply, which may then be a slow twin's to an earlier request.
    came_unusually_late: bool,
}

impl Station {
    pub(crate) fn new(profile: &Profile, part: usize, unit: Unit, protocol: Protocol) -> Self {
        let plan = &profile.parts[part];
        let blocks = plan.blocks(protocol);
        let slow_blocks = blocks.iter().filter(|block| !block.live).count() as u32;
        Self {
            unit,
            blocks: blocks.iter().map(|block| BlockState::new(block, slow_blocks)).collect(),
            naming: Naming::new(Nameplate::questions(profile, plan, protocol)),
            health: Health::Unknown,
            last_answer: None,
            resync: Resync::new(unit, profile, plan, protocol),
            failures: 0,
            patience: Duration::ZERO,
            backed_off_until: Instant::ZERO,
            slow_reads_from: Instant::ZERO,
            twin_guard: TwinGuard::default(),
            has_rival_master: false,
            spoke_unasked_at: None,
            has_sent_misfit: false,
            came_unusually_late: false,
        }
    }

    /// Whatever answers next may be another module, so nothing known of it is trusted.
    fn distrust(&mut self) {
        self.naming.start_over();
        self.blocks.iter_mut().for_each(BlockState::start_over);
        self.resync.ended(None);
    }

    pub(crate) fn start_over(&mut self) {
        self.distrust();
        self.health = Health::Unknown;
        self.failures = 0;
        self.backed_off_until = Instant::ZERO;
    }

    pub(crate) fn is_silent(&self) -> bool {
        matches!(self.health, Health::Silent(_))
    }

    pub(crate) fn read_all_by(&mut self, time: Instant) {
        self.blocks.iter_mut().for_each(|block| block.due = block.due.min(time));
    }

    pub(crate) fn clear_of_twins_at(&self, index: usize) -> Instant {
        self.twin_guard.clear_at(&self.blocks[index].plan.query())
    }

    /// The earliest that `task` may go out, however overdue it is.
    fn earliest(&self, task: &Task) -> Instant {
        let free = self.resync.rest_until.unwrap_or_default().max(self.backed_off_until);
        if let Task::Read(index) = *task { free.max(self.clear_of_twins_at(index)) } else { free }
    }

    pub(crate) fn next_task(&self, licence: Licence) -> Option<(Instant, Task)> {
        let timed = |due: Instant, task| (due.max(self.earliest(&task)), task);
        // Silence on some addresses alone must not make the whole unit seem dead.
        let wants_probe = self.failures > 0 || self.blocks.iter().any(BlockState::needs_probe);
        if wants_probe && self.resync.has_probes() {
            return Some(timed(Instant::ZERO, Task::Probe));
        }
        if self.naming.is_due() {
            return Some(timed(Instant::ZERO, Task::Identify));
        }
        if licence == Licence::Nothing {
            // Keep asking, in case the right module is put in its place.
            let due = self.last_answer.unwrap_or_default() + block::SLOW_POLL;
            return Some(timed(due, Task::Identify));
        }
        // Slow reads take turns with live ones, however many are overdue.
        let due = |block: &BlockState| {
            if block.plan.live || block.is_being_read_again() {
                block.due
            } else {
                block.due.max(self.slow_reads_from)
            }
        };
        (self.blocks.iter().enumerate())
            .filter(|(_, block)| !block.plan.consuming || licence == Licence::AllReads)
            .min_by_key(|(_, block)| (due(block), block.due))
            .map(|(index, block)| timed(due(block), Task::Read(index)))
    }

    /// A read that cannot wait for its turn, however slow or busy the polling is: of a buffer that
    /// would overflow, or of what the user is watching.
    pub(crate) fn urgent_task(
        &self,
        licence: Licence,
        profile: &Profile,
        watched: bool,
    ) -> Option<(Instant, Task)> {
        if licence == Licence::Nothing || self.failures > 0 || !self.naming.is_done() {
            return None;
        }
        let buffer_time = profile.buffer_time.filter(|_| licence == Licence::AllReads);
        let due = |(index, block): (usize, &BlockState)| {
            let is_watched =
                watched && index == 0 && !block.plan.consuming && block.fresh().is_some();
            let watching = is_watched.then_some(block.asked_at + WATCH_INTERVAL);
            Some((watching.or_else(|| block.drain_by(buffer_time?))?, index))
        };
        let (due, index) = self.blocks.iter().enumerate().filter_map(due).min()?;
        Some((due.max(self.earliest(&Task::Read(index))), Task::Read(index)))
    }

    /// The request for `task`, or for a probe that must go first. `None` if the unit must rest.
    pub(crate) fn begin(
        &mut self,
        now: Instant,
        task: Task,
        master: &mut Master,
        poll: Duration,
    ) -> Option<(Task, Query)> {
        if let Some(block) = self.blocks.iter().find(|block| block.needs_probe())
            && !matches!(task, Task::Request(_))
            && let Some(probe) = self.resync.best_probe(master, Some(&block.plan.query()))
        {
            return Some((Task::Probe, probe));
        }
        let wanted = match &task {
            Task::Identify => self.naming.question()?.clone(),
            Task::Read(index) => self.blocks[*index].plan.query(),
            Task::Request(request) => (**request).clone(),
            Task::Probe => return Some((task, self.resync.best_probe(master, None)?)),
        };
        match self.resync.clear(now, master, &wanted) {
            Clearance::Wait => None,
            Clearance::ProbeFirst(probe) => Some((Task::Probe, *probe)),
            Clearance::Go => {
                if let Task::Read(index) = task {
                    self.blocks[index].asked(now, poll);
                    self.slow_reads_from =
                        if self.blocks[index].plan.live { Instant::ZERO } else { now };
                }
                Some((task, wanted))
            }
        }
    }

    /// `least` is stretched for a unit that has been slow, or might be.
    pub(crate) fn timeout(&self, least: Duration, profile: &Profile) -> Duration {
        let first_contact = self.health == Health::Unknown;
        let delay = if first_contact { profile.longest_reply_delay } else { Duration::ZERO };
        (least + delay).max(self.patience)
    }

    /// A reply began `after` its request, in time or not.
    pub(crate) fn took(&mut self, after: Duration) {
        self.came_unusually_late =
            !self.patience.is_zero() && after > self.patience + impostors::JITTER;
        self.patience = (after * 3 / 2).max(self.patience * 7 / 8).min(MAX_PATIENCE);
    }

    pub(crate) fn earlier_than_usual(&self, after: Duration) -> Duration {
        (self.patience * 7 / 8).saturating_sub(after * 4 / 3)
    }

    pub(crate) fn back_off_until(&mut self, time: Instant) {
        self.backed_off_until = time;
    }

    /// Whether the unit has shown that it is there, usefully or not.
    pub(crate) fn counts_as_answer(result: Ending<'_>) -> bool {
        matches!(result, Ok(_) | Err(Failure::Refused(_) | Failure::PossiblyLate))
    }

    /// Returns whether a reading may have changed.
    pub(crate) fn ended(
        &mut self,
        now: Instant,
        task: &Task,
        result: Ending<'_>,
        profile: &Profile,
    ) -> bool {
        let health_before = self.health;
        if std::mem::take(&mut self.has_sent_misfit) && result.is_ok() {
            self.spoke_unasked_at = Some(now);
        }
        if *task != Task::Probe {
            self.resync.ended(result.err());
        }
        let changed = self.take_result(now, task, result, profile);
        self.book(now, result.err().filter(|_| !Self::counts_as_answer(result)));
        changed || self.health != health_before
    }

    /// Its health after one more exchange, ours or another master's.
    pub(crate) fn book(&mut self, now: Instant, failure: Option<Failure>) {
        match failure {
            None => {
                self.failures = 0;
                self.health = Health::Answering;
                self.last_answer = Some(now);
                self.naming.unit_answered();
            }
            Some(failure) if self.failures + 1 < FAILURES_TO_SILENT => {
                self.failures += 1;
                self.health = Health::Faltering(failure);
                // Behind whoever is overdue already.
                self.backed_off_until = now;
            }
            Some(failure) => {
                self.health = Health::Silent(failure);
                self.distrust();
            }
        }
    }

    fn take_result(
        &mut self,
        now: Instant,
        task: &Task,
        result: Ending<'_>,
        profile: &Profile,
    ) -> bool {
        // Function 43 can serve as a probe where reads are few, once it is known to get an answer.
        if let (Task::Identify, Ok(_) | Err(Failure::Refused(_)), Some(question)) =
            (task, result, self.naming.question())
        {
            self.resync.add_probe(question);
        }
        match (task, result) {
            (Task::Identify, Ok(answer)) => self.naming.take(answer),
            (Task::Identify, Err(failure)) => self.naming.failed(failure),
            (Task::Read(index), Ok(answer)) => {
                let may_be_report = self.may_be_impostor(now, *index, profile);
                let block = &mut self.blocks[*index];
                return answer
                    .snapshot(&block.plan)
                    .is_some_and(|values| block.answered(now, values, may_be_report));
            }
            (Task::Read(index), Err(failure)) => self.blocks[*index].failed(now, failure),
            (Task::Probe | Task::Request(_), _) => {
                self.probe_ended(*task == Task::Probe && result.is_ok());
                return false;
            }
        }
        true
    }

    pub(crate) fn probe_ended(&mut self, clean: bool) {
        self.blocks.iter_mut().for_each(|block| block.probe_ended(clean));
    }

    /// Returns whether any block has just become too old.
    pub(crate) fn age(&mut self, now: Instant, poll: Duration) -> bool {
        self.blocks.iter_mut().map(|block| block.age(now, poll)).filter(|&expired| expired).count()
            > 0
    }
}
