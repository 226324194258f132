//! The sheet of cuts: a row for each cut, and below it a row for each order's strips in each piece.
//!
//! Each fact that is read back stands in one cell. The columns to their right only inform.

use itertools::Itertools;
use rust_xlsxwriter::{DataValidation, Format, FormatBorder, Formula, Worksheet, XlsxError};

use super::fields::Field;
use super::sheet::{self, SHADE, SOFT};
use super::widths::{Leftover, stated_leftover, valid_problem};
use crate::model::Strips;
use crate::report::drawing::{Drawing, PlacedCompartment};
use crate::report::list::{Cell, Column, Content, List};
use crate::report::words::change_label;
use crate::report::{Quantity, Report, Units};
use crate::wire::{CutReader, Faults, proto};

pub const NAME: &str = "Cuts";
const HEADING_ROW: u32 = 1;
/// Rows below the last that are made ready for new cuts.
const SPARE_ROWS: u32 = 200;
const HOW_TO: &str =
    "These columns can be edited. A row with a coil begins a cut, and its strips follow.";
const READ_ONLY: &str =
    "These columns are worked out from those on the left, and are not read back.";

pub fn of_plan(report: &Report) -> Result<Worksheet, XlsxError> {
    write(report.units, &list(report))
}

/// Has only the columns that are read back, since start cuts need not be valid.
pub fn of_start_cuts(
    problem: &proto::Problem,
    cuts: &[proto::Cut],
) -> Result<Worksheet, XlsxError> {
    let problem = valid_problem(problem).unwrap_or_default();
    let reader = CutReader::new(&problem);
    let mut rows = Vec::new();
    for cut in cuts {
        let read = reader.read(cut, String::new(), &mut Faults::default());
        rows.push(cut_cells(&cut.id, cut, read.and_then(|it| stated_leftover(&problem, &it))));
        let inside =
            cut.compartments.iter().zip(1..).map(|(it, number)| (&it.strips, Some(number)));
        for (strips, number) in inside.chain([(&cut.strips, None)]) {
            rows.extend(
                strips.iter().map(|it| strips_cells(&cut.id, number, &it.order_id, it.count)),
            );
        }
    }
    write(Units::Metric, &List::new(NAME, Field::ALL.map(Field::column), rows))
}

fn write(units: Units, list: &List) -> Result<Worksheet, XlsxError> {
    let mut sheet = sheet::headed(units, list, HEADING_ROW)?;
    let formats = |is_cut_row: bool| {
        let styled = |(at, column): (usize, &Column)| {
            let mut format = sheet::format(column.content, units);
            if at >= Field::ALL.len() {
                format = format.set_font_color(SOFT).set_italic();
            }
            if at == Field::ALL.len() {
                format = format.set_border_left(FormatBorder::Medium);
            }
            if is_cut_row { format.set_bold().set_background_color(SHADE) } else { format }
        };
        list.columns.iter().enumerate().map(styled).collect_vec()
    };
    let (of_cuts, of_strips) = (formats(true), formats(false));
    for (cells, row) in list.rows.iter().zip(HEADING_ROW + 1..) {
        let formats =
            if cells[Field::Coil as usize] == Cell::Blank { &of_strips } else { &of_cuts };
        for (at, cell) in cells.iter().enumerate() {
            let cell = (cell, list.columns[at].content);
            sheet::put(&mut sheet, (row, at as u16), units, cell, &formats[at])?;
        }
    }
    guide_the_editor(&mut sheet, list, &of_strips)?;
    Ok(sheet)
}

fn guide_the_editor(
    sheet: &mut Worksheet,
    list: &List,
    formats: &[Format],
) -> Result<(), XlsxError> {
    let (first_row, last_row) =
        (HEADING_ROW + 1, HEADING_ROW + list.rows.len() as u32 + SPARE_ROWS);
    let (first_derived, last_derived) = (Field::ALL.len() as u16, list.columns.len() as u16 - 1);
    let note = Format::new().set_font_color(SOFT);
    sheet.write_string_with_format(0, 0, HOW_TO, &note)?;
    // An id such as 00417 that is typed into a new row must stay text.
    for field in Field::ALL.into_iter().filter(|field| field.column().content == Content::Text) {
        sheet.set_column_format(field as u16, &formats[field as usize])?;
    }
    for (field, words) in [(Field::Half, ["yes", "no"]), (Field::Leftover, Leftover::WORDS)] {
        let choice = DataValidation::new().allow_list_strings(&words)?;
        sheet.add_data_validation(first_row, field as u16, last_row, field as u16, &choice)?;
    }
    if first_derived > last_derived {
        return Ok(());
    }
    sheet.write_string_with_format(0, first_derived, READ_ONLY, &note.set_italic())?;
    let refusal =
        DataValidation::new().allow_custom(Formula::new("=1=0")).set_error_message(READ_ONLY)?;
    sheet.add_data_validation(first_row, first_derived, last_row, last_derived, &refusal)?;
    Ok(())
}

