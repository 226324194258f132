//! The result as plain tables. The verdict comes last, where a terminal leaves it in view.

use comfy_table::{CellAlignment, LineStyle, Table, TableStyle};
use itertools::Itertools;

use super::drawing::Drawing;
use super::list::{Cell, Column, Content, List};
use super::words::{
    coil_details, coil_size, order_details, order_size, percent, reason_label, tolerance,
};
use super::{Quantity, Report};
use crate::model::numerals::{Measures, counted, grouped};
use crate::model::{Portion, Strips};

const STYLE: TableStyle = TableStyle::new().header_separator(LineStyle::none().fill('─'));
/// A longer list of strips goes on in the next line.
const ORDERS_PER_LINE: usize = 3;

pub fn write(report: &Report) -> String {
    let tabled = |list: List| (list.title, table(report, &list));
    let look_at = report.look_at().iter().map(|line| printable(&format!(" - {line}"))).join("\n");
    let sections = [
        ("What to look at", look_at),
        tabled(report.change_list()),
        tabled(cuts(report)),
        tabled(report.mill_list()),
        tabled(report.second_slitter_list()),
        tabled(report.fetch_list()),
        tabled(orders(report)),
        ("Why orders are short", shortages(report)),
        tabled(steel(report)),
        tabled(cost(report)),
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
fn table(report: &Report, list: &List) -> String {
    let mut table = Table::new();
    table.load_style(STYLE).set_header(list.columns.iter().map(|it| it.heading(report.units)));
    for (place, row) in list.groups().flat_map(|rows| rows.iter().enumerate()) {
        let repeated = if place == 0 { 0 } else { list.grouped_by };
        table.add_row(row.iter().zip(&list.columns).enumerate().map(|(at, (cell, column))| {
            if at < repeated {
                String::new()
            } else {
                printable(&cell.show(column.content, report.units))
            }
        }));
    }
    for (shown, column) in table.column_iter_mut().zip(&list.columns) {
        let is_text = column.content == Content::Text;
        shown.set_cell_alignment(if is_text { CellAlignment::Left } else { CellAlignment::Right });
    }
    if table.is_empty() { String::new() } else { table.trim_fmt() }
}

fn cuts(report: &Report) -> List {
    let columns = [
        Column::count("No."),
        Column::text("Cut"),
        Column::text("Line"),
        Column::count("Setup"),
        Column::count("Moves"),
        Column::text("Coil"),
        Column::count("Scrap"),
        Column::text("Piece"),
        Column::text(format!(
            "Strips, as count × {} and order",
            report.units.symbol(Quantity::Size)
        )),
    ];
    let rows = report.drawings.iter().flat_map(|drawing| cut_rows(report, drawing));
    List::new("Cuts, in running order", columns, rows).without_blank_columns(0)
}

fn cut_rows(report: &Report, drawing: &Drawing) -> Vec<[Cell; 9]> {
    let (cut, coil, units) = (&drawing.cut, report.coil_of(drawing), report.units);
    let portion = match cut.portion {
        Portion::Whole => "",
        Portion::Half => "half of ",
        Portion::Part(_) => "part of ",
    };
    let about = [format!("{} × {portion}{}", cut.count, coil.id), coil_size(coil, units)]
        .into_iter()
        .chain(drawing.part_steps(coil, units).into_iter().flatten())
        .chain((cut.sections > 1).then(|| format!("in {} sections", cut.sections)))
        .chain(cut.length_m(&report.problem).map(|metres| units.distance(metres)));
    let mut head = [
        drawing.number().into(),
        Cell::from(&drawing.id),
        report.line_of(drawing).into(),
        drawing.setup.into(),
        drawing.step.knife_moves.into(),
        percent(drawing.scrap.mm(), coil.width.mm(), 1).into(),
    ];
    let lines = about.chain(coil_details(coil)).zip_longest(piece_lines(report, drawing));
    let row = |(about, (piece, strips)): (String, (String, String))| {
        let [number, id, line, setup, moves, scrap] = std::mem::take(&mut head);
        [number, id, line, setup, moves, about.into(), scrap, piece.into(), strips.into()]
    };
    lines.map(|line| line.or_default()).map(row).collect()
}

fn piece_lines(report: &Report, drawing: &Drawing) -> Vec<(String, String)> {
    let units = report.units;
    let mut lines = Vec::new();
    let mut add = |mut piece: String, strips: &[Strips]| {
        for chunk in strips.chunks(ORDERS_PER_LINE) {
            let strips = chunk.iter().map(|&strips| report.strips_in_words(strips)).join(", ");
            lines.push((std::mem::take(&mut piece), strips));
        }
    };
    for (compartment, number) in drawing.compartments.iter().zip(1..) {
        let (width, treatment) =
            (units.length(compartment.span.width), compartment.treatment(units));
        add(format!("{number}: {width}, {treatment}"), &compartment.strips());
    }
    add("direct strips".to_owned(), &drawing.direct_strips());
    let remnant = drawing.remnant.map(|span| format!("{}, remnant", units.length(span.width)));
    lines.extend(remnant.map(|piece| (piece, String::new())));
    lines
}

fn orders(report: &Report) -> List {
    let columns = [
        Column::text("Order"),
        Column::text("Size"),
        Column::weight("Ordered"),
        Column::weight("Allowed"),
        Column::weight("Made"),
        Column::weight("Surplus"),
        Column::weight("Short"),
        Column::count("Coils"),
        Column::measure("Length", Quantity::Distance),
        Column::text("Complete after"),
        Column::text("Details"),
    ];
    let rows = report.listed_orders().map(|(index, order, outcome)| {
        let [coils, length, complete_after] = report.delivery(index);
        [
            Cell::from(&order.id),
            order_size(order, report.units).into(),
            order.weight_kg.into(),
            tolerance(order, report.units).into(),
            outcome.made_kg.into(),
            Cell::positive(outcome.surplus_kg),
            Cell::positive(outcome.shortage_kg),
            coils,
            length,
            complete_after,
            Cell::items(order_details(order)),
        ]
    });
    List::new("Orders", columns, rows).without_blank_columns(8)
}

fn shortages(report: &Report) -> String {
    let mut lines = report.short_orders().map(|(index, order, outcome)| {
        let label = reason_label(outcome.shortage_reason());
        printable(&format!(" {}: {label}. {}", order.id, report.explanations[index]))
    });
    lines.join("\n")
}

fn steel(report: &Report) -> List {
    let used_kg = report.totals.used_kg;
    let parts =
        report.steel().into_iter().chain([("Steel cut", used_kg)]).filter(|_| used_kg > 0.0);
    let rows =
        parts.map(|(name, kg)| [Cell::from(name), kg.into(), percent(kg, used_kg, 1).into()]);
    let columns = [Column::text("Part"), Column::weight("Weight"), Column::count("Share")];
    List::new("Where the steel went", columns, rows)
}

fn cost(report: &Report) -> List {
    let terms = report.cost_terms().chain([("Total", report.cost.total)]);
    let rows = terms.map(|(name, amount)| [Cell::from(name), amount.into()]);
    List::new("Cost", [Column::text("Term"), Column::money("Amount")], rows)
}

fn closing(report: &Report) -> String {
    let totals = &report.totals;
    let bound = match report.plan.lower_bound.zip(report.gap()) {
        Some((bound, gap)) => format!("lower bound {}, gap {gap}", grouped(bound, 2)),
        None => "no lower bound is proven".to_owned(),
    };
    let work = format!(
        "Coils opened: {}, with {} cut in {}, {} and {}.",
        grouped(report.figures.all_opened() as f64, 0),
        report.units.weight(totals.used_kg),
        counted(report.drawings.len(), "cut"),
        counted(totals.setups as usize, "knife layout"),
        counted(report.schedule.knife_moves() as usize, "knife move"),
    );
    let (met, due) = report.orders_met();
    let (_, parts) = report.back_to_stock();
    let lines = [
        Some(report.verdict()),
        (report.yield_share())
            .map(|share| format!("Yield {}. Orders met: {met} of {due}.", percent(share, 1.0, 1))),
        Some(work),
        (!parts.is_empty()).then(|| format!("Back to stock: {parts}.")),
        report.change_tally().map(|tally| format!("Against the earlier plan: {tally}.")),
        Some(format!("Cost {}, {bound}.", grouped(report.cost.total, 2))),
        report.outlook(),
        Some(report.search()),
    ];
    lines.into_iter().flatten().map(|line| printable(&line) + "\n").collect()
}
