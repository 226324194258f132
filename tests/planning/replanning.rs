//! Planning again: cut ids, the change list, the change threshold, and locked cuts on a later day.

use serde_json::{Value, json};

use crate::support::*;

fn coil(id: &str, grade: &str) -> Value {
    json!({ "id": id, "width_mm": 1000, "weight_kg": 1000, "grade": grade })
}

fn order(id: &str, grade: &str, width_mm: u32, weight_kg: u32) -> Value {
    json!({ "id": id, "grades": [grade], "width_mm": width_mm, "weight_kg": weight_kg, "surplus_cost_per_kg": 0 })
}

fn named(id: &str, cut: Value) -> Value {
    with(cut, json!({ "id": id }))
}

/// Such as "A1 KEPT, B1 NEW", by id.
fn changes(result: &Value) -> String {
    let change = |it: &Value| {
        format!("{} {}", it["cut_id"], it["kind"]).replace('"', "").replace("CHANGE_KIND_", "")
    };
    let mut changes: Vec<_> = list(&result["changes"]).iter().map(change).collect();
    changes.sort();
    changes.join(", ")
}

/// One more strip saves 20 in the first start cut, and 400 in the second.
fn two_savings(threshold: f64) -> Value {
    json!({
        "problem": {
            "coils": [coil("K", "x"), coil("L", "y")],
            "orders": [order("X", "x", 20, 980), order("Y", "y", 400, 400)],
        },
        "start_cuts": [named("A1", direct_cut("K", &[("X", 49)])), named("A2", direct_cut("L", &[("Y", 1)]))],
        "options": { "change_threshold": threshold },
    })
}

#[test]
fn each_change_must_save_the_threshold_on_its_own() {
    for (threshold, expected, cost) in [
        (0.0, "A1 CHANGED, A2 CHANGED", 200.0),
        (19.0, "A1 CHANGED, A2 CHANGED", 200.0),
        (21.0, "A1 KEPT, A2 CHANGED", 220.0),
        (401.0, "A1 KEPT, A2 KEPT", 620.0),
    ] {
        let result = solve(&two_savings(threshold)).succeeds().json();
        assert_eq!(changes(&result), expected, "{threshold}");
        assert_near(&result["plan"]["cost"]["total"], cost);
        assert!(number(&result["plan"]["lower_bound"]) <= 200.0 + 1e-6);
        assert_eq!(result["stop_reason"] == "STOP_REASON_OPTIMAL", cost == 200.0, "{threshold}");
    }
    solve(&two_savings(-1.0)).fails_with(&["options.change_threshold: must be at least 0"]);
}

#[test]
fn a_rush_order_changes_only_the_cut_that_it_needs_whatever_the_threshold() {
    let mut request = two_savings(1e6);
    request["problem"]["orders"].as_array_mut().unwrap().push(order("rush", "y", 500, 500));
    let result = solve(&request).succeeds().json();
    assert_eq!(result["status"], "STATUS_PLANNED");
    assert_eq!(changes(&result), "A1 KEPT, A2 CHANGED");
    let changed = list(&result["changes"]).iter().find(|it| it["cut_id"] == "A2").unwrap();
    assert_eq!(changed["message"], "1 × Y + 1 × rush, not 1 × Y");
    assert_eq!(column(&changed["before"]["strips"], "order_id"), "Y");
}

#[test]
fn another_seed_changes_no_cut_for_a_smaller_gain() {
    let desk = Desk::new();
    let mut request = generated("works", 24, 1);
    desk.put("request.json", request.to_string());
    // A plan for free steel meets the orders, and leaves much to gain.
    for coil in request["problem"]["coils"].as_array_mut().unwrap() {
        coil["cost_per_kg"] = json!(0);
    }
    desk.put("free.json", request.to_string());
    desk.run(&["solve", "free.json", "--effort-limit=100", "-o", "old.json"]).succeeds();
    desk.run(&["check", "request.json", "old.json", "-o", "old.json"]).succeeds();
    let old = desk.json("old.json");
    assert_eq!(old["status"], "STATUS_PLANNED");
    let cost = |result: &Value| number(&result["plan"]["cost"]["total"]);
    let again = |seed: &str, threshold: f64| {
        let threshold = format!("--change-threshold={threshold}");
        let arguments = ["solve", "request.json", "--start-from=old.json", "--effort-limit=100"];
        let new =
            desk.run(&[&arguments[..], &["--format=json", "--seed", seed, &threshold]].concat());
        let new = new.succeeds().json();
        let changes = changes(&new);
        let upset = changes.matches("CHANGED").count() + changes.matches("DROPPED").count();
        (upset as f64, cost(&old) - cost(&new), new)
    };
    let (upset, gain, _) = again("1", 0.0);
    assert!(upset > 0.0, "without a threshold, cuts change");
    for (seed, threshold) in
        [("1", 1.01 * gain / upset), ("2", 0.5 * gain / upset), ("3", gain / 2.0)]
    {
        let (upset, gain, _) = again(seed, threshold);
        assert!(gain >= threshold * upset - 1e-6, "{upset} cuts changed to save {gain}");
    }
    let (.., new) = again("4", cost(&old));
    assert_eq!(new["plan"]["cuts"], old["plan"]["cuts"], "ids, order and placement stay too");
}

