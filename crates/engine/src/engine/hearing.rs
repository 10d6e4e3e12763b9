//! Sharing out what the master hears.

use std::time::Duration;

use twinwire_protocol::master::{self, Discard, Exchange, Failure, Master, Outcome, Query};
use twinwire_protocol::pdu::{Request, Response};
use twinwire_protocol::server::RequestFinder;
use twinwire_protocol::text::Message;
use twinwire_protocol::{Instant, Packet, Unit};

use super::{Engine, InFlight, Purpose};
use crate::agenda::StationId;
use crate::answer::{Answer, Ending};
use crate::doctor::Verdict;
use crate::station::{Station, Task};
use crate::traffic::describe::Party;
use crate::traffic::{Direction, Entry};
use crate::{BufferEvent, BufferEventKind, Event, Health};

/// Silent units together get one part of the line's time in this many.
const SILENT_SHARE: u32 = 12;
const SHORTEST_BACK_OFF: Duration = Duration::from_secs(1);
const LONGEST_BACK_OFF: Duration = Duration::from_secs(60);
const RIVAL_MEMORY: Duration = Duration::from_secs(30);

/// A master's event, kept until the master is no longer borrowed.
pub(super) enum Heard {
    Reply(Vec<u8>),
    Discarded(Vec<u8>, Discard),
    Finished(Box<Outcome>),
}

