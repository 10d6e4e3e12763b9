//! One module on the bus: its model's behaviour, its power supply and its faults.

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use twinwire_devices::{PointIndex, Profile, Protocol, SideEffect, Snapshot, Source};
use twinwire_protocol::master::Query;
use twinwire_protocol::pdu::{Exception, ExceptionCode, Response};
use twinwire_protocol::rtu::Frame;
use twinwire_protocol::{Instant, Line, Packet, Unit, ascii};

use crate::control::{BUTTON, Change, Control, ControlKind, number, switch};
use crate::models::{self, Answer, Behaviour};
use crate::script::Script;

const SCRIPT_TICK: Duration = Duration::from_millis(100);
/// After a longer pause, scripts skip ahead rather than replay every tick.
const SCRIPT_CATCH_UP: Duration = Duration::from_secs(120);
const FAULTS: &str = "Power and faults";

/// Bytes that a module puts on the wire, some time after their cause.
pub(crate) struct Transmission {
    pub(crate) delay: Duration,
    pub(crate) bytes: Vec<u8>,
}

impl Transmission {
    fn framed(self, line: Line) -> Self {
        let converted = line.framing().is_ascii().then(|| ascii::from_rtu(&self.bytes)).flatten();
        Self { bytes: converted.map_or(self.bytes, |line| line.to_vec()), ..self }
    }
}

pub(crate) struct Module {
    profile: Arc<Profile>,
    unit: Unit,
    behaviour: Box<dyn Behaviour>,
    powered: bool,
    scripts: Vec<Script>,
    next_script_tick: Instant,
    dead: bool,
    refuses: bool,
    extra_delay: Duration,
    bad_crc_percent: u8,
    /// A second module of the same model, set to the same address.
    twin: Option<Box<dyn Behaviour>>,
}

impl Module {
    pub(crate) fn new(now: Instant, profile: Arc<Profile>, unit: Unit, line: Line) -> Self {
        Self {
            behaviour: models::build(now, &profile, unit, line),
            profile,
            unit,
            powered: true,
            scripts: Vec::new(),
            next_script_tick: now,
            dead: false,
            refuses: false,
            extra_delay: Duration::ZERO,
            bad_crc_percent: 0,
            twin: None,
        }
    }

    pub(crate) fn animate(&mut self, now: Instant) {
        self.scripts = self.behaviour.animate();
        self.next_script_tick = now;
        self.advance(now);
        self.behaviour.warm_start(now);
    }

    fn advance(&mut self, now: Instant) {
        if now - self.next_script_tick > SCRIPT_CATCH_UP {
            self.next_script_tick = now;
        }
        while !self.scripts.is_empty() && self.next_script_tick <= now {
            let tick = self.next_script_tick;
            if self.powered {
                self.behaviour.advance(tick);
            }
            for script in &self.scripts {
                self.behaviour.set(tick, script.change_at(tick));
            }
            self.next_script_tick = tick + SCRIPT_TICK;
        }
        if self.powered {
            self.behaviour.advance(now);
        }
    }

    pub(crate) fn hear(
        &mut self,
        now: Instant,
        line: Line,
        packet: Packet<'_>,
        rng: &mut Rng,
    ) -> Vec<Transmission> {
        let mut sent = Vec::new();
        // None of the manuals has Modbus ASCII.
        if line.framing().is_ascii() && !self.profile.is_own {
            return sent;
        }
        if self.powered && !self.dead && self.behaviour.listens_to(line, packet.unit()) {
            self.advance(now);
            let reply = if self.refuses {
                refusal(packet, rng)
            } else {
                reply(&mut *self.behaviour, now, packet, rng)
            };
            sent.extend(reply.map(|reply| self.with_faults(reply.framed(line), rng)));
        }
        if let Some(twin) = self.twin.as_mut().filter(|twin| twin.listens_to(line, packet.unit())) {
            twin.advance(now);
            sent.extend(reply(&mut **twin, now, packet, rng).map(|reply| reply.framed(line)));
        }
        sent
    }

    /// Writes a point as a master would, with no wire in between.
    pub(crate) fn preset(
        &mut self,
        now: Instant,
        index: PointIndex,
        value: f64,
        rng: &mut Rng,
    ) -> Option<()> {
        let profile = Arc::clone(&self.profile);
        let point = profile.get(index)?;
        let unit = profile
            .units_from(self.behaviour.changed_unit().unwrap_or(self.unit))
            .nth(point.part)?;
        let mut ask = |query| {
            let Query::Modbus(request) = query else { return None };
            Some(self.behaviour.answer(now, Frame::new(unit, &request.emit().ok()?), rng)?.response)
        };
        let block = profile.parts[point.part]
            .blocks(Protocol::Modbus)
            .iter()
            .find(|block| block.points.contains(&index))?;
        let Source::Cells { table, address, .. } = block.source else { return None };
        let present = Snapshot::cells(table, address, ask(block.query())?.cells().collect());
        ask(profile.write_query(
            Protocol::Modbus,
            &[(index, point.store(value).ok()?)],
            Some(&present),
        )?)?;
        if point.side_effect == Some(SideEffect::WaitsForRestart) {
            self.behaviour.power_off();
            self.behaviour.power_on(now);
            self.behaviour.warm_start(now);
        }
        Some(())
    }

