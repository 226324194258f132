//! Tables of figures, in Markdown that also lines up in a terminal.

use std::fmt;
use std::time::Duration;

use comfy_table::{CellAlignment, Table, presets};

use crate::report::printable;

/// Stands for a figure that does not exist.
pub const NONE: &str = "-";

pub struct Sheet(Table);

impl Sheet {
    /// The first column has names, and the others have figures.
    pub fn new(headings: impl IntoIterator<Item = impl ToString>) -> Self {
        let mut table = Table::new();
        let headings = headings.into_iter().map(|heading| heading.to_string());
        table.load_style(presets::ASCII_MARKDOWN).set_header(headings);
        for column in table.column_iter_mut().skip(1) {
            column.set_cell_alignment(CellAlignment::Right);
        }
        Self(table)
    }

    pub fn add(&mut self, cells: impl IntoIterator<Item = String>) {
        self.0.add_row(cells.into_iter().map(|cell| printable(&cell).replace('|', "\\|")));
    }
}

impl fmt::Display for Sheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.0)
    }
}

pub fn percent(share: f64, decimals: usize) -> String {
    format!("{:.decimals$}%", 100.0 * share)
}

pub fn seconds(time: Duration) -> String {
    format!("{:.2}", time.as_secs_f64())
}

pub fn microseconds(time: Duration) -> String {
    crate::model::numerals::grouped(1e6 * time.as_secs_f64(), 0)
}
