//! `--lock` beside the cuts that a request has locked itself.

use serde_json::{Value, json};

use crate::support::*;

/// The runs that are locked after `--lock all`, of a request that has one run locked.
fn locked_runs(earlier: Value) -> u64 {
    let request = json!({
        "problem": {
            "coils": [{ "id": "K", "width_mm": 900, "weight_kg": 9000, "quantity": 6 }],
            "orders": [{ "id": "A", "width_mm": 300 }, { "id": "B", "width_mm": 150 }],
        },
        "locked_cuts": [
            { "coil_id": "K", "count": 1, "strips": [strips("A", 1), strips("B", 2), strips("A", 1)] },
        ],
    });
    let desk = Desk::new();
    desk.put("request.json", request.to_string());
    desk.put("plan.json", json!({ "cuts": earlier }).to_string());
    let run = desk.run(&["request", "request.json", "--start-from=plan.json", "--lock=all"]);
    let request = run.succeeds().json();
    list(&request["locked_cuts"]).iter().map(|cut| cut["count"].as_u64().unwrap()).sum()
}

fn as_a_result_writes_it(count: u32) -> Value {
    json!({ "coil_id": "K", "count": count, "sections": 1, "strips": [strips("B", 2), strips("A", 2)] })
}

#[test]
fn a_run_that_is_locked_already_is_not_locked_twice() {
    assert_eq!(locked_runs(json!([as_a_result_writes_it(1)])), 1);
}

#[test]
fn further_runs_of_a_locked_pattern_are_locked_too() {
    assert_eq!(locked_runs(json!([as_a_result_writes_it(3)])), 3);
    assert_eq!(locked_runs(json!([as_a_result_writes_it(1), as_a_result_writes_it(1)])), 2);
}

#[test]
fn another_pattern_is_locked_beside_it() {
    assert_eq!(locked_runs(json!([{ "coil_id": "K", "count": 1, "strips": [strips("A", 3)] }])), 2);
}
