//! Text commands that the user types. One that sets anything is a write like any other.

use std::sync::Arc;

use twinwire_devices::{Protocol, Role, Sensor, SideEffect, Typed};
use twinwire_protocol::master::Exchange;
use twinwire_protocol::rtu::FrameBytes;
use twinwire_protocol::{Instant, Unit};

use super::writes::LONGEST_WAIT;
use super::{Engine, Purpose};
use crate::answer::{Answer, Ending};
use crate::device::Device;
use crate::{ChangedOutput, DeviceId, Event, TerminalReply, WriteError};

#[derive(Debug)]
pub(super) struct TypedCommand {
    device: DeviceId,
    typed: Typed,
    asked_at: Instant,
    /// The line as it went out.
    sent: Option<String>,
}

impl Engine {
    pub(super) fn queue_typed(&mut self, now: Instant, id: DeviceId, line: &str, agreed: bool) {
        let queued = self
            .new_typed(now, id, line, agreed)
            .and_then(|command| self.accept_typed(now, command));
        if let Err(error) = queued {
            self.events.push(Event::Typed(id, Err(error)));
        }
    }

    /// A new address or a restart goes the way of the panel's own, with its checks.
    fn accept_typed(&mut self, now: Instant, command: TypedCommand) -> Result<(), WriteError> {
        let TypedCommand { device: id, ref typed, .. } = command;
        let Device { setup, profile, .. } = &self.devices[&id];
        let is_own = typed.unit.is_none_or(|unit| unit == setup.unit);
        let target = typed.targets.first().filter(|_| is_own);
        match (target, target.and_then(|(point, _)| profile[*point].side_effect), setup.protocol) {
            (
                Some(&(point, stored)),
                Some(SideEffect::MovesUnit | SideEffect::Restarts),
                Protocol::Text,
            ) => {
                let mut job = self.new_job(now, id, point, stored.to_f64(), true)?;
                job.typed = Some((
                    format!("#{},{}", setup.unit, typed.request.body()),
                    typed.explanation.clone(),
                ));
                self.jobs.push_back(job);
            }
            (_, Some(SideEffect::MovesUnit), _) => return Err(WriteError::OtherProtocol),
            _ => self.typed = Some(command),
        }
        Ok(())
    }

    fn new_typed(
        &self,
        now: Instant,
        id: DeviceId,
        line: &str,
        agreed: bool,
    ) -> Result<TypedCommand, WriteError> {
        let device = self.devices.get(&id).ok_or(WriteError::NoSuchPoint)?;
        let typed = device
            .profile
            .parse_typed(line)
            .map_err(|error| WriteError::BadValue(error.to_string()))?;
        let needs_agreement = typed.warning(&device.profile, device.setup.unit).is_some();
        let command = TypedCommand { device: id, typed, asked_at: now, sent: None };
        self.check_typed(now, &command)?;
        match self.typed {
            Some(_) => Err(WriteError::OneAtATime),
            None if needs_agreement && !agreed => Err(WriteError::NotAgreed),
            None => Ok(command),
        }
    }

    fn check_typed(&self, now: Instant, command: &TypedCommand) -> Result<(), WriteError> {
        self.line.ok_or(WriteError::NotConnected)?;
        let device = self.devices.get(&command.device).ok_or(WriteError::NoSuchPoint)?;
        if let Some(pause) = self.pause() {
            return Err(WriteError::BadValue(format!("Not sent: the bus is {pause}.")));
        }
        if self.master.is_on_tcp() {
            return Err(WriteError::BadValue("Not sent: Modbus TCP cannot carry text.".into()));
        }
        if command.typed.request.writes() {
            let is_for_device = command.typed.unit.is_none_or(|unit| unit == device.setup.unit);
            self.check_may_write(is_for_device.then_some((device, 0)))?;
            if let Some(unit) = command
                .typed
                .unit
                .filter(|unit| !is_for_device && self.stations_by_unit.contains_key(unit))
            {
                return Err(WriteError::OtherModule(unit));
            }
            self.check_not_held_up(now)?;
        }
        Ok(())
    }

