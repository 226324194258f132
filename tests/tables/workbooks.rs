//! Orders and coils in xlsx.

use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook, Worksheet};
use serde_json::json;

use crate::spreadsheets::{clean_orders, read_orders};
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

#[test]
fn the_example_workbook_says_what_the_example_csv_files_do() {
    let request = |orders, coils| {
        Desk::new()
            .run(&["request", "--orders", &example(orders), "--coils", &example(coils)])
            .succeeds()
            .json()
    };
    assert_eq!(request("week.xlsx", "week.xlsx"), request("orders.csv", "coils.csv"));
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