#[test]
fn a_dropped_id_is_not_given_out_again() {
    let mut request = two_savings(1e6);
    request["problem"]["coils"][1]["id"] = json!("M");
    request["problem"]["orders"][1]["id"] = json!("Z");
    request["last_cut_id"] = json!("C5");
    let result = solve(&request).succeeds().json();
    assert_eq!(changes(&result), "A1 KEPT, A2 DROPPED, D1 NEW");
    assert_eq!(result["plan"]["last_cut_id"], "D1");
}

#[test]
fn a_cut_keeps_its_id_on_another_coil_and_is_locked_by_it() {
    let mut request = two_savings(0.0);
    request["start_cuts"][1]["strips"][0]["count"] = json!(2);
    request["problem"]["coils"][1]["id"] = json!("M");
    let desk = Desk::new();
    desk.put("old.json", json!({ "cuts": request["start_cuts"].take() }).to_string());
    desk.put("request.json", request.to_string());
    let arguments = ["solve", "request.json", "--start-from=old.json", EFFORT, "--format=json"];
    let result = desk.run(&[&arguments[..], &["--lock=a1"]].concat()).succeeds().json();
    assert_eq!(changes(&result), "A1 KEPT, A2 CHANGED");
    assert_eq!(result["changes"][1]["message"], "coil M, not coil L");
}

#[test]
fn an_edited_plan_keeps_its_changes_and_gains_the_edit() {
    let mut result = solve(&two_savings(21.0)).succeeds().json();
    let checked = |result: &Value| {
        let desk = Desk::new();
        desk.put("plan.json", result.to_string());
        desk.run(&["check", "plan.json", "-o", "plan.xlsx"]).succeeds();
        changes(&desk.run(&["check", "plan.xlsx", "--format=json"]).succeeds().json())
    };
    assert_eq!(checked(&result), "A1 KEPT, A2 CHANGED");
    result["plan"]["cuts"][0]["strips"][0]["count"] = json!(48);
    result["plan"]["cuts"][1]["strips"][0]["count"] = json!(1);
    assert_eq!(checked(&result), "A1 CHANGED, A2 KEPT");
}

#[test]
fn a_fault_or_a_warning_names_its_cut_by_id() {
    let mut request = two_savings(0.0);
    request["start_cuts"][1]["strips"][0]["count"] = json!(3);
    let fault = "overfills coil \"L\" by 200 mm (cut A2)";
    assert_has(&solve(&request).succeeds().stderr, &["was dropped", fault]);
    check(&request, &request["start_cuts"], "json").fails_with(&[fault]);
    request["locked_cuts"] = request["start_cuts"].take();
    solve(&request).fails_with(&[fault]);
}

