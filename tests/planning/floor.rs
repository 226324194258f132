//! Lines, part runs, tags, priorities and dates: their figures, their faults and their reports.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::*;

fn faults_of(change: impl FnOnce(&mut Value)) -> Run {
    let mut request = centre();
    change(&mut request["problem"]);
    check(&request, &centre_cuts(), "json")
}

#[test]
fn a_plan_on_two_lines_is_priced_term_by_term() {
    let plan = &check(&centre(), &centre_cuts(), "json").succeeds().json()["plan"];
    let terms = [
        // A millimetre weighs 4 kg in the part run, 5 kg in the half and 10 kg in the whole coil.
        ("scrap", 10.0 * 4.0 + 20.0 * 5.0 + 20.0 * 10.0),
        ("remnants", 190.0 * 4.0 * 0.5 + 11.0),
        ("runs", 3.0 + 2.0 * 5.0),
        ("part_runs", 2.0 * 25.0),
        ("setups", 40.0 + 70.0),
        ("coil_use", 0.4 * 100.0),
    ];
    for (term, amount) in terms {
        assert_near(&plan["cost"][term], amount);
    }
    assert_near(&plan["cost"]["total"], terms.iter().map(|(_, amount)| amount).sum());
    assert_eq!(plan["totals"]["coils_opened"], 3);
    assert_near(&plan["totals"]["used_kg"], 19_000.0);
    assert_near(&plan["totals"]["rewound_kg"], 11_000.0);
    assert_near(&plan["totals"]["back_to_stock_kg"], 11_760.0);
    assert_eq!(plan["cuts"][0]["part_kg"], 4000.0);
    assert_eq!(plan["cuts"][0]["line_id"], "Light");
}

#[test]
fn a_result_has_lengths_counts_diameters_and_tags() {
    let plan = &check(&centre(), &centre_cuts(), "json").succeeds().json()["plan"];
    let run_m = 4000.0 / (7.85 * 1.98);
    let outer_mm = (4.0 / (7.85e-6 * std::f64::consts::FRAC_PI_4) + 508.0 * 508.0).sqrt();
    let (run, order) = (&plan["cut_outcomes"][0], &plan["orders"][0]);
    assert_near(&run["length_m"], run_m);
    assert_near(&run["strip_coils"][0]["weight_kg"], 800.0);
    assert_near(&run["strip_coils"][0]["outer_diameter_mm"], outer_mm);
    assert_near(&order["length_m"], 4.0 * run_m);
    assert_eq!(order["strip_coils"], 4);
    assert_eq!(order["tags"], json!({ "dock": "7" }));
    assert_eq!(plan["stock"][0]["tags"], json!({ "heat": "H-1", "site": "North" }));
    assert_near(&plan["stock"][0]["rewound_kg"], 6000.0);
}

#[test]
fn rolling_lengthens_a_strip_and_an_unknown_thickness_gives_no_length() {
    let plan = &check(&workshop(), &workshop_cuts(), "json").succeeds().json()["plan"];
    assert_near(&plan["orders"][0]["length_m"], 4800.0 / (7.85 * 0.12 * 1.5));
    assert_eq!(plan["orders"][0]["strip_coils"], 8);
    let request = json!({ "problem": {
        "coils": [{ "id": "K", "width_mm": 100, "weight_kg": 100 }],
        "orders": [{ "id": "A", "width_mm": 100 }],
    }});
    let cuts = json!([{ "coil_id": "K", "count": 1, "strips": [strips("A", 1)] }]);
    assert_eq!(check(&request, &cuts, "json").json()["plan"]["orders"][0].get("length_m"), None);
}

#[test]
fn the_tables_and_the_cut_list_say_where_and_how_much_to_run() {
    let tables = check(&centre(), &centre_cuts(), "table").succeeds().stdout;
    assert_has(
        &tables.split_whitespace().join(" "),
        &[
            "1 A1 Light 1 6 1 × part of K1",
            "run 4,000 kg rewind 6,000 kg 257 m owned by Acme heat: H-1 site: North",
            "due 2027-01-04, priority 2, for Acme, dock: 7",
            "Every firm order is met. 500 kg of 1 order due after the horizon can wait.",
            "Coils opened: 3,",
            "Back to stock: 11,000 kg rewound, 760 kg of remnants.",
        ],
    );
    let list = check(&centre(), &centre_cuts(), "csv").succeeds().stdout;
    assert_eq!(
        list.lines().nth(1).unwrap().split(',').skip(18).take(13).join(","),
        "3200.0,Light,4000.0,6000.0,257.4,Acme,heat: H-1 | site: North,257.4,952,2027-01-04,2,Acme,dock: 7"
    );
}

