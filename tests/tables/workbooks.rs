//! Orders and coils in workbooks.

use std::io::{Cursor, Read, Write};

use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook, Worksheet};
use serde_json::json;

use crate::spreadsheets::{
    MEASURED_COILS, clean_orders, each, read_files, read_mapped, read_orders,
};
use crate::support::*;

/// The clean orders, with the header in row 3 and the first column in B.
fn order_sheet(name: &str) -> Worksheet {
    let mut sheet = Worksheet::new();
    sheet.set_name(name).unwrap().write(0, 0, "Week 51").unwrap();
    sheet.write_row(2, 1, ["Order", "Width (mm)", "Weight (t)", "Grade"]).unwrap();
    sheet.write_column(3, 1, ["00123", "Bänder €"]).unwrap();
    sheet.write_column(3, 2, [96.5, 1200.0]).unwrap().write_column(3, 3, [12.5, 1.2]).unwrap();
    sheet.write_column(3, 4, ["DC01", "DC03"]).unwrap();
    sheet
}

/// The file is called orders.csv, since its content decides what it is.
fn read(sheets: impl IntoIterator<Item = Worksheet>, flags: &[&str]) -> Run {
    let mut workbook = Workbook::new();
    sheets.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
    read_orders(workbook.save_to_buffer().unwrap(), flags)
}

#[track_caller]
fn assert_clean(run: Run) {
    assert_eq!(run.succeeds().json()["problem"]["orders"], clean_orders());
}

/// One workbook, as LibreOffice saves it in three formats and SheetJS in the fourth. "Orders" has
/// a header of two rows, number formats, a merged grade and a hidden row. "Old orders" is hidden.
const SHOWN: [&[u8]; 4] = [
    include_bytes!("files/shown.xlsx"),
    include_bytes!("files/shown.xlsb"),
    include_bytes!("files/shown.xls"),
    include_bytes!("files/shown.ods"),
];

#[test]
fn a_cell_means_what_it_shows_in_every_format() {
    let order = |id, width_mm, weight_kg, grade, due_date| json!({ "id": id, "width_mm": width_mm, "weight_kg": weight_kg, "thickness_mm": 1.524, "grades": [grade], "due_date": due_date });
    let expected = json!([
        with(
            order("00123", 114.3, 5000.0, "Güte €", "2027-01-05"),
            json!({ "min_weight_kg": 4500.0 })
        ),
        order("4711.10", 50.8, 2500.0, "Güte €", "2027-01-06"),
        order("SO-00077", 76.2, 453.59237, "1.0330", "2027-01-07"),
    ]);
    for bytes in SHOWN {
        assert_eq!(read_files(bytes, MEASURED_COILS, &[]).json()["problem"]["orders"], expected);
    }
}

#[test]
fn hidden_rows_are_planned_with_a_warning_until_the_mapping_decides() {
    for bytes in SHOWN {
        let run = read_files(bytes, MEASURED_COILS, &[]);
        assert_has(&run.stderr, &["row 4 is hidden", "hidden_rows = \"skip\""]);
        let run = read_mapped(bytes, MEASURED_COILS, "orders.hidden_rows = 'skip'");
        assert_eq!(each(&run, "orders.id"), json!(["00123", "SO-00077"]));
        let mapping = "orders = { sheet = 'Orders', hidden_rows = 'take' }";
        assert_eq!(read_mapped(bytes, MEASURED_COILS, mapping).stderr, "");
    }
}

#[test]
fn merged_weights_dates_and_errors_are_refused_in_every_format() {
    for bytes in SHOWN {
        read_orders(bytes, &["--orders-sheet=Faults"]).fails_with(&[
            r#"row 3, column C ("Weight (kg)"): is merged with the row above, which is ambiguous"#,
            r#"row 4, column B ("Width (mm)"): holds a date"#,
            "holds the error #DIV/0!",
        ]);
    }
}

#[test]
fn formulas_that_were_never_calculated_are_not_zero() {
    let mut sheet = order_sheet("Sheet1");
    sheet.write(3, 3, Formula::new("=C4/10")).unwrap().write(4, 3, Formula::new("=C5/10")).unwrap();
    read([sheet], &[]).fails_with(&["row 4, column D", "=C4/10, which was never calculated"]);
}

#[test]
fn a_zero_among_calculated_formulas_is_a_zero() {
    let mut sheet = order_sheet("Sheet1");
    sheet.write(3, 3, Formula::new("=2-2").set_result("0")).unwrap();
    sheet.write(4, 3, Formula::new("=2+2").set_result("4")).unwrap();
    assert_eq!(each(&read([sheet], &[]), "orders.weight_kg"), json!([null, 4000.0]));
}

#[test]
fn a_format_that_contradicts_its_heading_or_hides_a_factor_is_refused() {
    for (format, cause) in
        [("0 \"lb\"", "has another unit"), ("0 \"bags\"", "is not a number in kg")]
    {
        let mut sheet = order_sheet("Sheet1");
        sheet.write_with_format(3, 3, 12, &Format::new().set_num_format(format)).unwrap();
        read([sheet], &[]).fails_with(&["row 4, column D", cause]);
    }
    let mut sheet = order_sheet("Sheet1");
    sheet.write_with_format(3, 2, 96_500, &Format::new().set_num_format("0.0,")).unwrap();
    read([sheet], &[]).fails_with(&["is shown in thousands"]);
}

