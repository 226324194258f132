//! Works out a column's unit from everything that the header and the mapping say of it.

use super::source::{Bare, Source};
use crate::tables::faults::quoted;
use crate::tables::fields::{GAUGES, Schema};
use crate::tables::header::meaning::{Claim, Meaning, brackets, marked_unit, stem, unit_in};
use crate::tables::header::{Header, Heading};
use crate::tables::values::measure::Units;
use crate::tables::values::units::{Dimension, Unit, UnitError, is_among, key};

/// Sets the source's units, and gives a note if there is one. `meaning` is `None` if it is mapped.
pub fn settle(
    source: &mut Source,
    meaning: Option<&Meaning>,
    header: &Header,
    schema: &Schema,
) -> Result<Option<String>, String> {
    let Some(field) = source.target().field().filter(|field| !field.dimensions().is_empty()) else {
        return Ok(None);
    };
    let is_resort = meaning.is_some_and(|it| matches!(it.claim, Claim::LastResort(_)));
    let is_any_amount =
        field == schema.weight() && (is_resort || meaning.is_none() || source.rule.unit.is_some());
    let dimensions = if is_any_amount { schema.amounts } else { field.dimensions() };
    let (chosen, fallback) =
        (source.rule.chosen_unit(), source.rule.unit.or(source.rule.usual_unit));
    source.units = Some(Units { dimensions, stated: None, fallback });
    let Some(heading) = source.headings.first() else { return Ok(None) };

    let advice = Advice { heading, schema, field: field.name, dimension: dimensions[0] };
    let own = meaning.and_then(|it| it.unit);
    let is_gauge = is_among(&key(stem(&heading.text)), GAUGES);
    let own = own.or_else(|| {
        unit_in(&heading.text, dimensions).filter(|unit| {
            (meaning.is_none() || is_resort) && !(is_gauge && unit.definite().is_err())
        })
    });
    let mut note = None;
    if own.is_none()
        && let Some(remark) = brackets(&heading.text).find(|text| !key(text).is_empty())
    {
        let is_other_unit = Unit::named(remark, &Dimension::ALL)
            .is_some_and(|unit| unit.dimension != Dimension::Count);
        if is_other_unit || meaning.is_some() && chosen.is_none() {
            return Err(advice.on_unknown_unit());
        }
        note = dimensions[0].base_name().filter(|_| chosen.is_none()).map(|base| {
            format!(
                "{} in {} is no known unit; if the column is not in {base}, {}",
                quoted(remark),
                heading.name(),
                advice.in_mapping()
            )
        });
    }
    let mut stated = with_unit_below(own, heading, dimensions)?
        .or_else(|| marked_unit(&heading.group, dimensions));
    if stated.is_none()
        && chosen.is_none()
        && let Some((title, unit)) = unit_in_title(header, dimensions[0])
    {
        note =
            Some(format!("{} was read in the unit of the title {}", heading.name(), quoted(title)));
        stated = Some(unit);
    }
    if let Some(unit) = stated {
        let agreed = fallback.and_then(|told| told.agree(unit));
        if agreed.is_none() && source.rule.unit.is_some() && unit.definite().is_ok() {
            return Err("has another unit than the mapping gives".to_owned());
        }
        let is_replaced = !source.rule.edits.replace.is_empty();
        match agreed.unwrap_or(unit).definite() {
            Err(error) if !is_replaced => return Err(advice.on_vague_unit(&error)),
            _ => stated = Some(agreed.unwrap_or(unit)),
        }
    }
    source.bare = match dimensions[0] {
        // A gauge number that the mapping's own table lacks is not a thickness.
        Dimension::Length if is_gauge && !source.rule.edits.replace.is_empty() => Bare::Gauge,
        _ if chosen.is_some() => Bare::Usual,
        Dimension::Length if is_gauge => Bare::Gauge,
        Dimension::Weight if is_resort => Bare::Count,
        Dimension::Share if fallback.is_none() => Bare::Share,
        _ => Bare::Usual,
    };
    let fallback =
        if source.bare == Bare::Count { Some(Dimension::Count.base()) } else { fallback };
    source.units = Some(Units { dimensions, stated, fallback });
    Ok(note)
}

fn with_unit_below(
    own: Option<Unit>,
    heading: &Heading,
    dimensions: &[Dimension],
) -> Result<Option<Unit>, String> {
    let text = &heading.unit_below;
    if key(text).is_empty() || dimensions[0].base_name().is_none() {
        return Ok(own);
    }
    let below = Unit::named(text, dimensions).ok_or_else(|| {
        format!("{} below it is not {}", quoted(text), dimensions[0].known_units())
    })?;
    let agreed = own.map_or(Some(below), |own| own.agree(below));
    agreed
        .map(Some)
        .ok_or_else(|| format!("{} below it is another unit than the heading's", quoted(text)))
}

/// Such as "All weights in lb".
fn unit_in_title<'a>(header: &'a Header, dimension: Dimension) -> Option<(&'a str, Unit)> {
    // A title that speaks of metres or feet means the length of the strip.
    let is_meant = |unit: &Unit| {
        dimension == Dimension::Weight || ["mm", "cm", "in"].iter().any(|name| unit.is(name))
    };
    header.titles.iter().find_map(|title| {
        Some((title.as_str(), marked_unit(title, &[dimension]).filter(is_meant)?))
    })
}

/// Never offers a flag that would drop the heading's unit.
struct Advice<'a> {
    heading: &'a Heading,
    schema: &'a Schema,
    field: &'a str,
    dimension: Dimension,
}

impl Advice<'_> {
    fn on_unknown_unit(&self) -> String {
        format!(
            "the unit is not {}; change the heading, or {}",
            self.dimension.known_units(),
            self.in_mapping()
        )
    }

    fn on_vague_unit(&self, error: &UnitError) -> String {
        let per = if self.dimension == Dimension::PricePerWeight { "per " } else { "" };
        let name =
            self.field.trim_end_matches("_kg").trim_end_matches("_per").trim_end_matches("_mm");
        format!(
            "{error}; put one of these for UNIT in --{}-column \"{}={name} ({per}UNIT)\"",
            self.schema.list, self.heading.text
        )
    }

    fn in_mapping(&self) -> String {
        format!("give the unit of {} in a --mapping", self.field)
    }
}
