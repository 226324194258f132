//! Cells in rows, whichever kind of file they came from. Only cells that hold something take room.

use std::borrow::Cow;
use std::ops::{Range, RangeInclusive};
use std::rc::Rc;

use jiff::civil::Date;

use super::format::{Format, Marking};

/// The index of [`Format::General`].
pub(super) const GENERAL: u32 = 0;

pub struct Sheet {
    /// Empty for CSV.
    pub name: String,
    pub is_visible: bool,
    pub(super) shared: Rc<Shared>,
    pub(super) rows: Vec<StoredRow>,
    /// By row and then column.
    pub(super) cells: Vec<Stored>,
    pub(super) merges: Vec<Merge>,
}

/// What the sheets of one file have in common.
#[derive(Default)]
pub(super) struct Shared {
    pub text: String,
    pub formats: Vec<Format>,
}

pub(super) struct StoredRow {
    pub index: u32,
    pub cells: Range<usize>,
    pub is_hidden: bool,
    pub is_struck: bool,
    pub separated_cells: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Stored {
    pub value: Value,
    pub row: u32,
    pub column: u16,
    /// Whether it repeats a cell above it, with which it is merged.
    pub is_copy: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Value {
    Text(Span),
    /// With the index of its format.
    Number(f64, u32),
    Date(Date),
    Unusable(Span),
    /// A formula with the result that a program writes when it has calculated nothing.
    Doubtful {
        formula: Span,
        is_zero: bool,
    },
}

/// A piece of [`Shared::text`].
#[derive(Clone, Copy, Default)]
pub(super) struct Span {
    pub start: u32,
    pub end: u32,
}

/// Rows and columns count from 0.
pub(super) struct Merge {
    pub rows: RangeInclusive<u32>,
    pub columns: RangeInclusive<u32>,
}

/// A row that is not blank.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    sheet: &'a Sheet,
    stored: &'a StoredRow,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    Blank,
    /// Without the spaces around it.
    Text(&'a str),
    Number(Number<'a>),
    Date(Date),
    /// What the cell holds instead of a value, such as "the error #N/A".
    Unusable(&'a str),
}

/// A workbook's number, whose format may add a unit, leading zeros or a prefix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number<'a> {
    pub value: f64,
    format: &'a Format,
}

impl Sheet {
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> {
        self.rows.iter().map(|stored| Row { sheet: self, stored })
    }
}

impl<'a> Row<'a> {
    /// As an editor or a spreadsheet shows it, from 1.
    pub fn number(self) -> usize {
        self.stored.index as usize + 1
    }

    pub fn is_hidden(self) -> bool {
        self.stored.is_hidden
    }

    /// Whether any of its cells is struck through.
    pub fn is_struck(self) -> bool {
        self.stored.is_struck
    }

    /// In CSV, how many cells its separators make, blank ones included.
    pub fn separated_cells(self) -> Option<usize> {
        self.stored.separated_cells
    }

    /// Columns count from 0. A cell that is merged down over several rows holds for each.
    pub fn cell(self, column: usize) -> Cell<'a> {
        self.find(column).map_or(Cell::Blank, |stored| self.view(stored))
    }

    /// The cells that are not blank, with their columns.
    pub fn cells(self) -> impl Iterator<Item = (usize, Cell<'a>)> {
        self.all().iter().map(move |stored| (stored.column.into(), self.view(stored)))
    }

    /// Whether the cell is merged with the one above it.
    pub fn continues(self, column: usize) -> bool {
        self.find(column).is_some_and(|stored| stored.is_copy)
    }

    /// The columns of each cell that is merged across.
    pub fn spans(self) -> impl Iterator<Item = RangeInclusive<usize>> {
        let merges = self.sheet.merges.iter();
        merges
            .filter(move |merge| merge.rows.contains(&self.stored.index))
            .map(|merge| *merge.columns.start() as usize..=*merge.columns.end() as usize)
            .filter(|columns| columns.start() < columns.end())
    }

    fn all(self) -> &'a [Stored] {
        &self.sheet.cells[self.stored.cells.clone()]
    }

    fn find(self, column: usize) -> Option<&'a Stored> {
        let place = self.all().binary_search_by_key(&column, |cell| cell.column.into()).ok()?;
        Some(&self.all()[place])
    }

    fn view(self, stored: &Stored) -> Cell<'a> {
        let shared = &*self.sheet.shared;
        match stored.value {
            Value::Text(span) => Cell::Text(shared.get(span)),
            Value::Number(value, format) => {
                Cell::Number(Number { value, format: &shared.formats[format as usize] })
            }
            Value::Date(date) => Cell::Date(date),
            Value::Unusable(what) | Value::Doubtful { formula: what, .. } => {
                Cell::Unusable(shared.get(what))
            }
        }
    }
}

impl Shared {
    pub fn get(&self, span: Span) -> &str {
        &self.text[span.start as usize..span.end as usize]
    }
}

impl<'a> Cell<'a> {
    /// Empty unless the cell holds text.
    pub fn text(self) -> &'a str {
        match self {
            Self::Text(text) => text,
            _ => "",
        }
    }

    /// What a spreadsheet shows, with dates as YYYY-MM-DD.
    pub fn shown(self) -> Cow<'a, str> {
        match self {
            Self::Blank => "".into(),
            Self::Text(text) | Self::Unusable(text) => text.into(),
            Self::Number(number) => number.format.show(number.value).into(),
            Self::Date(date) => date.to_string().into(),
        }
    }

    pub fn is_blank(self) -> bool {
        self == Self::Blank
    }
}

impl Number<'_> {
    /// What its format does to its meaning.
    pub fn marking(self) -> Marking {
        self.format.marking(self.value)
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

/// The inverse of [`column_letters`], in either case.
pub fn column_index(letters: &str) -> Option<usize> {
    let is_column =
        (1..=3).contains(&letters.len()) && letters.bytes().all(|b| b.is_ascii_alphabetic());
    let add = |sum, letter: u8| sum * 26 + usize::from(letter.to_ascii_uppercase() - b'A') + 1;
    is_column.then(|| letters.bytes().fold(0, add) - 1)
}
