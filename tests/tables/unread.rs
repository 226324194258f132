//! What a table says, and nothing reads, has a warning if it may bear on the plan.

use serde_json::json;

use crate::spreadsheets::*;
use crate::support::*;

/// The notes on two orders with one more column.
fn notes_on(heading: &str, [first, second]: [&str; 2]) -> String {
    let orders =
        format!("id,Width (mm),Weight (kg),{heading}\nA,50,900,{first}\nB,50,900,{second}");
    read_orders(orders, &[]).succeeds().stderr
}

#[test]
fn a_column_that_may_matter_has_a_warning_of_its_own() {
    for (heading, values, warning) in [
        ("Delivered (kg)", ["0", "850"], "if only a part is still to be cut"),
        ("Qty shipped", ["0", "850"], "if only a part is still to be cut"),
        ("Qty", ["4", "2"], "weigh the whole order, and not one strip coil"),
        ("Hold reason", ["", "credit"], "take = { \"Hold reason\""),
        ("Released", ["Y", "N"], "take = { \"Released\""),
        ("Remarks", ["rush", "CANCELLED 12/12"], "row 3 is planned though it says \"CANCELLED"),
        ("Nom. thickness", ["1.5", "2"], "if the plan must heed it"),
        ("Material grade", ["X", "Y"], "if the plan must heed it"),
        ("Max coil wt", ["2000", ""], "if the plan must heed it"),
        ("Coating", ["Z100", "Z275"], "join it to the grade"),
    ] {
        assert_has(&notes_on(heading, values), &["column D", "is not read", warning]);
    }
}

#[test]
fn a_column_that_changes_nothing_is_only_listed() {
    for (heading, values) in [
        ("Delivered (kg)", ["0", "0"]),
        ("Open (kg)", ["900", "900"]),
        ("Slit width (mm)", ["50", "50"]),
        ("Released", ["Y", "Y"]),
        ("Buyer", ["Acme Holding", "Avoid Ltd"]),
    ] {
        let listed = format!("note: orders.csv: ignored columns: {heading:?}\n");
        assert_eq!(notes_on(heading, values), listed);
    }
}

#[test]
fn the_loser_of_two_columns_says_how_to_take_it() {
    let orders = "id,Width (mm),Slit width (cm),weight_kg\nA,1250,10,900";
    let flag = "Slit width (cm)=width_mm";
    assert_has(&read_orders(orders, &[]).stderr, &["since column B", flag]);
    let run = read_orders(orders, &["--orders-column", flag]);
    assert_eq!(each(&run, "orders.width_mm"), json!([100.0]));
    assert!(!run.stderr.contains("is not read"), "{}", run.stderr);
}

#[test]
fn a_grade_in_the_title_has_a_warning_until_the_mapping_gives_it() {
    let orders = "Grade:,DC01\n\nid,width_mm,weight_kg\nA,50,900";
    assert_has(&read_orders(orders, &[]).stderr, &["\"Grade: DC01\" gives no row its grade"]);
    let run = read_mapped(orders, COILS, "[orders.fields]\ngrades = { default = \"DC01\" }");
    assert_eq!((each(&run, "orders.grades"), run.stderr.as_str()), (json!([["DC01"]]), ""));
}

#[test]
fn a_field_of_a_later_release_in_a_binary_request() {
    let (empty_problem, field_999) = ([0x12, 0], [0xb8, 0x3e, 1]);
    let desk = Desk::new();
    desk.put("request.binpb", [&empty_problem[..], &field_999].concat());
    assert_has(&desk.run(&["request", "request.binpb"]).stderr, &["has field number 999"]);
}
