//! Users' text in logs and reports.

const MAX_CLIPPED_BYTES: usize = 255;

/// As much of a user's text as belongs in a log line or a report.
pub fn clip(text: &str) -> &str {
    &text[..text.floor_char_boundary(MAX_CLIPPED_BYTES)]
}
