//! What was assumed or left out in reading a table, and what is too doubtful to assume.

use itertools::Itertools;

use super::Places;
use super::cells::{self, Conventions, Reading};
use crate::tables::columns::{Bare, Layout, Source, unit_subject};
use crate::tables::faults::{FileFaults, quoted, some_of};
use crate::tables::fields::{Role, Schema};
use crate::tables::header::Heading;
use crate::tables::header::meaning::stem;
use crate::tables::sheet::Row;
use crate::tables::values::units::{is_among, key, words};
use crate::wire::proto::Order;

const STATUS_WORDS: &str = "status state cancelled canceled closed shipped blocked hold reserved deleted estado statut stato";
/// Values of such a column that hold no row back.
const OPEN_VALUES: &str =
    " open new active released confirmed available free ok instock no n false 0";
/// Headings that bear on the plan, and the field that would stand in for them.
const WEIGHTY: [(&str, &str); 7] = [
    ("material spec specname quality alloy steel werkstoff güte", "grade"),
    ("dicke stärke espesor espessura épaisseur spessore thick", "thickness_mm"),
    ("tolerance tol", "tolerance_share"),
    ("min minimum", "min_weight_kg"),
    ("max maximum", "max_weight_kg"),
    ("od outerdiameter", "max_outer_diameter_mm"),
    ("piw", "max_strip_kg_per_mm"),
];
/// More than an order has strip coils, and less than it has kg.
const MOST_BARE_COILS: f64 = 499.0;
/// The thickest gauge that is slit, and thicker than most strip is in mm.
const LEAST_GAUGE_NUMBER: f64 = 7.0;
const MOST_LISTED: usize = 40;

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

pub fn on_unread_columns(layout: &Layout, rows: &[Row], schema: &Schema, notes: &mut Vec<String>) {
    let all = layout.unread.iter().chain(&layout.dropped).sorted_by_key(|heading| heading.column);
    let listed = some_of(all.map(|heading| quoted(&heading.text)).unique(), MOST_LISTED);
    if !listed.is_empty() {
        notes.push(format!("ignored columns: {listed}"));
    }
    let warnings = layout.unread.iter().filter_map(|heading| {
        let consequence = consequence_of_ignoring(heading, layout, rows, schema)?;
        Some(format!("{} is not read, {consequence}", heading.name()))
    });
    notes.extend(warnings.take(MOST_LISTED));
}

pub fn is_status(heading: &Heading) -> bool {
    words(&heading.text).last().is_some_and(|word| is_among(word, STATUS_WORDS))
}

fn consequence_of_ignoring(
    heading: &Heading,
    layout: &Layout,
    rows: &[Row],
    schema: &Schema,
) -> Option<String> {
    let values = || {
        rows.iter().map(|row| row.cell(heading.column).shown()).filter(|it| !it.is_empty()).unique()
    };
    if is_status(heading) {
        return values().any(|value| !is_among(&key(&value), OPEN_VALUES)).then(|| {
            format!(
                "so rows are planned whether it says {}; to select rows, give take = {{ {:?} = \
                 [\"VALUE\"] }} under [{}] in a --mapping",
                some_of(values().map(|value| quoted(&value)), 8),
                heading.text,
                schema.list
            )
        });
    }
    let name = key(stem(&heading.text));
    let lacks = |field: &str| {
        let field = schema.fields.iter().find(|it| it.name.starts_with(field));
        field.is_some_and(|field| layout.source(field.name).is_none())
    };
    let advice = if unit_subject(heading).is_some() {
        "if it has the units of a column, name it as that field's unit_column in a --mapping"
    } else if WEIGHTY.iter().any(|(names, field)| is_among(&name, names) && lacks(field)) {
        "if the plan must heed it, give its field and unit in a --mapping"
    } else {
        return None;
    };
    values().next().map(|_| format!("though it may matter; {advice}"))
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
            Bare::Gauge if !source.is_deliberate => {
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
    for (field, meaning) in [("grades", "any grade"), ("thickness_mm", "any thickness")] {
        if let Some(source) = layout.source(field).filter(|source| !source.is_deliberate)
            && let Some(row) = rows
                .iter()
                .skip_while(|&&row| is_blank(source, row))
                .find(|&&row| is_blank(source, row))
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
        notes.push(format!(
            "the highest number in {} comes first; if 1 is the most urgent, give priority = {{ negate = true }} in a --mapping",
            source.name()
        ));
    }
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
    if below.len() > others.len() && !source.is_deliberate {
        return Err(FileFaults::of(&place, cause));
    }
    notes.push(format!("{place}: {cause}"));
    Ok(())
}
