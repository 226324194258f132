//! The reason that each short order is given.

use serde_json::{Value, json};

use crate::support::*;

/// Two coils of 1000 × 2 mm, at 10 kg a millimetre, and an order for 2,500 kg of 100 mm.
fn request(order_fields: Value) -> Value {
    let order = with(json!({ "id": "A", "width_mm": 100, "weight_kg": 2500 }), order_fields);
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

fn with_plant(mut request: Value, fields: Value) -> Value {
    request["problem"]["plant"] = with(request["problem"]["plant"].take(), fields);
    request
}

fn add(request: &mut Value, list: &str, entry: Value) {
    request["problem"][list].as_array_mut().unwrap().push(entry);
}

#[test]
fn a_near_miss_in_thickness_is_counted() {
    let tolerant = |order| {
        with_plant(request(order), json!({ "thickness_tolerance_mm": 0.05, "rolled": null }))
    };
    let thin = tolerant(json!({ "thickness_mm": 2.07 }));
    assert_reason(
        uncut(&thin),
        "COIL_TOO_THIN",
        &["2.02 to 2.12 mm", "2 coils are 0.02 mm too thin"],
    );
    let thick = tolerant(json!({ "thickness_mm": 1.94 }));
    assert_reason(uncut(&thick), "COIL_TOO_THICK", &["2 coils are 0.01 mm too thick"]);
    let range_only = request(json!({ "max_thickness_mm": 1.5 }));
    assert_reason(uncut(&range_only), "COIL_TOO_THICK", &["1.5 mm or less", "no thickness_mm"]);
}

#[test]
fn used_up_stock_names_the_coils_that_nearly_suit() {
    let accepts = json!([{ "tag": "site", "values": [""] }]);
    let mut request = request(json!({ "thickness_mm": 2, "accepts": accepts }));
    let coil = request["problem"]["coils"][0].clone();
    for other in [
        json!({ "id": "thin", "thickness_mm": 1.98, "quantity": 12 }),
        json!({ "id": "away", "tags": { "site": "South" }, "quantity": 3 }),
        json!({ "id": "theirs", "owner": "Acme", "quantity": 1 }),
    ] {
        add(&mut request, "coils", with(coil.clone(), other));
    }
    let cuts = json!([{ "coil_id": "K", "count": 2, "strips": [strips("A", 1)] }]);
    let misses = [
        "12 coils are 0.02 mm too thin",
        "3 coils would suit the order but for the tags",
        "1 coil would suit the order but for belonging to another",
    ];
    assert_reason(check(&request, &cuts, "json"), "STOCK_USED_UP", &misses);
}

#[test]
fn no_such_tags() {
    let request = request(json!({ "accepts": [{ "tag": "site", "values": ["North", "East"] }] }));
    assert_reason(uncut(&request), "NO_SUCH_TAGS", &[r#""site" = "East" or "North""#, "2 coils"]);
}

#[test]
fn owned_by_others() {
    let mut request = request(json!({ "customer": "Bolt" }));
    request["problem"]["coils"][0]["owner"] = json!("Acme");
    assert_reason(uncut(&request), "OWNED_BY_OTHERS", &["2 coils", "\"Acme\"", "\"Bolt\""]);
}

#[test]
fn no_line() {
    let lines = json!([{ "id": "L1", "max_coil_width_mm": 980 }, { "id": "L2", "by_thickness": [{ "up_to_mm": 1.5 }] }]);
    let request = with_plant(request(json!({})), json!({ "lines": lines }));
    assert_reason(uncut(&request), "NO_LINE", &["2 coils", "at most 980 mm", "at most 1.5 mm"]);
}

#[test]
fn no_line_names_the_lines_of_the_coils_own_site_first() {
    let elsewhere = |id| json!({ "id": id, "accepts": [{ "tag": "site", "values": ["North"] }] });
    let own = json!({ "id": "Own", "max_coil_width_mm": 980 });
    let lines = json!([elsewhere("L1"), elsewhere("L2"), elsewhere("L3"), own]);
    let request = with_plant(request(json!({})), json!({ "lines": lines }));
    assert_reason(uncut(&request), "NO_LINE", &[r#"order. On "Own""#]);
}

#[test]
fn too_big_for_the_recoiler_until_it_is_sheared() {
    let plant = json!({ "lines": [{ "id": "L1", "max_outer_diameter_mm": 1200 }] });
    let request = with_plant(request(json!({})), plant);
    assert_reason(uncut(&request), "TOO_BIG_FOR_RECOILER", &["10,000 kg", "7,287.1 kg"]);
    let mut request = with_plant(request, json!({ "max_sections": 2 }));
    assert_reason(uncut(&request), "NOT_PLANNED", &[]);
    request["problem"]["orders"][0]["min_strip_weight_kg"] = json!(600);
    assert_reason(uncut(&request), "TOO_BIG_FOR_RECOILER", &["10,000 kg", "7,287.1 kg"]);
}

#[test]
fn a_part_run_reaches_a_strip_weight_that_no_whole_coil_or_half_gives() {
    let mut request = request(json!({ "min_strip_weight_kg": 700, "max_strip_weight_kg": 750 }));
    request["problem"]["coils"][0]["splittable"] = json!(true);
    for (min_rest_kg, reason) in [(3000, "NOT_PLANNED"), (3001, "STRIP_WEIGHT_OUT_OF_REACH")] {
        let plant = json!({ "part_runs": { "min_rest_kg": min_rest_kg } });
        assert_reason(uncut(&with_plant(request.clone(), plant)), reason, &[]);
    }
}

#[test]
fn trim_limit_unless_the_rest_can_be_a_remnant() {
    let request = with_plant(request(json!({})), json!({ "max_trim_mm": 40 }));
    assert_reason(uncut(&request), "TRIM_LIMIT", &["100 mm of trim on coil \"K\"", "is 40 mm"]);
    for plant in [json!({ "max_trim_mm": 100 }), json!({ "remnant": { "min_width_mm": 300 } })] {
        assert_reason(uncut(&with_plant(request.clone(), plant)), "NOT_PLANNED", &[]);
    }
}

#[test]
fn due_after_the_horizon() {
    let mut request = request(json!({ "due_date": "2027-03-01" }));
    request["problem"]["horizon"] = json!("2027-02-28");
    assert_reason(uncut(&request), "DUE_AFTER_HORIZON", &["2027-03-01", "2027-02-28", "2,500 kg"]);
    assert_eq!(uncut(&request).json()["status"], "STATUS_PLANNED");
}

#[test]
fn lower_priority() {
    let mut request = request(json!({}));
    add(
        &mut request,
        "orders",
        json!({ "id": "rush", "width_mm": 900, "weight_kg": 9000, "priority": 1 }),
    );
    let cut = |order| json!({ "coil_id": "K", "count": 1, "strips": [strips(order, 1)] });
    let run = check(&request, &json!([cut("rush"), cut("A")]), "json");
    assert_reason(run, "LOWER_PRIORITY", &["cuts 20,000 kg", "10,000 kg of that"]);
}
