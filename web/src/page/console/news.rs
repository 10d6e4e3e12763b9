//! Turning what the worker reports into signals.

use std::time::Duration;

use leptos::prelude::*;
use twinwire_devices::Face;
use twinwire_engine::site::Check;
use twinwire_engine::{Event, TrialState, WriteError, Written};
use twinwire_protocol::Instant;

use super::{Console, Feedback, LivePoint, Notice};
use crate::clock;
use crate::messages::FromWorker;

/// The worker reports at least once a second.
const SILENCE_LIMIT: Duration = Duration::from_secs(4);
const GIVEN_UP_AFTER: Duration = Duration::from_secs(7);
const TICK_SHOWN_FOR: Duration = Duration::from_secs(2);

impl Console {
    pub(super) fn take_batch(self, at: Instant, batch: Vec<FromWorker>) {
        self.trends.write_value().advance(at);
        self.bus_time.set(at);
        self.last_news.set_value(clock::wall_now());
        if self.worker_silent_since.get_untracked().is_some() {
            self.worker_silent_since.set(None);
        }
        for message in batch {
            match message {
                FromWorker::Engine(event) => drop(self.take_event(event)),
                FromWorker::Target(target) => self.target.set(Some(target)),
                FromWorker::Link(state) => self.link_changed(state),
                FromWorker::Controls(target, controls) => {
                    self.controls.set(Some((target, controls)))
                }
            }
        }
    }

    /// Called once a second.
    pub(super) fn tick(self) {
        let (now, last_news) = (clock::wall_now(), self.last_news.get_value());
        // If the page itself was held up, the worker's news is waiting right behind this tick.
        let page_kept_time = now - self.now.get_untracked() < SILENCE_LIMIT / 2;
        self.now.set(now);
        if page_kept_time
            && now - last_news > SILENCE_LIMIT
            && self.worker_silent_since.get_untracked().is_none()
        {
            self.worker_silent_since.set(Some(last_news));
        }
        if page_kept_time && now - last_news > GIVEN_UP_AFTER {
            untrack(|| self.replace_worker(now));
        }
    }

    /// `None` for news of a device that has since been removed.
    fn take_event(self, event: Event) -> Option<()> {
        match event {
            Event::Readings(id, readings) => {
                let device = self.device(id)?;
                for (index, reading) in readings {
                    self.trends.write_value().take((id, index), &reading);
                    device.point(index).reading.set(reading);
                }
            }
            Event::Status(id, status) => {
                let device = self.device(id)?;
                if device.status.read_untracked().confirmation != status.confirmation {
                    self.clear_refusals();
                }
                device.status.set(status);
            }
            Event::DeviceRefused(_, error) => self.notify(Notice::Problem(error.to_string())),
            Event::Moved(id, unit) => {
                let device = self.device(id)?;
                let is_shown = untrack(|| self.router.unit() == Some(device.unit()));
                self.site.write().moved(&untrack(|| device.module_key()), unit);
                device.setup.write().unit = unit;
                self.sort_devices();
                if is_shown {
                    self.router.show(Some(unit));
                }
            }
            Event::Buffer(id, event) => self.device(id)?.buffer_events.write().push(event),
            Event::WritesEnabled(enabled) => {
                self.writes_enabled.set(enabled);
                self.clear_refusals();
            }
            Event::WriteEnded { device, point, result } => {
                let device = self.device(device)?;
                device.service_wrote(point, &result);
                write_ended(device.point(point), result)
            }
            Event::BatchEnded(id, result) => {
                let device = self.device(id)?;
                if !device.service_batch_ended(&result) && !self.guide_batch_ended(device, &result)
                {
                    device.batch_ended(result);
                }
            }
            Event::Typed(id, result) => self.device(id)?.typed_ended(result),
            Event::ProcedureEnded(id, report) => {
                let device = self.device(id)?;
                device.procedures.ended(report.clone());
                device.service_procedure_ended(&report);
            }
            Event::Settings(id, result) => self.device(id)?.settings_read(result),
            Event::Located(located) => self.located(located),
            Event::Trial(id, point, state) => trial_changed(self.device(id)?.point(point), state),
            Event::Wrote(note) => {
                self.record(|visit, _| visit.wrote(&clock::timestamp(note.at), note))
            }
            Event::RepeatStopped(id, point, cause) => {
                let device = self.device(id)?;
                let what =
                    untrack(|| format!("{}, {}", device.title(), device.profile[point].label));
                self.notify(Notice::Problem(format!(
                    "{what} is no longer being repeated, and may time out. {cause}"
                )));
            }
            Event::Reply(reply) => self.take_reply(reply),
            Event::Heard(bytes) => self.raw.heard(&bytes),
            Event::Scan(status) => self.scan.set(Some(status)),
            Event::Listening(listens) => self.is_listening.set(listens),
            Event::LineSearch(status) => {
                // The engine has set the port itself.
                status.found().into_iter().for_each(|line| self.line.set(line));
                self.line_search.set(Some(status));
            }
            Event::Survey(survey) => self.survey.set(survey),
            Event::Diagnosis(diagnosis) => {
                if std::mem::take(&mut *self.wants_health.write()) && !diagnosis.units.is_empty() {
                    self.record(|visit, now| visit.examined(now, &diagnosis));
                }
                self.diagnosis.set(Some(diagnosis));
            }
            Event::ChangedOutputs(changes) => self.changes.set(changes),
            Event::Traffic(entry) => self.traffic.write().push(entry),
            _ => {}
        }
        Some(())
    }

