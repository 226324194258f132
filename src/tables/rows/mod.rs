//! Picks the rows that are orders or coils from among totals, footers and unwanted ones.

mod furniture;
mod totals;

use itertools::Itertools;

use super::columns::{Entry, Layout};
use super::faults::{quoted, some_of};
use super::fields::{Role, Schema};
use super::header::{Header, holds_number};
use super::mapping::{Filter, HiddenRows};
use super::open::Table;
use super::sheet::{Cell, Row, Sheet};

const MOST_LISTED: usize = 10;
/// Totals and page breaks included. A longer table is refused without looking for those.
const MOST_ROWS_PER_RECORD: usize = 3;

pub fn select<'a>(
    sheet: &'a Sheet,
    table: &Table,
    header: &Header,
    layout: &Layout,
    notes: &mut Vec<String>,
) -> Result<Vec<Row<'a>>, String> {
    let essential = layout
        .sources
        .iter()
        .filter(|it| it.target().field().is_some_and(|it| it.role != Role::Aside));
    let columns = essential.flat_map(|source| &source.headings).map(|it| it.column).collect_vec();
    let repeats =
        |row: Row, top: &Row| columns.iter().all(|&column| row.cell(column) == top.cell(column));
    let mut rows = sheet.rows().skip(header.top_rows.len()).collect_vec();
    let is_beside = |row: &mut Row| columns.iter().all(|&column| row.cell(column).is_blank());
    let mut beside = rows.extract_if(.., is_beside).collect_vec();
    beside.retain(|row| !header.top_rows.iter().any(|top| row.cells().eq(top.cells())));
    if !beside.is_empty() {
        notes.push(format!(
            "ignored row {}, which has no id, size or amount; it says nothing of the rows below it",
            excerpts(&beside)
        ));
    }
    rows.retain(|&row| !header.top_rows.iter().any(|top| repeats(row, top)));
    notes.extend(note_on_rows_above(header, layout));

    let selects = !table.mapping.filters.is_empty() || table.mapping.hidden_rows.is_some();
    if !selects && rows.len() > MOST_ROWS_PER_RECORD * table.schema.most_records {
        return Err(too_many(rows.len(), table.schema));
    }
    let totals = totals::take_out(&mut rows, layout, table.mapping.decimal_mark);
    if !totals.is_empty() {
        notes.push(format!("ignored the totals in row {}", numbers(&totals)));
    }
    let furniture = furniture::take_out(&mut rows, layout);
    if !furniture.is_empty() {
        notes.push(format!("ignored the remarks in row {}", excerpts(&furniture)));
    }
    check_alignment(&rows, header, &columns, notes)?;
    for filter in &table.mapping.filters {
        apply(filter, &mut rows, header, notes)?;
    }
    settle_hidden(&mut rows, table, notes);
    if rows.len() > table.schema.most_records {
        return Err(too_many(rows.len(), table.schema));
    }
    let struck = rows.iter().copied().filter(|row| row.is_struck()).collect_vec();
    if !struck.is_empty() {
        notes.push(format!(
            "row {} has something struck through, and is planned all the same; delete what no \
             longer holds",
            numbers(&struck)
        ));
    }
    notes.extend(totals::note_on_lookalikes(&rows, layout));
    Ok(rows)
}

pub fn numbers(rows: &[Row]) -> String {
    some_of(rows.iter().map(|row| row.number()), MOST_LISTED)
}

fn too_many(count: usize, schema: &Schema) -> String {
    format!(
        "has {count} {}, and the limit is {}; export fewer, or choose rows in a --mapping",
        schema.list, schema.most_records
    )
}

/// Such as `7 ("Page 1")`.
fn excerpts(rows: &[Row]) -> String {
    let excerpt = |row: &Row| {
        let text = row.cells().take(3).map(|(_, cell)| cell.shown()).join(" ");
        format!("{} ({})", row.number(), quoted(&text))
    };
    some_of(rows.iter().map(excerpt), 3)
}

