//! Cells in rows, whichever kind of file they came from.

pub struct Grid {
    /// The file, and the sheet if it has sheets.
    pub name: String,
    /// Those that are not blank.
    pub rows: Vec<Row>,
    /// Whether a cell's column follows from counting separators, so that a stray one shifts it.
    pub is_delimited: bool,
}

pub struct Row {
    /// As an editor or a spreadsheet shows it, from 1.
    pub number: usize,
    pub cells: Vec<Cell>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Cell {
    #[default]
    Blank,
    Text(String),
    /// A workbook's number, which its format may pad with zeros to `least_digits`.
    Number {
        value: f64,
        least_digits: usize,
    },
    /// What the cell holds instead of a value, such as "a date".
    Unusable(String),
}

impl Cell {
    pub fn from_text(text: &str) -> Self {
        let is_padding =
            |c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}' | '\u{1a}');
        match text.trim_matches(is_padding) {
            "" => Self::Blank,
            text => Self::Text(text.to_owned()),
        }
    }

    /// Empty unless the cell holds text.
    pub fn text(&self) -> &str {
        match self {
            Self::Text(text) => text,
            _ => "",
        }
    }

    pub fn is_blank(&self) -> bool {
        *self == Self::Blank
    }
}

impl Row {
    pub fn cell(&self, column: usize) -> &Cell {
        self.cells.get(column).unwrap_or(&Cell::Blank)
    }

    pub fn is_blank(&self) -> bool {
        self.cells.iter().all(Cell::is_blank)
    }
}

/// A column as spreadsheets name it: A to Z, then AA.
pub fn column_letters(index: usize) -> String {
    let last = char::from(b'A' + (index % 26) as u8);
    match index / 26 {
        0 => last.to_string(),
        rest => format!("{}{last}", column_letters(rest - 1)),
    }
}
