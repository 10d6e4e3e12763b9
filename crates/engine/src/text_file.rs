//! Text files as editors and spreadsheets save them.

use std::borrow::Cow;

/// How many bytes from the start tell UTF-16 with no byte-order mark.
const SAMPLE_LEN: usize = 64;

/// UTF-8 or UTF-16, with or without a byte-order mark. An error gives the first bad line.
pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, usize> {
    let sample = &bytes[..bytes.len().min(SAMPLE_LEN) & !1];
    let is_wide = |zero_at: usize| {
        sample.len() >= 4
            && sample.chunks(2).all(|pair| pair[zero_at] == 0 && pair[1 - zero_at] != 0)
    };
    match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ if is_wide(1) => utf16(bytes, u16::from_le_bytes),
        _ if is_wide(0) => utf16(bytes, u16::from_be_bytes),
        _ => match str::from_utf8(bytes) {
            Ok(text) => Ok(text.trim_start_matches('\u{FEFF}').into()),
            Err(error) => Err(line_after(&bytes[..error.valid_up_to()])),
        },
    }
}

fn utf16(bytes: &[u8], word: fn([u8; 2]) -> u16) -> Result<Cow<'_, str>, usize> {
    let (pairs, rest) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().copied().map(word)) {
        text.push(character.map_err(|_| line_after(text.as_bytes()))?);
    }
    if rest.is_empty() { Ok(text.into()) } else { Err(line_after(text.as_bytes())) }
}

fn line_after(text: &[u8]) -> usize {
    1 + text.iter().filter(|&&byte| byte == b'\n').count()
}

/// Ended by LF, CR LF or CR alone, and numbered from 1.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines().flat_map(|line| line.split('\r')))
}

/// A stray NUL or Ctrl-Z does not make a text file binary.
pub(crate) fn is_binary(text: &str) -> bool {
    let is_control = |c: &char| matches!(c, '\0'..'\t' | '\x0E'..'\x1A');
    let text = text.trim_end_matches('\0');
    50 * text.chars().filter(is_control).count() > text.chars().count()
}

/// Windows-1252, unless it is UTF-8 with a few stray bytes.
pub(crate) fn decode_legacy(bytes: &[u8]) -> String {
    let stray: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    if bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii()).count()
        <= stray
    {
        return windows_1252(bytes);
    }
    bytes
        .utf8_chunks()
        .map(|chunk| chunk.valid().to_owned() + &windows_1252(chunk.invalid()))
        .collect()
}

/// It is Latin-1, but for 32 codes.
fn windows_1252(bytes: &[u8]) -> String {
    const FROM_0X80: &str = "€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
    let special = |byte: u8| FROM_0X80.chars().nth(byte.checked_sub(0x80)?.into());
    bytes.iter().map(|&byte| special(byte).unwrap_or(byte.into())).collect()
}
