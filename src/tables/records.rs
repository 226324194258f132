//! Turns the rows below a header into the contract's records, and remembers where each came from.

use itertools::Itertools;
use serde_json::{Map, Value};

use super::fields::{Kind, Need, Schema};
use super::grid::{Cell, Grid, Row};
use super::header::{self, Column};
use super::numbers::{self, Convention};
use super::units::{Dimension, key};
use super::{FileFaults, Spreadsheet};
use crate::wire::proto::Fault;

const TOTAL_WORDS: &[&str] =
    &["total", "totals", "grandtotal", "subtotal", "sum", "summe", "gesamt"];
const YES: &[&str] =
    &["yes", "y", "true", "1", "x", "ja", "wahr", "oui", "vrai", "sim", "si", "sí"];
const NO: &[&str] = &["no", "n", "false", "0", "nein", "falsch", "non", "faux", "não", "nao"];

/// The orders or the coils of one table.
pub struct Records {
    /// As protobuf JSON.
    pub values: Vec<Map<String, Value>>,
    row_numbers: Vec<usize>,
    columns: Vec<Column>,
    name: String,
    list: &'static str,
}

pub fn read(
    grid: &Grid,
    source: &Spreadsheet,
    schema: &'static Schema,
    notes: &mut Vec<String>,
) -> Result<Records, FileFaults> {
    let fail = |cause: String| FileFaults::of(&grid.name, cause);
    let header = header::find(&grid.rows, schema, source.mappings).map_err(fail)?;
    let (heading_row, mut columns) = (&grid.rows[header.place], header.columns);
    let mut note = |text: String| notes.push(format!("{}: {text}", grid.name));
    if !header.ignored.is_empty() {
        note(format!(
            "ignored columns: {}",
            header.ignored.iter().unique().map(|text| format!("{text:?}")).join(", ")
        ));
    }
    let below =
        take_units_row(&grid.rows[header.place + 1..], heading_row, &mut columns).map_err(fail)?;
    note_assumed_units(&columns, &mut note);
    let rows = data_rows(below, heading_row, &columns, &mut note);
    note_expected_blanks(&rows, &columns, &mut note);
    if grid.is_delimited {
        check_alignment(&rows, heading_row, &columns, &mut note).map_err(fail)?;
    }

    let numeric = columns.iter().filter(|column| column.field.dimension().is_some());
    let number_cells =
        numeric.flat_map(|column| rows.iter().map(|row| row.cell(column.index).text()));
    let convention =
        source.decimal_mark.map_or_else(|| Convention::observe(number_cells), Convention::Stated);
    let (mut values, mut faults) = (Vec::new(), Vec::new());
    for row in &rows {
        let mut record = Map::new();
        for column in &columns {
            match value(row.cell(column.index), column, convention) {
                Ok(value) => {
                    record.extend(value.map(|value| (column.field.name.to_owned(), value)))
                }
                Err(cause) => faults.push(format!(
                    "{}, row {}, {}: {cause}",
                    grid.name,
                    row.number,
                    column.name()
                )),
            }
        }
        values.push(record);
    }
    let row_numbers = rows.iter().map(|row| row.number).collect();
    let records =
        Records { values, row_numbers, columns, name: grid.name.clone(), list: schema.list };
    if faults.is_empty() { Ok(records) } else { Err(FileFaults(faults)) }
}

impl Records {
    /// Words a fault of the problem by row and column, if it lies in this table.
    pub fn locate(&self, fault: &Fault) -> Option<String> {
        let Some((row, field)) = self.resolve(&fault.path) else {
            let is_mine = fault.path.strip_prefix("problem.") == Some(self.list);
            return is_mine.then(|| format!("{}: {}", self.name, fault.message));
        };
        let column = self.columns.iter().find(|column| field.starts_with(column.field.name));
        let column = column.map_or(field.to_owned(), Column::name);
        let first_use =
            fault.message.strip_prefix("is a duplicate of ").and_then(|path| self.resolve(path));
        let message = match first_use {
            Some((first, _)) => format!("{:?} is already in row {first}", fault.id),
            None => fault.message.clone(),
        };
        Some(format!("{}, row {row}, {column}: {message}", self.name))
    }

    /// The row and the field that a path such as `problem.orders[3].width_mm` stands for.
    fn resolve<'a>(&self, path: &'a str) -> Option<(usize, &'a str)> {
        let (index, field) =
            path.strip_prefix(&format!("problem.{}[", self.list))?.split_once("].")?;
        Some((*self.row_numbers.get(index.parse::<usize>().ok()?)?, field))
    }
}

/// Applies a row of units right below the header, if there is one, and gives the rows after it.
fn take_units_row<'a>(
    below: &'a [Row],
    headings: &Row,
    columns: &mut [Column],
) -> Result<&'a [Row], String> {
    let names_a_width_unit =
        |row: &Row| Dimension::Length.unit(&key(row.cell(columns[1].index).text())).is_some();
    let Some((row, rest)) = below.split_first().filter(|(row, _)| names_a_width_unit(row)) else {
        return Ok(below);
    };
    for column in columns {
        let text = row.cell(column.index).text();
        let Some(dimension) =
            column.field.dimension().filter(|dimension| dimension.base_unit().is_some())
        else {
            continue;
        };
        if key(text).is_empty() || text == headings.cell(column.index).text() {
            continue;
        }
        let unit =
            dimension.unit(&key(text)).or_else(|| dimension.unit(&key(&format!("per {text}"))));
        let place = format!("row {}, {}", row.number, column.name());
        match unit {
            None => return Err(format!("{place}: {text:?} is not {}", dimension.known_units())),
            Some(_) if column.unit.is_some() && column.unit != unit => {
                return Err(format!("{place}: {text:?} is another unit than the heading's"));
            }
            Some(_) => column.unit = unit,
        }
    }
    Ok(rest)
}