    pub(super) fn has_typed_waiting(&self) -> bool {
        self.typed.as_ref().is_some_and(|command| command.sent.is_none())
    }

    pub(super) fn send_typed(&mut self, now: Instant) -> Option<FrameBytes> {
        let command = self.typed.as_ref().filter(|command| command.sent.is_none())?;
        if let Err(error) = self.check_typed(now, command) {
            self.fail_typed(error);
            return None;
        }
        let (id, device) = (command.device, self.devices.get(&command.device)?);
        let timeout = device.stations[0].timeout(self.timing.timeout(), &device.profile);
        let unit = command.typed.unit.unwrap_or(device.setup.unit);
        let exchange = Exchange::new(unit, command.typed.request.clone(), timeout);
        // No polling clears an unlisted unit's debts, which would spoil every further try.
        if !self.stations_by_unit.contains_key(&unit) {
            self.master.forget_unanswered(unit);
        }
        let bytes = self.transmit(now, exchange, Some(id), None, Purpose::Terminal)?;
        self.typed.as_mut()?.sent = Some(String::from_utf8_lossy(&bytes).trim_end().to_owned());
        Some(bytes)
    }

    pub(super) fn give_up_on_typed(&mut self, now: Instant) {
        if self.in_flight.is_none()
            && self.typed.as_ref().is_some_and(|command| now - command.asked_at > LONGEST_WAIT)
        {
            self.fail_typed(WriteError::LineBusy);
        }
    }

    pub(super) fn fail_typed(&mut self, error: WriteError) {
        if let Some(command) = self.typed.take() {
            let error = if command.sent.is_some() { WriteError::Interrupted } else { error };
            self.events.push(Event::Typed(command.device, Err(error)));
        }
    }

    /// `line` is the reply as it came.
    pub(super) fn typed_ended(&mut self, now: Instant, line: Option<String>, ending: Ending<'_>) {
        let Some(TypedCommand { device: id, typed, sent: Some(sent), .. }) = self.typed.take()
        else {
            return;
        };
        if typed.request.writes() {
            let is_reached = |(other, device): &(&DeviceId, &Device)| match typed.unit {
                Some(unit) => unit == Unit::BROADCAST || unit == device.setup.unit,
                None => **other == id,
            };
            for reached in
                self.devices.iter().filter(is_reached).map(|(id, _)| *id).collect::<Vec<_>>()
            {
                self.book_typed_write(
                    now,
                    reached,
                    &sent,
                    ending.is_ok() && typed.unit != Some(Unit::BROADCAST),
                );
            }
        }
        let explanation = match ending {
            Ok(Answer::Text(answer)) if typed.reply_is_unchecked => {
                Ok(format!("{} (unchecked: this reply has no second copy)", answer.explanation))
            }
            Ok(Answer::Text(answer)) => Ok(answer.explanation.clone()),
            Ok(_) => Ok("this command gets no reply".to_owned()),
            Err(failure) => Err(failure),
        };
        self.events.push(Event::Typed(
            id,
            Ok(TerminalReply { sent, meaning: typed.explanation, line, explanation }),
        ));
    }

    /// Each model reads `line` its own way, or not at all.
    fn book_typed_write(&mut self, now: Instant, id: DeviceId, line: &str, acknowledged: bool) {
        let Some(device) = self.devices.get_mut(&id) else { return };
        let profile = Arc::clone(&device.profile);
        let Ok(typed) = profile.parse_typed(line) else { return };
        for &(point, stored) in
            typed.targets.iter().filter(|(point, _)| device.profile[*point].role == Role::Output)
        {
            let left =
                acknowledged.then(|| device.profile[point].interpret(stored, Sensor::default()));
            if let Some(found) = device.fresh_value(point) {
                self.changes.record(ChangedOutput { device: id, point, found, left });
            }
        }
        device.was_written(now, &typed.targets);
        typed
            .targets
            .iter()
            .filter(|(point, _)| profile[*point].role == Role::Setting)
            .for_each(|(point, _)| device.outdate(*point));
        self.device_changed(id);
    }
}
