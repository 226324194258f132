//! Finds the columns that give each row's unit, as `UoM` does beside `Weight`.

use super::Layout;
use super::source::Source;
use crate::tables::fields::{QUANTITIES, Schema};
use crate::tables::header::Heading;
use crate::tables::header::meaning::{recognise, stem};
use crate::tables::sheet::Row;
use crate::tables::values::units::{Dimension, Unit, is_among, key};

const ENDINGS: &str =
    "unitofmeasurement unitofmeasure uom uperm units unit um einheit me meins unidad unidade unité";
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

pub fn attach(layout: &mut Layout, sample: &[Row], schema: &Schema) {
    let candidates =
        layout.unread.iter().filter_map(|heading| Some((heading.clone(), subject(heading)?)));
    let candidates: Vec<_> = candidates.take(MAX_UNIT_COLUMNS).collect();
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
        let is_owned = give(layout, heading, is_owner);
        let belongs_to_another = layout.unread.iter().any(|other| {
            let name = key(stem(&other.text));
            is_next_to(Some(other.column))
                && (is_among(&name, QUANTITIES) || name.contains("price"))
        });
        if is_owned || is_general(subject) && !belongs_to_another {
            shared.push((heading, measured));
        }
    }
    for (heading, measured) in shared {
        give(layout, heading, |source| {
            takes(source, &measured) && source.units.is_some_and(|it| it.stated.is_none())
        });
    }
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

/// Whether any source took the column.
fn give(layout: &mut Layout, heading: &Heading, wants: impl Fn(&Source) -> bool) -> bool {
    let mut is_taken = false;
    for source in layout.sources.iter_mut().filter(|it| it.unit_column.is_none() && wants(it)) {
        source.unit_column = Some(heading.clone());
        is_taken = true;
    }
    layout.unread.retain(|other| !is_taken || other.column != heading.column);
    is_taken
}
