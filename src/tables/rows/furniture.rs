//! Finds the rows that belong to the printed page: footers, page numbers and rules.

use itertools::Itertools;

use crate::tables::columns::Layout;
use crate::tables::fields::{Role, Target};
use crate::tables::header::holds_number;
use crate::tables::sheet::{Cell, Row};
use crate::tables::values::units::{is_among, words};

const OPENINGS: &str = "page printed exported generated continued seite gedruckt página pagina";

/// Any other row of text among the data stays, and is a fault: it may be a caption such as a
/// grade, which holds for the rows below it.
pub fn take_out<'a>(rows: &mut Vec<Row<'a>>, layout: &Layout) -> Vec<Row<'a>> {
    let columns = |wanted: &dyn Fn(&Target) -> bool| {
        let sources = layout.sources.iter().filter(|source| wanted(source.target()));
        sources.filter_map(|source| source.column()).collect_vec()
    };
    let widths = columns(&|target| target.is("width_mm"));
    let amounts =
        columns(&|target| target.has_role(Role::Amount) || target.has_role(Role::Substitute));
    let cells = |row: Row<'a>| widths.iter().chain(&amounts).map(move |&column| row.cell(column));
    let is_data = |row: Row<'a>| {
        let is_value = |cell| holds_number(cell) || matches!(cell, Cell::Unusable(_));
        cells(row).all(|cell| !cell.is_blank()) && !is_rule(row) || cells(row).any(is_value)
    };
    let first_text = |row: Row<'a>| row.cells().next().map_or("", |(_, cell)| cell.text());
    let opens_so =
        |row| words(first_text(row)).first().is_some_and(|word| is_among(word, OPENINGS));

    let after_data = rows.iter().rposition(|&row| is_data(row)).map_or(0, |last| last + 1);
    // Right below the data, a lone word is more likely an order whose figures were forgotten.
    let begins_footer = |&place: &usize| {
        let follows_a_gap = place > 0 && rows[place - 1].number() + 1 < rows[place].number();
        follows_a_gap || rows[place].cells().count() == 1 && first_text(rows[place]).contains(' ')
    };
    let footer = (after_data..rows.len())
        .find(begins_footer)
        .map_or(usize::MAX, |place| rows[place].number());
    let is_furniture =
        |row: Row<'a>| row.number() >= footer || !is_data(row) && (is_rule(row) || opens_so(row));
    rows.extract_if(.., |row| is_furniture(*row)).collect()
}

fn is_rule(row: Row) -> bool {
    row.cells().all(|(_, cell)| {
        !cell.text().is_empty() && cell.text().chars().all(|c| "-=_*+` ".contains(c))
    })
}
