//! The result as plain tables. The verdict comes last, where a terminal leaves it in view.

use comfy_table::{CellAlignment, LineStyle, Table, TableStyle};
use itertools::Itertools;

use super::Report;
use super::drawing::{Band, Drawing};
use super::summary::{coil_size, counted, kg_or_blank, percent, reason_label, size, tolerance};
use crate::model::numerals::{grouped, kilograms};

const STYLE: TableStyle = TableStyle::new().header_separator(LineStyle::none().fill('─'));
/// A longer list of strips goes on in the next line.
const BANDS_PER_LINE: usize = 3;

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

/// Empty if there are no rows.
fn table<const N: usize>(columns: [Column; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let mut table = Table::new();
    table.load_style(STYLE).set_header(columns.map(|(heading, _)| heading));
    table.add_rows(rows.map(|row| row.map(|cell| printable(&cell))));
    for (column, (_, alignment)) in table.column_iter_mut().zip(columns) {
        column.set_cell_alignment(alignment);
    }
    if table.is_empty() { String::new() } else { table.trim_fmt() }
}

fn cuts(report: &Report) -> String {
    let columns = [
        figures("Cut"),
        figures("Setup"),
        words("Coil"),
        figures("Scrap"),
        words("Piece"),
        words("Strips, as count × mm and order"),
    ];
    table(columns, report.drawings.iter().flat_map(|drawing| cut_rows(report, drawing)))
}

fn cut_rows(report: &Report, drawing: &Drawing) -> Vec<[String; 6]> {
    let coil = &report.problem.coils[drawing.cut.coil];
    let sections = drawing.cut.sections;
    let half = if drawing.cut.portion == crate::model::Portion::Half { "half of " } else { "" };
    let about = [format!("{} × {half}{}", drawing.cut.count, coil.id), coil_size(coil)];
    let about = about.into_iter().chain((sections > 1).then(|| format!("in {sections} sections")));
    let lines = about.zip_longest(piece_lines(report, drawing)).map(|line| line.or_default());
    let mut rows = lines
        .map(|(about, (piece, strips))| {
            [String::new(), String::new(), about, String::new(), piece, strips]
        })
        .collect_vec();
    rows[0][0] = drawing.number.to_string();
    rows[0][1] = drawing.setup.to_string();
    rows[0][3] = percent(drawing.scrap.mm(), coil.width.mm(), 1);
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
    ];
    let rows = report.listed_orders().map(|(_, order, outcome)| {
        [
            order.id.clone(),
            size(order.width, order.thickness),
            grouped(order.weight_kg, 0),
            tolerance(order),
            grouped(outcome.made_kg, 0),
            kg_or_blank(outcome.surplus_kg),
            kg_or_blank(outcome.shortage_kg),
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
        "Coils cut: {} ({}), in {} with {}.",
        totals.coils,
        kilograms(totals.used_kg),
        counted(report.drawings.len(), "cut"),
        counted(totals.setups as usize, "knife layout"),
    );
    let cost = format!("Cost {}, {bound}.", grouped(report.cost.total, 2));
    [report.verdict(), work, cost, report.search()].map(|line| printable(&line) + "\n").concat()
}
