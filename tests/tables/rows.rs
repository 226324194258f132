//! Which rows are orders or coils, and what they are called.

use serde_json::json;

use crate::spreadsheets::*;
use crate::support::*;

const HEADER: &str = "Order,Width (mm),Weight (kg)\n";

fn read(rows: &str) -> Run {
    read_orders(format!("{HEADER}{rows}"), &[])
}

#[test]
fn subtotals_with_summed_widths_are_no_coils() {
    let coils = "Coil,Width (mm),Weight (kg)\nK1,1200,9000\nK2,900,7000\nS235 Total,2100,16000\n\
                 K3,800,6000\nSumme DX51,800,6000\n,2900,22000\nGrand Total,2900,22000";
    let run = read_files(ORDERS, coils, &[]);
    assert_eq!(each(&run, "coils.id"), json!(["K1", "K2", "K3"]));
    assert_has(&run.stderr, &["ignored the totals in row 4, 6, 7, 8"]);
}

#[test]
fn subtotals_that_are_labelled_in_another_column() {
    let orders =
        "Grade,Order,Width (mm),Weight (kg)\nX,A,50,900\nX,B,60,100\nX Total,,,1000\nY,C,70,300";
    let run = read_orders(orders, &[]);
    assert_eq!(each(&run, "orders.id"), json!(["A", "B", "C"]));
    assert_has(&run.stderr, &["ignored the totals in row 4"]);
}

#[test]
fn an_order_that_is_only_named_like_a_total_is_planned_with_a_note() {
    let run = read("A,50,900\nTotal Oil 7,60,900\nB,70,400");
    assert_eq!(each(&run, "orders.id"), json!(["A", "Total Oil 7", "B"]));
    assert_has(&run.stderr, &["row 3 is named like a total"]);
}

#[test]
fn page_breaks_rules_and_footers_are_left_out_with_a_note() {
    let page = format!("Open orders\n{HEADER}-----,-----,-----\n");
    let run = read_orders(
        format!("{page}A,50,900\nPage 1\n{page}B,60,800\n\nSigned,J.S.\n(2 rows)"),
        &[],
    );
    assert_eq!(each(&run, "orders.id"), json!(["A", "B"]));
    assert_has(&run.stderr, &["ignored the remarks in row 3", "\"Page 1\""]);
}

#[test]
fn a_caption_or_an_order_without_figures_is_no_footer() {
    read("DC01 coils\nA,50,900").fails_with(&["row 2", "is blank"]);
    read("A,50,900\nB,,").fails_with(&["row 3", "is blank"]);
    read("A,50,900\n\nB,wide,heavy").fails_with(&["row 4", "is not a number"]);
}

#[test]
fn an_order_with_several_lines() {
    let run =
        read_orders("Order,Pos,Width (mm),Weight (kg)\n77,10,50,9\n77,20,60,9\n78,10,50,9", &[]);
    assert_eq!(each(&run, "orders.id"), json!(["77-10", "77-20", "78-10"]));
    let run = read_orders("Order,Pos,Width (mm),Weight (kg)\n77,10,50,9\n78,10,50,9", &[]);
    assert_eq!(each(&run, "orders.id"), json!(["77", "78"]));
}

#[test]
fn rows_without_ids_are_numbered_but_coils_are_not_taken_for_orders() {
    let run = read_orders("Width (mm),Weight (kg)\n50,900\n50,900\n100,1800\n70,5", &[]);
    assert_eq!(each(&run, "orders.id"), json!(["2", "3", "4", "5"]));
    assert_has(&run.stderr, &["each row is named by its number"]);
    read_orders("Coil,Width (mm),Weight (kg)\nK,1250,9000", &[]).fails_with(&["no column for id"]);
}