fn list(report: &Report) -> List {
    let derived = [
        Column::size("Width"),
        Column::size("Thickness"),
        Column::weight("Each"),
        Column::weight("All strips"),
        Column::size("Compartment width"),
        Column::size("Remnant"),
        Column::size("Scrap"),
        Column::text("Grade"),
        Column::count("Setup"),
        Column::count("Knife moves"),
        Column::text("Change"),
        Column::text(format!("Knives ({})", report.units.symbol(Quantity::Size))),
    ];
    let rows = report.drawings.iter().flat_map(|drawing| {
        let inside = drawing.compartments.iter().zip(1..).flat_map(move |piece| {
            piece.0.strips().into_iter().map(move |strips| (strips, Some(piece)))
        });
        let direct = drawing.direct_strips().into_iter().map(|strips| (strips, None));
        let strips = inside
            .chain(direct)
            .map(move |(strips, piece)| strips_row(report, drawing, strips, piece));
        [cut_row(report, drawing)].into_iter().chain(strips)
    });
    let columns = Field::ALL.map(Field::column).into_iter().chain(derived);
    List::new(NAME, columns, rows).without_blank_columns(Field::ALL.len())
}

fn cut_row(report: &Report, drawing: &Drawing) -> Vec<Cell> {
    let (cut, coil) = (&drawing.cut, report.coil_of(drawing));
    let leftover = stated_leftover(&report.problem, cut);
    let read_back = cut_cells(&drawing.id, &report.plan.cuts[drawing.index], leftover);
    let derived = [
        coil.width.into(),
        coil.thickness.into(),
        cut.run_kg(&report.problem).into(),
        Cell::Blank,
        Cell::Blank,
        cut.remnant.into(),
        drawing.scrap.into(),
        (&coil.grade).into(),
        drawing.setup.into(),
        drawing.step.knife_moves.into(),
        change_label(report.change_of(drawing)).into(),
        drawing.first_knives(report.units).join(" | ").into(),
    ];
    [&read_back[..], &derived].concat()
}

fn strips_row(
    report: &Report,
    drawing: &Drawing,
    strips: Strips,
    piece: Option<(&PlacedCompartment, usize)>,
) -> Vec<Cell> {
    let (cut, problem) = (&drawing.cut, &report.problem);
    let (order, (compartment, number)) = (&problem.orders[strips.order], piece.unzip());
    let read_back = strips_cells(&drawing.id, number, &order.id, strips.count);
    let sizes = [
        order.width.into(),
        order.final_thickness(report.coil_of(drawing)).into(),
        cut.section_kg(problem, order.width).into(),
        cut.kg_of(problem, order.width * strips.count).into(),
        compartment.map(|it| it.span.width).into(),
    ];
    let of_the_cut: [Cell; 6] = Default::default();
    let knives = compartment.map(|it| it.second_knives(report.units).join(" | "));
    [&read_back[..], &sizes, &of_the_cut, &[knives.into()]].concat()
}

fn cut_cells(id: &str, cut: &proto::Cut, leftover: Option<Leftover>) -> [Cell; Field::ALL.len()] {
    Field::ALL.map(|field| match field {
        Field::Cut => id.into(),
        Field::Line => (&cut.line_id).into(),
        Field::Coil => (&cut.coil_id).into(),
        Field::Runs => cut.count.into(),
        Field::Half => cut.half.then_some("yes").into(),
        Field::Part => (cut.part_kg > 0.0).then_some(cut.part_kg).into(),
        Field::Sections => cut.sections.max(1).into(),
        Field::Leftover => leftover.map(Leftover::word).into(),
        Field::Compartment | Field::Order | Field::Strips => Cell::Blank,
    })
}

fn strips_cells(
    id: &str,
    compartment: Option<usize>,
    order: &str,
    count: u32,
) -> [Cell; Field::ALL.len()] {
    Field::ALL.map(|field| match field {
        Field::Cut => id.into(),
        Field::Compartment => compartment.into(),
        Field::Order => order.into(),
        Field::Strips => count.into(),
        _ => Cell::Blank,
    })
}