/// Of two tables in one sheet, the lower may have the better header.
fn note_on_rows_above(header: &Header, layout: &Layout) -> Option<String> {
    let width = layout.source("width_mm")?;
    let is_like_data = |row: &Row| {
        let numbers = row.cells().filter(|(_, cell)| holds_number(*cell));
        row.number() < header.number && holds_number(width.cell(*row)) && numbers.count() > 1
    };
    let above = header.top_rows.iter().copied().filter(is_like_data).collect_vec();
    (!above.is_empty()).then(|| {
        format!(
            "ignored row {}, which is above the header in row {}; if it is to be planned, move it \
             into that table",
            excerpts(&above),
            header.number
        )
    })
}

fn apply(
    filter: &Filter,
    rows: &mut Vec<Row>,
    header: &Header,
    notes: &mut Vec<String>,
) -> Result<(), String> {
    let heading = header.find_one(&filter.column)?;
    for row in rows.iter() {
        if let Cell::Unusable(what) = row.cell(heading.column) {
            return Err(format!("row {}, {}: holds {what}", row.number(), heading.name()));
        }
    }
    let is_listed = |row: &Row| {
        filter.values.iter().any(|value| Entry::Cell(row.cell(heading.column)).is(value))
    };
    let left = rows.extract_if(.., |row| is_listed(row) != filter.takes_them).collect_vec();
    if !left.is_empty() {
        let values = left.iter().map(|row| row.cell(heading.column).shown()).unique();
        let values = some_of(values.map(|value| quoted(&value)), MOST_LISTED);
        notes.push(format!(
            "left out row {}, where {} is {values}",
            numbers(&left),
            heading.name()
        ));
    }
    Ok(())
}

fn settle_hidden(rows: &mut Vec<Row>, table: &Table, notes: &mut Vec<String>) {
    let hidden = rows.iter().copied().filter(|row| row.is_hidden()).collect_vec();
    match table.mapping.hidden_rows {
        _ if hidden.is_empty() => {}
        Some(HiddenRows::Take) => {}
        Some(HiddenRows::Skip) => {
            rows.retain(|row| !row.is_hidden());
            notes.push(format!(
                "left out row {}, which a filter or a person has hidden",
                numbers(&hidden)
            ));
        }
        None => notes.push(format!(
            "row {} is hidden or filtered out, and is planned all the same; to select rows, give \
             hidden_rows = \"skip\" or \"take\" under [{}] in a --mapping",
            numbers(&hidden),
            table.schema.list
        )),
    }
}

/// Catches a separator too many, such as a decimal comma in a file that is separated by commas.
fn check_alignment(
    rows: &[Row],
    header: &Header,
    columns: &[usize],
    notes: &mut Vec<String>,
) -> Result<(), String> {
    let own_row = header.top_rows.iter().find(|row| row.number() == header.number).or(rows.first());
    let Some(separated) = own_row.and_then(|row| row.separated_cells()) else { return Ok(()) };
    let expected = separated.max(header.headings.last().map_or(0, |heading| heading.column + 1));
    let cells = |row: &Row| row.separated_cells().unwrap_or_default();
    let are_even = rows.iter().map(cells).all_equal();
    let spills = |row: &&Row| {
        cells(row) > expected && (!are_even || row.cells().any(|(column, _)| column >= expected))
    };
    if let Some(row) = rows.iter().find(spills) {
        return Err(format!(
            "row {} has {} cells, and the header has {expected}; put quotes around a value that \
             contains the separator",
            row.number(),
            cells(row),
        ));
    }
    if let Some(row) = rows.iter().find(|row| columns.iter().any(|&column| column >= cells(row))) {
        notes.push(format!(
            "rows with fewer cells than the header, such as row {}, were read as blank at the end",
            row.number()
        ));
    }
    Ok(())
}