fn note_assumed_units(columns: &[Column], note: &mut impl FnMut(String)) {
    let assumed = columns.iter().filter(|column| column.unit.is_none()).filter_map(|column| {
        Some(format!("{:?} in {}", column.heading, column.field.dimension()?.base_unit()?))
    });
    let assumed = assumed.collect_vec();
    if !assumed.is_empty() {
        note(format!("headings without a unit were read as {}", assumed.join(", ")));
    }
}

/// An order whose weight was forgotten would otherwise go unplanned without a word.
fn note_expected_blanks(rows: &[&Row], columns: &[Column], note: &mut impl FnMut(String)) {
    for column in columns.iter().filter(|column| column.field.need == Need::Column) {
        if let Some(row) = rows.iter().find(|row| row.cell(column.index).is_blank()) {
            note(format!(
                "blanks in {}, such as in row {}, were read as 0",
                column.name(),
                row.number
            ));
        }
    }
}

/// Leaves out repeats of the header, totals, and rows with nothing in the columns that are read.
fn data_rows<'a>(
    below: &'a [Row],
    headings: &Row,
    columns: &[Column],
    note: &mut impl FnMut(String),
) -> Vec<&'a Row> {
    let (id, width) = (columns[0].index, columns[1].index);
    let says_total = |cell: &Cell| TOTAL_WORDS.contains(&key(cell.text()).as_str());
    let is_total = |row: &Row| {
        let is_last = below.len() > 1 && below.last().is_some_and(|last| last.number == row.number);
        let label =
            if row.cell(id).is_blank() { row.cells.as_slice() } else { &row.cells[id..=id] };
        (is_last || row.cell(width).is_blank()) && label.iter().any(says_total)
    };
    let is_other = |row: &Row| {
        columns.iter().all(|column| row.cell(column.index).is_blank())
            || columns.iter().all(|column| row.cell(column.index) == headings.cell(column.index))
    };
    let (totals, rows): (Vec<_>, Vec<_>) =
        below.iter().filter(|row| !is_other(row)).partition(|row| is_total(row));
    if !totals.is_empty() {
        note(format!(
            "ignored the totals in row {}",
            totals.iter().map(|row| row.number).join(", ")
        ));
    }
    rows
}

/// Catches a separator too many, such as a decimal comma in a file that is separated by commas.
fn check_alignment(
    rows: &[&Row],
    headings: &Row,
    columns: &[Column],
    note: &mut impl FnMut(String),
) -> Result<(), String> {
    let expected = headings.cells.len();
    let are_even = rows.iter().map(|row| row.cells.len()).all_equal();
    let spills = |row: &&&Row| {
        row.cells
            .get(expected..)
            .is_some_and(|extra| extra.iter().any(|cell| !are_even || !cell.is_blank()))
    };
    if let Some(row) = rows.iter().find(spills) {
        return Err(format!(
            "row {} has {} cells, and the header has {expected}; put quotes around a value that contains the separator",
            row.number,
            row.cells.len(),
        ));
    }
    let is_short = |row: &&&Row| columns.iter().any(|column| column.index >= row.cells.len());
    if let Some(row) = rows.iter().find(is_short) {
        note(format!(
            "rows with fewer cells than the header, such as row {}, were read as blank at the end",
            row.number
        ));
    }
    Ok(())
}

/// The cell as protobuf JSON, or `None` to leave the field at its default.
fn value(cell: &Cell, column: &Column, convention: Convention) -> Result<Option<Value>, String> {
    let text = match cell {
        Cell::Blank if column.field.need == Need::EveryCell => return Err("is blank".to_owned()),
        Cell::Blank => return Ok(None),
        Cell::Unusable(what) => return Err(format!("holds {what}")),
        Cell::Text(text) if text.contains('\n') => {
            return Err("holds more than one line".to_owned());
        }
        Cell::Text(text) => text.clone(),
        Cell::Number { value, least_digits } => format!("{value:0least_digits$}"),
    };
    let value = match column.field.kind {
        Kind::Text => text.into(),
        Kind::List => vec![text].into(),
        Kind::Flag if YES.contains(&text.to_lowercase().as_str()) => true.into(),
        Kind::Flag if NO.contains(&text.to_lowercase().as_str()) => false.into(),
        Kind::Flag => return Err(format!("{text:?} is not yes or no")),
        Kind::Number(dimension) => {
            let number = match cell {
                Cell::Number { value, .. } => numbers::convert(*value, column.unit),
                _ => numbers::read(&text, dimension, column.unit, convention),
            };
            match number.map_err(|error| format!("{text:?} {error}"))? {
                number if dimension != Dimension::Count => number.into(),
                number if f64::from(number as u32) == number => (number as u32).into(),
                _ => return Err(format!("{text:?} is not a whole number from 0 to {}", u32::MAX)),
            }
        }
    };
    Ok(Some(value))
}
