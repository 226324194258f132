//! The shop floor's cut list: a CSV row for the strips of each order in each piece of each cut.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::drawing::{Drawing, PlacedCompartment};
use super::words::{change_label, tag_texts};
use super::{Report, Units};
use crate::model::attention::Kind;
use crate::model::{Coil, Length, Portion, Problem, Strips};

const CUT_COLUMNS: [&str; 10] = [
    "cut",
    "setup",
    "coil_id",
    "grade",
    "coil_width_mm",
    "coil_thickness_mm",
    "runs",
    "half",
    "sections",
    "first_slitter_knives_mm",
];
const PIECE_COLUMNS: [&str; 4] =
    ["piece", "compartment_width_mm", "rolled_to_mm", "second_slitter_knives_mm"];
const STRIP_COLUMNS: [&str; 5] = ["order_id", "width_mm", "count", "each_kg", "total_kg"];
// Programs read the columns above by their places, so any further ones come last.
const RUN_COLUMNS: [&str; 6] =
    ["line_id", "part_kg", "rewind_kg", "run_length_m", "coil_owner", "coil_tags"];
const ORDER_COLUMNS: [&str; 6] =
    ["each_length_m", "each_outer_diameter_mm", "due_date", "priority", "customer", "order_tags"];
const WORK_COLUMNS: [&str; 6] =
    ["cut_id", "position", "knife_moves", "change", "completes_order", "look_at"];

pub fn write(report: &Report) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let header = CUT_COLUMNS.iter().chain(&PIECE_COLUMNS).chain(&STRIP_COLUMNS);
    let header = header.chain(&RUN_COLUMNS).chain(&ORDER_COLUMNS).chain(&WORK_COLUMNS);
    writer.write_record(header).expect("writing to memory cannot fail");
    for row in report.drawings.iter().flat_map(|drawing| rows(report, drawing)) {
        writer.write_record(row).expect("every row has the header's length");
    }
    let bytes = writer.into_inner().expect("writing to memory cannot fail");
    let text = String::from_utf8(bytes).expect("every cell is UTF-8");
    // Excel takes a file for UTF-8 only if it has a byte-order mark.
    if text.is_ascii() { text } else { format!("\u{feff}{text}") }
}

fn rows(report: &Report, drawing: &Drawing) -> Vec<Vec<String>> {
    let coil = &report.problem.coils[drawing.cut.coil];
    let (cut, run) = (cut_cells(drawing, coil), run_cells(&report.problem, drawing));
    let mut rows = Vec::new();
    let mut add = |piece: &[String], order: Option<usize>, width: Length, count: u32| {
        let problem = &report.problem;
        let amounts = [
            order.map(|order| as_text(&problem.orders[order].id)).unwrap_or_default(),
            mm(width),
            count.to_string(),
            format!("{:.1}", drawing.cut.section_kg(problem, width)),
            format!("{:.1}", drawing.cut.kg_of(problem, width * count)),
        ];
        let about = order.map(|order| order_cells(problem, drawing, order)).unwrap_or_default();
        let work = work_cells(report, drawing, order);
        rows.push([&cut, piece, &amounts, &run, &about, &work].concat());
    };
    let plain = |piece: &str| [piece, "", "", ""].map(str::to_owned);
    let compartments = (drawing.compartments.iter().zip(1..)).map(|(compartment, number)| {
        (compartment_cells(compartment, number), compartment.strips())
    });
    for (piece, strips) in compartments.chain([(plain("direct"), drawing.direct_strips())]) {
        for Strips { order, count } in strips {
            add(&piece, Some(order), report.problem.orders[order].width, count);
        }
    }
    if let Some(span) = drawing.remnant {
        add(&plain("remnant"), None, span.width, 1);
    }
    rows
}

fn cut_cells(drawing: &Drawing, coil: &Coil) -> [String; CUT_COLUMNS.len()] {
    [
        drawing.number().to_string(),
        drawing.setup.to_string(),
        as_text(&coil.id),
        as_text(&coil.grade),
        mm(coil.width),
        mm(coil.thickness),
        drawing.cut.count.to_string(),
        if drawing.cut.portion == Portion::Half { "yes" } else { "no" }.to_owned(),
        drawing.cut.sections.to_string(),
        drawing.first_knives(Units::Metric).join(" | "),
    ]
}

fn run_cells(problem: &Problem, drawing: &Drawing) -> [String; RUN_COLUMNS.len()] {
    let coil = &problem.coils[drawing.cut.coil];
    let (part_kg, rest_kg) = drawing.part_and_rest_kg(coil).unzip();
    [
        as_text(&problem.plant.lines[drawing.cut.line].id),
        tenths(part_kg),
        tenths(rest_kg),
        tenths(drawing.cut.length_m(problem)),
        as_text(&coil.owner),
        tags(&coil.tags),
    ]
}

fn order_cells(
    problem: &Problem,
    drawing: &Drawing,
    order: usize,
) -> [String; ORDER_COLUMNS.len()] {
    let (each, order) = (drawing.cut.strip_coil(problem, order), &problem.orders[order]);
    [
        tenths(each.length_m),
        format!("{:.0}", each.outer_diameter_mm),
        order.due_date.clone().unwrap_or_default(),
        order.priority.to_string(),
        as_text(&order.customer),
        tags(&order.tags),
    ]
}

fn work_cells(
    report: &Report,
    drawing: &Drawing,
    order: Option<usize>,
) -> [String; WORK_COLUMNS.len()] {
    let concerns = report.concerns.iter().filter(|concern| {
        concern.cuts.contains(&drawing.index)
            || order.is_some_and(|it| concern.orders.contains(&it))
    });
    let mut labels = concerns.map(|concern| match concern.kind {
        Kind::Shortage | Kind::OptionalShortage => "order is short",
        Kind::WideScrap => "wide scrap",
        Kind::OneStrip => "coil opened for one strip",
        Kind::Overmade => "order made to twice its weight or more",
    });
    let completes = order.is_some_and(|order| drawing.completes.contains(&order));
    [
        as_text(&drawing.id),
        drawing.step.position.to_string(),
        drawing.step.knife_moves.to_string(),
        change_label(report.change_of(drawing)).to_owned(),
        if completes { "yes" } else { "no" }.to_owned(),
        labels.join(" | "),
    ]
}

fn tenths(value: Option<f64>) -> String {
    value.map(|value| format!("{value:.1}")).unwrap_or_default()
}

fn tags(tags: &BTreeMap<String, String>) -> String {
    as_text(&tag_texts(tags).join(" | "))
}

fn compartment_cells(
    compartment: &PlacedCompartment,
    number: usize,
) -> [String; PIECE_COLUMNS.len()] {
    [
        format!("compartment {number}"),
        mm(compartment.span.width),
        if compartment.rolled { mm(compartment.thickness) } else { String::new() },
        compartment.second_knives(Units::Metric).join(" | "),
    ]
}

/// Blank for zero, which stands for an unknown thickness.
fn mm(length: Length) -> String {
    if length == Length::ZERO { String::new() } else { length.mm().to_string() }
}

/// Puts an apostrophe before what a spreadsheet would take for a formula.
///
/// That holds after a semicolon too, where spreadsheets in many countries begin a new cell.
fn as_text(text: &str) -> String {
    let guard = |part: &str| {
        let is_formula = part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']);
        format!("{}{part}", if is_formula { "'" } else { "" })
    };
    super::printable(text).split_inclusive(';').map(guard).collect()
}
