//! The result as plain tables. The verdict comes last, where a terminal leaves it in view.

use comfy_table::{CellAlignment, LineStyle, Table, TableStyle};
use itertools::Itertools;

use super::Report;
use super::drawing::{Band, Drawing};
use super::summary::{
    coil_details, coil_size, delivery, kg_or_blank, metres, order_details, order_size, percent,
    reason_label, tolerance,
};
use crate::model::Portion;
use crate::model::numerals::{counted, grouped, kilograms};

const STYLE: TableStyle = TableStyle::new().header_separator(LineStyle::none().fill('─'));
/// A longer list of strips goes on in the next line.
const BANDS_PER_LINE: usize = 3;
const OPTIONAL_COLUMNS: [&str; 3] = ["Line", "Metres", "Details"];

/// A column's heading, and the side to which its cells keep.
type Column = (&'static str, CellAlignment);

const fn words(heading: &'static str) -> Column {
    (heading, CellAlignment::Left)
}

const fn figures(heading: &'static str) -> Column {
    (heading, CellAlignment::Right)
}

pub fn write(report: &Report) -> String {
    let sections = [
        ("Cuts, in running order", cuts(report)),
        ("Orders", orders(report)),
        ("Why orders are short", shortages(report)),
        ("Where the steel went", steel(report)),
        ("Cost", cost(report)),
    ];
    let shown = sections.into_iter().filter(|(_, body)| !body.is_empty());
    shown.map(|(title, body)| format!("{title}\n{body}\n\n")).chain([closing(report)]).join("")
}

/// Text in which nothing can move the cursor, start a line or turn the writing direction.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// Empty if there are no rows. A column named in `OPTIONAL_COLUMNS` shows only if it has a cell.
fn table<const N: usize>(columns: [Column; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let rows = rows.collect_vec();
    let is_shown = |&at: &usize| {
        !OPTIONAL_COLUMNS.contains(&columns[at].0) || rows.iter().any(|row| !row[at].is_empty())
    };
    let shown = (0..N).filter(is_shown).collect_vec();
    let mut table = Table::new();
    table.load_style(STYLE).set_header(shown.iter().map(|&at| columns[at].0));
    table.add_rows(rows.iter().map(|row| shown.iter().map(|&at| printable(&row[at]))));
    for (column, &at) in table.column_iter_mut().zip(&shown) {
        column.set_cell_alignment(columns[at].1);
    }
    if table.is_empty() { String::new() } else { table.trim_fmt() }
}

fn cuts(report: &Report) -> String {
    let columns = [
        figures("Cut"),
        words("Line"),
        figures("Setup"),
        words("Coil"),
        figures("Scrap"),
        words("Piece"),
        words("Strips, as count × mm and order"),
    ];
    table(columns, report.drawings.iter().flat_map(|drawing| cut_rows(report, drawing)))
}

fn cut_rows(report: &Report, drawing: &Drawing) -> Vec<[String; 7]> {
    let coil = &report.problem.coils[drawing.cut.coil];
    let sections = drawing.cut.sections;
    let cut = &drawing.cut;
    let portion = match cut.portion {
        Portion::Whole => "",
        Portion::Half => "half of ",
        Portion::Part(_) => "part of ",
    };
    let about = [format!("{} × {portion}{}", cut.count, coil.id), coil_size(coil)]
        .into_iter()
        .chain(drawing.part_steps(coil).into_iter().flatten())
        .chain((sections > 1).then(|| format!("in {sections} sections")))
        .chain(cut.length_m(&report.problem).map(metres))
        .chain(coil_details(coil));
    let lines = about.zip_longest(piece_lines(report, drawing)).map(|line| line.or_default());
    let mut rows = lines
        .map(|(about, (piece, strips))| {
            [String::new(), String::new(), String::new(), about, String::new(), piece, strips]
        })
        .collect_vec();
    rows[0][0] = drawing.number.to_string();
    rows[0][1] = report.problem.plant.lines[cut.line].id.clone();
    rows[0][2] = drawing.setup.to_string();
    rows[0][4] = percent(drawing.scrap.mm(), coil.width.mm(), 1);
    rows
}

fn piece_lines(report: &Report, drawing: &Drawing) -> Vec<(String, String)> {
    let describe = |band: &Band| {
        format!(
            "{} × {} {}",
            band.count,
            band.strip_width.mm(),
            report.problem.orders[band.order].id
        )
    };
    let mut lines = Vec::new();
    let mut add = |mut piece: String, bands: &[Band]| {
        for chunk in bands.chunks(BANDS_PER_LINE) {
            lines.push((std::mem::take(&mut piece), chunk.iter().map(describe).join(", ")));
        }
    };
    for compartment in &drawing.compartments {
        add(format!("{}, {}", compartment.span.width, compartment.treatment()), &compartment.bands);
    }
    add("direct strips".to_owned(), &drawing.bands);
    lines.extend(drawing.remnant.map(|span| (format!("{}, remnant", span.width), String::new())));
    lines
}

fn orders(report: &Report) -> String {
    let columns = [
        words("Order"),
        words("Size"),
        figures("Ordered kg"),
        figures("Allowed kg"),
        figures("Made kg"),
        figures("Surplus kg"),
        figures("Short kg"),
        figures("Coils"),
        figures("Metres"),
        words("Details"),
    ];
    let rows = report.listed_orders().map(|(index, order, outcome)| {
        let [coils, metres] = delivery(&report.figures.orders[index]);
        [
            order.id.clone(),
            order_size(order),
            grouped(order.weight_kg, 0),
            tolerance(order),
            grouped(outcome.made_kg, 0),
            kg_or_blank(outcome.surplus_kg),
            kg_or_blank(outcome.shortage_kg),
            coils,
            metres,
            order_details(order).join(", "),
        ]
    });
    table(columns, rows)
}

fn shortages(report: &Report) -> String {
    let mut lines = report.short_orders().map(|(_, order, outcome)| {
        let label = reason_label(outcome.shortage_reason());
        printable(&format!(" {}: {label}. {}", order.id, outcome.shortage_explanation))
    });
    lines.join("\n")
}

fn steel(report: &Report) -> String {
    let used_kg = report.totals.used_kg;
    let parts =
        report.steel().into_iter().chain([("Steel cut", used_kg)]).filter(|_| used_kg > 0.0);
    let rows = parts.map(|(name, kg)| [name.to_owned(), grouped(kg, 0), percent(kg, used_kg, 1)]);
    table([words("Part"), figures("kg"), figures("Share")], rows)
}

fn cost(report: &Report) -> String {
    let terms = report.cost_terms().chain([("Total", report.cost.total)]);
    let rows = terms.map(|(name, amount)| [name.to_owned(), grouped(amount, 2)]);
    table([words("Term"), figures("Amount")], rows)
}

fn closing(report: &Report) -> String {
    let totals = &report.totals;
    let bound = match report.plan.lower_bound.zip(report.gap()) {
        Some((bound, gap)) => format!("lower bound {}, gap {gap}", grouped(bound, 2)),
        None => "no lower bound is proven".to_owned(),
    };
    let work = format!(
        "Coils opened: {}, with {} cut in {} and {}.",
        grouped(report.figures.all_opened() as f64, 0),
        kilograms(totals.used_kg),
        counted(report.drawings.len(), "cut"),
        counted(totals.setups as usize, "knife layout"),
    );
    let cost = format!("Cost {}, {bound}.", grouped(report.cost.total, 2));
    let (back, parts) = report.back_to_stock();
    let back = (!parts.is_empty()).then(|| format!("Back to stock: {back} ({parts})."));
    let lines = [report.verdict(), work].into_iter().chain(back).chain(report.repeated_setups());
    lines.chain([cost, report.search()]).map(|line| printable(&line) + "\n").collect()
}