#[test]
fn a_cell_in_the_far_corner_does_no_harm() {
    let mut sheet = order_sheet("Sheet1");
    sheet.write(1_048_575, 16_383, "x").unwrap();
    assert_clean(read([sheet], &[]));
}

#[test]
fn a_web_page_under_a_workbooks_name_is_called_so() {
    read_orders("<html><table><tr><td>Order", &[])
        .fails_with(&["is a web page", "save it as xlsx"]);
}

#[test]
fn numbers_stored_as_text_and_as_formulas() {
    let mut sheet = order_sheet("Sheet1");
    sheet.write(3, 2, " 96,5").unwrap().write(4, 2, "1.200").unwrap();
    sheet.write(3, 3, Formula::new("=25/2").set_result("12.5")).unwrap();
    assert_clean(read([sheet], &[]));
}

#[test]
fn an_id_that_is_a_number_stays_as_it_shows() {
    let mut sheet = order_sheet("Sheet1");
    sheet.write_with_format(3, 1, 123, &Format::new().set_num_format("00000")).unwrap();
    sheet.write(4, 1, 4_500_012_345.0).unwrap();
    let orders = &read([sheet], &[]).succeeds().json()["problem"]["orders"];
    assert_eq!([&orders[0]["id"], &orders[1]["id"]], ["00123", "4500012345"]);
}

#[test]
fn a_merged_cell_holds_for_each_of_its_rows() {
    let mut sheet = order_sheet("Sheet1");
    sheet.merge_range(3, 4, 4, 4, "DC04", &Format::new()).unwrap();
    assert_eq!(
        read([sheet], &[]).succeeds().json()["problem"]["orders"][1]["grades"],
        json!(["DC04"])
    );
}

#[test]
fn dates_and_errors_are_not_numbers() {
    let mut sheet = order_sheet("Plan");
    let date = ExcelDateTime::from_ymd(2026, 5, 1).unwrap();
    sheet.write_with_format(3, 2, &date, &Format::new().set_num_format("d.m")).unwrap();
    sheet.write(4, 3, Formula::new("=1/0").set_result("#DIV/0!")).unwrap();
    read([sheet], &[]).fails_with(&[
        r#"sheet "Plan", row 4, column C ("Width (mm)"): holds a date"#,
        "row 5, column D",
        "#DIV/0!",
    ]);
}

#[test]
fn the_sheet_is_found_among_notes_and_hidden_ones() {
    let mut notes = Worksheet::new();
    notes.set_name("Read me").unwrap().write(0, 0, "Exported on Monday").unwrap();
    let mut hidden = order_sheet("Old");
    hidden.set_hidden(true).write(3, 2, 1).unwrap();
    assert_clean(read([notes, hidden, order_sheet("Data")], &[]));
}

#[test]
fn two_sheets_that_fit_need_a_choice() {
    let sheets = || {
        let mut earlier = order_sheet("Week 50");
        earlier.write(3, 2, 1).unwrap();
        [earlier, order_sheet("Week 51")]
    };
    read(sheets(), &[]).fails_with(&[r#""Week 50", "Week 51""#, "--orders-sheet"]);
    read(sheets(), &["--orders-sheet=Week 52"]).fails_with(&[r#"has no sheet "Week 52""#]);
    assert_clean(read(sheets(), &["--orders-sheet=week 51"]));
}

#[test]
fn a_damaged_workbook_is_called_so() {
    let bytes = std::fs::read(example("week.xlsx")).unwrap();
    read_orders(&bytes[..bytes.len() / 2], &[])
        .fails_with(&["orders.csv: cannot be opened as a workbook"]);
}

#[test]
fn a_sheet_that_fits_too_is_named() {
    let run =
        read([order_sheet("Closed orders"), order_sheet("Backlog"), order_sheet("Stock")], &[]);
    assert_has(&run.stderr, &[r#""Closed orders": was read for the orders, and not "Backlog";"#]);
}

/// `shown.xlsb` with its first font struck through, which no free program can write.
fn struck_xlsb() -> Vec<u8> {
    const BEGIN_FONTS: [u8; 3] = [0xe3, 0x04, 4];
    let mut archive = zip::ZipArchive::new(Cursor::new(SHOWN[1])).unwrap();
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..archive.len() {
        let (mut part, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        part.read_to_end(&mut bytes).unwrap();
        if part.name().unwrap() == "xl/styles.bin" {
            let fonts = bytes.windows(3).position(|record| record == BEGIN_FONTS).unwrap();
            // Past the count of fonts, and the first one's kind, length and height.
            bytes[fonts + 3 + 4 + 4] |= 8;
        }
        writer.start_file(part.name().unwrap(), zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(&bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn a_row_that_is_struck_through_has_a_note_in_every_format() {
    let mut sheet = order_sheet("Sheet1");
    sheet.write_with_format(4, 2, 1200, &Format::new().set_font_strikethrough()).unwrap();
    assert_has(&read([sheet], &[]).stderr, &[": row 5 has something struck through"]);
    // Saved by LibreOffice. Row 2 is bold, and row 3 is struck through.
    for bytes in [&include_bytes!("files/struck.xls")[..], include_bytes!("files/struck.ods")] {
        assert_has(&read_orders(bytes, &[]).stderr, &[": row 3 has something struck through"]);
    }
    assert_has(&read_files(struck_xlsb(), MEASURED_COILS, &[]).stderr, &["struck through"]);
    assert!(!read_files(SHOWN[1], MEASURED_COILS, &[]).stderr.contains("struck through"));
}
