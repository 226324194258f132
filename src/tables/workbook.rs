//! Reads the one sheet of a workbook that holds the orders, or the coils.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets, Xlsx};
use itertools::Itertools;

use super::fields::Schema;
use super::grid::{Cell, Grid, Row};
use super::{Spreadsheet, header};

type Bytes<'a> = Cursor<&'a [u8]>;
/// By row and then column, both from 0.
type Cells = BTreeMap<(u32, u32), Cell>;

/// Whether the file is a zip archive (xlsx, ods) or a compound file (xls), whatever it is called.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

pub fn read(source: &Spreadsheet, schema: &'static Schema) -> Result<Grid, String> {
    let mut workbook =
        calamine::open_workbook_auto_from_rs(Cursor::new(source.file.bytes.as_slice()))
            .map_err(|_| "cannot be opened as a workbook; it may be damaged or have a password")?;
    let mut sheets = Vec::new();
    for name in candidates(&workbook, source.sheet)? {
        let rows =
            read_sheet(&mut workbook, &name).map_err(|error| format!("sheet {name:?}: {error}"))?;
        sheets.push((name, rows));
    }
    let (name, rows) = choose(sheets, source, schema)?;
    Ok(Grid { name: format!("{}, sheet {name:?}", source.file.name), rows, is_delimited: false })
}

/// The sheet that was asked for, or else those that a user sees.
fn candidates(workbook: &Sheets<Bytes>, wanted: Option<&str>) -> Result<Vec<String>, String> {
    let sheets =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let Some(wanted) = wanted else {
        let visible = sheets.filter(|sheet| sheet.visible == SheetVisible::Visible);
        return Ok(visible.map(|sheet| sheet.name.clone()).collect());
    };
    match sheets.clone().find(|sheet| sheet.name.to_lowercase() == wanted.to_lowercase()) {
        Some(sheet) => Ok(vec![sheet.name.clone()]),
        None => Err(format!(
            "has no sheet {wanted:?}, only {}",
            quoted(sheets.map(|sheet| &sheet.name))
        )),
    }
}

fn choose(
    mut sheets: Vec<(String, Vec<Row>)>,
    source: &Spreadsheet,
    schema: &'static Schema,
) -> Result<(String, Vec<Row>), String> {
    let is_complete = |rows: &[Row]| header::find(rows, schema, source.mappings).is_ok();
    let is_named_so =
        |name: &str| schema.sheet_words.iter().any(|word| name.to_lowercase().contains(word));
    let named_fields =
        |rows: &[Row]| header::search(rows, schema, source.mappings).map_or(0, |(_, named)| named);
    // A sheet with the right name wins even with a faulty header, or else the fault would go unseen.
    let rank = |(name, rows): &(String, Vec<Row>)| {
        (is_named_so(name) && named_fields(rows) > 1, is_complete(rows))
    };
    let best = sheets.iter().map(rank).max().unwrap_or_default();
    sheets.retain(|sheet| rank(sheet) == best);
    if sheets.len() > 1 && best.1 {
        return Err(format!(
            "the {list} could be in any of the sheets {}; choose one with --{list}-sheet",
            quoted(sheets.iter().map(|(name, _)| name)),
            list = schema.list,
        ));
    }
    let likeliest = sheets.into_iter().rev().max_by_key(|(_, rows)| named_fields(rows));
    likeliest.ok_or_else(|| "has no visible sheet".to_owned())
}

fn read_sheet(workbook: &mut Sheets<Bytes>, name: &str) -> Result<Vec<Row>, calamine::Error> {
    let range = workbook.worksheet_range(name)?;
    let (top, left) = range.start().unwrap_or_default();
    let mut cells: Cells = range
        .used_cells()
        .map(|(row, column, data)| ((top + row as u32, left + column as u32), cell(data)))
        .collect();
    if let Sheets::Xlsx(workbook) = workbook {
        keep_leading_zeros(workbook, name, &mut cells)?;
        mark_uncalculated(workbook, name, &mut cells)?;
        fill_merged(workbook, name, &mut cells)?;
    }
    let mut rows = Vec::new();
    for (index, in_row) in &cells.into_iter().chunk_by(|((row, _), _)| *row) {
        let mut row = Row { number: index as usize + 1, cells: Vec::new() };
        for ((_, column), cell) in in_row {
            row.cells.resize(column as usize, Cell::Blank);
            row.cells.push(cell);
        }
        rows.push(row);
    }
    rows.retain(|row| !row.is_blank());
    Ok(rows)
}

fn cell(data: &Data) -> Cell {
    match data {
        Data::Empty => Cell::Blank,
        Data::String(text) => Cell::from_text(text),
        Data::Bool(flag) => Cell::Text(flag.to_string()),
        Data::Int(value) => Cell::Number { value: *value as f64, least_digits: 0 },
        Data::Float(value) => Cell::Number { value: *value, least_digits: 0 },
        Data::Error(error) => Cell::Unusable(format!("the error {error}")),
        Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => {
            Cell::Unusable("a date or a time".to_owned())
        }
    }
}

/// An id that shows as 00123 may be the number 123 in the format `00000`.
fn keep_leading_zeros(
    workbook: &mut Xlsx<Bytes>,
    name: &str,
    cells: &mut Cells,
) -> Result<(), calamine::XlsxError> {
    let styles = workbook.worksheet_style(name)?;
    for (&place, cell) in cells {
        if let Cell::Number { least_digits, .. } = cell
            && let Some(format) = styles.get(place).and_then(|style| style.number_format.as_ref())
            && format.format_code.bytes().all(|digit| digit == b'0')
        {
            *least_digits = format.format_code.len();
        }
    }
    Ok(())
}

/// Programs other than spreadsheets write formulas without their values, which is not blank.
fn mark_uncalculated(
    workbook: &mut Xlsx<Bytes>,
    name: &str,
    cells: &mut Cells,
) -> Result<(), calamine::XlsxError> {
    let formulas = workbook.worksheet_formula(name)?;
    let (top, left) = formulas.start().unwrap_or_default();
    for (row, column, _) in formulas.used_cells() {
        cells.entry((top + row as u32, left + column as u32)).or_insert_with(|| {
            Cell::Unusable(
                "a formula that was never calculated; open the workbook and save it".to_owned(),
            )
        });
    }
    Ok(())
}

/// A cell that is merged down over several rows holds for each of them.
fn fill_merged(
    workbook: &mut Xlsx<Bytes>,
    name: &str,
    cells: &mut Cells,
) -> Result<(), calamine::XlsxError> {
    let last_row = cells.last_key_value().map_or(0, |((row, _), _)| *row);
    for region in workbook.merge_cells_by_sheet_name(name)? {
        let (top, column) = region.start;
        if let Some(cell) = cells.get(&region.start).cloned() {
            cells.extend(
                (top..=region.end.0.min(last_row)).map(|row| ((row, column), cell.clone())),
            );
        }
    }
    Ok(())
}

fn quoted<'a>(names: impl Iterator<Item = &'a String>) -> String {
    names.map(|name| format!("{name:?}")).join(", ")
}