    /// The requests that a controller would poll it with.
    pub(crate) fn polls(&self) -> Vec<Vec<u8>> {
        let units = self.profile.units_from(self.behaviour.changed_unit().unwrap_or(self.unit));
        let blocks = units.zip(&self.profile.parts).flat_map(|(unit, part)| {
            let live = part.blocks(Protocol::Modbus).iter().filter(|block| block.live);
            live.map(move |block| (unit, block.query()))
        });
        let frame = |(unit, query)| match query {
            Query::Modbus(request) => Some(Frame::new(unit, &request.emit().ok()?).emit().to_vec()),
            _ => None,
        };
        blocks.filter_map(frame).collect()
    }

    pub(crate) fn next_report(&self) -> Option<Instant> {
        self.behaviour.next_report().filter(|_| self.powered)
    }

    /// What the module sends unasked at its [`Self::next_report`].
    pub(crate) fn report(
        &mut self,
        now: Instant,
        line: Line,
        rng: &mut Rng,
    ) -> Option<Transmission> {
        self.advance(now);
        let report = self.behaviour.report(now).filter(|_| !self.dead)?;
        let understood = self.behaviour.listens_to(line, report.unit);
        let mut transmission = self.with_faults(report.into_transmission()?, rng);
        if !understood {
            rng.fill(&mut transmission.bytes);
        }
        Some(transmission)
    }

    fn with_faults(&self, mut transmission: Transmission, rng: &mut Rng) -> Transmission {
        transmission.delay += self.extra_delay;
        if rng.u8(..100) < self.bad_crc_percent {
            // A flipped data bit: what a CRC exists to catch, and a text reply has none.
            let len = transmission.bytes.len();
            let index =
                if transmission.bytes.ends_with(b"\r") { rng.usize(..len) } else { len - 3 };
            transmission.bytes[index] ^= 1 << rng.u8(..8);
        }
        transmission
    }

    pub(crate) fn controls(&mut self, now: Instant) -> Vec<Control> {
        self.advance(now);
        let delay_ms = self.extra_delay.as_millis() as f64;
        let mut controls = vec![
            Control::new("power", FAULTS, "Power", switch(self.powered)),
            Control::new("dead", FAULTS, "Dead", switch(self.dead)),
            Control::new("refuses", FAULTS, "Only exceptions", switch(self.refuses)),
            Control::new(
                "twin",
                FAULTS,
                "Second module on this address",
                switch(self.twin.is_some()),
            ),
            Control::new(
                "bad_crc",
                FAULTS,
                "Bad CRC",
                number(self.bad_crc_percent.into(), [0.0, 100.0, 5.0], "%"),
            ),
            Control::new(
                "delay",
                FAULTS,
                "Extra delay",
                number(delay_ms, [0.0, 2000.0, 50.0], "ms"),
            ),
            Control::new("forget", FAULTS, "Lose all settings", BUTTON),
            Control::new("swap", FAULTS, "Swap for a new one", BUTTON),
        ];
        controls.extend(self.behaviour.controls());
        let assumed = |text| {
            Control::new("", "Assumed, as the manual is silent", text, (ControlKind::Note, 0.0))
        };
        controls.extend(self.behaviour.assumptions().into_iter().map(assumed));
        controls
    }

    pub(crate) fn set(&mut self, now: Instant, line: Line, change: Change<'_>) {
        self.advance(now);
        match change.name {
            "power" if change.is_on() == self.powered => {}
            "power" => {
                self.powered = change.is_on();
                if self.powered { self.behaviour.power_on(now) } else { self.behaviour.power_off() }
            }
            "forget" | "swap" if !change.is_on() => {}
            "forget" | "swap" => {
                let place = self.behaviour.factory_place().filter(|_| change.name == "swap");
                let (unit, own_line) =
                    place.unwrap_or((self.behaviour.changed_unit().unwrap_or(self.unit), None));
                *self = Self::new(now, Arc::clone(&self.profile), unit, own_line.unwrap_or(line));
            }
            "dead" => self.dead = change.is_on(),
            "refuses" => self.refuses = change.is_on(),
            "twin" => {
                let unit = self.behaviour.changed_unit().unwrap_or(self.unit);
                self.twin = change.is_on().then(|| models::build(now, &self.profile, unit, line));
            }
            "bad_crc" => self.bad_crc_percent = change.value as u8,
            "delay" => self.extra_delay = Duration::from_millis(change.value as u64),
            _ => {
                self.scripts.retain(|script| !script.yields_to(change));
                self.behaviour.set(now, change);
            }
        }
    }
}

fn reply(
    behaviour: &mut dyn Behaviour,
    now: Instant,
    packet: Packet<'_>,
    rng: &mut Rng,
) -> Option<Transmission> {
    match packet {
        Packet::Modbus(frame) => behaviour.answer(now, frame, rng)?.into_transmission(),
        Packet::Text(message) => Some(Transmission {
            bytes: behaviour.answer_text(now, message)?,
            delay: models::reply_time(rng),
        }),
        _ => None,
    }
}

fn refusal(packet: Packet<'_>, rng: &mut Rng) -> Option<Transmission> {
    let Packet::Modbus(frame) = packet else { return None };
    let exception = Exception {
        function: *frame.pdu().first()?,
        code: ExceptionCode::ILLEGAL_FUNCTION,
        long_form: false,
    };
    let answer = Answer {
        unit: frame.unit(),
        response: Response::Exception(exception),
        delay: models::reply_time(rng),
    };
    answer.into_transmission().filter(|_| frame.unit() != Unit::BROADCAST)
}

impl Answer {
    fn into_transmission(self) -> Option<Transmission> {
        let bytes = Frame::new(self.unit, &self.response.emit().ok()?).emit().to_vec();
        Some(Transmission { delay: self.delay, bytes })
    }
}
