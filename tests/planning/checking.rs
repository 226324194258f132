//! `coilplan check` and `coilplan report`.

use prost::Message;
use prost_reflect::{DescriptorPool, DynamicMessage};
use serde_json::{Value, json};

use crate::support::*;

fn saved_result() -> Value {
    check(&workshop(), &workshop_cuts(), "json").succeeds().json()
}

#[test]
fn a_plan_is_priced_term_by_term() {
    let plan = &saved_result()["plan"];
    // Two whole runs lose 16 mm each, and the half run loses 100 mm. Lost steel costs 2 per kg.
    let terms = [
        ("scrap", (320.0 + 500.0) * 2.0),
        ("remnants", 4880.0 * 2.0 * 0.25),
        ("surplus", (800.0 + 2000.0) * 2.0),
        ("compartments", 3.0 * 90.0),
        ("cross_cuts", 2.0 * 7.0),
        ("setups", 2.0 * 40.0),
        ("coil_use", 2.5 * 30.0),
        ("shortage", 300.0 * 0.5),
    ];
    for (term, amount) in terms {
        assert_near(&plan["cost"][term], amount);
    }
    assert_near(&plan["cost"]["total"], terms.iter().map(|(_, amount)| amount).sum());
    let stock = json!({ "coil_id": "W1000", "used": 2.5, "left": 1.5, "opened": 3, "rewound_kg": 5000.0, "tags": {} });
    assert_eq!(plan["stock"], json!([stock]));
    assert_near(&plan["totals"]["used_kg"], 25_000.0);
    assert_near(&plan["totals"]["ordered_kg"], 16_500.0);
    assert_eq!(plan.get("lower_bound"), None);
}

#[test]
fn surplus_costs_as_much_as_the_dearest_coil_that_suits() {
    let coil = |id, grade, thickness, price| json!({ "id": id, "width_mm": 100, "weight_kg": 100, "grade": grade, "thickness_mm": thickness, "cost_per_kg": price });
    let request = json!({ "problem": {
        "coils": [coil("cut", "X", 2, 1), coil("suits", "Y", 2, 3), coil("thin", "Y", 1, 5), coil("other", "Z", 2, 7)],
        "orders": [{ "id": "A", "width_mm": 100, "thickness_mm": 2, "grades": ["X", "Y"] }],
    }});
    let cuts = json!([{ "coil_id": "cut", "count": 1, "strips": [strips("A", 1)] }]);
    assert_near(&check(&request, &cuts, "json").json()["plan"]["cost"]["total"], 300.0);
}

#[test]
fn inch_fractions_fit_exactly_and_no_wider() {
    let request = |coil_mm: f64| {
        json!({ "problem": {
            "coils": [{ "id": "K", "width_mm": coil_mm, "weight_kg": 100 }],
            "orders": [{ "id": "A", "width_mm": 25.796875 }],
        }})
    };
    let cuts = json!([{ "coil_id": "K", "count": 1, "strips": [strips("A", 48)] }]);
    check(&request(1238.25), &cuts, "table").succeeds();
    check(&request(1238.249999), &cuts, "table").fails_with(&["by 0.000001 mm"]);
}

#[test]
fn each_broken_rule_is_named_with_its_cut() {
    let mut cuts = workshop_cuts();
    cuts[0]["count"] = json!(5);
    cuts[1]["strips"][0]["count"] = json!(5);
    cuts.as_array_mut()
        .unwrap()
        .insert(0, json!({ "coil_id": "W9", "count": 1, "strips": [strips("Z", 1)] }));
    let run = check(&workshop(), &cuts, "json").fails_with(&[
        "error: the plan cannot be cut",
        r#"plan.cuts[0].coil_id ("W9"): is not a coil of this problem (cut 1)"#,
        r#""Z" is not an order"#,
        r#"plan.cuts[2] ("W1000"): the cut overfills coil "W1000" by 160 mm (cut 3)"#,
        r#"5.5 of coil "W1000" are cut, and 4 are in stock"#,
        r#"order "B" gets 5500.000 kg, above its maximum of 4000 kg"#,
    ]);
    assert_eq!(run.json()["status"], "STATUS_REJECTED");
    assert_eq!(list(&run.json()["error"]["faults"]).len(), 5);
}