#[test]
fn compare_shows_the_cuts_and_the_change_in_cost_and_shortage() {
    let mut request = two_savings(21.0);
    request["problem"]["coils"].as_array_mut().unwrap().push(coil("M", "z"));
    request["problem"]["orders"].as_array_mut().unwrap().push(order("Z", "z", 500, 1000));
    let desk = Desk::new();
    desk.put("old.json", check(&request, &request["start_cuts"], "json").succeeds().stdout);
    desk.put("new.json", solve(&request).succeeds().stdout);
    let compared = |old, new| {
        let text = desk.run(&["compare", old, new]).succeeds().stdout;
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    assert_has(
        &compared("old.json", "new.json"),
        &[
            "1 kept, 1 changed, 0 dropped, 1 new",
            "B1 new 1 run of M, the whole coil: 2 × Z",
            "A2 changed 2 × Y, not 1 × Y",
            "Cost 620.00 220.00 -400.00",
            "Firm shortage, kg 1,000.0 0.0 -1,000.0",
        ],
    );
    assert_has(&compared("new.json", "old.json"), &["B1 dropped", "+400.00"]);

    desk.run(&["advance", "old.json", "--done=A1", "-o", "next.json"]).succeeds();
    desk.run(&["solve", "next.json", EFFORT, "-o", "tuesday.json"]).succeeds();
    assert_has(
        &compared("old.json", "tuesday.json"),
        &[
            "0 dropped",
            "only in the old figures: A1.",
            "Old Its rest New Change Cost 620.00 600.00 200.00 -400.00",
            "Firm shortage, kg 1,000.0 1,000.0 0.0 -1,000.0",
        ],
    );
}

/// Plans `today` from a plan of `monday`, with its last cut locked.
fn lock_last(monday: &Value, cuts: &Value, today: &Value, is_bare: bool) -> Run {
    let plan = check(monday, cuts, "json").succeeds().stdout;
    let desk = Desk::new();
    desk.put("monday.json", if is_bare { json!({ "cuts": cuts }).to_string() } else { plan });
    desk.put("today.json", today.to_string());
    let last = list(cuts).len().to_string();
    let run = |output| {
        desk.run(&[
            "solve",
            "today.json",
            "--start-from=monday.json",
            "--lock",
            &last,
            EFFORT,
            output,
        ])
    };
    run("--format=table").succeeds();
    run("--format=json").succeeds()
}

#[test]
fn a_locked_half_is_not_halved_again_without_a_word() {
    let day = |kg: u32, orders| json!({ "problem": { "coils": [with(coil("K", "x"), json!({ "weight_kg": kg, "splittable": true }))], "orders": orders } });
    let (first, second) = (order("A", "x", 500, 4000), order("B", "x", 125, 4000));
    let (monday, tuesday) = (day(8000, json!([first, second])), day(4000, json!([second])));
    let half = |strips| with(direct_cut("K", &[strips]), json!({ "half": true }));
    let cuts = json!([half(("A", 2)), half(("B", 8))]);

    let run = lock_last(&monday, &cuts, &tuesday, false);
    assert_has(&run.stderr, &["locked_cuts[0]", "half of 8,000 kg", "so it is run whole"]);
    let plan = &run.json()["plan"];
    assert_eq!(
        (column(&plan["cuts"], "id"), column(&plan["cuts"], "half")),
        ("A2".into(), "false".into())
    );
    assert_near(&plan["cut_outcomes"][0]["run_kg"], 4000.0);

    let bare = lock_last(&monday, &cuts, &tuesday, true);
    assert_has(
        &bare.stderr,
        &["locked_cuts[0]", "runs 2,000 kg", "if the other half is cut already"],
    );
    let lighter = lock_last(
        &monday,
        &cuts,
        &day(7000, json!([with(second, json!({ "width_mm": 120 }))])),
        false,
    );
    assert_has(
        &lighter.stderr,
        &["a coil of 8,000 kg, which now weighs 7,000 kg", "125 mm wide, which is now 120 mm"],
    );
}

#[test]
fn the_strips_of_a_cancelled_order_in_a_locked_cut_are_surplus() {
    let cuts = json!([workshop_cuts()[0]]);
    for (cancelled, surplus_kg) in [(vec![2], 8800.0), (vec![1], 2800.0), (vec![1, 0], 6800.0)] {
        let mut today = workshop();
        today["problem"]["coils"][0]["quantity"] = json!(2);
        cancelled
            .iter()
            .for_each(|&at| drop(today["problem"]["orders"].as_array_mut().unwrap().remove(at)));
        // A bare plan does not say what a compartment of none but cancelled orders is rolled to.
        for is_bare in [false, cancelled.len() == 1] {
            let run = lock_last(&workshop(), &cuts, &today, is_bare);
            assert_has(&run.stderr, &["is not among the orders, so they are surplus"]);
            assert_eq!(run.stderr.contains("does not give their width"), is_bare);
            let plan = &run.json()["plan"];
            assert_near(&plan["totals"]["surplus_kg"], surplus_kg);
            assert_eq!(plan["cuts"][0]["compartments"][0]["rolled_to_mm"], 1.5);
        }
    }
}

#[test]
fn no_more_is_cut_of_a_cancelled_order_than_is_locked() {
    let mut request = two_savings(0.0);
    let gone = json!({ "order_id": "gone", "count": 1, "width_mm": 200 });
    request["problem"]["coils"][1]["quantity"] = json!(2);
    request["locked_cuts"] = json!([{ "coil_id": "L", "count": 1, "strips": [gone] }]);
    let result = solve(&request).succeeds().json();
    assert_eq!(column(&result["plan"]["orders"], "order_id"), "X Y gone");
    assert_near(&result["plan"]["orders"][2]["surplus_kg"], 200.0);
}
