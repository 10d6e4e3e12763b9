//! One line of hex, as people and programs write it.

use twinwire_protocol::Instant;
use twinwire_protocol::text::Message;

use super::time;
use crate::listen::Side;

/// Among other words, fewer bytes than the shortest frame are just numbers in a sentence.
const SHORTEST_FRAME: usize = 4;
const DUMP_WIDTH: usize = 16;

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

/// Appends the bytes of `0A`, `0x1`, `\x0a`, `0Ah` or `01030A`.
fn push_bytes(word: &str, bytes: &mut Vec<u8>) -> bool {
    let before = bytes.len();
    let (digits, is_marked) = match word.strip_suffix(['h', 'H']) {
        Some(digits) => (digits, word.starts_with(|c: char| c.is_ascii_digit())),
        None => (
            word.strip_prefix('0').filter(|rest| rest.starts_with(['x', 'X'])).unwrap_or(word),
            false,
        ),
    };
    let is_prefixed = digits.starts_with(['x', 'X']);
    let mut groups = digits.split(['x', 'X']).skip(is_prefixed.into()).peekable();
    while let Some(group) = groups.next() {
        // In 0x010x03, the 0 belongs to the next byte.
        let group = if groups.peek().is_some() {
            group.strip_suffix('0').filter(|_| is_prefixed)
        } else {
            Some(group)
        };
        let is_whole = |group: &&str| {
            group.len().is_multiple_of(2) && !group.is_empty()
                || group.len() == 1 && (is_prefixed || is_marked)
        };
        let Some(group) = group
            .filter(is_whole)
            .filter(|group| group.bytes().all(|byte| byte.is_ascii_hexdigit()))
        else {
            bytes.truncate(before);
            return false;
        };
        let value = |pair: &[u8]| {
            pair.iter()
                .fold(0, |sum, &digit| sum << 4 | (digit as char).to_digit(16).unwrap_or(0) as u8)
        };
        bytes.extend(group.as_bytes().chunks(2).map(value));
    }
    true
}

/// Whether a word beside some bytes was meant to be bytes too.
fn is_near_hex(word: &str) -> bool {
    let digits = word.bytes().filter(u8::is_ascii_hexdigit).count();
    word.bytes().any(|byte| byte.is_ascii_digit()) && word.len() - digits <= 1 + word.len() / 8
}

/// A run of words that are all bytes.
#[derive(Default)]
struct Run<'a> {
    bytes: Vec<u8>,
    before: Option<&'a str>,
    after: Option<&'a str>,
}

/// A line with `TX: … RX: …` has two rows.
pub(super) fn split_at_sides(line: &str) -> impl Iterator<Item = &str> {
    let is_side = |(at, _): &(usize, &str)| {
        let next = line.as_bytes().get(at + 1..at + 3).unwrap_or_default();
        next.eq_ignore_ascii_case(b"TX") || next.eq_ignore_ascii_case(b"RX")
    };
    let starts = line.match_indices(' ').filter(is_side).map(|(at, _)| at);
    let starts_with_side = line.get(..2).is_some_and(|start| side_named(start).is_some());
    let mut from = 0;
    starts
        .skip((!starts_with_side).into())
        .chain([line.len()])
        .map(move |to| &line[std::mem::replace(&mut from, to)..to])
}

/// Whether `word` counts lines, bytes or seconds: `Tx:000123-01 03`, `RX(8):`, `1766138401 TX`.
fn is_count(word: &str, after: &str, has_side: bool) -> bool {
    let next = after.trim_start_matches(|c: char| !c.is_alphanumeric());
    let next = &next[..next.find(|c: char| !c.is_alphabetic()).unwrap_or(next.len())];
    let is_before_side = !has_side && side_named(next).is_some();
    !word.is_empty()
        && word.bytes().all(|byte| byte.is_ascii_digit())
        && (word.len() > 2 && after.starts_with('-') && has_side
            || has_side && after.starts_with(')')
            || next == "bytes"
            || is_before_side)
}

