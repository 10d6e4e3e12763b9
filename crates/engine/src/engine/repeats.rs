//! Values that are sent again and again, so that a recorder's channel does not time out.

use std::time::Duration;

use twinwire_devices::{PointIndex, Rating};
use twinwire_protocol::Instant;

use super::Engine;
use crate::writing::Job;
use crate::{DeviceId, Event, Sending, WriteError, Written};

const SHORTEST_INTERVAL: Duration = Duration::from_millis(500);

impl Engine {
    /// The first write is read back like any other, and only one that works is repeated.
    pub(super) fn send_value(&mut self, now: Instant, id: DeviceId, sending: Sending) {
        match self.sending_job(now, id, sending) {
            Ok(mut job) => {
                job.repeats = sending
                    .every
                    .map(|every| Sending { every: Some(every.max(SHORTEST_INTERVAL)), ..sending });
                self.queue_job(job);
            }
            Err(error) => self.events.push(Event::WriteEnded {
                device: id,
                point: sending.point,
                result: Err(error),
            }),
        }
    }

    fn sending_job(&self, now: Instant, id: DeviceId, sending: Sending) -> Result<Job, WriteError> {
        let mut job = self.new_job(now, id, sending.point, sending.value, false)?;
        let profile = &self.devices[&id].profile;
        if sending.every.is_some() && !profile[sending.point].may_repeat {
            return Err(WriteError::BadValue("This point cannot be sent repeatedly.".into()));
        }
        if sending.rating != Rating::Good {
            let no_status = || WriteError::BadValue("This point is sent without a status.".into());
            job.targets.push(profile.rated(sending.point, sending.rating).ok_or_else(no_status)?);
            // The device may put its own error value in its place.
            job.reads_back = false;
        }
        Ok(job)
    }

    pub(super) fn next_repeat(&self) -> Option<Instant> {
        self.devices
            .values()
            .flat_map(|device| device.repeats.values())
            .filter_map(|(_, due)| *due)
            .min()
    }

    pub(super) fn queue_repeats(&mut self, now: Instant) {
        let mut due_now = Vec::new();
        for (id, device) in &mut self.devices {
            for (_, (sending, due)) in &mut device.repeats {
                due_now.extend(due.take_if(|due| *due <= now).map(|_| (*id, *sending)));
            }
        }
        for (id, sending) in due_now {
            match self.sending_job(now, id, sending) {
                Ok(job) => self.jobs.push_back(job.into_repetition(sending)),
                Err(error) => self.stop_repeating(
                    |device, point| (device, point) == (id, sending.point),
                    Some(&error),
                ),
            }
        }
    }

    /// For a job that has left the queue.
    pub(super) fn plan_repeat(&mut self, job: &Job, result: &Result<Written, WriteError>) {
        if let (true, Err(cause)) = (job.replaces_repeat, result) {
            self.events.push(Event::RepeatStopped(job.device, job.point(), cause.clone()));
        }
        let (Some(sending), Some(device)) = (job.repeats, self.devices.get_mut(&job.device)) else {
            return;
        };
        let is_wanted = !job.is_repetition || device.repeats.contains_key(&sending.point);
        // One lost reply does not end it, but a device that falls silent does.
        let goes_on =
            result.is_ok() || job.is_repetition && matches!(result, Err(WriteError::Unverified(_)));
        if is_wanted && goes_on && self.writes_enabled {
            device
                .repeats
                .insert(sending.point, (sending, sending.every.map(|every| job.asked_at + every)));
            self.touched.insert(job.device, ());
        } else {
            self.stop_repeating(
                |device, point| (device, point) == (job.device, sending.point),
                result.as_ref().err(),
            );
        }
    }

    /// With a `cause`, the user did not ask for it and is told.
    pub(super) fn stop_repeating(
        &mut self,
        is_meant: impl Fn(DeviceId, PointIndex) -> bool,
        cause: Option<&WriteError>,
    ) {
        for job in self.jobs.iter_mut().filter(|job| is_meant(job.device, job.point())) {
            job.repeats = None;
        }
        self.cancel_jobs(
            |job| job.is_repetition && !job.sent && is_meant(job.device, job.point()),
            &WriteError::WritesOff,
        );
        for (&id, device) in &mut self.devices {
            device.repeats.retain(|&point, _| {
                let stops = is_meant(id, point);
                if stops {
                    self.touched.insert(id, ());
                    self.events
                        .extend(cause.map(|cause| Event::RepeatStopped(id, point, cause.clone())));
                }
                !stops
            });
        }
    }
}
