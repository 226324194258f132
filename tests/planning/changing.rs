//! Locked cuts, start cuts and the running order.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::*;

const METHODS: [&str; 2] = ["auto", "compex-comprest"];

fn with(field: &str, cuts: Value) -> Value {
    let mut request = workshop();
    request[field] = cuts;
    request
}

/// The cuts of [`workshop_cuts`], with their defaults written out as in a result.
fn cuts_as_sent() -> Value {
    check(&workshop(), &workshop_cuts(), "json").succeeds().json()["plan"]["cuts"].take()
}

fn cost(result: &Value) -> f64 {
    result["plan"]["cost"]["total"].as_f64().unwrap()
}

fn warnings(request: &Value) -> Vec<String> {
    let run = solve(request).succeeds();
    assert_eq!(list(&run.json()["warnings"]).len(), run.stderr.lines().count());
    run.stderr.lines().map(str::to_owned).collect()
}

#[test]
fn a_locked_cut_is_kept_exactly_and_the_rest_is_planned_around_it() {
    for method in METHODS {
        let mut request = with("locked_cuts", json!([workshop_cuts()[0]]));
        request["options"] = json!({ "method": method });
        let result = solve(&request).succeeds().json();
        assert_eq!(result["status"], "STATUS_PLANNED", "{method}");
        assert_eq!(result["plan"]["cuts"][0], cuts_as_sent()[0], "{method}");
        assert!(cost(&result) > cost(&solve(&workshop()).json()), "the locked cut is a poor one");
    }
}

#[test]
fn a_locked_cut_that_breaks_a_rule_rejects_the_request() {
    let mut cuts = workshop_cuts();
    cuts[0]["count"] = json!(4);
    cuts[1]["sections"] = json!(3);
    solve(&with("locked_cuts", cuts)).fails_with(&[
        r#"locked_cuts[1] ("W1000"): 3 sections"#,
        r#"locked_cuts ("W1000"): 4.5 of coil"#,
        r#"locked_cuts ("B"): order "B" gets"#,
    ]);
}

#[test]
fn a_valid_start_is_never_made_worse_however_short_the_search() {
    let desk = Desk::new();
    let example = example("paper-20.json");
    desk.run(&["solve", &example, EFFORT, "-o", "start.json"]).succeeds();
    let start: Value = serde_json::from_str(&desk.read("start.json")).unwrap();
    for method in METHODS {
        let arguments = [
            "solve",
            &example,
            "--start-from=start.json",
            "--time-limit=1ns",
            "--format=json",
            "--method",
            method,
        ];
        let result = desk.run(&arguments).succeeds().json();
        assert_eq!(result["status"], "STATUS_PLANNED", "{method}");
        assert_eq!(result["warnings"], json!([]));
        assert!(cost(&result) <= cost(&start) + 1e-6, "{method}");
    }
}

#[test]
fn a_poor_start_is_improved() {
    let start = check(&workshop(), &workshop_cuts(), "json").json();
    assert!(cost(&solve(&with("start_cuts", workshop_cuts())).succeeds().json()) < cost(&start));
}

#[test]
fn start_cuts_that_no_longer_fit_are_dropped_with_a_warning() {
    let mut cuts = workshop_cuts();
    cuts[1]["strips"][0]["order_id"] = json!("gone");
    let mut request = with("start_cuts", cuts);
    request["problem"]["plant"]["max_sections"] = json!(1);
    let warnings = warnings(&request);
    assert_eq!(warnings.len(), 2);
    assert_has(&warnings[0], &["start_cuts[0]", "was dropped: 2 sections"]);
    assert_has(&warnings[1], &["start_cuts[1]", "was dropped", r#""gone" is not an order"#]);
}

#[test]
fn only_the_runs_beyond_the_stock_or_an_order_are_dropped() {
    let mut request = with("start_cuts", workshop_cuts());
    request["problem"]["coils"][0]["quantity"] = json!(1);
    let both = warnings(&request).join("\n");
    assert_has(
        &both,
        &[
            "had 1 of its 2 runs dropped: too little of its coil",
            "start_cuts[1] (\"W1000\"): was dropped",
        ],
    );

    let mut request = with("start_cuts", workshop_cuts());
    request["problem"]["orders"][0]["max_weight_kg"] = json!(4500);
    let warnings = warnings(&request);
    assert_eq!(warnings.len(), 1);
    assert_has(
        &warnings[0],
        &[r#"had 1 of its 2 runs dropped: order "A" would get more than its maximum"#],
    );
}

#[test]
fn cuts_are_locked_by_their_numbers_and_count_once() {
    let desk = Desk::new();
    desk.put("request.json", workshop().to_string())
        .put("plan.json", json!({ "cuts": workshop_cuts() }).to_string());
    let lock = |cuts| {
        desk.run(&[
            "solve",
            "request.json",
            "--start-from=plan.json",
            "--lock",
            cuts,
            EFFORT,
            "--format=json",
        ])
    };
    assert_eq!(lock("2").succeeds().json()["plan"]["cuts"][0], cuts_as_sent()[1]);
    for all in ["all", "1-2", "2,1,1"] {
        let result = lock(all).succeeds().json();
        assert_eq!(result["plan"]["cuts"], cuts_as_sent());
        assert_eq!(result["warnings"], json!([]));
    }
    lock("3").fails_with(&["cannot lock cut 3"]);
    lock("0").fails_with(&["from 1"]);
}

#[test]
fn equal_layouts_run_together_and_equal_cuts_are_listed_once() {
    let coil = |id| json!({ "id": id, "width_mm": 1000, "weight_kg": 1000, "quantity": 2 });
    let cut = |coil, order| json!({ "coil_id": coil, "count": 1, "strips": [strips(order, 2)] });
    let order = |id, width| json!({ "id": id, "width_mm": width });
    let request = json!({
        "problem": { "coils": [coil("K"), coil("L"), coil("M")], "orders": [order("A", 500), order("B", 400), order("like A", 500)] },
        "locked_cuts": [cut("K", "A"), cut("L", "B"), cut("M", "like A"), cut("K", "A")],
    });
    let result = solve(&request).succeeds().json();
    let runs = list(&result["plan"]["cuts"])
        .iter()
        .map(|cut| format!("{} {}", cut["count"], cut["coil_id"]))
        .join(", ");
    assert_eq!(runs, r#"2 "K", 1 "M", 1 "L""#);
}
