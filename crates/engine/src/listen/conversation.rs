//! Pairing overheard requests with their replies.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use twinwire_devices::Catalog;
use twinwire_protocol::master::{Query, ReplyShape};
use twinwire_protocol::monitor::{Piece, Splitter};
use twinwire_protocol::pdu::{Request, Response};
use twinwire_protocol::rtu::Frame;
use twinwire_protocol::text::{self, Message};
use twinwire_protocol::{Instant, Packet, Unit};

use super::{Asked, Mark, Question, Reply, Said, Turn};

/// A listener cannot probe, so it takes a reply to be no later than this.
pub(crate) const LONGEST_DELAY: Duration = Duration::from_secs(3);
/// For so long after a unit was late, silent or spoke unasked, it may do so again.
const MEMORY: Duration = Duration::from_secs(10);
/// A line driver that switches on or off makes up to so many stray bytes.
const GLITCH_LEN: usize = 2;
const MAX_DEBTS: usize = 8;
/// A copy of a single write that comes later than this is taken for the master's retry.
const ACKNOWLEDGED_WITHIN: Duration = Duration::from_millis(250);
/// A capture's times may count whole seconds.
const STAMP_RESOLUTION: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hearing {
    Live,
    Capture,
}

/// What a unit has done lately that bears on its next reply.
#[derive(Debug, Default)]
struct Habits {
    /// Unanswered requests, oldest first.
    debts: VecDeque<Arc<Asked>>,
    was_late: Option<Instant>,
    ignored_a_read: Option<Instant>,
    /// With the frame's length.
    spoke_unasked: Option<(Instant, usize)>,
}

fn is_recent(now: Instant, then: Option<Instant>) -> bool {
    then.is_some_and(|then| now - then < MEMORY)
}

#[derive(Debug)]
pub(crate) struct Conversation {
    splitter: Box<Splitter>,
    /// For each chunk that the splitter still holds part of, how many bytes that is.
    marks: VecDeque<(usize, Mark)>,
    /// For every known text command, whether it writes and how it is answered.
    commands: BTreeMap<String, (bool, Option<ReplyShape>)>,
    hearing: Hearing,
    open: Option<Arc<Asked>>,
    /// Since the last request. Enough of it could have been another request.
    junk: usize,
    habits: BTreeMap<Unit, Habits>,
    said: Vec<Said>,
}

impl Conversation {
    pub(crate) fn new(catalog: &Catalog, hearing: Hearing) -> Self {
        let mut commands = BTreeMap::new();
        for command in catalog.profiles().iter().flat_map(|profile| profile.commands()) {
            let request = command.request(&command.short).ok();
            let shape = request.and_then(|request| Query::from(request).reply_shape());
            for name in [&command.short, &command.long] {
                commands.insert(name.clone(), (command.writes(), shape));
            }
        }
        Self {
            splitter: Box::default(),
            marks: VecDeque::new(),
            commands,
            hearing,
            open: None,
            junk: usize::MAX,
            habits: BTreeMap::new(),
            said: Vec::new(),
        }
    }

    pub(crate) fn receive(&mut self, mark: Mark, bytes: &[u8]) {
        self.marks.push_back((bytes.len(), mark));
        self.split(|splitter, sink| splitter.receive(bytes, sink));
    }

    pub(crate) fn holds_bytes(&self) -> bool {
        self.splitter.holds_bytes()
    }

    pub(crate) fn flush(&mut self) {
        self.split(|splitter, sink| splitter.flush(sink));
    }

    /// Bytes were lost, and a request may have been among them.
    pub(crate) fn lose_track(&mut self) {
        self.flush();
        self.junk = usize::MAX;
    }

    /// When the open request will count as unanswered.
    pub(crate) fn give_up_at(&self) -> Option<Instant> {
        self.open.as_ref().map(|open| open.mark.at + LONGEST_DELAY)
    }

    pub(crate) fn give_up(&mut self, at: Instant) {
        let Some(to) = self.open.take() else { return };
        let habits = self.habits.entry(to.unit).or_default();
        let garbled = self.junk > GLITCH_LEN;
        if !to.writes() && !garbled {
            habits.ignored_a_read = Some(at);
        }
        habits.owe(Arc::clone(&to));
        let mark = Mark { at, ..to.mark };
        self.said.push(Said { mark, bytes: Vec::new(), turn: Turn::Unanswered { to, garbled } });
    }

    pub(crate) fn take_said(&mut self) -> Vec<Said> {
        std::mem::take(&mut self.said)
    }

    fn split(&mut self, call: impl FnOnce(&mut Splitter, &mut dyn FnMut(Piece, &[u8]))) {
        let mut pieces = Vec::new();
        call(&mut self.splitter, &mut |piece, bytes| pieces.push((piece, bytes.to_vec())));
        for (piece, bytes) in pieces {
            let mark = self.use_up_marks(bytes.len());
            let turn = self.interpret(piece, &bytes, mark).unwrap_or_else(|| {
                self.junk = self.junk.saturating_add(bytes.len());
                Turn::Junk
            });
            self.said.push(Said { mark, bytes, turn });
        }
    }

