//! Five days on a generated book, each planned from what the day before left.

use std::collections::HashSet;

use serde_json::{Value, json};

use crate::support::*;

const THRESHOLD: &str = "--change-threshold=150";

/// Everything that has left the stock, weighed from the cuts without the program's figures.
#[derive(Default)]
struct Ledger {
    strips_kg: f64,
    scrap_kg: f64,
    damaged_kg: f64,
}

/// Ids that are in use, and those that once were.
#[derive(Default)]
struct Register {
    current: HashSet<String>,
    retired: HashSet<String>,
}

impl Register {
    #[track_caller]
    fn update(&mut self, entries: &Value) {
        let entries = entries.as_array().map_or(&[][..], Vec::as_slice);
        let ids: HashSet<_> =
            entries.iter().map(|it| it["id"].as_str().unwrap().to_owned()).collect();
        assert_eq!(ids.len(), entries.len(), "an id is there twice");
        assert!(ids.is_disjoint(&self.retired), "{:?} came back", ids.intersection(&self.retired));
        self.retired.extend(self.current.difference(&ids).cloned());
        self.current = ids;
    }
}

fn by_id<'a>(entries: &'a Value, id: &Value) -> Option<&'a Value> {
    entries.as_array()?.iter().find(|entry| entry["id"] == *id)
}

fn remove(entries: &mut Value, id: &Value) -> Value {
    let place = list(entries).iter().position(|entry| entry["id"] == *id).unwrap();
    entries.as_array_mut().unwrap().remove(place)
}

fn stock_kg(coil: &Value) -> f64 {
    number(&coil["weight_kg"]) * coil["quantity"].as_f64().unwrap_or(1.0)
}

fn all_stock_kg(request: &Value) -> f64 {
    list(&request["problem"]["coils"]).iter().map(stock_kg).sum()
}

fn strips_of(cut: &Value) -> impl Iterator<Item = &Value> {
    let pieces = cut["compartments"].as_array().into_iter().flatten().chain([cut]);
    pieces.flat_map(|piece| piece["strips"].as_array().into_iter().flatten())
}

impl Ledger {
    /// Books the done cuts, and holds the next day's orders to what they made.
    fn book(&mut self, problem: &Value, done: &[Value], next: &Value) {
        let mut made = Vec::new();
        for cut in done {
            let coil = by_id(&problem["coils"], &cut["coil_id"]).unwrap();
            let whole_kg = number(&coil["weight_kg"]) * if cut["half"] == true { 0.5 } else { 1.0 };
            let run_kg = Some(number(&cut["part_kg"])).filter(|&kg| kg > 0.0).unwrap_or(whole_kg);
            let kg_per_mm = number(&cut["count"]) * run_kg / number(&coil["width_mm"]);
            self.scrap_kg +=
                kg_per_mm * (number(&coil["width_mm"]) - number(&cut["remnant_width_mm"]));
            for strips in strips_of(cut) {
                let order = by_id(&problem["orders"], &strips["order_id"]).unwrap();
                let kg = kg_per_mm * number(&strips["count"]) * number(&order["width_mm"]);
                (self.strips_kg, self.scrap_kg) = (self.strips_kg + kg, self.scrap_kg - kg);
                made.push((&order["id"], kg));
            }
        }
        for order in list(&problem["orders"]) {
            let made_kg: f64 =
                made.iter().filter(|(id, _)| **id == order["id"]).map(|it| it.1).sum();
            let least_kg = order["min_weight_kg"].as_f64().unwrap_or(number(&order["weight_kg"]));
            match by_id(&next["problem"]["orders"], &order["id"]) {
                Some(net) => {
                    let left_kg = (number(&order["weight_kg"]) - made_kg).max(0.0);
                    assert!((number(&net["weight_kg"]) - left_kg).abs() < 0.01, "{order} {net}");
                }
                None => assert!(made_kg > 0.0 && made_kg > least_kg - 0.01, "{order} is lost"),
            }
        }
    }
}

