//! What to look at, the work lists and the units, as the tables and the cut list show them.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::*;

fn squeezed(text: &str) -> String {
    text.lines().map(|line| line.split_whitespace().join(" ")).join("\n")
}

fn tables(request: &Value, cuts: &Value) -> String {
    squeezed(&check(request, cuts, "table").succeeds().stdout)
}

/// The rows of one of the tables, without its headings.
fn rows<'a>(tables: &'a str, title: &str) -> Vec<&'a str> {
    let section = tables.split("\n\n").find(|section| section.starts_with(title));
    section.unwrap_or_else(|| panic!("no {title:?} in:\n{tables}")).lines().skip(3).collect()
}

/// Cuts whose compartments go to two thicknesses, in two layouts, neither in the cuts' order.
fn rolling() -> (Value, Value) {
    let mut request = workshop();
    let orders = request["problem"]["orders"].as_array_mut().unwrap();
    orders.push(json!({ "id": "E", "width_mm": 120, "weight_kg": 4000, "thickness_mm": 1.2 }));
    let piece =
        |width: u32, order, count| json!({ "width_mm": width, "strips": [strips(order, count)] });
    let cut = |pieces: Value| json!({ "coil_id": "W1000", "count": 1, "compartments": pieces });
    let cuts = json!([
        cut(json!([piece(246, "E", 2), piece(246, "E", 2)])),
        cut(json!([piece(366, "A", 3)])),
        with(cut(json!([piece(246, "A", 2)])), json!({ "count": 2, "sections": 2 })),
    ]);
    (request, cuts)
}

#[test]
fn the_mill_goes_by_thickness_and_the_second_slitter_by_layout() {
    let (mut request, mut cuts) = rolling();
    let coils = request["problem"]["coils"].as_array_mut().unwrap();
    coils.push(with(coils[0].clone(), json!({ "id": "Thin", "thickness_mm": 1.98 })));
    cuts[1]["coil_id"] = json!("Thin");
    let tables = tables(&request, &cuts);
    assert_eq!(
        rows(&tables, "Mill"),
        [
            "1.5 366 1.98 A2 1 Thin DC01 1 3,660",
            "246 2 A3 1 W1000 DC01 4 1,230",
            "1.2 246 2 A1 1, 2 W1000 DC01 2 2,460",
        ]
    );
    assert_eq!(
        rows(&tables, "Second slitter"),
        [
            "1 246 3 | 123 | 243 A1 1, 2 1.2 2 2 × 120 E",
            "A3 1 1.5 4 2 × 120 A",
            "2 366 3 | 123 | 243 | 363 A2 1 1.5 1 3 × 120 A",
        ]
    );
}

#[test]
fn the_fetch_list_has_each_coil_with_its_tags_and_no_mill_has_no_list() {
    let tables = tables(&centre(), &centre_cuts());
    assert_eq!(
        rows(&tables, "Coils to fetch"),
        [
            "K1 1 1000 1.98 10,000 Light A1 6,000 owned by Acme, heat: H-1, site: North",
            "K2 2 1000 2.02 10,000 Heavy A2 A3 5,000",
        ]
    );
    assert!(!tables.contains("Mill") && !tables.contains("Second slitter"));
}

#[test]
fn the_tables_open_with_what_to_look_at_and_the_cut_list_marks_it() {
    let tables = tables(&workshop(), &workshop_cuts());
    assert!(tables.starts_with("What to look at\n- Cut A2 scraps 100 mm"), "{tables}");
    let run = check(&workshop(), &workshop_cuts(), "csv").succeeds();
    assert_has(&run.stderr, &["look at: Cut A2 scraps 100 mm"]);
    let last_columns = run.stdout.lines().map(|row| row.split(',').skip(31).join(","));
    assert_eq!(
        last_columns.collect_vec(),
        [
            "cut_id,position,knife_moves,change,completes_order,look_at",
            "A1,1,5,,yes,",
            "A1,1,5,,no,",
            "A1,1,5,,no,",
            "A1,1,5,,no,",
            "A2,2,5,,yes,wide scrap",
            "A2,2,5,,yes,wide scrap",
        ]
    );
}

#[test]
fn stock_items_do_not_count_as_orders_met() {
    let mut request = workshop();
    request["problem"]["orders"][2]["weight_kg"] = json!(0);
    assert_has(&tables(&request, &workshop_cuts()), &["Yield 96.7%. Orders met: 2 of 3."]);
}

#[test]
fn knives_stand_where_the_plan_places_the_pieces() {
    let mut cuts = workshop_cuts();
    let piece = |width: u32| json!({ "width_mm": width, "count": 1 });
    cuts[0]["placement"] = json!([piece(200), piece(346), piece(200)]);
    let list = check(&workshop(), &cuts, "csv").succeeds().stdout;
    assert_has(&list, &["5 | 205 | 551 | 751 | 995,direct,,,,C,200,2,1000.0,8000.0"]);
}