#[test]
fn a_status_that_nobody_reads_is_a_warning_that_says_how_to_select() {
    let orders =
        "Order,Width (mm),Weight (kg),Line status\nA,50,9,Open\nB,50,9,Cancelled\nC,50,?,shipped";
    let advice = r#"take = { "Line status" = ["VALUE"] }"#;
    assert_has(&read_orders(orders, &[]).stderr, &[r#""Cancelled", "shipped""#, advice]);
    for choice in [
        advice.replace("VALUE", "open"),
        "skip.'Line status' = ['Cancelled', 'Shipped']".to_owned(),
    ] {
        let run = read_mapped(orders, COILS, &format!("[orders]\n{choice}"));
        assert_eq!(each(&run, "orders.id"), json!(["A"]));
        assert_has(&run.stderr, &["left out row 3, 4"]);
    }
}

#[test]
fn a_maximum_below_the_order_is_called_out() {
    let header = "id,width,weight,Min_weight,Max_weight\n";
    let cause = [
        "row 2, column E",
        "400 kg is below the 2500 kg ordered",
        "max_strip_weight_kg",
        "none = 0",
    ];
    read_orders(format!("{header}A,50,2500,0,400\nB,50,900,0,0"), &[]).fails_with(&cause);
    let one_of_two = read_orders(format!("{header}A,50,2500,0,400\nB,50,900,0,950"), &[]);
    assert_has(&one_of_two.succeeds().stderr, &cause);
}

#[test]
fn a_blank_grade_or_thickness_and_an_empty_book_have_notes() {
    let run = read_orders("Order,Width (mm),Weight (kg),Grade\nA,50,9,X\nB,50,9,", &[]);
    assert_has(&run.succeeds().stderr, &["such as in row 3, mean any grade"]);
    let orders = "id,width_mm,weight_kg,Dicke\nA,50,9,\nB,50,9,2";
    let run = read_mapped(orders, MEASURED_COILS, "orders.fields.thickness_mm = 'Dicke'");
    assert_has(&run.succeeds().stderr, &["such as in row 2, mean no set thickness"]);
    assert_has(&read("").succeeds().stderr, &["has no orders"]);
}

#[test]
fn totals_that_have_an_id() {
    let header = "Grade,Coil,Width (mm),Weight (kg)\n";
    let coils = "X,K1,1200,9000\nX,K2,900,7000\n";
    for rows in [
        format!("{coils}X Total,2,2100,16000\nGrand Total,2,2100,16000"),
        format!("{coils},Overall Result,2100,16000"),
        format!("{coils},Ukupno,2100,16000"),
        format!("{coils},Total,,16000\n,Average,1050,8000"),
        format!(",Total,2100,16000\n{coils}"),
    ] {
        let run = read_files(ORDERS, format!("{header}{rows}"), &[]);
        assert_eq!(each(&run, "coils.id"), json!(["K1", "K2"]), "{rows}");
        assert_has(&run.stderr, &["ignored the totals in row"]);
    }
}

#[test]
fn a_row_that_adds_up_by_chance_is_planned() {
    for ids in [["A", "B", "C"], ["A1", "A2", "A3"], ["7", "8", "2"]] {
        let [a, b, c] = ids;
        let run = read(&format!("{a},50,900\n{b},50,900\n{c},100,1800"));
        assert_eq!((each(&run, "orders.id"), run.stderr.as_str()), (json!(ids), ""));
    }
}

#[test]
fn rows_beside_the_table_or_above_its_header_have_a_note() {
    let run = read_orders(format!("Section,{HEADER}DC01 2 mm,,,\n,A,50,900"), &[]);
    assert_has(&run.succeeds().stderr, &[r#"ignored row 2 ("DC01 2 mm")"#]);
    let run = read_orders(format!("{HEADER}R,40,800\n\n{},Grade\nA,50,900,X", HEADER.trim()), &[]);
    assert_eq!(each(&run, "orders.id"), json!(["A"]));
    assert_has(&run.stderr, &[r#"ignored row 2 ("R 40 800"), which is above the header in row 4"#]);
}

#[test]
fn a_book_that_asks_for_nothing_has_a_note() {
    let run = read_mapped(format!("{HEADER}A,50,900"), COILS, "orders.fields.weight.negate = true");
    assert_has(
        &run.succeeds().stderr,
        &[r#"no row of column C ("Weight (kg)") asks for anything"#],
    );
}
