//! One line of hex, as people and programs write it.

use twinwire_protocol::{Instant, ascii};

use super::{notation, time};
use crate::listen::Side;

/// Among other words, fewer bytes than the shortest frame are just numbers in a sentence.
const SHORTEST_FRAME: usize = 4;
const DUMP_WIDTH: usize = 16;
/// And so are up to this many that have no letters, like 2015-2019.
const LONGEST_NUMBER: usize = 7;
const MAX_FRAME_WORDS: usize = 256;
/// Words that may stand among bytes.
const FILLERS: [&str; 4] = ["b", "byte", "bytes", "crc"];

#[derive(Debug, Default)]
pub(super) struct Row {
    pub(super) at: Option<Instant>,
    pub(super) side: Option<Side>,
    pub(super) bytes: Vec<u8>,
}

#[derive(Debug)]
pub(super) enum Unreadable {
    /// Words, with no bytes among them.
    Prose,
    /// With the word that spoils it.
    BadHex(String),
}

pub(super) fn side_named(word: &str) -> Option<Side> {
    const SENT: [&str; 9] =
        ["tx", "txd", "send", "sent", "sending", "out", "req", "request", "write"];
    const RECEIVED: [&str; 10] =
        ["rx", "rxd", "recv", "received", "receive", "in", "resp", "response", "reply", "drop"];
    let is_among = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(word));
    is_among(&SENT).then_some(Side::Sent).or(is_among(&RECEIVED).then_some(Side::Received))
}

/// Whether a word beside some bytes was meant to be bytes too.
fn is_near_hex(word: &str) -> bool {
    let digits = word.bytes().filter(u8::is_ascii_hexdigit).count();
    word.bytes().any(|byte| byte.is_ascii_digit()) && word.len() - digits <= 1 + word.len() / 8
}

/// The part of a line that goes one way.
#[derive(Default)]
struct Part<'a> {
    row: Row,
    /// Bytes in a row, with no other word between them.
    run: Vec<u8>,
    /// Runs that count only if the line has no prose.
    short_runs: Vec<(usize, Vec<u8>)>,
    words: Vec<&'a str>,
    has_prose: bool,
    spoilt: Option<&'a str>,
    /// The same, where it has the size of a byte and stands beside one.
    spoilt_byte: Option<&'a str>,
}

impl<'a> Part<'a> {
    fn has_bytes(&self) -> bool {
        !self.row.bytes.is_empty() || !self.run.is_empty()
    }

    fn take_word(&mut self, word: &'a str) {
        if FILLERS.iter().any(|filler| filler.eq_ignore_ascii_case(word)) && word != "B" {
            return;
        }
        if self.words.len() <= MAX_FRAME_WORDS {
            self.words.push(word);
        }
        if notation::push_hex(word, &mut self.run) {
            return;
        }
        if is_near_hex(word) {
            self.spoilt = self.spoilt.or(Some(word));
            self.spoilt_byte =
                self.spoilt_byte.or((word.len() == 2 && !self.run.is_empty()).then_some(word));
        } else {
            self.has_prose |= word.len() > 1 || !word.starts_with(|c: char| c.is_ascii_hexdigit());
        }
        self.end_run();
    }

    fn end_run(&mut self) {
        let run = std::mem::take(&mut self.run);
        let is_number = run.len() <= LONGEST_NUMBER
            && self.row.side.is_none()
            && run.iter().all(|byte| byte >> 4 < 10 && byte & 15 < 10);
        if run.len() < SHORTEST_FRAME || is_number {
            self.short_runs.extend((!run.is_empty()).then_some((self.row.bytes.len(), run)));
        } else {
            self.row.bytes.extend(run);
        }
    }

    fn finish(mut self) -> Result<Row, Unreadable> {
        self.end_run();
        if let Some(bytes) = self.spoilt.and_then(|_| notation::unpadded_frame(&self.words)) {
            return Ok(Row { bytes, ..self.row });
        }
        match if self.has_prose { self.spoilt_byte } else { self.spoilt } {
            _ if self.has_prose && self.row.bytes.is_empty() => Err(Unreadable::Prose),
            Some(word) => Err(Unreadable::BadHex(word.chars().take(40).collect())),
            None if self.has_prose => Ok(self.row),
            None => {
                let (mut bytes, mut from) = (Vec::new(), 0);
                for (to, short) in self.short_runs {
                    bytes.extend(
                        self.row.bytes[std::mem::replace(&mut from, to)..to].iter().chain(&short),
                    );
                }
                bytes.extend(&self.row.bytes[from..]);
                Ok(Row { bytes, ..self.row })
            }
        }
    }
}

