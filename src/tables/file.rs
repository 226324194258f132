//! A file as the user gave it.

use encoding_rs::{UTF_8, WINDOWS_1252};
use serde::de::DeserializeOwned;

use super::faults::FileFaults;
use super::sheet::with_plain_line_ends;
use crate::wire::text;

const MAX_TOML_BYTES: usize = 2 << 20;

/// A file's content, and what to call it in messages.
pub struct File {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl File {
    pub(super) fn read_toml<T: DeserializeOwned>(
        &self,
        notes: &mut Vec<String>,
    ) -> Result<T, FileFaults> {
        if self.bytes.len() > MAX_TOML_BYTES {
            return Err(self.fault(format!("has more than {} MiB", MAX_TOML_BYTES >> 20)));
        }
        let is_unicode =
            text::evident_encoding(&self.bytes).is_some() || str::from_utf8(&self.bytes).is_ok();
        let text = text::decode(&self.bytes, if is_unicode { UTF_8 } else { WINDOWS_1252 });
        let text: String =
            with_plain_line_ends(&text.map_err(|cause| self.fault(cause))?).collect();
        // Any code page will do for comments.
        let table = text.parse::<toml::Table>();
        if !is_unicode && table.is_ok_and(|table| !table.to_string().is_ascii()) {
            notes.push(format!("{}: is not UTF-8, so it was read as Windows-1252", self.name));
        }
        toml::from_str(&text).map_err(|error| {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            let line = before.matches('\n').count() + 1;
            FileFaults::of(&format!("{}, line {line}", self.name), error.message())
        })
    }

    pub(super) fn fault(&self, cause: impl std::fmt::Display) -> FileFaults {
        FileFaults::of(&self.name, cause)
    }
}
