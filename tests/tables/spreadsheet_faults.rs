//! What is wrong or ambiguous in a file is refused with its place and its cause.

use crate::spreadsheets::{COILS, ORDERS, read_files, read_orders, read_plant};

fn rows(rows: &str) -> String {
    format!("Order,Width (mm),Weight (kg)\n{rows}")
}

#[test]
fn a_number_that_nothing_settles_needs_the_decimal_mark() {
    let text = format!("Week 51\r\n\r\n{}", rows("A,50,900\r\n\r\n\r\nB,60,1.200"));
    read_orders(&text, &[]).fails_with(&[
        r#"orders.csv, row 7, column C ("Weight (kg)"): "1.200" could mean 1.2 or 1200"#,
        "--decimal-mark",
    ]);
    for (mark, kg) in [("point", 1.2), ("comma", 1200.0)] {
        let request = read_orders(&text, &["--decimal-mark", mark]).succeeds().json();
        assert_eq!(request["problem"]["orders"][1]["weight_kg"], kg);
    }
}

#[test]
fn a_number_that_contradicts_the_decimal_mark() {
    read_orders(ORDERS, &["--decimal-mark=comma"])
        .fails_with(&["row 2", r#""96.5" is not a number with the decimal mark"#]);
}

#[test]
fn the_faults_of_both_files_come_at_once() {
    let coils = "id,width_mm,weight_kg,quantity,splittable\nK,1250,20000,1.5,maybe";
    read_files(rows("A,wide,900\n,60,5 t"), coils, &[]).fails_with(&[
        "the files have 5 faults",
        r#"orders.csv, row 2, column B ("Width (mm)"): "wide" is not a number"#,
        r#"orders.csv, row 3, column A ("Order"): is blank"#,
        r#""5 t" has another unit than its column"#,
        r#"coils.csv, row 2, column D ("quantity"): "1.5" is not a whole number"#,
        r#""maybe" is not yes or no"#,
    ]);
}

#[test]
fn the_rules_of_a_request_are_reported_by_row() {
    read_orders(rows("A,50,900\n\nB,-60,900\nA,70,900"), &[]).fails_with(&[
        r#"orders.csv, row 4, column B ("Width (mm)"): must be above 0"#,
        r#"orders.csv, row 5, column A ("Order"): "A" is already in row 2"#,
    ]);
    read_files("id,width_mm,weight_kg,thickness_mm\nA,50,900,2", COILS, &[])
        .fails_with(&["coils.csv, row 2, thickness_mm: is required"]);
}

#[test]
fn an_unquoted_decimal_comma_between_commas() {
    read_orders(rows("A,96,5,900"), &[]).fails_with(&["row 2 has 4 cells, and the header has 3"]);
    read_orders("id,width_mm,weight_kg,Notes\nA,50,900,\nB,96,5,900,", &[])
        .fails_with(&["row 3 has 5 cells"]);
}

#[test]
fn a_quote_that_would_swallow_the_later_rows() {
    let text = "id,width_mm,weight_kg,Notes\nA,50,900,\"urgent\nB,60,900,\n";
    read_orders(text, &[]).fails_with(&["row 2 is never closed"]);
}

#[test]
fn a_missing_column_is_named_with_those_that_are_there() {
    read_orders("Order,Breite,Weight\nA,50,900", &[]).fails_with(&[
        "no column for width_mm",
        r#""Breite""#,
        "--orders-column",
    ]);
    read_orders("", &[]).fails_with(&["orders.csv: is empty"]);
}

#[test]
fn an_unknown_or_ambiguous_unit() {
    let (ambiguous, unknown) = ("which ton", "the unit is not kg, t");
    for (heading, cause) in [
        ("Weight (tons)", ambiguous),
        ("Weight tons", ambiguous),
        ("Weight (%)", unknown),
        ("Weight (mm)", unknown),
    ] {
        read_orders(format!("id,width_mm,{heading}\nA,50,9"), &[]).fails_with(&[
            "row 1, column C",
            heading,
            cause,
        ]);
    }
}

#[test]
fn two_columns_for_one_field() {
    read_orders("id,Width (mm),Width (in),weight_kg\nA,50,2,9", &[]).fails_with(&[
        "column B",
        "column C",
        "both give width_mm",
    ]);
}

#[test]
fn a_mapping_that_names_no_column_or_no_field() {
    read_orders(ORDERS, &["--orders-column=Breite=width_mm"])
        .fails_with(&[r#"no column "Breite" to map"#]);
    read_orders(ORDERS, &["--orders-column=id=colour"])
        .fails_with(&[r#""colour" is not"#, "width_mm"]);
}

#[test]
fn faults_in_the_plant() {
    read_plant("edge_trim = 10").fails_with(&["plant.toml", "edge_trim"]);
    read_plant("\nedge_trim_mm = 10,5").fails_with(&["plant.toml, line 2"]);
    read_plant("[rolled]\ncost = 5")
        .fails_with(&["plant.toml, rolled.max_width_mm: must be above 0"]);
    read_plant("").fails_with(&["plant.toml: is empty"]);
}