/// A saved result of [`workshop`], changed as if a search had given it.
fn show_searched(format: &str, change: impl FnOnce(&mut Value)) -> String {
    let mut result = check(&workshop(), &workshop_cuts(), "json").succeeds().json();
    change(&mut result);
    let desk = Desk::new();
    desk.put("plan.json", result.to_string());
    squeezed(&desk.run(&["report", "plan.json", "--format", format]).succeeds().stdout)
}

#[test]
fn a_report_says_what_more_searching_could_bring() {
    for (format, is_improving) in ["table", "html"].into_iter().cartesian_product([true, false]) {
        let shown = show_searched(format, |result| {
            result["stop_reason"] = json!("STOP_REASON_TIME_LIMIT");
            result["plan"]["lower_bound"] = json!(10_000);
            result["outlook"] = json!({ "max_saving": 269, "max_saving_share": 0.00538, "still_improving": is_improving });
        });
        let trend = if is_improving { "was still improving" } else { "had stopped improving" };
        assert_has(&shown, &["could save at most 269.00, or 0.54% of the steel's price", trend]);
    }
    assert!(!show_searched("table", |_| {}).contains("searching"));
}

#[test]
fn changes_are_listed_and_marked() {
    let with_changes = |result: &mut Value| {
        let gone = json!({ "id": "A3", "coil_id": "Gone", "count": 1, "strips": [strips("Cancelled", 1)] });
        let cuts = &result["plan"]["cuts"];
        let earlier = [cuts[0].clone(), with(cuts[1].clone(), json!({ "count": 2 })), gone];
        result["changes"] = earlier.map(|cut| json!({ "before": cut })).into_iter().collect();
    };
    let (tables, tally) = (show_searched("table", with_changes), "1 kept, 1 changed, 1 dropped");
    assert_eq!(
        rows(&tables, "Changes"),
        ["A2 changed W1000 1 run, not 2 runs", "A3 dropped Gone for Cancelled"]
    );
    assert_has(&tables, &[tally]);
    assert_has(
        &show_searched("html", with_changes),
        &[tally, "1 run, not 2 runs", "for Cancelled"],
    );
    assert_has(&show_searched("csv", with_changes), &[",A1,1,5,kept,", ",A2,2,5,changed,"]);
}

#[test]
fn us_units_reach_every_figure_and_sentence_but_not_the_contract() {
    let request = json!({ "problem": {
        "plant": { "edge_trim_mm": 12.7, "rolled": { "max_width_mm": 508, "edge_trim_mm": 6.35 } },
        "coils": [{ "id": "K", "width_mm": 1219.2, "weight_kg": 9071.8474, "thickness_mm": 1.524, "quantity": 2 }],
        "orders": [
            { "id": "A", "width_mm": 106.3625, "weight_kg": 453.59237, "thickness_mm": 1.27 },
            { "id": "B", "width_mm": 1270, "weight_kg": 907.18474 },
            { "id": "C", "width_mm": 25.4, "weight_kg": 45.359237, "min_thickness_mm": 1.5748, "max_thickness_mm": 2.032 },
            { "id": "D", "width_mm": 25.4, "weight_kg": 45.359237, "shortage_cost_per_kg": 2 },
        ],
    }});
    let cuts = json!({ "cuts": [{ "coil_id": "K", "count": 1, "compartments": [{ "width_mm": 219.075, "strips": [strips("A", 2)] }] }] });
    let desk = Desk::new();
    desk.put("r.json", request.to_string()).put("plan.json", cuts.to_string());
    let show = |format| {
        desk.run(&["check", "r.json", "plan.json", "--units=us", "--format", format]).succeeds()
    };
    let tables = squeezed(&show("table").stdout);
    assert_has(
        &tables,
        &[
            "8.625 in, rolled to 0.05 in 2 × 4.1875 A",
            "48 × 0.06 in",
            "2,041 ft",
            "0.125 | 4.3125 | 8.5",
            "Short of 2,000 lb",
            "One strip needs 50 in, and the widest coil that suits it has 47.5 in",
            "1 × 0.062 to 0.08 in",
            "2 coils are 0.002 in too thin",
            "optional at 0.9072 per lb",
            "with 20,000 lb cut",
        ],
    );
    let page = show("html").stdout;
    let (_, body) = page.split_once("<body").unwrap();
    for text in [tables.as_str(), body] {
        let mut words = text.split(|c: char| !c.is_alphanumeric());
        assert_eq!(words.find(|word| ["mm", "kg", "m"].contains(word)), None, "{text}");
    }
    let list = show("csv");
    assert_has(&list.stdout, &["A,106.3625,2"]);
    assert_has(&list.stderr, &["the cut list are metric"]);
}
