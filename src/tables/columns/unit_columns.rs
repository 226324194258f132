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
    let mut owners = Vec::new();
    for (heading, subject) in &candidates {
        let Some(dimension) = measured(heading, sample) else { continue };
        let is_owner = |source: &Source| match recognise(subject, schema) {
            _ if !takes(source, dimension) => false,
            _ if source.headings.iter().any(|own| key(stem(&own.text)) == *subject) => true,
            Some(meaning) => meaning.target == *source.target(),
            None => {
                is_general(subject)
                    && source.column().is_some_and(|column| column + 1 == heading.column)
            }
        };
        let is_owned = give(layout, heading, is_owner);
        let follows_another = layout.unread.iter().any(|other| {
            let name = key(stem(&other.text));
            other.column + 1 == heading.column
                && (is_among(&name, QUANTITIES) || name.contains("price"))
        });
        if is_owned || is_general(subject) && !follows_another {
            owners.push((heading, dimension));
        }
    }
    for (heading, dimension) in owners {
        give(layout, heading, |source| {
            takes(source, dimension) && source.units.is_some_and(|it| it.stated.is_none())
        });
    }
}

fn is_general(subject: &str) -> bool {
    is_among(subject, " base sales order stock quantity qty size dimension mengen")
}

/// What the first unit in the column measures. Amounts of any kind count as weights.
fn measured(heading: &Heading, sample: &[Row]) -> Option<Dimension> {
    let dimensions = [Dimension::Weight, Dimension::Run, Dimension::Count, Dimension::Length];
    let unit =
        sample.iter().find_map(|row| Unit::named(row.cell(heading.column).text(), &dimensions))?;
    Some(if unit.dimension == Dimension::Length { Dimension::Length } else { Dimension::Weight })
}

fn takes(source: &Source, dimension: Dimension) -> bool {
    source.column().is_some() && source.units.is_some_and(|units| units.dimensions[0] == dimension)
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
