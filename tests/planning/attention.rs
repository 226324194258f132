//! What a result says to look at, and what more searching could bring.

use serde_json::{Value, json};

use crate::support::*;

/// A millimetre of a coil weighs 10 kg.
fn request(orders: Value) -> Value {
    let coil = json!({ "id": "K", "width_mm": 1000, "weight_kg": 10000, "quantity": 9, "thickness_mm": 2, "cost_per_kg": 2 });
    json!({ "problem": { "plant": { "edge_trim_mm": 10 }, "coils": [coil], "orders": orders } })
}

fn messages(request: &Value, cuts: Value) -> Vec<String> {
    let result = check(request, &cuts, "json").succeeds().json();
    list(&result["attention"]).iter().map(|it| it["message"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn shortage_is_a_list_to_buy_and_opens_the_json() {
    let order = |id, grades, mm, kg| json!({ "id": id, "width_mm": 100, "grades": grades, "thickness_mm": mm, "weight_kg": kg });
    let request = request(json!([
        order("A", ["DC01", "DC03"], 2, 1000),
        order("B", ["DC01", "DC03"], 3, 500),
        order("C", ["DC03", "DC01"], 2, 2000),
        with(
            order("optional", ["DC01", "DC03"], 2, 700),
            json!({ "shortage_cost_per_kg": 1, "tags": { "attention": "[" } })
        ),
        json!({ "id": "in stock", "width_mm": 100, "weight_kg": 900, "shortage_cost_per_kg": 1 }),
    ]));
    let run = check(&request, &json!([]), "json").succeeds();
    assert!(run.stdout.starts_with("{\n  \"attention\": ["), "{}", run.stdout);
    let attention = &run.json()["attention"];
    assert_eq!(column(attention, "weight_kg"), "3000.0 500.0 700.0");
    assert_eq!(column(attention, "thickness_mm"), "2.0 3.0 2.0");
    assert_eq!(attention[0]["grades"], json!(["DC01", "DC03"]));
    assert_eq!(
        attention[0]["message"],
        "Short of 3,000 kg of DC01 or DC03 in 2 mm, for orders A, C."
    );
    assert_eq!(attention[2]["kind"], "ATTENTION_KIND_OPTIONAL_SHORTAGE");
    assert_eq!(attention[2]["order_ids"], json!(["optional"]));
}

#[test]
fn a_shortage_says_if_its_steel_need_not_be_bought() {
    let request = request(json!([{ "id": "A", "width_mm": 100, "weight_kg": 900 }]));
    assert_eq!(
        messages(&request, json!([])),
        ["Short of 900 kg of any grade, for order A. Stock is left that could make some of it."]
    );
}

#[test]
fn wide_scrap_one_strip_and_twice_the_weight_are_named_from_their_limits_on() {
    let order =
        |width_mm: f64, kg| request(json!([{ "id": "A", "width_mm": width_mm, "weight_kg": kg }]));
    let cut = |count| json!([direct_cut("K", &[("A", count)])]);
    assert_eq!(messages(&order(470.5, 4706), cut(2)), [""; 0]);
    assert_eq!(
        messages(&order(470.0, 4700), cut(2)),
        [
            "Cut A1 scraps 60 mm of the 1000 mm of coil K: 600 kg.",
            "Order A is made to 2.0 times its 4,700 kg: 4,700 kg too much.",
        ]
    );
    assert_eq!(
        messages(&order(60.0, 600), cut(1))[1],
        "Cut A1 opens 10,000 kg of coil K for one strip: 600 kg of order A."
    );
    assert_eq!(messages(&order(980.0, 0), cut(1)), [""; 0], "a stock item is never made too much");
}

#[test]
fn only_the_largest_of_a_kind_are_named_and_the_others_are_summed() {
    let request = request(json!([{ "id": "A", "width_mm": 100 }]));
    let cuts: Value = (2..=8).map(|count| direct_cut("K", &[("A", count)])).collect();
    let messages = messages(&request, cuts);
    assert_eq!(messages.len(), 4);
    assert_has(&messages[0], &["A1 scraps 800 mm"]);
    assert_eq!(messages[3], "4 more cuts leave wide scrap, 14,000 kg in all: A4, A5, A6, A7.");
}

#[test]
fn the_outlook_is_the_gap_in_money_and_as_a_share_of_the_steel() {
    let mut request = request(json!([{ "id": "A", "width_mm": 330, "weight_kg": 9900 }]));
    let proven = solve(&request).succeeds().json();
    assert_near(&proven["outlook"]["max_saving"], 0.0);
    assert_eq!(proven["outlook"]["still_improving"], false);

    // Three coils with one strip each cost 40,200, where one coil with three costs 200.
    request["start_cuts"] = json!([with(direct_cut("K", &[("A", 1)]), json!({ "count": 3 }))]);
    request["options"] = json!({ "change_threshold": 1e6 });
    let outlook = solve(&request).succeeds().json()["outlook"].take();
    assert!((number(&outlook["max_saving"]) - 40_000.0).abs() < 0.01, "{outlook}");
    assert_near(&outlook["max_saving_share"], 40_000.0 / 60_000.0);
}
