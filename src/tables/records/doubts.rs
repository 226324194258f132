//! What was assumed or left out in reading a table, and what is too doubtful to assume.

use itertools::Itertools;

use super::Places;
use super::cells::{self, Conventions, Reading};
use crate::tables::columns::{Bare, Layout, Source};
use crate::tables::faults::{FileFaults, quoted};
use crate::tables::fields::{Role, Schema};
use crate::tables::sheet::Row;
use crate::tables::values::units::key;
use crate::wire::proto::Order;

/// More than an order has strip coils, and less than it has kg.
const MOST_BARE_COILS: f64 = 499.0;
/// The thickest gauge that is slit, and thicker than most strip is in mm.
const LEAST_GAUGE_NUMBER: f64 = 7.0;

/// A column such as "Priority" with "High" in it is no reason to refuse the order book.
pub fn leave_out_unreadable(
    layout: &mut Layout,
    rows: &[Row],
    conventions: Conventions,
    has_horizon: bool,
    notes: &mut Vec<String>,
) {
    layout.sources.retain(|source| {
        let is_needed = source.is_asked_for || has_horizon && source.target().is("due_date");
        let is_dispensable = source.target().has_role(Role::Aside) && !is_needed;
        let mut faults = rows
            .iter()
            .filter(|_| is_dispensable)
            .filter_map(|&row| Some((row.number(), cells::read(source, row, conventions).err()?)));
        let Some((row, cause)) = faults.next() else { return true };
        notes.push(format!("ignored all of {}, because of row {row}: {cause}", source.name()));
        false
    });
}

pub fn refuse_bare_numbers(
    layout: &Layout,
    rows: &[Row],
    conventions: Conventions,
    schema: &Schema,
) -> Result<(), String> {
    for source in layout.sources.iter().filter(|source| source.bare != Bare::Usual) {
        let bare = rows.iter().filter_map(|&row| match cells::read(source, row, conventions) {
            Ok(Some(Reading::Measure(measure))) if measure.is_bare && measure.value != 0.0 => {
                Some((row, measure.value))
            }
            _ => None,
        });
        let bare = bare.collect_vec();
        let is_whole = |value: f64| value.fract() == 0.0;
        let are_gauges =
            bare.iter().all(|&(_, value)| is_whole(value) && value >= LEAST_GAUGE_NUMBER);
        let (culprit, doubt, field, units) = match source.bare {
            Bare::Count => (
                bare.iter().find(|&&(_, value)| !is_whole(value) || value > MOST_BARE_COILS),
                "is no likely number of strip coils",
                "quantity",
                "kg, t, lb, m, ft or pcs",
            ),
            Bare::Gauge if are_gauges => (
                bare.first(),
                "looks like a gauge number",
                "thickness",
                "steel gauge, galvanized gauge or stainless gauge",
            ),
            Bare::Gauge if !source.is_deliberate() => {
                (bare.first(), "has no unit", "thickness", "mm or in")
            }
            Bare::Share => (
                bare.first(),
                "has no unit",
                source.target().field().map_or("", |it| it.name.trim_end_matches("_share")),
                "% or share",
            ),
            Bare::Gauge | Bare::Usual => continue,
        };
        if let Some(&(row, _)) = culprit {
            return Err(format!(
                "row {}, {}: {} {doubt}; put {units} for UNIT in --{}-column \"{}={field} (UNIT)\"",
                row.number(),
                source.name(),
                quoted(&source.cell(row).shown()),
                schema.list,
                source.headings[0].text,
            ));
        }
    }
    Ok(())
}

