//! The master's USB adapter and its two wires, with what can be wrong with them.

use std::time::Duration;

use fastrand::Rng;
use twinwire_protocol::{Instant, Line};

use crate::control::{Change, Control, switch};
use crate::wire::{Sender, Slot};

/// FTDI's default.
const LATENCY_TICK: Duration = Duration::from_millis(16);
pub(crate) const FAULTS: &str = "Line faults";

#[derive(Debug, Default)]
pub(crate) struct Adapter {
    echo: bool,
    swapped: bool,
    open: bool,
    latency: bool,
    /// What the master has yet to read, and from when it may.
    heard: Vec<u8>,
    ready_at: Instant,
}

impl Adapter {
    pub(crate) fn controls(&self) -> [Control; 4] {
        [
            ("echo", "Adapter echoes", self.echo),
            ("latency", "Latency timer", self.latency),
            ("swapped", "Wires swapped", self.swapped),
            ("open", "Wire open", self.open),
        ]
        .map(|(id, label, on)| Control::new(id, FAULTS, label, switch(on)))
    }

    pub(crate) fn set(&mut self, change: Change<'_>) {
        *match change.name {
            "echo" => &mut self.echo,
            "latency" => &mut self.latency,
            "swapped" => &mut self.swapped,
            _ => &mut self.open,
        } = change.is_on();
    }

    /// Whether the modules can make out what it sends.
    pub(crate) fn reaches_the_bus(&self) -> bool {
        !self.swapped && !self.open
    }

    /// `line` is what the adapter is set to.
    pub(crate) fn hear(&mut self, now: Instant, line: Line, slot: Slot, rng: &mut Rng) {
        let is_understood =
            !self.swapped && (line.baud(), line.parity()) == (slot.line.baud(), slot.line.parity());
        match slot.sender {
            Sender::Adapter if self.echo => self.keep(now, slot.byte),
            Sender::Adapter => {}
            _ if self.open => {}
            _ if is_understood => self.keep(now, slot.byte),
            _ => self.keep(now, rng.u8(..)),
        }
    }

    /// With swapped wires, the bus's bias then pulls its receiver low, which reads as a 00.
    pub(crate) fn stopped_sending(&mut self, now: Instant) {
        if self.swapped && !self.open {
            self.keep(now, 0);
        }
    }

    fn keep(&mut self, now: Instant, byte: u8) {
        if self.heard.is_empty() {
            let tick = LATENCY_TICK.as_micros() as u64;
            let next_tick = Instant::from_micros(now.as_micros().next_multiple_of(tick));
            self.ready_at = if self.latency { next_tick } else { Instant::ZERO };
        }
        self.heard.push(byte);
    }

    pub(crate) fn ready_at(&self) -> Option<Instant> {
        (!self.heard.is_empty()).then_some(self.ready_at)
    }

    pub(crate) fn read(&mut self, now: Instant) -> Vec<u8> {
        if self.ready_at <= now { std::mem::take(&mut self.heard) } else { Vec::new() }
    }
}