/// A line with `TX: … RX: …` has two rows.
pub(super) fn parse(line: &str) -> Vec<Result<Row, Unreadable>> {
    // mbpoll lists decimal values between its frames: [10]: 1023
    let listed = line.strip_prefix('[').and_then(|rest| rest.split_once("]:"));
    if listed.is_some_and(|(address, value)| {
        address.parse::<u32>().is_ok() && value.split_whitespace().count() <= 2 && value.len() < 20
    }) {
        return vec![Err(Unreadable::Prose)];
    }
    let line = line.split("//").next().unwrap_or(line).trim();
    if ascii::to_rtu(line.as_bytes()).is_some() {
        return vec![Ok(Row { bytes: line.into(), ..Row::default() })];
    }
    let dump = notation::dump_body(line);
    let (mut rest, mut part, mut rows) = (dump.unwrap_or(line), Part::default(), Vec::new());
    loop {
        let gap;
        (gap, rest) = split_gap(rest);
        let whole = || notation::text_line(rest).or_else(|| notation::python_bytes(rest));
        let may_start =
            !part.has_bytes() && part.words.len() < MAX_FRAME_WORDS && rows.len() < MAX_FRAME_WORDS;
        if let Some(bytes) = (may_start && rest.starts_with(['#', 'b'])).then(whole).flatten() {
            rows.push(Ok(Row { bytes, ..part.row }));
            return rows;
        } else if let Some(after) = rest.strip_prefix('#') {
            // A comment, unless it numbers the line.
            let unnumbered = after.trim_start_matches(|c: char| c.is_ascii_digit());
            rest = if unnumbered.len() < after.len() { unnumbered } else { "" };
        } else if let Some(colour) = rest.strip_prefix('\x1B') {
            rest = colour.split_once('m').map_or("", |(_, after)| after);
        } else if let Some((at, after)) = may_start.then(|| time::parse(rest)).flatten() {
            (part.row.at, rest) = (part.row.at.or(at), after);
        } else if rest.is_empty() {
            break;
        } else {
            let word;
            (word, rest) = next_word(rest);
            match side_named(word) {
                Some(side) if part.row.side.is_some() && part.has_bytes() => {
                    let next =
                        Part { row: Row { side: Some(side), ..Row::default() }, ..Part::default() };
                    rows.push(std::mem::replace(&mut part, next).finish());
                }
                Some(side) => {
                    part.end_run();
                    part.row.side = part.row.side.or(Some(side));
                }
                None if is_count(gap, word, rest, &part) => {}
                None => part.take_word(word),
            }
        }
    }
    let mut last = part.finish();
    last.iter_mut().filter(|_| dump.is_some()).for_each(|row| row.bytes.truncate(DUMP_WIDTH));
    // Words after the bytes may happen to include a direction.
    if rows.is_empty() || !matches!(last, Err(Unreadable::Prose)) {
        rows.push(last);
    }
    rows
}

fn split_gap(text: &str) -> (&str, &str) {
    text.split_at(
        text.find(|c: char| c.is_alphanumeric() || matches!(c, '#' | '\x1B')).unwrap_or(text.len()),
    )
}

/// A direction may be glued to the first byte.
fn next_word(text: &str) -> (&str, &str) {
    let is_glued =
        matches!(text.as_bytes(), [b'T' | b'R' | b't' | b'r', b'X' | b'x', b'0'..=b'9', ..]);
    text.split_at(if is_glued {
        2
    } else {
        text.find(|c: char| !c.is_alphanumeric()).unwrap_or(text.len())
    })
}

/// Whether a number counts lines, bytes or milliseconds, as its punctuation shows:
/// `[1234] 01 03`, `Tx:000123-01 03`, `17 TX`, `7 bytes`, or `84.0A (8)`.
fn is_count(gap_before: &str, word: &str, after: &str, part: &Part<'_>) -> bool {
    if !word.bytes().all(|byte| byte.is_ascii_digit()) {
        return false;
    }
    let (gap, rest) = split_gap(after);
    let (next, rest) = next_word(rest);
    if !part.run.is_empty() {
        return gap_before == " (" && gap.starts_with(')') && next.is_empty();
    }
    let (next_gap, rest) = split_gap(rest);
    let is_set_off = gap.contains([']', ')', ':', '-', '|'])
        && if rest.is_empty() {
            next.len() > word.len().max(2)
        } else {
            gap.trim() != next_gap.trim()
        };
    is_set_off || next.starts_with("byte") || part.row.side.is_none() && side_named(next).is_some()
}
