//! Writes lists to sheets: numbers as numbers, and text as text, so never as a formula.

use rust_xlsxwriter::{
    Color, Format, FormatAlign, FormatBorder, IgnoreError, Worksheet, XlsxError,
};

use crate::report::list::{Cell, Content, List};
use crate::report::{Quantity, Units, printable};

pub const INK: Color = Color::RGB(0x17_21_2e);
pub const SOFT: Color = Color::RGB(0x55_62_74);
pub const SHADE: Color = Color::RGB(0xe8_ec_f1);
/// A cell holds 32,767 UTF-16 units, and a character may take two.
const MOST_CHARACTERS: usize = 16_000;
const COLUMN_WIDTHS: (usize, usize) = (6, 60);
/// For the indent, and beside a heading for the filter's button.
const MARGIN: usize = 4;

/// A sheet with one row of headings, by which it can be sorted and filtered.
pub fn of_list(units: Units, list: &List) -> Result<Worksheet, XlsxError> {
    let mut sheet = headed(units, list, 0)?;
    let formats: Vec<_> = list.columns.iter().map(|it| format(it.content, units)).collect();
    for (cells, row) in list.rows.iter().zip(1..) {
        for (at, cell) in cells.iter().enumerate().filter(|(_, cell)| **cell != Cell::Blank) {
            put(
                &mut sheet,
                (row, at as u16),
                units,
                (cell, list.columns[at].content),
                &formats[at],
            )?;
        }
    }
    sheet.autofilter(0, 0, list.rows.len() as u32, list.columns.len() as u16 - 1)?;
    Ok(sheet)
}

/// A sheet with the list's headings in this row, and with columns as wide as its cells need.
pub fn headed(units: Units, list: &List, row: u32) -> Result<Worksheet, XlsxError> {
    let mut sheet = printable_sheet(list.title)?;
    let style = Format::new().set_bold().set_font_color(Color::White).set_background_color(INK);
    for (at, column) in list.columns.iter().enumerate() {
        let heading = column.heading(units);
        let shown = list.rows.iter().map(|cells| cells[at].show(column.content, units));
        let widest = shown.chain([heading.clone()]).map(|text| text.chars().count()).max();
        let width = (widest.unwrap_or(0) + MARGIN).clamp(COLUMN_WIDTHS.0, COLUMN_WIDTHS.1);
        let style = style.clone().set_align(FormatAlign::Center).set_border(FormatBorder::Thin);
        sheet.write_string_with_format(row, at as u16, cell_text(&heading), &style)?;
        sheet.set_column_width(at as u16, width as f64)?;
    }
    let (last_row, last_column) = (row + list.rows.len() as u32, list.columns.len() as u16 - 1);
    sheet.ignore_error_range(0, 0, last_row, last_column, IgnoreError::NumberStoredAsText)?;
    sheet.set_freeze_panes(row + 1, 1)?.set_repeat_rows(row, row)?.set_landscape();
    Ok(sheet)
}

/// An empty sheet that prints one page wide, with its name and the date.
pub fn printable_sheet(name: &str) -> Result<Worksheet, XlsxError> {
    let mut sheet = Worksheet::new();
    sheet.set_name(name)?.set_print_fit_to_pages(1, 0);
    sheet.set_footer("&L&F, &A, &D&RSheet &P of &N");
    Ok(sheet)
}

pub fn format(content: Content, units: Units) -> Format {
    let format = Format::new().set_indent(1).set_align(FormatAlign::Top);
    let code = match content {
        Content::Text => {
            return format.set_num_format("@").set_align(FormatAlign::Left).set_text_wrap();
        }
        Content::Count | Content::Measure(Quantity::Weight | Quantity::Distance) => "#,##0",
        Content::Money => "#,##0.00",
        Content::Measure(Quantity::Size) if units == Units::Us => "0.0000",
        Content::Measure(Quantity::Size) => "General",
        Content::Measure(Quantity::PricePerWeight) => "0.0000",
    };
    format.set_num_format(code).set_align(FormatAlign::Right)
}

pub fn put(
    sheet: &mut Worksheet,
    (row, column): (u32, u16),
    units: Units,
    (cell, content): (&Cell, Content),
    format: &Format,
) -> Result<(), XlsxError> {
    match (cell, content) {
        (Cell::Blank, _) => sheet.write_blank(row, column, format),
        (&Cell::Number(value), Content::Measure(quantity)) => {
            let value = units.convert(quantity, value);
            sheet.write_number_with_format(row, column, value, format)
        }
        (&Cell::Number(value), _) => sheet.write_number_with_format(row, column, value, format),
        (Cell::Text(_) | Cell::Items(_) | Cell::Cuts(_), _) => sheet.write_string_with_format(
            row,
            column,
            cell_text(&cell.show(content, units)),
            format,
        ),
    }?;
    Ok(())
}

/// Control characters are spelt out, since spreadsheet programs drop or change them.
pub fn cell_text(text: &str) -> String {
    let mut text = printable(text);
    if let Some((end, _)) = text.char_indices().nth(MOST_CHARACTERS) {
        text.replace_range(end.., "…");
    }
    text
}