    /// Returns the mark of the last of `len` bytes.
    fn use_up_marks(&mut self, mut len: usize) -> Mark {
        while let Some((held, mark)) = self.marks.front_mut() {
            if *held >= len {
                *held -= len;
                return *mark;
            }
            len -= *held;
            self.marks.pop_front();
        }
        Mark::default()
    }

    fn interpret(&mut self, piece: Piece, bytes: &[u8], mark: Mark) -> Option<Turn> {
        if piece == Piece::Text {
            return Some(self.interpret_text(Message::parse(bytes).ok()?, bytes, mark));
        }
        let frame = Frame::parse(bytes).ok().filter(|_| piece != Piece::Junk)?;
        let is_request = match piece {
            Piece::Request => true,
            Piece::RequestOrReply => !self.is_acknowledgement(bytes, mark),
            Piece::Reply => false,
            _ => {
                self.give_up(mark.at);
                return Some(Turn::UnknownFunction(frame.unit()));
            }
        };
        Some(if is_request {
            let asked = Asked::modbus(frame.unit(), Request::parse(frame.pdu()).ok()?, bytes, mark);
            self.take_request(asked, frame.unit() != Unit::BROADCAST)
        } else {
            let reply = Reply::Modbus(Box::new(Response::parse(frame.pdu()).ok()?));
            self.take_reply(Packet::Modbus(frame), reply, bytes.len(), mark.at)
        })
    }

    fn is_acknowledgement(&self, bytes: &[u8], mark: Mark) -> bool {
        let Some(open) = self.open.as_ref().filter(|open| open.bytes == bytes) else {
            return false;
        };
        let ignored = self.habits.get(&open.unit).and_then(|habits| habits.ignored_a_read);
        match open.mark.side.zip(mark.side) {
            Some((asked, heard)) => asked != heard,
            None if self.hearing == Hearing::Capture => mark.at - open.mark.at <= STAMP_RESOLUTION,
            None => mark.at - open.mark.at <= ACKNOWLEDGED_WITHIN && !is_recent(mark.at, ignored),
        }
    }

    fn interpret_text(&mut self, message: Message<'_>, bytes: &[u8], mark: Mark) -> Turn {
        let known = self.commands.get(message.name).copied();
        let packet = Packet::Text(message);
        let is_due =
            self.open.as_ref().is_some_and(|open| !open.writes() && open.is_answered_by(&packet));
        // Of a command that no known model has, only its form tells.
        let writes = known.map_or(message.data.is_some() && !is_due, |(writes, _)| writes);
        if message.name == text::OK || message.data.is_some() && !writes {
            return self.take_reply(packet, Reply::Text, bytes.len(), mark.at);
        }
        let asked = Asked {
            unit: message.unit(),
            question: Question::Text { name: message.name.to_owned(), writes },
            bytes: bytes.to_vec(),
            mark,
            shape: known.and_then(|(_, shape)| shape),
        };
        self.take_request(asked, known.is_none_or(|(_, shape)| shape.is_some()))
    }

    fn take_request(&mut self, asked: Asked, gets_reply: bool) -> Turn {
        self.give_up(asked.mark.at);
        let asked = Arc::new(asked);
        (self.open, self.junk) = (gets_reply.then(|| Arc::clone(&asked)), 0);
        Turn::Request(asked)
    }

    fn take_reply(&mut self, packet: Packet<'_>, reply: Reply, len: usize, now: Instant) -> Turn {
        let open = self.open.take_if(|open| open.is_answered_by(&packet));
        let unit = open.as_ref().map_or(packet.unit(), |open| open.unit);
        let may_have_missed = self.junk > GLITCH_LEN;
        let habits = self.habits.entry(unit).or_default();
        habits.debts.retain(|debt| now - debt.mark.at < 2 * LONGEST_DELAY);
        habits.ignored_a_read = None;
        let owed = habits.debts.iter().position(|debt| debt.is_answered_by(&packet));
        match (open, owed) {
            (Some(to), _) => {
                let is_rival =
                    |debt: &Arc<Asked>| debt.bytes != to.bytes && debt.is_answered_by(&packet);
                let has_rival = habits.debts.iter().any(is_rival);
                let may_be_unasked = habits
                    .spoke_unasked
                    .is_some_and(|(then, own)| own == len && now - then < MEMORY);
                if owed.is_none() {
                    // A unit answers in order.
                    habits.debts.clear();
                } else if is_recent(now, habits.was_late) {
                    habits.owe(Arc::clone(&to));
                }
                Turn::Reply { to, reply, in_doubt: may_have_missed || has_rival || may_be_unasked }
            }
            (None, Some(owed)) => {
                habits.was_late = Some(now);
                let to = Arc::clone(&habits.debts[owed]);
                habits.debts.drain(..=owed);
                Turn::Late { to, reply }
            }
            (None, None) => {
                if !may_have_missed {
                    habits.spoke_unasked = Some((now, len));
                }
                Turn::Unasked { unit, reply, is_extra: !may_have_missed }
            }
        }
    }
}

impl Habits {
    fn owe(&mut self, asked: Arc<Asked>) {
        if self.debts.len() == MAX_DEBTS {
            self.debts.pop_front();
        }
        self.debts.push_back(asked);
    }
}
