//! `coilplan advance`: what the next request holds.

use serde_json::{Value, json};

use crate::support::*;

/// A desk with the checked plan as `plan.json`.
fn planned(request: &Value, cuts: &Value) -> Desk {
    let desk = Desk::new();
    desk.put("plan.json", check(request, cuts, "json").succeeds().stdout);
    desk
}

fn advance(desk: &Desk, done: &str) -> Run {
    desk.run(&["advance", "plan.json", "--done", done])
}

/// Asserts that every start cut of the request still fits it.
fn assert_carries_over(next: &Value) {
    check(next, &next["start_cuts"], "json").succeeds();
}

#[test]
fn a_rest_a_remnant_and_a_half_come_back_with_their_coils_tags() {
    let run = advance(&planned(&centre(), &centre_cuts()), "1-2").succeeds();
    let coils = &run.json()["problem"]["coils"];
    assert_eq!(column(coils, "id"), "K2 K1/A1-remnant K1/A1-rest K2/A2-half");
    assert_eq!(column(coils, "width_mm"), "1000.0 190.0 1000.0 1000.0");
    assert_eq!(column(coils, "weight_kg"), "10000.0 760.0 6000.0 5000.0");
    assert_eq!(column(coils, "quantity"), "1 1 1 1");
    assert_eq!(column(coils, "splittable"), "true true true null");
    for returned in [&coils[1], &coils[2]] {
        assert_eq!(returned["tags"], centre()["problem"]["coils"][0]["tags"]);
        assert_eq!((&returned["owner"], &returned["thickness_mm"]), (&json!("Acme"), &json!(1.98)));
    }
    assert_near(&coils[1]["cost_per_kg"], 0.5);
    assert_near(&coils[2]["use_cost"], 60.0);
    let account =
        "Of 30,000 kg in stock, 8,100 kg became strips and 140 kg scrap. 21,760 kg are left";
    assert_has(&run.stderr, &["Done: A1, A2.", account]);
    assert_carries_over(&run.json());
}

#[test]
fn a_result_lists_what_its_cuts_put_back() {
    let returned =
        check(&centre(), &centre_cuts(), "json").succeeds().json()["plan"]["returned"].take();
    assert_eq!(column(&returned, "id"), "K1/A1-remnant K1/A1-rest K2/A2-half");
    assert_eq!(column(&returned, "weight_kg"), "760.0 6000.0 5000.0");
}

#[test]
fn orders_are_net_of_what_was_made_and_a_met_one_leaves_the_book() {
    let mut request = centre();
    request["problem"]["plant"]["under_tolerance_share"] = json!(0.1);
    request["problem"]["orders"][1]["over_tolerance_share"] = json!(0.2);
    let next = advance(&planned(&request, &centre_cuts()), "A1-A2").succeeds().json();
    let orders = &next["problem"]["orders"];
    assert_eq!(column(orders, "id"), "B C");
    assert_near(&orders[0]["weight_kg"], 14_700.0 - 4900.0);
    assert_near(&orders[0]["min_weight_kg"], 13_230.0 - 4900.0);
    assert_near(&orders[0]["max_weight_kg"], 17_640.0 - 4900.0);
    assert_eq!(
        (&orders[1]["weight_kg"], &orders[1]["due_date"]),
        (&json!(500.0), &json!("2027-01-05"))
    );
    assert_eq!(
        (column(&next["start_cuts"], "id"), &next["last_cut_id"]),
        ("A3".into(), &json!("A3"))
    );
}