pub fn on_assumptions(
    layout: &Layout,
    rows: &[Row],
    has_bare: &[bool],
    schema: &Schema,
    notes: &mut Vec<String>,
) {
    let bare = layout
        .sources
        .iter()
        .zip(has_bare)
        .filter(|(source, has_bare)| **has_bare && source.rule.chosen_unit().is_none());
    let assumed = bare.filter_map(|(source, _)| {
        let unit = match source.bare {
            Bare::Count => "strip coils",
            _ => source.units?.dimensions[0].base_name()?,
        };
        Some(format!("{} in {unit}", quoted(&source.headings.first()?.text)))
    });
    let assumed = assumed.collect_vec();
    if !assumed.is_empty() {
        notes.push(format!("headings without a unit were read as {}", assumed.join(", ")));
    }
    if !schema.is_orders() {
        return;
    }
    let is_blank =
        |source: &Source, row| source.entry(row).is_ok_and(|entry| entry.cell().is_blank());
    // An order whose weight was forgotten would otherwise go unplanned without a word.
    let amounts = ["weight_kg", "length_m", "strip_coils"]
        .into_iter()
        .filter_map(|field| layout.source(field))
        .collect_vec();
    if let Some(row) = rows.iter().find(|&&row| amounts.iter().all(|source| is_blank(source, row)))
    {
        notes.push(format!(
            "blanks in {}, such as in row {}, were read as 0",
            amounts[0].name(),
            row.number()
        ));
    }
    // A report that names each grade once, and a merged cell saved as CSV, leave such blanks.
    for (field, meaning) in [("grades", "any grade"), ("thickness_mm", "no set thickness")] {
        if let Some(source) = layout.source(field).filter(|source| !source.has_own_name())
            && rows.iter().any(|&row| !is_blank(source, row))
            && let Some(row) = rows.iter().find(|&&row| is_blank(source, row))
        {
            notes.push(format!(
                "blanks in {}, such as in row {}, mean {meaning}, and not that of the row above",
                source.name(),
                row.number()
            ));
        }
    }
    if let Some(source) = layout.source("priority")
        && !source.is_asked_for
        && !key(&source.headings[0].text).contains("high")
    {
        // Without the default a blank would be 0, and so above every negated number.
        notes.push(format!(
            "the highest number in {} comes first; if 1 is the most urgent, give priority = \
             {{ negate = true, default = -1000 }} under [orders.fields] in a --mapping",
            source.name()
        ));
    }
}

/// With the wrong column or the wrong sign, a plan without a cut would meet every order.
pub fn on_empty_book(orders: &[Order], places: &Places) -> Option<String> {
    let weight = places.layout.source("weight_kg")?;
    let asks_for_nothing = |order: &Order| {
        order.weight_kg == 0.0 && order.length_m() == 0.0 && order.strip_coils() == 0
    };
    (!orders.is_empty() && orders.iter().all(asks_for_nothing))
        .then(|| format!("{}: no row of {} asks for anything", places.name, weight.name()))
}

/// Calls out maximums that are below the ordered weight. If most are, the column is something else.
pub fn on_maximums(
    orders: &[Order],
    places: &Places,
    notes: &mut Vec<String>,
) -> Result<(), FileFaults> {
    let Some(source) = places.layout.source("max_weight_kg") else { return Ok(()) };
    let limited = orders
        .iter()
        .zip(&places.row_numbers)
        .filter(|(order, _)| order.max_weight_kg.is_some() && order.weight_kg > 0.0);
    let (below, others): (Vec<_>, Vec<_>) =
        limited.partition(|(order, _)| order.max_weight_kg() < order.weight_kg);
    let Some((order, row)) = below.first() else { return Ok(()) };
    let place = format!("{}, row {row}, {}", places.name, source.name());
    let cause = format!(
        "the maximum of {} kg is below the {} kg ordered, as in {} of {} rows; if it limits one strip \
         coil, it is max_strip_weight_kg, and its minimum is min_strip_weight_kg; if 0 means no limit, \
         give none = 0 in a --mapping",
        order.max_weight_kg(),
        order.weight_kg,
        below.len(),
        below.len() + others.len(),
    );
    if below.len() > others.len() && !source.is_deliberate() {
        return Err(FileFaults::of(&place, cause));
    }
    notes.push(format!("{place}: {cause}"));
    Ok(())
}
