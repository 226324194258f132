//! The shop floor's rules as columns.

use serde_json::json;

use crate::spreadsheets::*;
use crate::support::*;

#[test]
fn the_floors_fields_under_a_planners_headings() {
    let orders = "Order,Width (in),Weight (t),Min thickness (mm),Max thickness (mm),Customer,Priority,Due date,\
                  Max OD (in),ID (in),Under tolerance (%),Over tolerance,Min PIW,Max (kg/mm),Tag: dock,Accepts: site\n\
                  A,4,2,1.9,2.1,Acme,-2,5-Jan-27,60,24,5,10%,254,18,007,North; (blank)";
    let coils =
        "Coil,Width (mm),Thickness (mm),Length (ft),Owner,Tag: site\nK,1000,2,1000,Acme,North";
    let run = read_files(orders, coils, &["--horizon=2027-01-08"]);
    let order = json!({
        "id": "A", "width_mm": 101.6, "weight_kg": 2000.0, "min_thickness_mm": 1.9, "max_thickness_mm": 2.1,
        "customer": "Acme", "priority": -2, "due_date": "2027-01-05", "max_outer_diameter_mm": 1524.0,
        "inner_diameter_mm": 609.6, "under_tolerance_share": 0.05, "over_tolerance_share": 0.1,
        "min_strip_kg_per_mm": 4.5359237, "max_strip_kg_per_mm": 18.0, "tags": { "dock": "007" },
        "accepts": [{ "tag": "site", "values": ["North", ""] }],
    });
    let coil = json!({ "id": "K", "width_mm": 1000.0, "thickness_mm": 2.0, "length_m": 304.8, "owner": "Acme", "tags": { "site": "North" } });
    assert_eq!(
        run.json()["problem"],
        json!({ "orders": [order], "coils": [coil], "horizon": "2027-01-08" })
    );
    assert_has(&run.stderr, &["the highest number in column G"]);
}

#[test]
fn a_length_or_a_count_is_read_only_where_there_is_no_weight() {
    let orders = "Order,Width (mm),Thickness (mm),Weight (kg),Length (m),Strip coils,Strip weight (kg)\n\
                  A,50,2,900,3,7,5\nB,50,2,,800,,\nC,50,2,,,4,250";
    let run = read_files(orders, MEASURED_COILS, &[]);
    assert_eq!(each(&run, "orders.length_m"), json!([null, 800.0, null]));
    assert_eq!(each(&run, "orders.strip_coils"), json!([null, null, 4]));
    assert_eq!(each(&run, "orders.strip_weight_kg"), json!([null, null, 250.0]));
    assert_eq!(run.stderr, "");
}

#[test]
fn a_tolerance_holds_both_ways_and_needs_its_percent_sign() {
    let run = read_orders("id,width_mm,weight_kg,Tolerance (%)\nA,50,900,±10", &[]);
    assert_eq!(each(&run, "orders.under_tolerance_share"), json!([0.1]));
    assert_eq!(each(&run, "orders.over_tolerance_share"), json!([0.1]));
    read_orders("id,width_mm,weight_kg,Over tolerance\nA,50,900,5", &[])
        .fails_with(&["has no unit"]);
}

#[test]
fn day_and_month_are_settled_by_other_dates_or_by_the_mapping() {
    let orders = |other| format!("id,width_mm,weight_kg,Due\nA,50,9,1/2/2027\nB,50,9,{other}");
    let due = |run: Run| each(&run, "orders.due_date")[0].clone();
    assert_eq!(due(read_orders(orders("13/2/2027"), &[])), "2027-02-01");
    assert_eq!(due(read_orders(orders("2/13/2027"), &[])), "2027-01-02");
    assert_eq!(due(read_mapped(orders(""), COILS, "orders.date_order = 'mdy'")), "2027-01-02");
    read_orders(orders(""), &["--horizon=2027-01-08"])
        .fails_with(&["row 2", "could mean 2027-02-01 or 2027-01-02"]);
}

#[test]
fn a_priority_or_a_date_in_words_is_left_out_unless_it_is_asked_for() {
    let orders = "id,width_mm,weight_kg,Priority,Due date\nA,50,900,High,week 2";
    let run = read_orders(orders, &[]);
    assert_eq!(
        run.json()["problem"]["orders"],
        json!([{ "id": "A", "width_mm": 50.0, "weight_kg": 900.0 }])
    );
    assert_has(
        &run.stderr,
        &["ignored all of column D", "ignored all of column E", "\"week 2\" is not a date"],
    );
    read_orders(orders, &["--orders-column=Priority=priority"]).fails_with(&["row 2, column D"]);
}

#[test]
fn an_owner_without_orders_and_a_horizon_without_dates_have_notes() {
    let run = read_files(
        ORDERS,
        "id,width_mm,weight_kg,Owner\nK,1250,9000,Us",
        &["--horizon=2027-01-08"],
    );
    assert_has(
        &run.succeeds().stderr,
        &["no order has \"Us\" as its customer", "has no due dates"],
    );
}

#[test]
fn a_tag_keeps_its_name_and_one_that_no_coil_has_is_noted() {
    let orders = "id,width_mm,weight_kg,Accepts: site\nA,50,900,North";
    let coils = "Item,Values,,\nid,width_mm,weight_kg,Tag: Site\nK,1250,9000,North";
    let run = read_files(orders, coils, &[]);
    assert_eq!(each(&run, "coils.tags"), json!([{ "Site": "North" }]));
    assert_has(&run.stderr, &["no coil has the tag \"site\""]);
}

#[test]
fn the_works_own_name_as_an_owner_can_be_mapped_away() {
    let coils = "id,width_mm,weight_kg,Owner\nK,1250,9000,Us\nL,1250,9000,Acme";
    assert_has(&read_files(ORDERS, coils, &[]).stderr, &["owner = { none = \"NAME\" }"]);
    let run = read_mapped(ORDERS, coils, "[coils.fields]\nowner = { none = \"Us\" }");
    assert_eq!(each(&run, "coils.owner"), json!([null, "Acme"]));
}
