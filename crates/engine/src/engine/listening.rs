//! Receiving only, while another master runs the bus.

use std::time::Duration;

use twinwire_protocol::{Instant, Line, Unit, ascii};

use super::Engine;
use crate::device::Overheard;
use crate::listen::conversation::{Conversation, Hearing};
use crate::listen::line_search::LineSearch;
use crate::listen::{LineSearchStatus, Mark, Said, Surveyor};
use crate::scan::ScanEnd;
use crate::station::Station;
use crate::{Event, Located, WriteError};

/// USB adapters and busy hosts deliver one frame in pieces up to about this far apart.
const PIECE_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Debug)]
pub(super) struct Listening {
    conversation: Conversation,
    pub(super) surveyor: Surveyor,
    ascii: ascii::Converter,
    last_heard: Instant,
    search: Option<LineSearch>,
}

impl Listening {
    pub(super) fn is_searching(&self) -> bool {
        self.search.is_some()
    }

    pub(super) fn deadline(&self, line: Line) -> Option<Instant> {
        let search = self.search.as_ref().and_then(LineSearch::due);
        [self.silent_at(line).or(self.conversation.give_up_at()), search]
            .into_iter()
            .flatten()
            .min()
    }

    fn silent_at(&self, line: Line) -> Option<Instant> {
        // The longest pause in a frame is the time that an adapter takes to fill one USB packet.
        let pause = PIECE_INTERVAL + line.wire_time(64);
        (self.conversation.holds_bytes() || self.ascii.holds_bytes())
            .then(|| self.last_heard + pause)
    }
}

impl Engine {
    pub(super) fn listen(&mut self, now: Instant, listens: bool) {
        let listens = listens && !self.master.is_on_tcp();
        if listens != self.listening.is_some() {
            self.end_scan(now, ScanEnd::Stopped);
            self.end_line_search(LineSearchStatus::Stopped);
            self.end_locating(Located::Failed);
            self.drop_work(now, &WriteError::WritesOff);
            self.master.restart(self.line.unwrap_or_default());
            self.is_held = false;
            self.listening = listens.then(|| Listening {
                conversation: Conversation::new(&self.catalog, Hearing::Live),
                surveyor: Surveyor::default(),
                ascii: ascii::Converter::default(),
                last_heard: now,
                search: None,
            });
            self.enable_writes(false);
            self.doctor.start_over(now);
            self.forget_overheard();
        }
        self.events.push(Event::Listening(listens));
    }

    /// Anything may have changed while the bus was out of hearing.
    pub(super) fn forget_overheard(&mut self) {
        let (catalog, listens) = (self.catalog.clone(), self.listening.is_some());
        self.change_devices(|device| {
            device.overheard =
                catalog.get(&device.setup.model).ok().filter(|_| listens).map(Overheard::new);
            device.stations.iter_mut().for_each(Station::start_over);
        });
    }

    pub(super) fn listen_link_up(&mut self, now: Instant, line: Line) {
        let Some(listening) = &mut self.listening else { return };
        listening.conversation = Conversation::new(&self.catalog, Hearing::Live);
        listening.search.iter_mut().for_each(|search| search.port_opened(now, line));
        self.forget_overheard();
    }

    pub(super) fn listen_receive(&mut self, now: Instant, bytes: &[u8]) {
        if let Some(listening) = self.listening.as_mut().filter(|_| !bytes.is_empty()) {
            listening.last_heard = now;
            let mark = Mark { at: now, ..Mark::default() };
            if self.line.is_some_and(|line| line.framing().is_ascii()) {
                listening.ascii.receive(bytes, |piece, _| {
                    listening.conversation.receive(mark, piece);
                    listening.conversation.flush();
                });
            } else {
                listening.conversation.receive(mark, bytes);
            }
            self.share_out_said();
        }
    }

    pub(super) fn listen_to_error(&mut self, now: Instant) {
        if let Some(listening) = &mut self.listening {
            listening.conversation.lose_track();
            listening.search.iter_mut().for_each(|search| search.hear_error(now));
            self.share_out_said();
        }
    }

    pub(super) fn listen_poll(&mut self, now: Instant, line: Line) {
        let Some(listening) = &mut self.listening else { return };
        match (listening.silent_at(line), listening.conversation.give_up_at()) {
            (Some(silent), _) if silent <= now => {
                let mark = Mark { at: listening.last_heard, ..Mark::default() };
                listening.ascii.flush(|piece, _| listening.conversation.receive(mark, piece));
                listening.conversation.flush();
            }
            (None, Some(due)) if due <= now => listening.conversation.give_up(now),
            _ => {}
        }
        self.share_out_said();
        let search = self.listening.as_mut().and_then(|listening| listening.search.as_mut());
        match search
            .filter(|search| search.due().is_some_and(|due| due <= now))
            .map(LineSearch::advance)
        {
            Some(status @ LineSearchStatus::Trying(next)) => {
                self.wanted_line = Some(next);
                self.events.push(Event::LineSearch(status));
            }
            Some(end) => self.end_line_search(end),
            None => {}
        }
    }

    pub(super) fn start_line_search(&mut self, now: Instant) {
        let idle = self.listening.as_mut().filter(|listening| listening.search.is_none());
        if let Some((listening, line)) = idle.zip(self.line) {
            listening.search = Some(LineSearch::new(now, line));
            self.events.push(Event::LineSearch(LineSearchStatus::Trying(line)));
            self.change_devices(|_| {});
        }
    }

    pub(super) fn end_line_search(&mut self, end: LineSearchStatus) {
        let Some(listening) = &mut self.listening else { return };
        let Some(search) = listening.search.take() else { return };
        listening.surveyor = Surveyor::default();
        let line = end.found().unwrap_or(search.home);
        self.wanted_line = (self.line != Some(line) || search.is_switching()).then_some(line);
        self.events.push(Event::LineSearch(end));
        self.change_devices(|_| {});
    }

    fn share_out_said(&mut self) {
        let Some(listening) = &mut self.listening else { return };
        let all = listening.conversation.take_said();
        if let Some(search) = &mut listening.search {
            return all.iter().for_each(|said| search.hear(said));
        }
        all.iter().for_each(|said| listening.surveyor.take(said));
        all.iter().for_each(|said| self.overhear(said));
    }

    fn overhear(&mut self, said: &Said) {
        let party = self.party(said.unit().unwrap_or(Unit::BROADCAST));
        let (mut entry, text) = (said.entry(party), said.text_answer(party));
        if let Some(line) = self
            .line
            .filter(|line| line.framing().is_ascii())
            .and_then(|_| ascii::from_rtu(&entry.bytes))
        {
            entry.bytes = line[..].into();
        }
        self.events.push(Event::Traffic(entry));
        self.doctor.overhear(said, self.line.unwrap_or_default());
        self.tell_devices(said, text);
    }
}