#[test]
fn some_runs_of_a_cut_can_be_done_and_each_section_leaves_a_remnant() {
    let desk = planned(&workshop(), &workshop_cuts());
    let run = advance(&desk, "A1:1").succeeds();
    let next = run.json();
    assert_eq!(column(&next["start_cuts"], "count"), "1 1");
    assert_eq!(column(&next["problem"]["coils"], "id"), "W1000 W1000/A1.1-remnant");
    assert_eq!(column(&next["problem"]["coils"], "quantity"), "3 2");
    assert_near(&next["problem"]["coils"][1]["weight_kg"], 1220.0);
    assert_has(&run.stderr, &["A1 (1 of 2 runs)"]);
    assert_carries_over(&next);
    advance(&desk, "A1:3").fails_with(&[r#"3 runs of cut "A1": it has 2"#]);
}

fn halves(counts: [u32; 2]) -> (Value, Value) {
    let request = json!({ "problem": {
        "coils": [{ "id": "K", "width_mm": 900, "weight_kg": 9000, "quantity": 2, "splittable": true }],
        "orders": [{ "id": "A", "width_mm": 300, "weight_kg": 4500 }, { "id": "B", "width_mm": 450, "weight_kg": 4500 }],
    }});
    let half =
        |order, count| with(direct_cut("K", &[order]), json!({ "half": true, "count": count }));
    (request, json!([half(("A", 3), counts[0]), half(("B", 2), counts[1])]))
}

#[test]
fn the_other_half_of_a_coil_is_then_run_whole() {
    let (request, cuts) = halves([1, 1]);
    let next = advance(&planned(&request, &cuts), "1").succeeds().json();
    let cut = &next["start_cuts"][0];
    assert_eq!(
        (&cut["id"], &cut["coil_id"], &cut["half"]),
        (&json!("A2"), &json!("K/A1-half"), &Value::Null)
    );
    let result =
        solve(&with(next, json!({ "options": { "change_threshold": 1 } }))).succeeds().json();
    assert_near(&result["plan"]["orders"][0]["made_kg"], 4500.0);
    assert_eq!(column(&result["changes"], "kind"), "CHANGE_KIND_KEPT");
}

#[test]
fn one_of_three_halves_moves_to_the_half_that_is_left() {
    let (request, cuts) = halves([1, 3]);
    let next = advance(&planned(&request, &cuts), "1").succeeds().json();
    assert_eq!(column(&next["start_cuts"], "id"), "B1 A2");
    assert_eq!(column(&next["start_cuts"], "coil_id"), "K/A1-half K");
    assert_eq!(column(&next["start_cuts"], "count"), "1 2");
    assert_carries_over(&next);
}

#[test]
fn locks_and_options_of_a_named_request_carry_over_for_what_is_not_done() {
    let (request, cuts) = halves([1, 1]);
    let options = json!({ "change_threshold": 25.0, "deadline": "2001-01-01T00:00:00Z" });
    let request = with(request, json!({ "locked_cuts": cuts, "options": options }));
    let desk = planned(&request, &cuts);
    desk.put("request.json", request.to_string());
    let next = desk.run(&["advance", "request.json", "plan.json", "--done=1"]).succeeds().json();
    assert_eq!(column(&next["locked_cuts"], "coil_id"), "K/A1-half");
    assert_eq!(next["options"], json!({ "change_threshold": 25.0 }));
    assert_carries_over(&next);
}

#[test]
fn an_order_by_count_keeps_its_strip_weight_when_the_stock_gets_lighter() {
    let (mut request, cuts) = halves([1, 1]);
    let counted = json!({ "id": "N", "width_mm": 100, "strip_coils": 3 });
    request["problem"]["orders"].as_array_mut().unwrap().push(counted);
    let next = advance(&planned(&request, &cuts), "1").succeeds().json();
    let order = &next["problem"]["orders"][1];
    assert_near(&order["max_weight_kg"], 3000.0);
    assert_near(&order["min_strip_weight_kg"], 1000.0);
    assert_carries_over(&next);
}

#[test]
fn a_done_cut_whose_order_was_cancelled_still_uses_its_coil() {
    let (mut request, cuts) = halves([2, 1]);
    let desk = planned(&request, &cuts);
    request["problem"]["orders"].as_array_mut().unwrap().remove(0);
    desk.put("request.json", request.to_string());
    let run = desk.run(&["advance", "request.json", "plan.json", "--done=1"]).succeeds();
    assert_has(&run.stderr, &["warning: cut A1", "surplus", "9,000 kg became strips"]);
    assert_eq!(column(&run.json()["problem"]["orders"], "id"), "B");
    assert_eq!(column(&run.json()["problem"]["coils"], "quantity"), "1");
}

#[test]
fn a_mistake_is_named_and_no_file_is_harmed() {
    let desk = planned(&workshop(), &workshop_cuts());
    let plan = desk.read("plan.json");
    advance(&desk, "3").fails_with(&["cut 3", "last is 2"]);
    advance(&desk, "A1-A9").fails_with(&["A1-A9", "no such id"]);
    advance(&desk, "2-1").fails_with(&["a range such as"]);
    desk.run(&["advance", "plan.json", "-o", "plan.json"])
        .fails_with(&["would overwrite the input"]);
    desk.run(&["advance", "plan.json", "-o", "next.csv"]).fails_with(&[".json or .xlsx"]);
    desk.put("other.json", centre().to_string());
    desk.run(&["advance", "other.json", "plan.json", "--done=2"]).fails_with(&["cut A2.coil_id"]);
    assert_eq!(desk.read("plan.json"), plan);
}

#[test]
fn the_horizon_moves_on_when_it_is_given() {
    let desk = planned(&centre(), &centre_cuts());
    let next = desk.run(&["advance", "plan.json", "--horizon=2027-01-05"]).succeeds().json();
    assert_eq!(next["problem"]["horizon"], "2027-01-05");
}
