//! Turns bytes into text, whichever way an editor or a spreadsheet saved them.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

#[derive(Debug, thiserror::Error)]
pub enum TextError {
    #[error("line {line} is not valid {encoding}")]
    Malformed { line: usize, encoding: &'static str },
    #[error("the text is UTF-32")]
    Utf32,
}

/// Decodes UTF-16, or whatever a byte-order mark names, and otherwise `unmarked`.
pub fn decode<'a>(bytes: &'a [u8], unmarked: &'static Encoding) -> Result<Cow<'a, str>, TextError> {
    if matches!(bytes, [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..]) {
        return Err(TextError::Utf32);
    }
    let (text, encoding, malformed) = evident_encoding(bytes).unwrap_or(unmarked).decode(bytes);
    if malformed {
        let good = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
        let line = good.matches('\n').count() + 1;
        return Err(TextError::Malformed { line, encoding: encoding.name() });
    }
    Ok(text)
}

/// Decodes UTF-8 or UTF-16.
pub fn decode_unicode(bytes: &[u8]) -> Result<Cow<'_, str>, TextError> {
    decode(bytes, UTF_8)
}

/// The encoding that a byte-order mark names, or that the zero bytes of UTF-16 give away.
pub fn evident_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or(match bytes {
        [1..=255, 0, _, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, _, ..] => Some(UTF_16BE),
        _ => None,
    })
}
