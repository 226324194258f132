//! How much a row is for: a weight, or else a length or a count, and its limits.

use rust_decimal::Decimal;
use serde_json::Value;

use super::Record;
use crate::tables::columns::{Bare, Layout, Source};
use crate::tables::fields::{Role, Schema};
use crate::tables::sheet::Row;
use crate::tables::values::measure::Measure;
use crate::tables::values::units::Dimension;

/// A minimum below this share of the order is more likely a tolerance under another name.
const LEAST_MINIMUM: f64 = 0.5;

/// Beside a weight, a length or a count is often that of something else, such as a sheet.
pub fn is_wanted(source: &Source, row: Row, layout: &Layout) -> bool {
    let says_it_all = |weight: &Source| {
        let is_weight_of_each = weight.bare == Bare::Count && source.target().is("strip_weight_kg");
        !weight.cell(row).is_blank() && !is_weight_of_each
    };
    !source.target().has_role(Role::Substitute)
        || source.is_deliberate()
        || !layout.source("weight_kg").is_some_and(says_it_all)
}

pub fn is_required(source: &Source, row: Row, layout: &Layout, schema: &Schema) -> bool {
    let has = |field| layout.source(field).is_some_and(|it| !it.cell(row).is_blank());
    match source.target().field().map(|field| field.name) {
        Some("id" | "width_mm") => true,
        Some("weight_kg" | "length_m") => {
            !schema.is_orders() && !has("weight_kg") && !has("length_m")
        }
        _ => false,
    }
}

/// A column of amounts fills the field that each cell's unit calls for.
pub fn put(record: &mut Record, source: &Source, measure: &Measure) -> Result<(), String> {
    let name = source.target().to_string();
    let is_main_amount = ["weight_kg", "length_m", "strip_coils"].contains(&name.as_str());
    // The other side of a balance is cover, and no need.
    let value = if is_main_amount && source.rule.edits.negate {
        measure.value.max(0.0)
    } else {
        measure.value
    };
    let name = match measure.dimension {
        Dimension::Run if is_main_amount => "length_m".to_owned(),
        Dimension::Count if is_main_amount => "strip_coils".to_owned(),
        _ => name,
    };
    let value = match measure.dimension {
        Dimension::Count if f64::from(value as u32) == value => Value::from(value as u32),
        Dimension::Count => {
            return Err(format!("\"{value}\" is not a whole number from 0 to {}", u32::MAX));
        }
        _ => value.into(),
    };
    record.insert(name, value);
    Ok(())
}

/// A minimum or a maximum that is given as a share of what is ordered.
pub fn put_share(record: &mut Record, source: &Source, share: f64) -> Result<(), String> {
    let is_minimum = source.target().is("min_weight_kg");
    let is_tolerance = if is_minimum {
        share != 0.0 && !(LEAST_MINIMUM..=1.0).contains(&share)
    } else {
        share < 1.0
    };
    let exact = |value: f64| value.to_string().parse::<Decimal>().ok();
    let too_large = || "is too large".to_owned();
    let share = exact(share).ok_or_else(too_large)?;
    if is_tolerance {
        let (side, example) = if is_minimum { ("Under", 90) } else { ("Over", 110) };
        return Err(format!(
            "is no likely share of the order; write {example}%, or head the column \"{side} tolerance (%)\""
        ));
    }
    let (name, value) = match record.get("weight_kg").and_then(Value::as_f64) {
        Some(kg) => (source.target().to_string(), exact(kg).and_then(|kg| kg.checked_mul(share))),
        None if is_minimum => ("under_tolerance_share".to_owned(), Some(Decimal::ONE - share)),
        None => ("over_tolerance_share".to_owned(), Some(share - Decimal::ONE)),
    };
    let value = value.and_then(|value| value.to_string().parse::<f64>().ok());
    record.insert(name, value.ok_or_else(too_large)?.into());
    Ok(())
}
