//! Names the rows of exports that have no id for each.

use itertools::Itertools;

use crate::tables::columns::Layout;
use crate::tables::faults::quoted;
use crate::tables::fields::Schema;
use crate::tables::header::Heading;
use crate::tables::sheet::Row;
use crate::tables::values::units::{is_among, key};

const LINE_HEADINGS: &str =
    "line lineno linenr linenumber orderline lineitem item itemno pos position";

/// Where an order's number repeats, the number of its line completes the id. Gives a note if so.
pub fn join_lines(layout: &mut Layout, rows: &[Row], schema: &Schema) -> Option<String> {
    let id = layout.sources.iter_mut().find(|source| source.target().is("id"))?;
    if !schema.is_orders()
        || id.headings.len() != 1
        || rows.iter().map(|&row| id.cell(row).shown()).all_unique()
    {
        return None;
    }
    let is_line = |heading: &Heading| {
        let pairs =
            rows.iter().map(|&row| (id.cell(row).shown(), row.cell(heading.column).shown()));
        is_among(&key(&heading.text), LINE_HEADINGS)
            && pairs.clone().all(|(order, line)| !order.is_empty() && !line.is_empty())
            && pairs.into_iter().all_unique()
    };
    let line = layout.unread.remove(layout.unread.iter().position(is_line)?);
    id.headings.push(line);
    "-".clone_into(&mut id.rule.edits.join);
    Some(format!("order numbers repeat, so each id joins {}", id.name()))
}

pub fn note_on(layout: &Layout, rows: &[Row]) -> Option<String> {
    let Some(id) = layout.source("id") else {
        return Some("has no column of ids, so each row is named by its number".to_owned());
    };
    let is_rounded =
        |text: &str| text.contains("E+") && text.replace(',', ".").parse::<f64>().is_ok();
    let row = rows.iter().find(|&&row| is_rounded(id.cell(row).text()))?;
    Some(format!(
        "the id {} in row {} looks like a long number that a spreadsheet has rounded",
        quoted(id.cell(*row).text()),
        row.number()
    ))
}