pub(super) fn parse(line: &str) -> Result<Row, Unreadable> {
    // mbpoll lists decimal values between its frames: [10]: 1023
    let listed = line.strip_prefix('[').and_then(|rest| rest.split_once("]: \t"));
    if listed.is_some_and(|(address, _)| address.parse::<u32>().is_ok()) {
        return Err(Unreadable::Prose);
    }
    let mut row = Row::default();
    let (mut rest, is_dump) = without_offset(line.trim());
    let (mut best, mut run, mut has_prose, mut spoilt) =
        (Run::default(), Run::default(), false, None);
    loop {
        rest = rest.trim_start_matches(|c: char| !c.is_alphanumeric() && c != '#');
        let is_first = run.bytes.is_empty() && best.bytes.len() < SHORTEST_FRAME;
        if let Some(after) = rest.strip_prefix('#') {
            if is_first && let Some(bytes) = text_line(rest) {
                return Ok(Row { bytes, ..row });
            }
            // A comment, unless it numbers the line.
            let unnumbered = after.trim_start_matches(|c: char| c.is_ascii_digit());
            rest = if unnumbered.len() < after.len() { unnumbered } else { "" };
            continue;
        }
        if is_first && let Some((at, after)) = time::parse(rest) {
            (row.at, rest) = (row.at.or(at), after);
            continue;
        }
        let word;
        (word, rest) = next_word(rest);
        if run.bytes.is_empty() && is_count(word, rest, row.side.is_some())
            || push_bytes(word, &mut run.bytes)
        {
            continue;
        }
        let ended = std::mem::replace(&mut run, Run { before: Some(word), ..Run::default() });
        if ended.bytes.len() > best.bytes.len() {
            best = Run { after: Some(word), ..ended };
        }
        match side_named(word) {
            _ if word.is_empty() => break,
            Some(side) => row.side = row.side.or(Some(side)),
            None if is_near_hex(word) => spoilt = spoilt.or(Some(word)),
            None => has_prose |= !["b", "bytes", "AM", "PM"].contains(&word),
        }
    }
    // Among other words, only what touches the bytes can have been meant as one.
    let touching = [best.before, best.after]
        .into_iter()
        .flatten()
        .find(|word| word.len() == 2 && is_near_hex(word));
    match if has_prose { touching } else { spoilt } {
        _ if has_prose && best.bytes.len() < SHORTEST_FRAME => Err(Unreadable::Prose),
        Some(word) => Err(Unreadable::BadHex(word.chars().take(40).collect())),
        None => {
            best.bytes.truncate(if is_dump { DUMP_WIDTH } else { usize::MAX });
            Ok(Row { bytes: best.bytes, ..row })
        }
    }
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

/// Drops the offset and the character column of hexdump, xxd or Wireshark, and any comment.
fn without_offset(line: &str) -> (&str, bool) {
    let line = line.split("//").next().unwrap_or(line);
    let (offset, rest) = line.split_at(line.bytes().take_while(u8::is_ascii_hexdigit).count());
    let is_offset =
        matches!(offset.len(), 4..=8) && offset.starts_with("00") && offset.ends_with('0');
    match (rest.strip_prefix(": "), rest.strip_prefix("  ")) {
        (Some(rest), _) if is_offset => {
            (rest.trim_start().split("  ").next().unwrap_or(rest), true)
        }
        (_, Some(rest)) if is_offset => {
            let rest = rest.trim_start().split("   ").next().unwrap_or(rest);
            (rest.split('|').next().unwrap_or(rest), true)
        }
        // hexdump ends with its last offset alone.
        _ if offset.len() == 8
            && offset.starts_with("000")
            && rest.is_empty()
            && offset != "00000000" =>
        {
            ("", true)
        }
        _ => (line, false),
    }
}

/// A line of RESI's protocol, which stands as it is.
fn text_line(text: &str) -> Option<Vec<u8>> {
    let text = ["<CR>", "\\r"].iter().fold(text, |text, end| text.trim_end().trim_end_matches(end));
    let message = Message::parse(text.as_bytes()).ok()?;
    message.has_plain_name().then(|| [text.as_bytes(), b"\r"].concat())
}
