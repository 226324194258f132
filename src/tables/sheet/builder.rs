//! Collects the cells that a file's reader finds, within limits that keep time and memory small.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::rc::Rc;

use itertools::Itertools;
use jiff::civil::Date;

use super::format::{Format, date_of_serial};
use super::grid::{GENERAL, Merge, Shared, Sheet, Span, Stored, Value};
use super::open_sheet::OpenSheet;
use super::{SheetError, TOP_ROWS};

const MAX_ROWS: usize = 200_000;
const MAX_CELLS: usize = 2_500_000;
const MAX_COLUMNS: usize = 16_384;
const MAX_TEXT_BYTES: usize = 32 << 20;
/// One text may stand in every cell, so that its length multiplies the work.
const MAX_CELL_BYTES: usize = 4_000;
const MAX_STYLES: usize = 70_000;
const MAX_FORMATS: usize = 750_000;
const MAX_FORMAT_CODES: usize = 5_000;
const MAX_SHEETS: usize = 1_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    Skip,
    /// Enough to find the header.
    Top,
    All,
}

/// A row and a column, both from 0.
pub type Place = (u32, u32);

/// What a reader found in a cell.
pub enum Content<'a> {
    Text(&'a str),
    /// An index into the strings that the sheets share.
    Shared(usize),
    Number(f64),
    /// A number, with a format of its own in place of the cell's style.
    Formatted(f64, Format),
    Date(Date),
    Flag(bool),
    Error(&'a str),
    /// What the cell holds instead of a value.
    Unusable(&'a str),
    /// A formula, if its text is known, that has no result.
    Uncalculated(&'a str),
    /// A formula with a result of 0 or nothing, in a file whose writer may not have calculated it.
    /// The result is believed if another formula in the column has a real one.
    Doubtful {
        formula: &'a str,
        is_zero: bool,
    },
}

pub const TIME: Content = Content::Unusable("a date or a time");

#[derive(Clone, Copy)]
struct Style {
    format: u32,
    is_struck: bool,
}

pub struct Builder {
    pub counts_from_1904: bool,
    shared: Shared,
    strings: Vec<Span>,
    /// The index of a format, by the number that the file has for it.
    format_ids: HashMap<u32, u32>,
    /// Whether each font is struck through.
    fonts: Vec<bool>,
    styles: Vec<Style>,
    sheets: Vec<Sheet>,
    cell_count: usize,
    open: OpenSheet,
}

impl Default for Builder {
    fn default() -> Self {
        Self {
            counts_from_1904: false,
            shared: Shared { text: String::new(), formats: vec![Format::General] },
            strings: Vec::new(),
            format_ids: HashMap::new(),
            fonts: Vec::new(),
            styles: Vec::new(),
            sheets: Vec::new(),
            cell_count: 0,
            open: OpenSheet::default(),
        }
    }
}

impl Builder {
    pub fn share_string(&mut self, text: &str) -> Result<(), SheetError> {
        within(self.strings.len(), MAX_CELLS, "texts")?;
        let span = self.keep(text)?;
        self.strings.push(span);
        Ok(())
    }

    pub fn define_format(&mut self, id: u32, code: &str) -> Result<(), SheetError> {
        within(self.shared.formats.len(), MAX_FORMAT_CODES, "number formats")?;
        let index = self.add_format(Format::parse(code))?;
        self.format_ids.insert(id, index);
        Ok(())
    }

    pub fn add_font(&mut self, is_struck: bool) -> Result<(), SheetError> {
        within(self.fonts.len(), MAX_STYLES, "fonts")?;
        self.fonts.push(is_struck);
        Ok(())
    }

    /// Adds the next cell style, whose format and font are defined by now or are built in.
    pub fn add_style(&mut self, format_id: u32, font: usize) -> Result<(), SheetError> {
        within(self.styles.len(), MAX_STYLES, "cell styles")?;
        let index = match self.format_ids.get(&format_id) {
            Some(&index) => index,
            None => self.add_format(Format::built_in(format_id))?,
        };
        self.format_ids.insert(format_id, index);
        self.styles.push(Style { format: index, is_struck: self.fonts.get(font) == Some(&true) });
        Ok(())
    }

    pub fn put(&mut self, place: Place, style: usize, content: Content) -> Result<(), SheetError> {
        let style = self.styles.get(style).copied();
        let Some(value) = self.value(content, style.map_or(GENERAL, |it| it.format))? else {
            return Ok(());
        };
        if style.is_some_and(|it| it.is_struck) {
            self.strike(place.0);
        }
        self.push(place, value)
    }

    /// Notes that a cell of this row, which is being put, is struck through.
    pub fn strike(&mut self, row: u32) {
        self.open.struck_rows.insert(row);
    }

    /// Notes that a formula in this column has a real result.
    pub fn vouch_for(&mut self, column: u32) {
        self.open.calculated_columns.insert(column.min(MAX_COLUMNS as u32));
    }

    pub fn hide(&mut self, rows: RangeInclusive<u32>) -> Result<(), SheetError> {
        within(self.open.hidden_rows.len(), MAX_CELLS, "hidden rows")?;
        self.open.hidden_rows.push(rows);
        Ok(())
    }

    pub fn merge(&mut self, first: Place, last: Place) -> Result<(), SheetError> {
        within(self.open.merges.len(), MAX_CELLS / 5, "merged cells")?;
        self.open.merges.push(Merge { rows: first.0..=last.0, columns: first.1..=last.1 });
        Ok(())
    }

    /// Notes how many cells the separators make of a row of CSV, whose cells have been put.
    pub fn count_separated(&mut self, row: u32, cells: usize) {
        if self.open.cells.last().is_some_and(|cell| cell.row == row) {
            self.open.separated_cells.insert(row, cells);
        }
    }

    /// Whether the open sheet has been read as far as is wanted.
    pub fn has_reached(&self, depth: Depth) -> bool {
        // The rows after a header tell something of its columns.
        depth == Depth::Skip || depth == Depth::Top && self.open.row_count > TOP_ROWS + 2
    }

    /// Makes a sheet of what was put since the last one.
    pub fn close_sheet(&mut self, name: &str, is_visible: bool) -> Result<(), SheetError> {
        within(self.sheets.len(), MAX_SHEETS, "sheets")?;
        let mut open = std::mem::take(&mut self.open);
        open.settle_doubts();
        open.sort();
        self.fill_merged(&mut open)?;
        let rows = open.rows();
        let (name, shared) = (name.to_owned(), Rc::default());
        self.sheets.push(Sheet {
            name,
            is_visible,
            shared,
            rows,
            cells: open.cells,
            merges: open.merges,
        });
        Ok(())
    }

    pub fn finish(mut self) -> Vec<Sheet> {
        let shared = Rc::new(self.shared);
        self.sheets.iter_mut().for_each(|sheet| sheet.shared = shared.clone());
        self.sheets
    }

    fn value(&mut self, content: Content, format: u32) -> Result<Option<Value>, SheetError> {
        Ok(Some(match content {
            Content::Text(text) => {
                let span = self.keep(text)?;
                return self.text(span, format);
            }
            Content::Shared(index) => {
                return self.text(*self.strings.get(index).ok_or(SheetError::Damaged)?, format);
            }
            Content::Number(value) => match self.shared.formats[format as usize] {
                Format::Date => match date_of_serial(value, self.counts_from_1904) {
                    Some(date) => Value::Date(date),
                    None => self.unusable("a date that is out of range")?,
                },
                Format::Time => return self.value(TIME, format),
                Format::Unreadable => self.unusable("a number whose format cannot be read")?,
                _ => Value::Number(value, format),
            },
            Content::Formatted(value, format) => Value::Number(value, self.add_format(format)?),
            Content::Date(date) => Value::Date(date),
            Content::Flag(flag) => Value::Text(self.keep(&flag.to_string())?),
            Content::Error(error) => self.unusable(&format!("the error {error}"))?,
            Content::Unusable(what) => self.unusable(what)?,
            Content::Uncalculated(formula) => self.unusable(&never_calculated(formula))?,
            Content::Doubtful { formula, is_zero } => {
                Value::Doubtful { formula: self.keep(&never_calculated(formula))?, is_zero }
            }
        }))
    }

    fn text(&mut self, span: Span, format: u32) -> Result<Option<Value>, SheetError> {
        if span.start == span.end {
            return Ok(None);
        }
        if (span.end - span.start) as usize > MAX_CELL_BYTES {
            return self.unusable(&format!("more than {MAX_CELL_BYTES} bytes of text")).map(Some);
        }
        let shown = self.shared.formats[format as usize].show_text(self.shared.get(span));
        Ok(Some(Value::Text(shown.map_or(Ok(span), |shown| self.keep(&shown))?)))
    }

    fn unusable(&mut self, what: &str) -> Result<Value, SheetError> {
        self.keep(what).map(Value::Unusable)
    }

    fn push(&mut self, (row, column): Place, value: Value) -> Result<(), SheetError> {
        within(column as usize, MAX_COLUMNS, "columns")?;
        if self.open.cells.last().is_none_or(|last| last.row != row) {
            within(self.open.row_count, MAX_ROWS, "rows")?;
            self.open.row_count += 1;
        }
        self.count_cell()?;
        self.open.cells.push(Stored { value, row, column: column as u16, is_copy: false });
        Ok(())
    }

    fn count_cell(&mut self) -> Result<(), SheetError> {
        self.cell_count += 1;
        within(self.cell_count - 1, MAX_CELLS, "cells")
    }

    fn keep(&mut self, text: &str) -> Result<Span, SheetError> {
        let (text, start) = (trimmed(text), self.shared.text.len());
        within((start + text.len()) >> 20, MAX_TEXT_BYTES >> 20, "MiB of text")?;
        self.shared.text.push_str(text);
        Ok(Span { start: start as u32, end: self.shared.text.len() as u32 })
    }

    fn add_format(&mut self, format: Format) -> Result<u32, SheetError> {
        if format == Format::General {
            return Ok(GENERAL);
        }
        within(self.shared.formats.len(), MAX_FORMATS, "formatted numbers")?;
        self.shared.formats.push(format);
        Ok(self.shared.formats.len() as u32 - 1)
    }

    /// Copies a cell that is merged down into each of its rows that holds anything else.
    fn fill_merged(&mut self, open: &mut OpenSheet) -> Result<(), SheetError> {
        let rows = open.cells.iter().map(|cell| cell.row).dedup().collect_vec();
        let sorted = open.cells.len();
        for merge in &open.merges {
            let (top, column) = (*merge.rows.start(), *merge.columns.start());
            let place = |cell: &Stored| (cell.row, u32::from(cell.column));
            let Ok(first) = open.cells[..sorted].binary_search_by_key(&(top, column), place) else {
                continue;
            };
            let below = rows[rows.partition_point(|&row| row <= top)..].iter();
            for &row in below.take_while(|row| merge.rows.contains(row)) {
                self.count_cell()?;
                open.cells.push(Stored { row, is_copy: true, ..open.cells[first] });
            }
        }
        open.sort();
        Ok(())
    }
}

pub fn trimmed(text: &str) -> &str {
    text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}' | '\u{1a}')
    })
}

fn never_calculated(formula: &str) -> String {
    let formula = &formula[..formula.floor_char_boundary(60)];
    let named =
        if formula.is_empty() { "a formula".to_owned() } else { format!("the formula ={formula}") };
    format!(
        "{named}, which was never calculated; open the workbook, recalculate all of it \
         (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice), and save it"
    )
}

/// Refuses one more than `most`.
fn within(count: usize, most: usize, of: &'static str) -> Result<(), SheetError> {
    if count < most { Ok(()) } else { Err(SheetError::TooLarge { most, of }) }
}
