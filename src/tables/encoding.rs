//! Decodes a CSV file, which seldom says what its encoding is.

use std::borrow::Cow;

use encoding_rs::{UTF_8, WINDOWS_1252};

use super::Spreadsheet;
use crate::wire::text::{self, evident_encoding};

/// Western words hardly ever have this many accented letters in a row, and other scripts always do.
const FOREIGN_RUN: usize = 3;

pub fn decode(source: &Spreadsheet, notes: &mut Vec<String>) -> Result<String, String> {
    let bytes = &source.file.bytes;
    let is_unicode = evident_encoding(bytes).is_some() || str::from_utf8(bytes).is_ok();
    let encoding = match source.encoding {
        // The other file may be the one that the flag is meant for.
        _ if is_unicode => UTF_8,
        Some(encoding) => encoding,
        None => {
            require_western(bytes)?;
            notes.push(format!(
                "{}: is not UTF-8, so it was read as Windows-1252; --encoding names another",
                source.file.name
            ));
            WINDOWS_1252
        }
    };
    let text =
        text::decode(bytes, encoding).map_err(|error| format!("{error}; save it as CSV UTF-8"))?;
    Ok(with_plain_line_ends(&text).into_owned())
}

pub fn with_plain_line_ends(text: &str) -> Cow<'_, str> {
    if !text.contains('\r') {
        return text.into();
    }
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").into()
}

/// Refuses bytes that Windows-1252 would turn into nonsense.
fn require_western(bytes: &[u8]) -> Result<(), String> {
    let is_foreign = |line: &[u8]| {
        let has_utf8 = line.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
        let has_run = line.split(u8::is_ascii).any(|run| run.len() >= FOREIGN_RUN);
        let has_unassigned =
            line.iter().any(|byte| matches!(byte, 0 | 0x81 | 0x8d | 0x8f | 0x90 | 0x9d));
        has_utf8 || has_run || has_unassigned
    };
    match bytes.split(|&byte| byte == b'\n').position(is_foreign) {
        None => Ok(()),
        Some(index) => Err(format!(
            "is not UTF-8, and line {} does not look like Windows-1252; save it as CSV UTF-8, or \
             name its encoding, as in --encoding windows-1251",
            index + 1
        )),
    }
}
