//! Backing up, comparing and restoring one device.

use leptos::prelude::*;
use twinwire_devices::{PointIndex, SideEffect, View};
use twinwire_engine::site::{Backup, Comparison, Journal, Progress, Settings, Step};
use twinwire_engine::{Command, Procedure, Report, WriteError, Written};

use super::{Device, Question};
use crate::clock;

/// What the module is compared with.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Target {
    Backup(Backup),
    /// What its last restore was after.
    Resume,
    Undo,
}

/// Why its settings are being read.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Goal {
    BackUp,
    /// Only for the visit's record.
    Record,
    Show(Target),
    Ask(Target),
    /// The user has seen these steps. If they are still the right ones, they go out.
    Write(Target, Vec<Step>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Service {
    #[default]
    Idle,
    Reading(Goal),
    Compared(Target, Box<Comparison>),
    Writing,
    /// With whether it is good news.
    Said(bool, String),
}

impl Service {
    pub(crate) fn is_busy(&self) -> bool {
        matches!(self, Self::Reading(_) | Self::Writing)
    }
}

impl Device {
    /// A recorder gives its limits only on a command, which is a write.
    pub(crate) fn is_read_by_writing(self) -> bool {
        self.profile.view == Some(View::Recorder)
    }

    pub(crate) fn journal(self) -> Option<Journal> {
        let (module, simulated) = (self.module_key(), self.console.is_demo());
        self.console
            .site
            .read()
            .restores
            .iter()
            .find(|journal| journal.module == module && journal.simulated == simulated)
            .cloned()
    }

    pub(crate) fn set_journal(self, journal: Option<Journal>) {
        let (module, simulated) = (untrack(|| self.module_key()), self.console.is_demo());
        let restores = &mut self.console.site.write().restores;
        restores.retain(|other| other.module != module || other.simulated != simulated);
        restores.extend(journal);
    }

    fn change_journal(self, change: impl FnOnce(&mut Journal)) {
        if let Some(mut journal) = untrack(|| self.journal()) {
            change(&mut journal);
            self.set_journal(Some(journal));
        }
    }

    fn say(self, is_good: bool, text: impl ToString) {
        self.service.set(Service::Said(is_good, text.to_string()));
    }

    pub(crate) fn read_settings(self, goal: Goal) {
        if self.service.read_untracked().is_busy()
            || self.procedures.running.read_untracked().is_some()
        {
            return;
        }
        if !untrack(|| self.console.is_on_a_bus()) {
            return self.say(false, "Connect first.");
        }
        self.service.set(Service::Reading(goal));
        if self.is_read_by_writing() {
            self.run(Procedure::ReadLimits);
        } else {
            self.console.command(Command::ReadSettings(self.id));
        }
    }

    pub(crate) fn restore(self, backup: Backup) {
        let target = Target::Backup(backup);
        self.read_settings(match self.service.get_untracked() {
            Service::Compared(shown, comparison) if shown == target => {
                Goal::Write(target, comparison.steps)
            }
            _ => Goal::Ask(target),
        });
    }

    pub(super) fn settings_read(self, result: Result<Settings, String>) {
        let Service::Reading(goal) = self.service.get_untracked() else { return };
        let settings = match result {
            Ok(settings) => settings,
            Err(cause) => return self.say(false, format!("Not read: {cause}.")),
        };
        let seen = self.note_seen(settings);
        match goal {
            Goal::Record => self.service.set(Service::Idle),
            Goal::BackUp if seen.settings.is_empty() => {
                self.say(true, format!("Nothing to back up. {}", seen.missing.join(" ")))
            }
            Goal::BackUp => {
                self.say(
                    true,
                    format!(
                        "Backed up: {} settings. {}",
                        seen.settings.len(),
                        seen.missing.join(" ")
                    )
                    .replace(" 1 settings", " 1 setting"),
                );
                self.console.site.write().add_backup(seen);
            }
            Goal::Show(ref target) | Goal::Ask(ref target) | Goal::Write(ref target, _) => {
                match untrack(|| self.compare(target, &seen)) {
                    Ok(comparison) => self.compared(&goal, target, comparison),
                    Err(refusal) => self.say(false, refusal),
                }
            }
        }
    }

    fn note_seen(self, settings: Settings) -> Backup {
        let now = clock::timestamp(clock::wall_now());
        let seen =
            Backup::new(untrack(|| self.module_key()), &now, self.console.is_demo(), settings);
        if !seen.settings.is_empty() {
            self.console.record(|visit, _| visit.saw(seen.clone()));
        }
        seen
    }

    fn compare(self, target: &Target, seen: &Backup) -> Result<Comparison, String> {
        let (protocol, live) = (self.protocol(), &seen.settings);
        match (target, self.journal()) {
            (Target::Backup(backup), _) => {
                Comparison::of_backup(self.profile, protocol, backup, live)
            }
            (Target::Resume, Some(journal)) => Ok(journal.resume(self.profile, protocol, live)),
            (Target::Undo, Some(journal)) => Ok(journal.undo(self.profile, protocol, live)),
            (_, None) => Err("There is no restore to go back to.".into()),
        }
    }

    fn compared(self, goal: &Goal, target: &Target, comparison: Comparison) {
        self.service.set(Service::Compared(target.clone(), Box::new(comparison.clone())));
        match goal {
            Goal::Show(_) => {}
            _ if comparison.steps.is_empty() => {
                if !matches!(target, Target::Backup(_)) {
                    self.begin_journal(&comparison);
                }
            }
            _ if self.refuse_writing() => {}
            Goal::Write(_, seen) if *seen == comparison.steps && comparison.warnings.is_empty() => {
                self.write_settings(&comparison)
            }
            _ => self.console.question.set(Some(Question::Restore(self, Box::new(comparison)))),
        }
    }

    /// Says so, and leaves no journal, if the engine would refuse the very first write.
    fn refuse_writing(self) -> bool {
        let refusal = match self.status.read_untracked().confirmation.is_given() {
            _ if !self.console.writes_enabled.get_untracked() => WriteError::WritesOff,
            _ if self.console.worker_silent_since.read_untracked().is_some() => WriteError::HeldUp,
            false => WriteError::Unconfirmed,
            true => return false,
        };
        self.refusal.set(Some(refusal.to_string()));
        true
    }

    fn begin_journal(self, comparison: &Comparison) {
        let now = clock::timestamp(clock::wall_now());
        let open = untrack(|| self.journal())
            .filter(|journal| !journal.is_complete() || journal.needs_restart);
        self.set_journal(Some(Journal::begin(
            self.profile,
            untrack(|| self.module_key()),
            &now,
            self.console.is_demo(),
            comparison,
            open.as_ref(),
        )));
    }

    pub(crate) fn write_settings(self, comparison: &Comparison) {
        let Some(command) =
            comparison.command(self.id, self.profile).filter(|_| !self.refuse_writing())
        else {
            return;
        };
        self.refusal.set(None);
        self.begin_journal(comparison);
        self.service.set(Service::Writing);
        match command {
            Command::Run(_, procedure) => self.run(procedure),
            command => self.console.command(command),
        }
    }

    pub(super) fn service_wrote(self, index: PointIndex, result: &Result<Written, WriteError>) {
        let has_restarted =
            result.is_ok() && self.profile[index].side_effect == Some(SideEffect::Restarts);
        if *self.service.read_untracked() == Service::Writing {
            self.change_journal(|journal| journal.wrote(self.profile, index, result));
        } else if has_restarted
            && untrack(|| self.journal()).is_some_and(|journal| journal.needs_restart)
        {
            self.change_journal(|journal| journal.needs_restart = false);
            self.read_settings(Goal::Show(Target::Resume));
        }
    }

    /// Returns whether the batch was a restore's.
    pub(super) fn service_batch_ended(self, result: &Result<(), (PointIndex, WriteError)>) -> bool {
        if *self.service.read_untracked() != Service::Writing {
            return false;
        }
        self.change_journal(|journal| journal.end(Progress::NotWritten));
        self.service.set(Service::Idle);
        match result {
            Err((point, error)) => {
                self.say(false, format!("Stopped at \"{}\". {error}", self.profile[*point].label))
            }
            // It may not read back before the restart.
            Ok(()) if untrack(|| self.journal()).is_some_and(|journal| journal.needs_restart) => {}
            Ok(()) => self.read_settings(Goal::Show(Target::Resume)),
        }
        true
    }

    pub(super) fn service_procedure_ended(self, report: &Report) {
        if *self.service.read_untracked() == Service::Writing {
            self.change_journal(|journal| {
                journal.end(if report.succeeded { Progress::Written } else { Progress::Unsure })
            });
            self.service.set(Service::Reading(Goal::Show(Target::Resume)));
        }
        match &report.limits {
            // Read for the panel. They may be about to be changed there.
            Some(limits) if !self.service.read_untracked().is_busy() => {
                drop(self.note_seen(Settings::of_limits(limits)))
            }
            _ if !self.service.read_untracked().is_busy() => {}
            Some(limits) if report.succeeded => self.settings_read(Ok(Settings::of_limits(limits))),
            _ => self.say(false, &report.message),
        }
    }
}
