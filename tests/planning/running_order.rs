//! The running order of each line, and the knives that move.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::*;

/// Three coils, each of which has one good cut.
fn three_cuts(fields: [Value; 3]) -> Value {
    let coil = |id| json!({ "id": id, "width_mm": 1000, "weight_kg": 1000, "grade": id });
    let order = |((id, width_mm), fields): ((&str, u32), Value)| {
        with(json!({ "id": id, "grades": [id], "width_mm": width_mm, "weight_kg": 1000 }), fields)
    };
    let orders: Value =
        [("K", 100), ("L", 200), ("M", 500)].into_iter().zip(fields).map(order).collect();
    json!({ "problem": { "coils": [coil("K"), coil("L"), coil("M")], "orders": orders } })
}

fn coils_in_order(request: &Value) -> String {
    column(&solve(request).succeeds().json()["plan"]["cuts"], "coil_id")
}

#[test]
fn what_is_due_first_runs_first_and_then_what_has_priority() {
    let due = |day: u32| json!({ "due_date": format!("2027-01-0{day}") });
    let rush = |fields| with(fields, json!({ "priority": 1 }));
    assert_eq!(coils_in_order(&three_cuts([due(6), due(4), rush(due(5))])), "L M K");
    assert_eq!(coils_in_order(&three_cuts([due(5), due(4), rush(due(4))])), "M L K");
    assert_eq!(coils_in_order(&three_cuts([due(5), json!({}), due(4)])), "M L K");
}

#[test]
fn a_rush_order_runs_before_locked_cuts() {
    let mut request = three_cuts([json!({}), json!({}), json!({ "priority": 1 })]);
    request["locked_cuts"] = json!([direct_cut("L", &[("L", 5)]), direct_cut("K", &[("K", 10)])]);
    assert_eq!(coils_in_order(&request), "M L K");
}

#[test]
fn positions_knife_moves_and_completions_count_line_by_line() {
    let plan = check(&centre(), &centre_cuts(), "json").succeeds().json()["plan"].take();
    assert_eq!(column(&plan["cut_outcomes"], "position"), "1 1 2");
    assert_eq!(column(&plan["cut_outcomes"], "knife_moves"), "6 5 0");
    assert_eq!(plan["totals"]["knife_moves"], 11);
    assert_eq!(
        plan["orders"][1]["complete_after"],
        json!([{ "line_id": "Heavy", "position": 2, "cut_id": "A3" }])
    );
    assert_eq!(plan["orders"][2]["complete_after"], json!([]));
}

#[test]
fn a_given_placement_holds_unless_it_is_not_the_cuts() {
    let order = |id, width_mm| json!({ "id": id, "width_mm": width_mm });
    let request = json!({ "problem": {
        "coils": [{ "id": "K", "width_mm": 1000, "weight_kg": 1000, "quantity": 2 }],
        "orders": [order("A", 100), order("B", 350)],
    }});
    let moves = |placement: [(u32, u32); 2]| {
        let placement = placement.map(|(mm, count)| json!({ "width_mm": mm, "count": count }));
        let second =
            with(direct_cut("K", &[("A", 3), ("B", 1)]), json!({ "placement": placement }));
        let result = check(&request, &json!([direct_cut("K", &[("A", 3)]), second]), "json");
        column(&result.succeeds().json()["plan"]["cut_outcomes"], "knife_moves")
    };
    assert_eq!(moves([(100, 3), (350, 1)]), "4 1");
    assert_eq!(moves([(100, 2), (350, 1)]), "4 4", "the widest lies first");
}

/// The line, and the widths of the strips in each compartment and outside them.
fn layout(cut: &Value) -> (String, Vec<Vec<String>>, Vec<String>) {
    let widths = |piece: &Value| {
        let each = |it: &Value| vec![it["width_mm"].to_string(); number(&it["count"]) as usize];
        list(&piece["strips"]).iter().flat_map(each).sorted().collect_vec()
    };
    let compartments = list(&cut["compartments"]).iter().map(widths).sorted().collect();
    (cut["line_id"].to_string(), compartments, widths(cut))
}

/// The same cuts by grade, from thick to thin and from wide to narrow, with equal layouts together
/// and no placement, so widest first. That is how the first release listed a plan.
fn by_coil(request: &Value, cuts: &Value) -> Value {
    let coils = list(&request["problem"]["coils"]);
    let mut cuts = list(cuts).to_vec();
    cuts.sort_by_cached_key(|cut| {
        let place = coils.iter().position(|coil| coil["id"] == cut["coil_id"]).unwrap();
        let falling = |field: &str| -(1e6 * number(&coils[place][field])) as i64;
        (
            cut["line_id"].to_string(),
            coils[place]["grade"].to_string(),
            falling("thickness_mm"),
            falling("width_mm"),
            place,
        )
    });
    let layouts: Vec<_> = cuts.iter().map(layout).collect();
    cuts.sort_by_cached_key(|cut| layouts.iter().position(|known| *known == layout(cut)));
    cuts.into_iter().map(|cut| with(cut, json!({ "placement": [] }))).collect()
}

/// With `--nocapture`, this prints the figures of `docs/benchmarks.md`.
#[test]
fn fewer_knives_move_than_in_a_list_by_coil() {
    for kind in ["works", "centre", "paper"] {
        let (mut cuts, mut before, mut now) = (0, 0.0, 0.0);
        for seed in 1..=3 {
            let request = generated(kind, 60, seed);
            let plan = solve(&request).succeeds().json()["plan"].take();
            let listed =
                check(&request, &by_coil(&request, &plan["cuts"]), "json").succeeds().json();
            cuts += list(&plan["cuts"]).len();
            before += number(&listed["plan"]["totals"]["knife_moves"]);
            now += number(&plan["totals"]["knife_moves"]);
        }
        println!("{kind}: {cuts} cuts, {before} knife moves by coil, {now} in running order");
        assert!(now < 0.9 * before, "{kind}: {now} against {before}");
    }
}