    fn clear_refusals(self) {
        self.devices.get_untracked().into_iter().for_each(|device| device.refusal.set(None));
        for point in self.devices.get_untracked().into_iter().flat_map(|device| device.points()) {
            if matches!(*point.feedback.read_untracked(), Feedback::NotAllowed(_)) {
                point.feedback.set(Feedback::None);
            }
        }
    }
}

fn trial_changed(point: LivePoint, state: TrialState) {
    let driven = || {
        point
            .reading
            .read_untracked()
            .value
            .as_ref()
            .map(|value| value.text.clone())
            .unwrap_or_default()
    };
    match &state {
        TrialState::Driven(_, None) => {
            point.change_check(|check, _| check.seen = format!("driven to {}", driven()))
        }
        TrialState::Driven(..) => {
            point.change_check(|check, _| check.seen = "driven, and not confirmed".into())
        }
        TrialState::PutBack => point.change_check(|check, _| check.seen += ", put back"),
        TrialState::NotPutBack(cause) => {
            point.change_check(|check, _| check.seen += Check::LEFT_DRIVEN);
            let text = format!(
                "{} is still driven: it could not be put back. {cause}",
                untrack(|| point.full_label())
            );
            point.device.console.notify(Notice::Problem(text));
        }
        _ => {}
    }
    point.device.console.trial.set(Some((point, state)));
}

fn write_ended(point: LivePoint, result: Result<Written, WriteError>) {
    match (point.spec.face, &result) {
        (Some(Face::Relay), Ok(_)) => point.device.refuses_relays.set(false),
        (Some(Face::Relay), Err(WriteError::Refused(code))) if code.is_lasting() => {
            point.device.refuses_relays.set(true)
        }
        _ => {}
    }
    point.feedback.set(match result {
        Ok(written) => Feedback::Done(written),
        Err(
            error @ (WriteError::WritesOff | WriteError::NotConnected | WriteError::Unconfirmed),
        ) => Feedback::NotAllowed(error.to_string()),
        Err(error) => Feedback::Failed(error.to_string()),
    });
    let fade = move || {
        if matches!(
            point.feedback.try_get_untracked(),
            Some(Feedback::Done(Written::ReadBack | Written::Acknowledged))
        ) {
            point.feedback.set(Feedback::None);
        }
    };
    set_timeout(fade, TICK_SHOWN_FOR);
}