#[test]
fn a_plan_must_keep_the_locked_cuts() {
    let mut request = workshop();
    request["locked_cuts"] = workshop_cuts();
    check(&request, &workshop_cuts(), "table").succeeds();
    check(&request, &json!([workshop_cuts()[0]]), "table")
        .fails_with(&["locked_cuts[1]", "the plan lacks it"]);
}

#[test]
fn a_misspelt_field_of_a_bare_plan_is_named() {
    check(&workshop(), &json!([{ "coil": "W1000" }]), "table").fails_with(&["cuts[0]", "'coil'"]);
}

#[test]
fn a_saved_result_shows_as_it_did_when_it_was_solved() {
    let desk = Desk::new();
    desk.put("request.json", workshop().to_string());
    desk.run(&["solve", "request.json", EFFORT, "--threads=1", "-o", "result.json"]).succeeds();
    let direct =
        desk.run(&["solve", "request.json", EFFORT, "--threads=1", "--format=csv"]).succeeds();
    assert_eq!(
        desk.run(&["report", "result.json", "--format=csv"]).succeeds().stdout,
        direct.stdout
    );
    assert_eq!(
        desk.run(&["report", "result.json", "--format=json"]).stdout,
        desk.read("result.json")
    );
}

#[test]
fn a_result_is_read_as_protobuf_from_standard_input() {
    let descriptors = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
    let pool = DescriptorPool::decode(descriptors.as_slice()).unwrap();
    let descriptor = pool.get_message_by_name("coilplan.v1.SolveResult").unwrap();
    let desk = Desk::new();
    desk.put(
        "body",
        DynamicMessage::deserialize(descriptor, saved_result()).unwrap().encode_to_vec(),
    );
    let body = std::fs::File::open(desk.path("body")).unwrap();
    let run = Run::from(desk.command(&["report", "-"]).stdin(body).output().unwrap());
    assert_eq!(run.succeeds().stdout, check(&workshop(), &workshop_cuts(), "table").stdout);
}

#[test]
fn a_result_without_its_problem_needs_the_request() {
    let mut result = saved_result();
    result.as_object_mut().unwrap().remove("problem");
    let desk = Desk::new();
    desk.put("result.json", result.to_string()).put("request.json", workshop().to_string());
    desk.run(&["report", "result.json"]).fails_with(&["name the request"]);
    assert_has(
        &desk.run(&["report", "request.json", "result.json"]).succeeds().stdout,
        &["Cost 10,269.00"],
    );
}

#[test]
fn a_large_problem_is_not_repeated_in_the_result() {
    let coil = |n| json!({ "id": format!("{n:0200}"), "width_mm": 1000, "weight_kg": 1000 });
    let request = json!({ "problem": { "coils": (0..2500).map(coil).collect::<Vec<_>>() } });
    assert_eq!(check(&request, &json!([]), "json").succeeds().json().get("problem"), None);
}

#[test]
fn an_edited_result_is_never_shown_with_its_old_figures() {
    let mut result = saved_result();
    result["plan"]["cuts"][0]["count"] = json!(1);
    let desk = Desk::new();
    desk.put("result.json", result.to_string());
    desk.run(&["report", "result.json"]).fails_with(&["coilplan check"]);
    let repriced = desk.run(&["check", "result.json", "--format=json"]).succeeds().json();
    assert_eq!(repriced["status"], "STATUS_PARTIAL");
    assert_near(&repriced["plan"]["totals"]["used_kg"], 15_000.0);
}

#[test]
fn a_saved_rejection_shows_its_faults() {
    let rejection = solve(&json!({ "problem": { "orders": [{ "id": "A" }] } })).stdout;
    let run = Desk::new().put("result.json", rejection).run(&["report", "result.json"]);
    run.fails_with(&[r#"problem.orders[0].width_mm ("A"): must be above 0"#]);
}
