//! The ways in which bytes are spelt.

use twinwire_protocol::rtu::Frame;
use twinwire_protocol::text::Message;

/// Appends the bytes of `0A`, `0x1`, `\x0a`, `0Ah` or `01030A`, or else nothing.
pub(super) fn push_hex(word: &str, bytes: &mut Vec<u8>) -> bool {
    let before = bytes.len();
    let is_sound = match word.split_once(['x', 'X']) {
        None => match word.strip_suffix(['h', 'H']) {
            Some(digits) => {
                push_digits(digits, word.starts_with(|c: char| c.is_ascii_digit()), bytes)
            }
            None => push_digits(word, false, bytes),
        },
        Some(("" | "0", rest)) => {
            let mut groups = rest.rsplit(['x', 'X']);
            let last = groups.next().unwrap_or_default();
            // In 0x010x03, the 0 belongs to the next byte.
            let mut earlier = groups.rev().map(|group| group.strip_suffix('0').unwrap_or_default());
            earlier.all(|group| push_digits(group, true, bytes)) && push_digits(last, true, bytes)
        }
        Some(_) => false,
    };
    bytes.truncate(if is_sound { bytes.len() } else { before });
    is_sound
}

fn push_digits(digits: &str, may_be_single: bool, bytes: &mut Vec<u8>) -> bool {
    let is_whole =
        digits.len().is_multiple_of(2) && !digits.is_empty() || digits.len() == 1 && may_be_single;
    let is_sound = is_whole && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    let value = |pair: &[u8]| {
        pair.iter()
            .filter_map(|&digit| char::from(digit).to_digit(16))
            .fold(0, |sum, digit| sum << 4 | digit as u8)
    };
    bytes.extend(digits.as_bytes().chunks(2).filter(|_| is_sound).map(value));
    is_sound
}

/// `1 3 0 A` or `1, 3, 0, 10`. Only a good CRC can tell which, so the words must end in one frame.
pub(super) fn unpadded_frame(words: &[&str]) -> Option<Vec<u8>> {
    let read = |radix| {
        let backwards = words.iter().rev().map_while(|word| u8::from_str_radix(word, radix).ok());
        let mut bytes: Vec<u8> = backwards.collect();
        bytes.reverse();
        Frame::parse(&bytes).is_ok().then_some(bytes)
    };
    read(16).or_else(|| read(10))
}

/// `b'\x01\x03A\n'`, as Python prints bytes.
pub(super) fn python_bytes(text: &str) -> Option<Vec<u8>> {
    let [b'b', quote @ (b'\'' | b'"'), ref rest @ ..] = *text.as_bytes() else { return None };
    let (mut rest, mut bytes) = (rest, Vec::new());
    loop {
        let byte;
        (byte, rest) = match rest {
            [b'\\', b'x', high, low, rest @ ..] => {
                (u8::from_str_radix(str::from_utf8(&[*high, *low]).ok()?, 16).ok()?, rest)
            }
            [b'\\', b'n', rest @ ..] => (b'\n', rest),
            [b'\\', b'r', rest @ ..] => (b'\r', rest),
            [b'\\', b't', rest @ ..] => (b'\t', rest),
            [first, ..] if *first == quote => break,
            [b'\\', byte, rest @ ..] | [byte, rest @ ..] => (*byte, rest),
            [] => return None,
        };
        bytes.push(byte);
    }
    // What hexlify gives is hex again.
    let mut unpacked = Vec::new();
    Some(if str::from_utf8(&bytes).is_ok_and(|text| push_hex(text, &mut unpacked)) {
        unpacked
    } else {
        bytes
    })
}

/// A line of RESI's protocol, which stands as it is.
pub(super) fn text_line(text: &str) -> Option<Vec<u8>> {
    let text = ["<CR>", "\\r"].iter().fold(text, |text, end| text.trim_end().trim_end_matches(end));
    let message = Message::parse(text.as_bytes()).ok()?;
    message.has_plain_name().then(|| [text.as_bytes(), b"\r"].concat())
}

/// The bytes of a line of hexdump, xxd, od or Wireshark, without its offset and its characters.
pub(super) fn dump_body(line: &str) -> Option<&str> {
    let (offset, rest) = line.split_at(line.bytes().take_while(u8::is_ascii_hexdigit).count());
    if !matches!(offset.len(), 4..=8) || !offset.starts_with("00") {
        return None;
    }
    let body = match (offset.ends_with('0'), rest.as_bytes()) {
        // A dump ends with its last offset alone.
        (_, []) if offset.len() >= 6 && offset.starts_with("0000") => "",
        (true, [b':', b' ', ..]) => rest[1..].trim_start().split("  ").next()?,
        (true, [b' ', b' ', ..]) => rest.trim_start().split("   ").next()?,
        (true, [b' ', _, _, b' ', ..]) if matches!(offset.len(), 6 | 7) => rest,
        _ => return None,
    };
    body.split(['|', '>']).next()
}
