//! Text as editors and shells save it, into UTF-8 with line feeds.

use std::borrow::Cow;

/// Copies nothing if the bytes are UTF-8 already.
pub fn decode(bytes: &[u8]) -> Cow<'_, [u8]> {
    // Without a byte-order mark, the zeros beside a first character in ASCII give the encoding away.
    let mut text = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => from_utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => from_utf32(rest, u32::from_be_bytes),
        [0xFF, 0xFE, rest @ ..] | rest @ [1..0x80, 0, ..] => from_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] | rest @ [0, 1..0x80, ..] => from_utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => from_utf8_or_latin1(rest),
    };
    if !text.contains(&b'\n') && text.contains(&b'\r') {
        text.to_mut().iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
    }
    text
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Cow<'static, [u8]> {
    encoded(bytes.as_chunks().0.iter().map(|&bytes| char::from_u32(unit(bytes))))
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Cow<'static, [u8]> {
    encoded(char::decode_utf16(bytes.as_chunks().0.iter().map(|&bytes| unit(bytes))).map(Result::ok))
}

/// Only comments and strings can hold more than ASCII, so a wrong guess at the code page changes no answer.
fn from_utf8_or_latin1(bytes: &[u8]) -> Cow<'_, [u8]> {
    if str::from_utf8(bytes).is_ok() {
        return Cow::Borrowed(bytes);
    }
    let chunks = bytes.utf8_chunks();
    encoded(chunks.flat_map(|it| it.valid().chars().chain(it.invalid().iter().map(|&byte| byte.into()))).map(Some))
}

fn encoded(chars: impl Iterator<Item = Option<char>>) -> Cow<'static, [u8]> {
    chars.map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER)).collect::<String>().into_bytes().into()
}
