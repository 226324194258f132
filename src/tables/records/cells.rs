//! Reads what one row holds for one field.

use serde_json::Value;

use super::amounts;
use crate::tables::columns::{Entry, Layout, Source};
use crate::tables::faults::quoted;
use crate::tables::fields::{Kind, Role, Target};
use crate::tables::lists::BLANK;
use crate::tables::mapping::TableMapping;
use crate::tables::sheet::{Cell, Row};
use crate::tables::values::dates::{self, DateOrder};
use crate::tables::values::measure::{Measure, Units};
use crate::tables::values::numbers::{Convention, DecimalMark, is_pair_of_sizes, split_unit};
use crate::tables::values::units::{Dimension, is_among};

const YES: &str = "yes y true 1 x ja wahr oui vrai sim si sí";
pub const NO: &str = "no n false 0 nein falsch non faux não nao";
const STAND_INS: &str = "- -- – — n/a na null none";

/// How one table writes numbers and dates.
#[derive(Clone, Copy)]
pub struct Conventions {
    numbers: Convention,
    dates: Option<DateOrder>,
}

pub enum Reading {
    Plain(Value),
    Measure(Measure),
}

impl Conventions {
    pub fn of(rows: &[Row], layout: &Layout, mapping: &TableMapping) -> Self {
        let entries = |source| {
            let wanted = rows.iter().filter(move |&&row| amounts::is_wanted(source, row, layout));
            let entries = wanted.filter_map(move |&row| Source::entry(source, row).ok());
            entries
                .filter(|entry| !matches!(entry, Entry::Given(_)))
                .map(|entry| entry.cell().text().to_owned())
        };
        let numbers =
            layout.sources.iter().filter(|source| source.units.is_some()).flat_map(entries);
        let dates = layout.source("due_date").into_iter().flat_map(entries);
        Self {
            numbers: mapping
                .decimal_mark
                .map_or_else(|| Convention::observe(numbers), Convention::Stated),
            dates: mapping.date_order.or_else(|| DateOrder::observe(dates)),
        }
    }
}

/// `None` leaves the field at its default.
pub fn read(
    source: &Source,
    row: Row,
    conventions: Conventions,
) -> Result<Option<Reading>, String> {
    let entry = source.entry(row)?;
    let (cell, target) = (entry.cell(), source.target());
    let is_amount = target.has_role(Role::Amount) || target.has_role(Role::Substitute);
    match cell {
        Cell::Blank => return Ok(None),
        Cell::Text(text) if text.contains('\n') => {
            return Err("holds more than one line".to_owned());
        }
        Cell::Date(_) if target.field().is_some_and(|field| field.kind != Kind::Date) => {
            return Err("holds a date or a time".to_owned());
        }
        _ if is_amount
            && !target.is("strip_weight_kg")
            && source.column().is_some_and(|column| row.continues(column)) =>
        {
            return Err(
                "is merged with the row above, which is ambiguous: it could be the amount of \
                        each or of all together; give each row its own"
                    .to_owned(),
            );
        }
        _ => {}
    }
    let because = |cause: &dyn std::fmt::Display| format!("{} {cause}", quoted(&cell.shown()));
    let is_given = matches!(entry, Entry::Given(_));
    let measure = |units: Units| {
        let convention =
            if is_given { Convention::Stated(DecimalMark::Point) } else { conventions.numbers };
        let measure =
            units.read(cell, convention).map_err(|error| because(&error) + &hint(cell, target))?;
        let value =
            if source.rule.edits.negate && !is_given { 0.0 - measure.value } else { measure.value };
        Ok::<_, String>(Measure { value, is_bare: measure.is_bare && !is_given, ..measure })
    };
    let plain = match (target.kind(), source.units) {
        (_, Some(units)) if is_given => {
            // The mapping's values are in the mapping's unit, and a table of its own replaces gauges.
            let fallback =
                source.rule.unit.or(source.rule.usual_unit).filter(|unit| unit.definite().is_ok());
            let has_own = !split_unit(cell.text()).1.is_empty();
            let stated = units
                .stated
                .filter(|unit| !has_own && fallback.is_none() && unit.definite().is_ok());
            return Ok(Some(Reading::Measure(measure(Units { stated, fallback, ..units })?)));
        }
        (_, Some(units)) => {
            let units = source.units_in(row, units).map_err(|cause| because(&cause))?;
            return Ok(Some(Reading::Measure(measure(units)?)));
        }
        (Kind::Integer, _) => {
            let value =
                measure(Units { dimensions: &[Dimension::Count], stated: None, fallback: None })?
                    .value;
            let whole = Some(value as i32).filter(|&whole| f64::from(whole) == value);
            whole.ok_or_else(|| because(&"is not a whole number"))?.into()
        }
        (Kind::Date, _) => dates::read(cell, conventions.dates)
            .map_err(|error| because(&error))?
            .to_string()
            .into(),
        (Kind::Flag, _) => flag(cell).ok_or_else(|| because(&"is not yes or no"))?.into(),
        (Kind::List, _) => vec![cell.shown().into_owned()].into(),
        _ if matches!(target, Target::Tag(_)) && cell.text() == BLANK => "".into(),
        _ => cell.shown().into(),
    };
    Ok(Some(Reading::Plain(plain)))
}

/// How a mapping would read a cell that is no number.
fn hint(cell: Cell, target: &Target) -> String {
    let text = cell.text();
    let may_be_blank = !target.is("width_mm") && !target.is("weight_kg");
    if may_be_blank && is_among(&text.to_lowercase(), STAND_INS) {
        format!("; if it stands for a blank, give {target} = {{ none = {text:?} }} in a --mapping")
    } else if is_pair_of_sizes(text) {
        format!("; for one of its sizes, give {target} a split = \"x\" and a part in a --mapping")
    } else {
        String::new()
    }
}

pub fn flag(cell: Cell) -> Option<bool> {
    let word = match cell {
        Cell::Number(number) => number.value.to_string(),
        other => other.text().to_lowercase(),
    };
    [(YES, true), (NO, false)]
        .into_iter()
        .find(|(words, _)| is_among(&word, words))
        .map(|(_, flag)| flag)
}
