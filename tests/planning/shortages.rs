//! The reason that each short order is given.

use serde_json::{Value, json};

use crate::support::*;

/// Two coils of 1000 × 2 mm, at 10 kg a millimetre, and an order for 2,500 kg of 100 mm.
fn request(order_fields: Value) -> Value {
    let mut order = json!({ "id": "A", "width_mm": 100, "weight_kg": 2500 });
    order.as_object_mut().unwrap().extend(order_fields.as_object().unwrap().clone());
    json!({ "problem": {
        "plant": { "edge_trim_mm": 10, "max_reduction": 0.4, "rolled": { "max_width_mm": 450, "edge_trim_mm": 6 } },
        "coils": [{ "id": "K", "width_mm": 1000, "weight_kg": 10000, "quantity": 2, "thickness_mm": 2, "grade": "DC 01" }],
        "orders": [order],
    }})
}

#[track_caller]
fn assert_reason(run: Run, reason: &str, parts: &[&str]) {
    let outcome = &run.succeeds().json()["plan"]["orders"][0];
    assert_eq!(outcome["shortage_reason"], format!("SHORTAGE_REASON_{reason}"), "{outcome}");
    assert_has(outcome["shortage_explanation"].as_str().unwrap(), parts);
}

fn uncut(request: &Value) -> Run {
    check(request, &json!([]), "json")
}

#[test]
fn no_such_grade() {
    let request = request(json!({ "grades": ["S235", "S355"] }));
    assert_reason(solve(&request), "NO_SUCH_GRADE", &[r#""S235" or "S355""#]);
}

#[test]
fn a_grade_that_differs_in_case_or_spacing_is_called_out() {
    let hint = [r#"grade "DC 01", which differs from "dc01" only in case or spacing"#];
    let mut request = request(json!({ "grades": ["dc01"], "thickness_mm": 2 }));
    assert_reason(solve(&request), "NO_SUCH_GRADE", &hint);

    let thin =
        json!({ "id": "T", "width_mm": 900, "weight_kg": 900, "thickness_mm": 1, "grade": "dc01" });
    request["problem"]["coils"].as_array_mut().unwrap().push(thin);
    assert_reason(solve(&request), "COIL_TOO_THIN", &hint);
}

#[test]
fn coil_too_thin() {
    assert_reason(
        solve(&request(json!({ "thickness_mm": 2.5 }))),
        "COIL_TOO_THIN",
        &["2.5 mm", "2 mm"],
    );
}

#[test]
fn coil_too_thick_for_the_mill_or_without_one() {
    let mut request = request(json!({ "thickness_mm": 1 }));
    assert_reason(solve(&request), "COIL_TOO_THICK", &["50.0%", "40.0%"]);
    request["problem"]["plant"] = json!({});
    assert_reason(solve(&request), "COIL_TOO_THICK", &["no mill"]);
}

#[test]
fn too_wide_for_the_mill() {
    let request = request(json!({ "width_mm": 445, "thickness_mm": 1.5 }));
    assert_reason(solve(&request), "TOO_WIDE_FOR_MILL", &["451 mm", "450 mm"]);
}

#[test]
fn too_wide_for_the_coil() {
    assert_reason(
        solve(&request(json!({ "width_mm": 995 }))),
        "TOO_WIDE_FOR_COIL",
        &["995 mm", "990 mm"],
    );
}

#[test]
fn strip_weight_out_of_reach_until_halves_or_sections_reach_it() {
    let mut request = request(json!({ "min_strip_weight_kg": 240, "max_strip_weight_kg": 260 }));
    request["problem"]["plant"]["max_sections"] = json!(3);
    assert_reason(
        solve(&request),
        "STRIP_WEIGHT_OUT_OF_REACH",
        &["240 kg to 260 kg", "1,000 kg", "3 sections"],
    );
    for (pointer, field, value) in [
        ("/problem/plant", "max_sections", json!(4)),
        ("/problem/coils/0", "splittable", json!(true)),
    ] {
        let mut request = request.clone();
        request.pointer_mut(pointer).unwrap()[field] = value;
        assert_reason(uncut(&request), "NOT_PLANNED", &[]);
    }
}

#[test]
fn strip_weight_that_falls_between_two_counts_of_sections() {
    let mut request = request(json!({ "min_strip_weight_kg": 350, "max_strip_weight_kg": 450 }));
    request["problem"]["plant"]["max_sections"] = json!(6);
    assert_reason(uncut(&request), "STRIP_WEIGHT_OUT_OF_REACH", &["350 kg to 450 kg"]);

    let heavier = json!({ "id": "H", "width_mm": 1000, "weight_kg": 12000 });
    request["problem"]["coils"].as_array_mut().unwrap().push(heavier);
    assert_reason(uncut(&request), "NOT_PLANNED", &[]);
}

#[test]
fn tolerance_narrower_than_one_strip() {
    let request = request(json!({ "max_weight_kg": 2800 }));
    assert_reason(
        solve(&request),
        "TOLERANCE_TOO_NARROW",
        &["2,500 kg to 2,800 kg", "has 2,000 kg", "1,000 kg"],
    );
}

#[test]
fn stock_used_up() {
    assert_reason(
        solve(&request(json!({ "weight_kg": 19000 }))),
        "STOCK_USED_UP",
        &["1,000 kg", "20,000 kg"],
    );
}

#[test]
fn no_stock_at_all() {
    let mut request = request(json!({}));
    request["problem"]["coils"][0]["quantity"] = json!(0);
    assert_reason(solve(&request), "STOCK_USED_UP", &["2,500 kg"]);
    request["problem"]["coils"] = json!([]);
    assert_reason(solve(&request), "STOCK_USED_UP", &["no coil in stock"]);
}

#[test]
fn not_worth_its_price() {
    let request = request(json!({ "shortage_cost_per_kg": 0.01 }));
    assert_reason(solve(&request), "NOT_WORTH_ITS_PRICE", &["0.01 per kg", "25.00", "2,500 kg"]);
}

#[test]
fn not_planned_although_it_could_be() {
    assert_reason(uncut(&request(json!({}))), "NOT_PLANNED", &["2,500 kg"]);
}

#[test]
fn an_order_that_is_met_has_no_reason() {
    let outcome = &solve(&request(json!({}))).succeeds().json()["plan"]["orders"][0];
    assert_eq!(outcome["shortage_reason"], "SHORTAGE_REASON_UNSPECIFIED");
    assert_eq!(outcome["shortage_explanation"], "");
}