impl Engine {
    pub(super) fn with_master<T>(
        &mut self,
        now: Instant,
        call: impl FnOnce(&mut Master, &mut dyn FnMut(master::Event<'_>)) -> T,
    ) -> T {
        let mut heard = Vec::new();
        let result = call(&mut self.master, &mut |event| {
            heard.extend(match event {
                master::Event::Reply(bytes) => Some(Heard::Reply(bytes.to_vec())),
                master::Event::Discarded(bytes, reason) => {
                    Some(Heard::Discarded(bytes.to_vec(), reason))
                }
                master::Event::Finished(outcome) => Some(Heard::Finished(Box::new(outcome))),
                _ => None,
            });
        });
        for event in heard {
            self.scan_hears(now, &event);
            match event {
                Heard::Reply(bytes) => self.replied(now, &bytes),
                Heard::Discarded(bytes, reason) => self.discarded(now, &bytes, reason),
                Heard::Finished(outcome) => self.finished(now, *outcome),
            }
        }
        result
    }

    /// The port went away under the exchange in flight.
    pub(super) fn abandon_exchange(&mut self, now: Instant) {
        let Some(in_flight) = self.in_flight.take() else { return };
        self.note_exchange(&in_flight, None);
        if let Some((station, Task::Read(block))) = in_flight.task {
            self.keep_buffer_entries(now, station, block, None);
        }
    }

    fn station_at(&mut self, unit: Unit) -> Option<&mut Station> {
        let (id, part) = self.stations_by_unit.get(&unit)?;
        self.devices.get_mut(id)?.stations.get_mut(*part)
    }

    pub(super) fn party(&self, unit: Unit) -> Party<'_> {
        let device = self.stations_by_unit.get(&unit).and_then(|(id, _)| self.devices.get(id));
        device.map_or(Party { unit, known: None }, |device| device.party(unit))
    }

    pub(super) fn log(&mut self, exchange: &Exchange, entry: Entry) {
        self.events.push(Event::Traffic(Entry {
            unit: Some(exchange.unit),
            is_write: exchange.query.writes(),
            ..entry
        }));
    }

    fn replied(&mut self, now: Instant, bytes: &[u8]) {
        let (Some(InFlight { exchange, sent, task, .. }), Some(line)) =
            (&self.in_flight, self.line)
        else {
            return;
        };
        self.doctor.carried(bytes.len());
        self.doctor.timed(exchange.unit, line, bytes.len(), *sent, now);
        if let Some(((id, part), _)) = task
            && let Some(device) = self.devices.get_mut(id)
        {
            let station = &mut device.stations[*part];
            let after = (now - *sent).saturating_sub(line.wire_time(bytes.len()));
            station.twin_guard.answered(
                now,
                line,
                &exchange.query,
                station.earlier_than_usual(after),
            );
            station.took(after);
        }
        // A text reply is logged once it has been checked.
        if let (Query::Modbus(request), Some(response)) = (&exchange.query, self.parse_reply(bytes))
        {
            let party = self.party(exchange.unit);
            let entry = Entry::new(
                now,
                Direction::Received,
                bytes,
                party.says(party.reply(request, &response)),
            );
            let exchange = exchange.clone();
            self.inquiries.heard(bytes, &entry.meaning);
            self.log(
                &exchange,
                Entry { is_problem: matches!(response, Response::Exception(_)), ..entry },
            );
        }
    }

    fn check_text_reply(
        &mut self,
        now: Instant,
        in_flight: &InFlight,
        bytes: &[u8],
    ) -> Option<Answer> {
        let InFlight { exchange, profile, .. } = in_flight;
        let (Query::Text(request), Some(profile)) = (&exchange.query, profile) else { return None };
        let decoded = profile.command(request.body())?.decode(profile, Message::parse(bytes).ok()?);
        let entry = match &decoded {
            Ok(answer) => {
                let words = format!(
                    "{} ({})",
                    answer.explanation,
                    String::from_utf8_lossy(bytes).trim_end()
                );
                Entry::new(now, Direction::Received, bytes, self.party(exchange.unit).says(words))
            }
            Err(error) => Entry::new(
                now,
                Direction::Discarded,
                bytes,
                format!("Discarded: a garbled text reply; {error}"),
            ),
        };
        self.log(exchange, Entry { is_problem: decoded.is_err(), ..entry });
        decoded.ok().map(Answer::Text)
    }

    fn discarded(&mut self, now: Instant, bytes: &[u8], reason: Discard) {
        if reason == Discard::OtherMaster || reason == Discard::Noise && holds_a_request(bytes) {
            self.rival_heard_at = Some(now);
        }
        if self.scanning.is_none() {
            self.doctor.discarded(bytes, reason);
        }
        let unit = match reason {
            Discard::Late { unit, .. }
            | Discard::PossiblyLate(unit)
            | Discard::Unasked(unit)
            | Discard::Mismatch(unit) => Some(unit),
            _ => self.in_flight.as_ref().map(|in_flight| in_flight.exchange.unit),
        };
        let entry = Entry::new(now, Direction::Discarded, bytes, format!("Discarded: {reason}"));
        self.events.push(Event::Traffic(Entry {
            unit,
            is_problem: reason != Discard::Echo,
            ..entry
        }));
        let is_glitch = reason == Discard::Echo || reason == Discard::Noise && bytes.len() <= 2;
        if let Some(station) = unit.filter(|_| !is_glitch).and_then(|unit| self.station_at(unit)) {
            station.probe_ended(false);
            match reason {
                Discard::Unasked(_) => station.spoke_unasked_at = Some(now),
                Discard::Mismatch(_) => station.has_sent_misfit = true,
                _ => {}
            }
        }
        if let Discard::Late { unit, after } = reason {
            self.answered_late(now, unit, after, bytes);
        }
    }

    /// Too old to show as a value, but it tells how slow the unit is, and may hold buffer entries.
    fn answered_late(
        &mut self,
        now: Instant,
        unit: Unit,
        after: Duration,
        bytes: &[u8],
    ) -> Option<()> {
        let (id, part) = *self.stations_by_unit.get(&unit)?;
        let pdu = self.master.pdu_of(bytes)?;
        let station = self.station_at(unit)?;
        station.took(after);
        let response = Response::parse(&pdu)
            .ok()
            .filter(|response| !matches!(response, Response::Exception(_)))?;
        let block = station.blocks.iter().position(|block| {
            block.plan.query().reply_shape().is_some_and(|shape| shape.fits(&pdu))
        })?;
        self.keep_buffer_entries(now, (id, part), block, Some(&Answer::Modbus(Box::new(response))));
        Some(())
    }

    /// `reply` is `None` if it was lost.
    fn keep_buffer_entries(
        &mut self,
        at: Instant,
        (id, part): StationId,
        block: usize,
        reply: Option<&Answer>,
    ) {
        let Some(device) = self.devices.get_mut(&id) else { return };
        let plan = &device.stations[part].blocks[block].plan;
        let entries = match reply.filter(|_| plan.consuming).and_then(|reply| reply.snapshot(plan))
        {
            _ if !plan.consuming => return,
            Some(reply) => device.buffer.new_entries(&device.profile, plan, &reply),
            None => vec![BufferEventKind::ReplyLost],
        };
        self.events
            .extend(entries.into_iter().map(|kind| Event::Buffer(id, BufferEvent { at, kind })));
    }

    fn finished(&mut self, now: Instant, outcome: Outcome) {
        let Some(in_flight) = self.in_flight.take() else { return };
        let mut line = None;
        let answer = match outcome {
            Outcome::Replied(response) => Ok(Answer::Modbus(Box::new(response))),
            Outcome::RepliedInText(bytes) => {
                line = Some(String::from_utf8_lossy(&bytes).trim_end().to_owned());
                self.check_text_reply(now, &in_flight, &bytes).ok_or(Failure::Garbled)
            }
            Outcome::Failed(failure) => Err(failure),
            _ => Ok(Answer::NotDue),
        };
        let result = answer.as_ref().map_err(|failure| *failure);
        self.note_exchange(&in_flight, Some(result));
        let InFlight { exchange, task, purpose, .. } = in_flight;
        if let Some(failure) = result
            .err()
            .filter(|failure| !matches!(failure, Failure::Refused(_) | Failure::BeyondGateway))
        {
            let limit = if failure == Failure::NoReply {
                format!(" within {} ms", exchange.timeout.as_millis())
            } else {
                String::new()
            };
            let meaning = self.party(exchange.unit).says(format!("{failure}{limit}"));
            self.log(
                &exchange,
                Entry { is_problem: true, ..Entry::new(now, Direction::Note, &[], meaning) },
            );
        }
        let is_owed = purpose != Purpose::Inquiry
            && task.as_ref().is_some_and(|(station, task)| self.is_owed_a_reply(*station, task));
        let verdict = Verdict::of(result.err());
        let counts = is_owed && !matches!(result, Ok(Answer::NotDue))
            || task.is_some() && verdict != Verdict::Silent;
        self.doctor.ended(exchange.unit, counts.then_some(verdict));
        if let Some((station, task)) = task {
            self.task_ended(now, station, &task, result, exchange.timeout);
        }
        if let Some(job) = self.jobs.front_mut() {
            job.waiting_since = job.waiting_since.max(now);
        }
        if let Some(running) = &mut self.procedure {
            running.due = running.due.max(now);
        }
        match purpose {
            Purpose::Procedure => self.advance_procedure(now, result),
            Purpose::Poll => {}
            Purpose::Inquiry => self.inquiry_ended(now, result),
            Purpose::Locate => self.advance_locating(result),
            Purpose::Job => self.advance_job(now, result),
            Purpose::Terminal => self.typed_ended(now, line, result),
        }
    }

    /// False for what a sound device may ignore.
    fn is_owed_a_reply(&self, (id, part): StationId, task: &Task) -> bool {
        match *task {
            Task::Identify => false,
            Task::Read(block) => self
                .devices
                .get(&id)
                .is_some_and(|device| !device.stations[part].blocks[block].plan.optional),
            Task::Probe | Task::Request(_) => true,
        }
    }

    pub(super) fn task_ended(
        &mut self,
        now: Instant,
        (id, part): StationId,
        task: &Task,
        result: Ending<'_>,
        timeout: Duration,
    ) {
        let Some(device) = self.devices.get_mut(&id) else { return };
        let (was_silent, answered) =
            (device.stations[part].is_silent(), Station::counts_as_answer(result));
        if answered && (was_silent || device.stations[part].health == Health::Unknown) {
            device.came_back(now, part);
        }
        device.stations[part].has_rival_master =
            self.rival_heard_at.is_some_and(|heard| now - heard < RIVAL_MEMORY);
        device.readings_changed |= device.stations[part].ended(now, task, result, &device.profile);
        let is_silent = device.stations[part].is_silent();
        if let Task::Read(block) = *task {
            device.watch_warm_up(now, part, block);
            if !matches!(result, Err(Failure::Refused(_))) {
                self.keep_buffer_entries(now, (id, part), block, result.ok());
            }
        }
        if is_silent {
            let until = now + self.back_off(timeout);
            self.devices.entry(id).and_modify(|device| device.stations[part].back_off_until(until));
        } else if was_silent {
            // Whatever brought this one back may have brought back its neighbours.
            self.change_devices(|device| {
                device.stations.iter_mut().for_each(|station| station.back_off_until(now))
            });
        }
        self.device_changed(id);
    }

    fn back_off(&self, timeout: Duration) -> Duration {
        let stations = || self.devices.values().flat_map(|device| &device.stations);
        if !stations().any(|station| station.health == Health::Answering) {
            return SHORTEST_BACK_OFF;
        }
        let silent = stations().filter(|station| station.is_silent()).count() as u32;
        (timeout * SILENT_SHARE * silent).clamp(SHORTEST_BACK_OFF, LONGEST_BACK_OFF)
    }

    fn parse_reply(&self, bytes: &[u8]) -> Option<Response> {
        Response::parse(&self.master.pdu_of(bytes)?).ok()
    }
}

fn holds_a_request(junk: &[u8]) -> bool {
    let (mut finder, mut found) = (RequestFinder::default(), false);
    let mut take = |packet: Packet<'_>| {
        found |= matches!(packet, Packet::Modbus(frame) if Request::parse(frame.pdu()).is_ok())
    };
    finder.receive(junk, &mut take);
    finder.line_fell_silent(take);
    found
}
