//! A saved mapping, and its first draft.

use serde_json::json;

use crate::spreadsheets::*;
use crate::support::*;

const SIZES: &str = "Order,Size,Weight (kg)\nA,2.0 x 100,900\nB,0.05×4 in,900";

fn draft(orders: &str) -> String {
    Desk::new().put("orders.csv", orders).run(&["mapping", "--orders=orders.csv"]).succeeds().stdout
}

#[test]
fn the_draft_offers_to_split_a_size_and_its_offer_works() {
    read_orders(SIZES, &[]).fails_with(&["no column for width_mm", "coilplan mapping"]);
    let accept = |line: &str| {
        let is_offer = line.contains("column = \"Size\", split");
        format!("{}\n", if is_offer { &line[2..] } else { line })
    };
    let run =
        read_mapped(SIZES, MEASURED_COILS, &draft(SIZES).lines().map(accept).collect::<String>());
    assert_eq!(each(&run, "orders.thickness_mm"), json!([2.0, 1.27]));
    assert_eq!(each(&run, "orders.width_mm"), json!([100.0, 101.6]));
}

#[test]
fn the_draft_settles_no_doubt_by_itself() {
    for (orders, cause) in [
        ("Order,Width,Weight (ton)\nA,50,2", "which ton"),
        ("Order,Width,Weight,Gauge\nA,50,2,20", "gauge number"),
        ("Order,Width,Quantity\nA,50,2000", "no likely number"),
        ("Order,Width,Weight,Max weight (kg)\nA,50,2000,0", "below the 2000 kg ordered"),
    ] {
        read_mapped(orders, MEASURED_COILS, &draft(orders)).fails_with(&[cause]);
    }
    assert_has(&draft("Order,Width,Weight,Max weight\nA,50,2000,500"), &["not of one strip coil"]);
    assert_has(
        &draft("Order,Width,Weight,Status\nA,50,2,Held"),
        &[r#"# take."Status" = ["Held"]"#],
    );
}

#[test]
fn columns_by_letter_in_a_file_without_a_header() {
    let fields = "[orders.fields]\nid = ['column A', 'column B']\nwidth_cm = 'column C'\nweight = { column = 'column D', unit = 't' }";
    let orders = "77;1;9,5;1.200\n77;2;12;3";
    read_mapped(orders, COILS, fields).fails_with(&["header_row = 0"]);
    let run = read_mapped(
        orders,
        COILS,
        &format!("[orders]\nheader_row = 0\ndecimal_mark = 'comma'\n{fields}"),
    );
    assert_eq!(
        run.json()["problem"]["orders"],
        json!([{ "id": "77-1", "width_mm": 95.0, "weight_kg": 1_200_000.0 }, { "id": "77-2", "width_mm": 120.0, "weight_kg": 3000.0 }])
    );
    assert_eq!(run.stderr, "");
}

#[test]
fn a_balance_is_a_need_only_where_it_is_negative() {
    let orders = "id,width_mm,Balance (kg)\nA,50,-900\nB,50,800-\nC,50,(700)\nD,50,600";
    let run = read_mapped(
        orders,
        COILS,
        "orders.fields.weight = { column = 'Balance (kg)', negate = true }",
    );
    assert_eq!(each(&run, "orders.weight_kg"), json!([900.0, 800.0, 700.0, null]));
}

#[test]
fn defaults_fill_blanks_and_absent_fields() {
    let orders =
        "id,width_mm,weight_kg,Max strip weight (t),Urgency\nA,50,900,0.00,High\nB,50,900,2,";
    let mapping = "[orders.fields]\nmax_strip_weight_kg = { none = 0, default = 1500 }\nmin_weight = { default = '90%' }\n\
                   priority = { column = 'Urgency', replace = { high = 2 }, default = -1 }\n[orders.tags]\nplant = { default = 'North' }";
    let run = read_mapped(orders, COILS, mapping);
    assert_eq!(each(&run, "orders.max_strip_weight_kg"), json!([1500.0, 2000.0]));
    assert_eq!(each(&run, "orders.min_weight_kg"), json!([810.0, 810.0]));
    assert_eq!(each(&run, "orders.priority"), json!([2, -1]));
    assert_eq!(each(&run, "orders.tags"), json!([{ "plant": "North" }, { "plant": "North" }]));
}

#[test]
fn the_exact_spelling_of_a_heading_wins() {
    let coils = "id,width_mm,weight_kg,spec,Spec\nK,1250,9000,X,X 2.00";
    let run =
        read_files(ORDERS, coils, &["--coils-column=spec=grade", "--coils-column=Spec=ignore"]);
    assert_eq!(each(&run, "coils.grade"), json!(["X"]));
    read_files(ORDERS, coils, &["--coils-column=SPEC=grade"])
        .fails_with(&["could be column D", "or column E"]);
}

#[test]
fn a_flag_replaces_what_the_mapping_says_of_its_field() {
    let desk = Desk::new();
    desk.put("o.csv", "id,width_mm,Ordered,Open\nA,50,900,400").put("c.csv", COILS);
    desk.put("m.toml", "orders.fields.weight_kg = 'Ordered'");
    let run = desk.run(&[
        "request",
        "--orders=o.csv",
        "--coils=c.csv",
        "--mapping=m.toml",
        "--orders-column=Open=weight_kg",
    ]);
    assert_eq!(each(&run, "orders.weight_kg"), json!([400.0]));
}

#[test]
fn a_faulty_mapping_is_refused_with_its_key() {
    for (mapping, cause) in [
        ("[order]", "mapping.toml, line 1: unknown field `order`"),
        ("orders.fields.colour = 'id'", "orders.fields.colour: \"colour\" is not a field"),
        ("orders.fields.width = { colum = 'id' }", "orders.fields.width: unknown field `colum`"),
        ("orders.fields.width = { unit = 'kg' }", "the unit \"kg\" is not mm"),
        ("orders.fields.weight = { unit = 'tons' }", "which ton"),
        ("orders.fields.weight = { unit = 't' }", "another unit than the mapping gives"),
        ("orders.fields.width = ['id', 'grades']", "only text can come from several columns"),
        ("orders.fields.width = { split = 'x' }", "split and part go together"),
        ("orders.fields.width = { split = 'x', part = 2 }", "\"96.5\" has no part 2"),
        ("orders.fields.width = 50", "write { default = 50 }"),
        ("orders.fields.width = 'Breite'", "no column \"Breite\" to map"),
        ("orders.fields.priority = { negate = true }", "no column for priority"),
        ("orders.take.Status = 'Open'", "no column \"Status\""),
        ("coils.accepts.site = 'id'", "is for orders"),
    ] {
        read_mapped(ORDERS, COILS, mapping).fails_with(&[cause]);
    }
}

/// The entry that a note or an error advises.
fn advice(run: &Run, field: &str) -> String {
    let entry = &run.stderr[run.stderr.find(&format!("{field} = {{")).unwrap()..];
    format!("[orders.fields]\n{}", &entry[..=entry.find('}').unwrap()])
}

#[test]
fn the_advice_on_priorities_leaves_a_blank_the_least_urgent() {
    let orders = "id,width_mm,weight_kg,Priority\nA,50,9,1\nB,50,9,2\nC,50,9,";
    let run = read_mapped(orders, COILS, &advice(&read_orders(orders, &[]), "priority"));
    assert_eq!(each(&run, "orders.priority"), json!([-1, -2, -1000]));
}

#[test]
fn a_stand_in_for_a_blank_or_a_pair_of_sizes_comes_with_advice() {
    let orders = "id,width_mm,weight_kg,Max weight (t)\nA,50,900,NULL\nB,50,900,1";
    let run = read_mapped(orders, COILS, &advice(&read_orders(orders, &[]), "max_weight_kg"));
    assert_eq!(each(&run, "orders.max_weight_kg"), json!([null, 1000.0]));
    read_orders(SIZES.replace("Size", "Width"), &[]).fails_with(&["row 2", "split = \"x\""]);
}
