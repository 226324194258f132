//! The example files are read without a doubt, and planned in full.

use serde_json::json;

use crate::spreadsheets::each;
use crate::support::*;

fn run(command: &str, files: [(&str, &str); 3], flags: &[&str]) -> Run {
    let files = files.map(|(flag, name)| format!("--{flag}={}", example(name)));
    Desk::new()
        .run(&[&[command], &files.each_ref().map(String::as_str)[..], flags].concat())
        .succeeds()
}

const WEEK: [(&str, &str); 3] =
    [("orders", "orders.csv"), ("coils", "coils.csv"), ("plant", "plant.toml")];
const EXPORT: [(&str, &str); 3] = [
    ("orders", "export/orders.csv"),
    ("coils", "export/stock.csv"),
    ("mapping", "export/mapping.toml"),
];

#[test]
fn the_workbook_says_what_the_csv_files_do_and_neither_needs_a_note() {
    let from_csv = run("request", WEEK, &[]);
    let from_workbook =
        run("request", [("orders", "week.xlsx"), ("coils", "week.xlsx"), WEEK[2]], &[]);
    assert_eq!(from_workbook.json(), from_csv.json());
    assert_eq!(from_workbook.stderr + &from_csv.stderr, "");
}

#[test]
fn every_order_of_the_week_is_met() {
    let result = run("solve", WEEK, &["--format=json", "--effort-limit=200"]).json();
    assert_eq!(result["status"], "STATUS_PLANNED");
}

#[test]
fn the_export_needs_only_its_mapping() {
    let read = run("request", EXPORT, &[]);
    let problem = &read.json()["problem"];
    assert_eq!(
        problem["orders"][1],
        json!({
            "id": "F1042", "width_mm": 96.5, "weight_kg": 3100.0, "thickness_mm": 1.2, "grades": ["NORDSTAHL SPCC-SD"],
            "min_strip_weight_kg": 300.0, "max_strip_weight_kg": 900.0,
            "accepts": [{ "tag": "site", "values": ["EAST", "PORT"] }],
        })
    );
    assert_eq!(
        problem["orders"][3],
        json!({
            "id": "F1044", "width_mm": 74.0, "thickness_mm": 1.2, "grades": ["NORDSTAHL SPCC-SD"],
            "accepts": [{ "tag": "site", "values": ["EAST"] }],
        })
    );
    assert_eq!(
        problem["coils"][0],
        json!({
            "id": "00731", "width_mm": 1219.0, "weight_kg": 9840.0, "thickness_mm": 1.2,
            "grade": "NORDSTAHL SPCC-SD", "splittable": true, "tags": { "site": "EAST" },
        })
    );
    assert_eq!(
        each(&read, "coils.id"),
        json!(["00731", "00732", "00735", "00736", "00802", "00917", "00918"])
    );
}

#[test]
fn a_reading_note_reaches_the_saved_result_and_the_page() {
    let result = run("solve", EXPORT, &["--format=json", EFFORT]);
    assert_eq!(result.json()["status"], "STATUS_PLANNED");
    assert_has(
        result.json()["warnings"][0]["message"].as_str().unwrap(),
        &["left out row 7", "ON HOLD"],
    );
    assert_eq!(result.stderr.matches("ON HOLD").count(), 1);
    let page =
        Desk::new().put("plan.json", &result.stdout).run(&["report", "plan.json", "--format=html"]);
    assert_has(&page.succeeds().stdout, &["left out row 7"]);
}
