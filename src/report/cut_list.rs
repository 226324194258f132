//! The shop floor's cut list: a CSV row for the strips of each order in each piece of each cut.

use super::Report;
use super::drawing::{Band, Drawing, PlacedCompartment, Span};
use crate::model::{Coil, Length};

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

pub fn write(report: &Report) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let header = CUT_COLUMNS.iter().chain(&PIECE_COLUMNS).chain(&STRIP_COLUMNS);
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
    let cut = cut_cells(drawing, coil);
    let amounts = |id: &str, width: Length, count: u32, span: Span| {
        let (each_kg, total_kg) =
            (drawing.section_kg(coil, width), drawing.kg_of(coil, span.width));
        [
            as_text(id),
            mm(width),
            count.to_string(),
            format!("{each_kg:.1}"),
            format!("{total_kg:.1}"),
        ]
    };
    let strips = |band: &Band| {
        amounts(&report.problem.orders[band.order].id, band.strip_width, band.count, band.span)
    };
    let plain = |piece: &str| [piece, "", "", ""].map(str::to_owned);

    let mut rows = Vec::new();
    let mut add =
        |piece: &[String], strips: [String; 5]| rows.push([&cut, piece, &strips].concat());
    for (compartment, number) in drawing.compartments.iter().zip(1..) {
        let piece = compartment_cells(compartment, number);
        compartment.bands.iter().for_each(|band| add(&piece, strips(band)));
    }
    drawing.bands.iter().for_each(|band| add(&plain("direct"), strips(band)));
    if let Some(span) = drawing.remnant {
        add(&plain("remnant"), amounts("", span.width, 1, span));
    }
    rows
}

fn cut_cells(drawing: &Drawing, coil: &Coil) -> [String; CUT_COLUMNS.len()] {
    [
        drawing.number.to_string(),
        drawing.setup.to_string(),
        as_text(&coil.id),
        as_text(&coil.grade),
        mm(coil.width),
        mm(coil.thickness),
        drawing.cut.count.to_string(),
        if drawing.cut.portion == crate::model::Portion::Half { "yes" } else { "no" }.to_owned(),
        drawing.cut.sections.to_string(),
        drawing.first_knives().join(" | "),
    ]
}

fn compartment_cells(
    compartment: &PlacedCompartment,
    number: usize,
) -> [String; PIECE_COLUMNS.len()] {
    [
        format!("compartment {number}"),
        mm(compartment.span.width),
        if compartment.rolled { mm(compartment.thickness) } else { String::new() },
        compartment.second_knives().join(" | "),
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
