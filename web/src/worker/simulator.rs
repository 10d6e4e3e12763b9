//! The demo's link: the same frames, to a simulated bus.

use std::time::Duration;

use twinwire_devices::Catalog;
use twinwire_protocol::{Instant, Line};
use twinwire_sim::{Bus, Control, Target};

use super::link::{Link, LinkEvent};
use crate::messages::{FieldCommand, LinkState};

const CONTROLS_INTERVAL: Duration = Duration::from_millis(200);

pub(super) struct SimulatorLink {
    bus: Bus,
    pending: Option<LinkEvent>,
    watched: Target,
    reported_controls: Option<Vec<Control>>,
    next_look: Instant,
}

impl SimulatorLink {
    pub(super) fn open(now: Instant, line: Line) -> Self {
        Self {
            bus: Bus::new(line, now.as_micros()),
            pending: Some(LinkEvent::Opened(line)),
            watched: Target::Line,
            reported_controls: None,
            next_look: now,
        }
    }

    fn changed_controls(&mut self, now: Instant) -> Option<LinkEvent> {
        if now < self.next_look {
            return None;
        }
        self.next_look = now + CONTROLS_INTERVAL;
        let controls = self.bus.controls(now, self.watched).ok()?;
        let changed =
            self.reported_controls.replace(controls.clone()).is_none_or(|old| old != controls);
        changed.then_some(LinkEvent::Controls(self.watched, controls))
    }
}

impl Link for SimulatorLink {
    fn write(&mut self, now: Instant, bytes: &[u8]) {
        self.bus.write(now, bytes);
    }

    fn next_event(&mut self, now: Instant) -> Option<LinkEvent> {
        self.pending
            .take()
            .or_else(|| {
                Some(self.bus.read(now)).filter(|bytes| !bytes.is_empty()).map(LinkEvent::Bytes)
            })
            .or_else(|| self.changed_controls(now))
    }

    fn deadline(&self) -> Option<Instant> {
        self.bus.deadline().into_iter().chain([self.next_look]).min()
    }

    fn set_line(&mut self, line: Line) {
        self.bus.set_line(line);
        self.pending = Some(LinkEvent::Opened(line));
    }

    fn close(&mut self) {
        self.pending = Some(LinkEvent::Down(LinkState::Closed));
    }

    fn work_field(&mut self, now: Instant, catalog: &Catalog, command: FieldCommand) {
        match command {
            FieldCommand::Add(id, unit, model) => {
                if let Ok(profile) = catalog.get(&model) {
                    self.bus.add(now, id, profile, unit);
                    self.bus.animate(now, id);
                }
            }
            FieldCommand::Remove(id) => self.bus.remove(id),
            FieldCommand::Preset(id, point, value) => self.bus.preset(now, id, point, value),
            FieldCommand::Watch(target) => self.watched = target,
            // If it is refused, the report that follows puts the control back where it was.
            FieldCommand::Set(target, control, value) => {
                drop(self.bus.set(now, target, &control, value))
            }
        }
        self.reported_controls = None;
        self.next_look = now;
    }
}
