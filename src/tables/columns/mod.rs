//! Which column gives which field, and in which unit.

mod source;
mod survey;
mod unit_columns;
mod units;

use super::header::Heading;
pub use source::{Bare, Entry, Source};
pub use unit_columns::{holds_units, subject as unit_subject};

pub struct Layout {
    pub sources: Vec<Source>,
    /// The columns that nothing reads, and that the mapping does not name.
    pub unread: Vec<Heading>,
    /// Those that a flag has dropped.
    pub dropped: Vec<Heading>,
    pub notes: Vec<String>,
    pub faults: Vec<String>,
}

impl Layout {
    pub fn source(&self, field: &str) -> Option<&Source> {
        self.sources.iter().find(|source| source.target().is(field))
    }
}
