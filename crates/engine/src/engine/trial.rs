//! Driving one output for a test, and putting it back.

use twinwire_devices::{PointIndex, Role};
use twinwire_protocol::Instant;

use super::Engine;
use crate::site::checkout::TRIAL_TIME;
use crate::writing::Job;
use crate::{DeviceId, Event, TrialState, WriteError, Written};

#[derive(Debug)]
pub(super) struct Trial {
    pub(super) device: DeviceId,
    point: PointIndex,
    /// What to put back, once the write has ended.
    found: Option<f64>,
    /// `None` once it is being put back.
    until: Option<Instant>,
}

impl Engine {
    pub(super) fn start_trial(
        &mut self,
        now: Instant,
        device: DeviceId,
        point: PointIndex,
        value: f64,
    ) {
        let is_output = self
            .devices
            .get(&device)
            .and_then(|own| own.profile.get(point))
            .is_some_and(|own| own.role == Role::Output && own.is_readable());
        let job = match self.trial {
            Some(_) => Err(WriteError::OneAtATime),
            None if !is_output => Err(WriteError::NoSuchPoint),
            None => self.new_job(now, device, point, value, false),
        };
        match job {
            Ok(job) => {
                self.trial =
                    Some(Trial { device, point, found: None, until: Some(now + TRIAL_TIME) });
                self.jobs.push_back(job.into_trial());
            }
            Err(error) => {
                self.events.push(Event::Trial(device, point, TrialState::NotDriven(error)))
            }
        }
    }

    pub(super) fn end_trial_soon(&mut self, now: Instant) {
        self.trial.iter_mut().for_each(|trial| trial.until = trial.until.map(|_| now));
    }

    pub(super) fn trial_due(&self) -> Option<Instant> {
        self.trial.as_ref().filter(|trial| trial.found.is_some())?.until
    }

    pub(super) fn put_trial_back(&mut self, now: Instant) {
        let is_due = self.trial_due().is_some_and(|due| due <= now);
        let Some(Trial { device, point, found: Some(found), until }) =
            self.trial.as_mut().filter(|_| is_due)
        else {
            return;
        };
        let (device, point, found) = (*device, *point, *found);
        *until = None;
        match self.new_job(now, device, point, found, false) {
            Ok(job) => self.jobs.push_back(job.into_trial()),
            Err(error) => self.abandon_trial(&error),
        }
    }

    /// The output stays in the list of changed ones, from where the user can put it back.
    pub(super) fn abandon_trial(&mut self, cause: &WriteError) {
        if let Some(Trial { device, point, .. }) = self.trial.take_if(|trial| {
            trial.found.is_some()
                && !(trial.until.is_none() && self.jobs.iter().any(|job| job.is_trial))
        }) {
            self.events.push(Event::Trial(device, point, TrialState::NotPutBack(cause.clone())));
        }
    }

    pub(super) fn trial_job_ended(&mut self, job: &Job, result: &Result<Written, WriteError>) {
        let Some(trial) = self
            .trial
            .as_mut()
            .filter(|trial| (trial.device, trial.point) == (job.device, job.point()))
        else {
            return;
        };
        let found = job.found_number().filter(|_| job.sent);
        let state = match (trial.found, result) {
            // The user's own write to the same output outranks the test.
            (Some(_), _) if !job.is_trial && job.sent => TrialState::Overruled,
            _ if !job.is_trial => return,
            (Some(_), Ok(_)) => TrialState::PutBack,
            (Some(_), Err(error)) | (None, Err(error @ WriteError::Interrupted)) => {
                TrialState::NotPutBack(error.clone())
            }
            (None, result) if found.is_some() => {
                trial.found = found;
                TrialState::Driven(trial.until.unwrap_or_default(), result.clone().err())
            }
            (None, Err(error)) if !job.sent => TrialState::NotDriven(error.clone()),
            (None, _) => TrialState::NotPutBack(WriteError::BadValue(
                "Its value before the test is not known.".into(),
            )),
        };
        self.trial.take_if(|_| !matches!(state, TrialState::Driven(..)));
        self.events.push(Event::Trial(job.device, job.point(), state));
    }
}
