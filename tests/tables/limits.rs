//! A table past a limit is refused with that limit.

use std::io::{Cursor, Write};

use crate::spreadsheets::*;
use crate::support::*;

fn orders(count: usize) -> String {
    let rows = (0..count).map(|number| format!("{number},50,9,{}\n", number % 2));
    "id,width_mm,weight_kg,odd\n".to_owned() + &rows.collect::<String>()
}

#[test]
fn the_limit_on_orders_counts_those_that_are_taken() {
    read_orders(orders(20_001), &[]).fails_with(&["has 20001 orders, and the limit is 20000"]);
    read_orders(orders(60_001), &[]).fails_with(&["has 60001 orders, and the limit is 20000"]);
    let long_list = orders(20_001) + &"closed,50,9,0\n".repeat(50_000);
    let run = read_mapped(long_list, COILS, "orders.take.odd = 1");
    assert_eq!(list(&run.json()["problem"]["orders"]).len(), 10_000);
}

#[test]
fn too_many_rows_or_too_long_a_text() {
    read_orders(orders(200_000), &[]).fails_with(&["has more than 200000 rows"]);
    let long_id = format!("id,width_mm,weight_kg\n{},50,9", "x".repeat(5000));
    read_orders(long_id, &[]).fails_with(&["row 2, column A", "more than 4000 bytes"]);
}

#[test]
fn a_file_without_an_end() {
    let run = Desk::new().put("coils.csv", COILS).run(&[
        "request",
        "--orders=/dev/zero",
        "--coils=coils.csv",
    ]);
    run.fails_with(&["has more than 32 MiB"]);
}

#[test]
fn a_small_workbook_that_repeats_a_row_without_end() {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("content.xml", zip::write::SimpleFileOptions::default()).unwrap();
    let cell = r#"<table-cell number-columns-repeated="16000" value-type="float" value="1"/>"#;
    write!(
        archive,
        r#"<table name="A"><table-row number-rows-repeated="4000000000">{cell}</table-row></table>"#
    )
    .unwrap();
    read_orders(archive.finish().unwrap().into_inner(), &[])
        .fails_with(&["has more than 2500000 cells"]);
}