fn monday() -> Value {
    let mut request = generated("works", 24, 2);
    request["problem"]["plant"]["part_runs"] = json!({ "min_run_kg": 2000, "min_rest_kg": 2000 });
    for (order, place) in request["problem"]["orders"].as_array_mut().unwrap().iter_mut().zip(0..) {
        order["due_date"] = json!(format!("2027-01-{}", 13 + place % 3));
    }
    for coil in request["problem"]["coils"].as_array_mut().unwrap() {
        coil["tags"] = json!({ "mother": coil["id"] });
    }
    request
}

/// Tuesday damages a coil, Wednesday brings a rush order, and Thursday cancels a locked cut's order.
fn upset(day: u32, request: &mut Value, ledger: &mut Ledger) {
    let next_cut = request["start_cuts"][0].clone();
    let order = strips_of(&next_cut).next().map(|strips| strips["order_id"].clone());
    let problem = &mut request["problem"];
    match day {
        2 => ledger.damaged_kg += stock_kg(&remove(&mut problem["coils"], &next_cut["coil_id"])),
        3 => {
            let rush = json!({ "id": "rush", "width_mm": 133, "weight_kg": 2500, "due_date": "2027-01-12" });
            problem["orders"].as_array_mut().unwrap().push(rush);
        }
        4 => {
            remove(&mut problem["orders"], &order.unwrap());
            request["locked_cuts"] = json!([next_cut]);
        }
        _ => {}
    }
}

#[test]
fn steel_is_conserved_every_plan_is_valid_and_no_id_is_reused() {
    let (desk, mut request) = (Desk::new(), monday());
    let monday_kg = all_stock_kg(&request);
    let (mut ledger, mut cut_ids, mut coil_ids) = <(Ledger, Register, Register)>::default();
    for day in 1..=5 {
        upset(day, &mut request, &mut ledger);
        desk.put("request.json", request.to_string());
        desk.run(&["solve", "request.json", "--effort-limit=60", THRESHOLD, "-o", "plan.json"])
            .succeeds();
        desk.run(&["check", "request.json", "plan.json"]).succeeds();
        let result = desk.json("plan.json");
        let cuts = list(&result["plan"]["cuts"]);
        assert_eq!(result["status"], "STATUS_PLANNED", "day {day}");
        assert_eq!(
            list(&result["warnings"]).is_empty(),
            day % 2 == 1,
            "day {day}: {}",
            result["warnings"]
        );
        assert_eq!(day == 3, strips_of(&cuts[0]).any(|strips| strips["order_id"] == "rush"));
        for change in list(&result["changes"]) {
            let was_there = cut_ids.current.contains(change["cut_id"].as_str().unwrap());
            assert_eq!(was_there, change["kind"] != "CHANGE_KIND_NEW", "day {day}: {change}");
        }
        cut_ids.update(&result["plan"]["cuts"]);

        let done = if day == 5 { cuts.len() } else { cuts.len().div_ceil(4) };
        request =
            desk.run(&["advance", "plan.json", "--done", &format!("1-{done}")]).succeeds().json();
        ledger.book(&result["problem"], &cuts[..done], &request);
        let gone_kg = ledger.strips_kg + ledger.scrap_kg + ledger.damaged_kg;
        assert!((all_stock_kg(&request) + gone_kg - monday_kg).abs() < 0.01, "day {day}");
        cut_ids.update(&request["start_cuts"]);
        coil_ids.update(&request["problem"]["coils"]);
    }
    let coils = list(&request["problem"]["coils"]);
    let mother = |coil: &Value| coil["id"].as_str().unwrap().split('/').next().map(str::to_owned);
    assert!(coils.iter().all(|coil| coil["tags"]["mother"] == json!(mother(coil))));
    assert!(coils.iter().any(|coil| coil["tags"]["mother"] != coil["id"]), "some steel came back");
}
