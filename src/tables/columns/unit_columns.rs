//! Finds the columns that give each row's unit, as `UoM` does beside `Weight`.

use super::Layout;
use super::source::Source;
use crate::tables::fields::{QUANTITIES, Schema};
use crate::tables::header::meaning::{recognise, stem};
use crate::tables::header::{Header, Heading};
use crate::tables::sheet::Row;
use crate::tables::values::units::{Dimension, Unit, is_among, key};

const ENDINGS: &str = "unitofmeasurement unitofmeasure uom uperm units unit um un bun wun einheit \
                       me meins unidad unidade unité";
/// Metres and feet are taken to run along the strip.
const MEASURED: [Dimension; 4] =
    [Dimension::Weight, Dimension::Run, Dimension::Count, Dimension::Length];
const MAX_UNIT_COLUMNS: usize = 20;

/// What a heading has before a word for "unit", if it ends in one.
pub fn subject(heading: &Heading) -> Option<String> {
    let whole = key(&heading.text);
    // Many other words end in "me" or "um".
    let mut endings = ENDINGS.split(' ').filter(|ending| ending.len() > 2 || *ending == whole);
    endings.find_map(|ending| whole.strip_suffix(ending).map(str::to_owned))
}

pub fn attach(layout: &mut Layout, header: &Header, sample: &[Row], schema: &Schema) {
    let candidates =
        layout.unread.iter().filter_map(|heading| Some((heading.clone(), subject(heading)?)));
    let unheaded = unheaded(layout, header, sample).map(|heading| (heading, String::new()));
    let candidates = candidates.chain(unheaded);
    let candidates: Vec<_> = candidates.take(MAX_UNIT_COLUMNS).collect();
    let has_unread_quantity = has_unread_quantity(layout, header);
    // Each serves its own column first, and only then the others of its kind that are left.
    let mut shared = Vec::new();
    for (heading, subject) in &candidates {
        let units =
            sample.iter().filter_map(|row| Unit::named(row.cell(heading.column).text(), &MEASURED));
        let measured: Vec<_> = units.map(|unit| unit.dimension).collect();
        let is_next_to =
            |column: Option<usize>| column.is_some_and(|column| column + 1 == heading.column);
        let is_owner = |source: &Source| match recognise(subject, schema) {
            _ if !takes(source, &measured) => false,
            _ if source.headings.iter().any(|own| key(stem(&own.text)) == *subject) => true,
            Some(meaning) if meaning.target == *source.target() => true,
            _ => is_general(subject) && is_next_to(source.column()),
        };
        let is_owned = !give(layout, heading, is_owner).is_empty();
        let follows_a_price = (header.headings.iter())
            .any(|other| is_next_to(Some(other.column)) && key(&other.text).contains("price"));
        if is_owned || is_general(subject) && !has_unread_quantity && !follows_a_price {
            shared.push((heading, measured));
        }
    }
    for (heading, measured) in shared {
        let served = give(layout, heading, |source| {
            takes(source, &measured) && source.units.is_some_and(|it| it.stated.is_none())
        });
        let note = |name| format!("{name} was read in the units of {}", heading.name());
        layout.notes.extend(served.into_iter().map(note));
    }
}

/// Whether the column holds units and nothing else.
pub fn holds_units(column: usize, rows: &[Row]) -> bool {
    let mut cells = rows.iter().map(|row| row.cell(column)).filter(|it| !it.is_blank()).peekable();
    cells.peek().is_some() && cells.all(|cell| Unit::named(cell.text(), &MEASURED).is_some())
}

/// A report may have one heading over a number and the unit beside it.
fn unheaded(layout: &Layout, header: &Header, sample: &[Row]) -> impl Iterator<Item = Heading> {
    let numbers = layout.sources.iter().filter(|source| source.units.is_some());
    (numbers.filter_map(|source| Some(source.column()? + 1)))
        .filter(|&column| header.headings.iter().all(|heading| heading.column != column))
        .filter(|&column| holds_units(column, sample))
        .map(|column| Heading { column, ..Heading::default() })
}

/// Whether the table counts in a quantity and is read by its weight. A column of units is then
/// the quantity's, wherever it stands.
fn has_unread_quantity(layout: &Layout, header: &Header) -> bool {
    let is_quantity = |heading: &Heading| {
        heading.has_word("quantity qty menge") || is_among(&key(stem(&heading.text)), QUANTITIES)
    };
    header.headings.iter().any(is_quantity)
        && !layout.sources.iter().flat_map(|source| &source.headings).any(is_quantity)
}

fn is_general(subject: &str) -> bool {
    is_among(subject, " base sales order stock quantity qty size dimension mengen")
}

/// A column of nothing but pieces says how a thing is sold, and not what its weight is in.
fn takes(source: &Source, measured: &[Dimension]) -> bool {
    let fits = |dimensions: &[Dimension]| match dimensions[0] {
        Dimension::Weight => {
            measured.iter().any(|it| *it == Dimension::Run || dimensions.contains(it))
        }
        Dimension::Length => measured.contains(&Dimension::Length),
        _ => false,
    };
    source.column().is_some() && source.units.is_some_and(|units| fits(units.dimensions))
}

/// The names of the sources that took the column.
fn give(layout: &mut Layout, heading: &Heading, wants: impl Fn(&Source) -> bool) -> Vec<String> {
    let mut takers = Vec::new();
    for source in layout.sources.iter_mut().filter(|it| it.unit_column.is_none() && wants(it)) {
        source.unit_column = Some(heading.clone());
        takers.push(source.name());
    }
    layout.unread.retain(|other| takers.is_empty() || other.column != heading.column);
    takers
}
