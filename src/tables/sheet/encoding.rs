//! Decodes a text file, which seldom says what its encoding is.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::{SheetError, require_size};
use crate::wire::text::{self, evident_encoding};

/// Western words hardly ever have this many accented letters in a row, and other scripts always do.
const FOREIGN_RUN: usize = 3;

/// The text, and whether Windows-1252 had to be assumed.
pub fn decode<'a>(
    bytes: &'a [u8],
    named: Option<&'static Encoding>,
) -> Result<(Cow<'a, str>, bool), SheetError> {
    require_size(bytes)?;
    let is_unicode = evident_encoding(bytes).is_some() || str::from_utf8(bytes).is_ok();
    let encoding = match named {
        // The other file may be the one that the name is meant for.
        _ if is_unicode => UTF_8,
        Some(encoding) => encoding,
        None => require_western(bytes).map(|()| WINDOWS_1252)?,
    };
    let text = text::decode(bytes, encoding)?;
    // A code page may take three times the room once it is decoded.
    require_size(text.as_bytes())?;
    Ok((text, !is_unicode && named.is_none()))
}

pub fn with_plain_line_ends(text: &str) -> impl Iterator<Item = char> {
    let mut rest = text.chars();
    std::iter::from_fn(move || match rest.next()? {
        '\r' => {
            let after = rest.as_str();
            rest = after.strip_prefix("\r\n").or(after.strip_prefix('\n')).unwrap_or(after).chars();
            Some('\n')
        }
        c => Some(c),
    })
}

/// Refuses bytes that Windows-1252 would turn into nonsense.
fn require_western(bytes: &[u8]) -> Result<(), SheetError> {
    let is_foreign = |line: &[u8]| {
        let has_utf8 = line.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
        let has_run = line.split(u8::is_ascii).any(|run| run.len() >= FOREIGN_RUN);
        let has_unassigned =
            line.iter().any(|byte| matches!(byte, 0 | 0x81 | 0x8d | 0x8f | 0x90 | 0x9d));
        has_utf8 || has_run || has_unassigned
    };
    match bytes.split(|&byte| byte == b'\n').position(is_foreign) {
        None => Ok(()),
        Some(index) => Err(SheetError::OtherEncoding(index + 1)),
    }
}
