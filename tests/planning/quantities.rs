//! Lengths, counts, tolerance shares and limits per mm, each of which becomes kg.

use serde_json::{Value, json};

use crate::support::*;

/// A coil of 1000 × 2 mm at 10 kg a millimetre, and an order of 100 mm.
fn request(order: Value) -> Value {
    json!({ "problem": {
        "plant": {},
        "coils": [{ "id": "K", "width_mm": 1000, "weight_kg": 10000, "quantity": 9, "thickness_mm": 2 }],
        "orders": [with(json!({ "id": "A", "width_mm": 100 }), order)],
    }})
}

#[track_caller]
fn assert_minimum(request: &Value, kg: f64) {
    let result = check(request, &json!([]), "json").succeeds().json();
    assert_near(&result["plan"]["orders"][0]["shortage_kg"], kg);
}

fn cut(request: &Value, count: u32) -> Run {
    check(request, &json!([{ "coil_id": "K", "count": 1, "strips": [strips("A", count)] }]), "json")
}

#[test]
fn a_length_is_weighed_by_thickness_and_density() {
    let mut request = request(json!({ "length_m": 1000, "thickness_mm": 2 }));
    assert_minimum(&request, 1570.0);
    request["problem"]["plant"]["density_kg_per_m3"] = json!(2700);
    assert_minimum(&request, 540.0);
    request["problem"]["coils"][0] =
        json!({ "id": "K", "width_mm": 1000, "length_m": 500, "thickness_mm": 2 });
    assert_near(&cut(&request, 1).json()["plan"]["totals"]["used_kg"], 2700.0);
}

#[test]
fn a_length_needs_a_thickness_and_a_weight_comes_first() {
    let fault = ["length_m (\"A\"): cannot be turned into a weight without thickness_mm"];
    cut(&request(json!({ "length_m": 1000 })), 1).fails_with(&fault);
    assert_minimum(&request(json!({ "length_m": 1000, "strip_coils": 3, "weight_kg": 70 })), 70.0);
    cut(&request(json!({ "length_m": 1000, "strip_coils": 3 })), 1).fails_with(&["give one"]);
}

#[test]
fn a_count_gets_just_that_many_coils_whatever_the_rounding() {
    let mut request =
        request(json!({ "width_mm": 130, "strip_coils": 32, "surplus_cost_per_kg": 0 }));
    request["problem"]["coils"][0] = with(
        request["problem"]["coils"][0].take(),
        json!({ "width_mm": 1170, "weight_kg": 1000, "splittable": true }),
    );
    let result = solve(&request).succeeds().json();
    assert_eq!(result["status"], "STATUS_PLANNED");
    assert_eq!(result["plan"]["orders"][0]["strip_coils"], 32);
}

#[test]
fn a_count_weighs_what_the_sections_that_it_needs_give() {
    let mut request = request(json!({ "strip_coils": 6, "max_strip_weight_kg": 600 }));
    request["problem"]["plant"]["max_sections"] = json!(4);
    assert_minimum(&request, 3000.0);
}

#[test]
fn a_count_asks_for_a_weight_where_the_coils_differ_or_none_suits() {
    let mut request = request(json!({ "strip_coils": 5 }));
    let other = json!({ "id": "L", "width_mm": 500, "weight_kg": 6000, "grade": "X" });
    request["problem"]["coils"].as_array_mut().unwrap().push(other);
    cut(&request, 1).fails_with(&["strip_weight_kg (\"A\"): is required", "1,000 kg and 1,200 kg"]);
    request["problem"]["orders"][0]["grades"] = json!(["X"]);
    assert_minimum(&request, 6000.0);
    request["problem"]["orders"][0]["grades"] = json!(["Y"]);
    cut(&request, 1).fails_with(&["no coil in stock suits the order"]);
    request["problem"]["orders"][0]["strip_weight_kg"] = json!(1100);
    assert_minimum(&request, 5500.0);
}

#[test]
fn tolerances_come_from_kg_then_the_order_then_the_plant() {
    let with_plant = |order| {
        let mut request = request(with(json!({ "weight_kg": 4000 }), order));
        request["problem"]["plant"] =
            json!({ "under_tolerance_share": 0.1, "over_tolerance_share": 0.25 });
        request
    };
    assert_minimum(&with_plant(json!({})), 3600.0);
    assert_minimum(&with_plant(json!({ "under_tolerance_share": 0 })), 4000.0);
    assert_minimum(&with_plant(json!({ "under_tolerance_share": 0, "min_weight_kg": 9 })), 9.0);
    cut(&with_plant(json!({})), 5).succeeds();
    cut(&with_plant(json!({})), 6).fails_with(&["above its maximum of 5000 kg"]);
    cut(&with_plant(json!({ "over_tolerance_share": 0.5 })), 6).succeeds();
    cut(&with_plant(json!({ "weight_kg": 0 })), 6).succeeds();
}

#[test]
fn strip_limits_may_be_per_mm_or_a_diameter() {
    // 10 kg a millimetre measure 1,371.1 mm on a 508 mm eye, and 1,412.1 mm on a 610 mm one.
    for (limits, holds) in [
        (json!({ "min_strip_kg_per_mm": 10, "max_strip_kg_per_mm": 10 }), true),
        (json!({ "max_strip_kg_per_mm": 9.99 }), false),
        (json!({ "min_strip_kg_per_mm": 10.01 }), false),
        (json!({ "max_outer_diameter_mm": 1372 }), true),
        (json!({ "max_outer_diameter_mm": 1371 }), false),
        (json!({ "max_outer_diameter_mm": 1412, "inner_diameter_mm": 610 }), false),
    ] {
        let run = cut(&request(limits), 1);
        let _ = if holds { run.succeeds() } else { run.fails_with(&["strip weight limits"]) };
    }
}

#[test]
fn a_stock_line_without_coils_sets_no_price_but_its_saved_plans_still_open() {
    let mut request = request(json!({}));
    let gone =
        json!({ "id": "G", "width_mm": 9, "weight_kg": 9, "quantity": 0, "cost_per_kg": 50 });
    request["problem"]["coils"].as_array_mut().unwrap().push(gone);
    let mut saved = cut(&request, 10).succeeds().json();
    assert_near(&saved["plan"]["cost"]["surplus"], 10_000.0);
    saved["plan"]["cost"] = json!({ "surplus": 500_000, "total": 500_000 });
    Desk::new().put("plan.json", saved.to_string()).run(&["report", "plan.json"]).succeeds();
}