#[test]
fn a_layout_that_is_set_again_keeps_its_number_and_is_called_out() {
    let cut = |count| json!({ "coil_id": "W1000", "count": 1, "strips": [strips("C", count)] });
    let cuts = json!([cut(4), cut(3), cut(4)]);
    let list = check(&workshop(), &cuts, "csv").succeeds().stdout;
    assert_eq!(list.lines().skip(1).map(|row| &row[..3]).join(" "), "1,1 2,2 3,1");
    assert_near(&check(&workshop(), &cuts, "json").json()["plan"]["cost"]["setups"], 80.0);
    let warning = "1 knife change more than the cost counts: cut A3 goes back to setup 1";
    assert_has(&check(&workshop(), &cuts, "table").stdout, &[warning, "2 knife layouts"]);
    assert_has(&check(&workshop(), &cuts, "html").stdout, &[warning, "Setup 1, set again"]);
    let together = check(&workshop(), &json!([cut(4), cut(4), cut(3)]), "table");
    assert!(!together.succeeds().stdout.contains("knife change"));
}

#[test]
fn locked_cuts_keep_their_line_and_part_and_run_line_by_line() {
    let mut request = centre();
    let cuts = centre_cuts();
    request["locked_cuts"] = json!([cuts[1], cuts[0], cuts[2]]);
    request["problem"]["orders"][2]["max_weight_kg"] = json!(0);
    request["problem"]["orders"][2]["weight_kg"] = json!(0);
    let result = solve(&request).succeeds().json();
    let cuts = list(&result["plan"]["cuts"]);
    assert_eq!(cuts.iter().map(|cut| &cut["line_id"]).collect_vec(), ["Light", "Heavy", "Heavy"]);
    assert_eq!(cuts[0]["part_kg"], 4000.0);
}

#[test]
fn a_cut_names_a_line_that_takes_its_coil_and_is_no_half_and_part_at_once() {
    for (field, value, message) in [
        ("line_id", json!(""), "line_id (\"K1\"): is required, because the plant has lines"),
        ("line_id", json!("Third"), "\"Third\" is not a line of this plant"),
        ("line_id", json!("Heavy"), "does not take coil \"K1\", which has \"site\" = \"North\""),
        ("half", json!(true), "cannot stand beside half"),
        ("part_kg", json!(-1), "must be at least 0"),
        ("part_kg", json!(9500), "than the 2000 kg that must be rewound"),
        ("remnant_width_mm", json!(0), "trims off 200 mm, and the limit is 30 mm"),
    ] {
        let mut cuts = centre_cuts();
        cuts[0][field] = value;
        check(&centre(), &cuts, "json").fails_with(&["the plan cannot be cut", message]);
    }
}

#[test]
fn each_new_field_has_its_fault() {
    let band = json!({ "up_to_mm": 2 });
    let cases = [
        ("", "horizon", json!("2027-02-30"), "horizon: must be a date"),
        ("/orders/0", "due_date", json!("4.1.2027"), "must be a date as YYYY-MM-DD"),
        ("/orders/0", "min_thickness_mm", json!(2.1), "is 2.1, above thickness_mm"),
        ("/orders/0", "max_thickness_mm", json!(1.9), "is 2, above max_thickness_mm"),
        ("/orders/0", "max_outer_diameter_mm", json!(500), "not above the inner diameter of 508"),
        ("/orders/0", "under_tolerance_share", json!(10), "must be at most 1"),
        ("/orders/0", "accepts", json!([{ "tag": "site" }]), "accepts[0].values"),
        ("/orders/0", "tags", json!({ "": "x" }), "has a tag without a name"),
        ("/coils/0", "tags", json!({ "a": "x".repeat(201) }), "above 200 bytes"),
        ("/plant", "max_trim_share", json!(3), "must be at most 1"),
        ("/plant", "max_widths", json!(0), "must be at least 1"),
        ("/plant", "density_kg_per_m3", json!(7.85), "must be at least 100"),
        ("/plant", "lines", json!(vec![json!({}); 101]), "has 101 entries"),
        ("/plant/part_runs", "min_rest_kg", json!(-1), "part_runs.min_rest_kg"),
        ("/plant/lines/1", "id", json!("Light"), "is a duplicate of problem.plant.lines[0].id"),
        ("/plant/lines/1", "min_coil_width_mm", json!(1600), "above max_coil_width_mm"),
        ("/plant/lines/1", "by_thickness", json!([band, band]), "duplicate of by_thickness[0]"),
    ];
    for (pointer, field, value, message) in cases {
        faults_of(|problem| problem.pointer_mut(pointer).unwrap()[field] = value)
            .fails_with(&["the request is invalid", message]);
    }
}

#[test]
fn a_line_that_takes_no_coil_is_a_warning() {
    let mut request = centre();
    request["problem"]["plant"]["lines"][1]["max_coil_weight_kg"] = json!(5000);
    request["problem"]["orders"] = json!([]);
    let result = solve(&request).succeeds().json();
    assert_eq!(result["warnings"][0]["id"], "Heavy");
    assert_has(result["warnings"][0]["message"].as_str().unwrap(), &["takes no coil", "5,000 kg"]);
}

#[test]
fn tags_are_written_by_name_on_every_run() {
    let mut request = centre();
    let tags: Value = ('a'..='k').map(|name| (name.to_string(), "\"tags\":{")).collect();
    request["problem"]["coils"][0]["tags"] = tags.clone();
    let run = Desk::new().put("r.json", request.to_string()).run(&["request", "r.json"]);
    assert_has(&run.stdout, &[&tags.to_string()]);
    assert_eq!(run.json()["problem"]["coils"][0]["tags"], tags);
}
