//! The tables, the cut list, and where they are written.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::*;

fn with_order_c_named(id: &str) -> (Value, Value) {
    let rename = |value: Value| {
        serde_json::from_str(&value.to_string().replace("\"C\"", &json!(id).to_string())).unwrap()
    };
    (rename(workshop()), rename(workshop_cuts()))
}

#[test]
fn the_tables_show_cuts_orders_steel_and_cost() {
    let tables = check(&workshop(), &workshop_cuts(), "table").succeeds().stdout;
    let tables = tables.lines().map(|line| line.split_whitespace().join(" ")).join("\n");
    assert_has(
        &tables,
        &[
            "1 A1 1 5 2 × W1000 1.6% 1: 346 mm, rolled to 1.5 mm 2 × 120 A, 1 × 100 B",
            "1000 × 2 mm direct strips 2 × 200 C",
            "in 2 sections 244 mm, remnant",
            "2 A2 2 5 1 × half of W1000 10.0% 1: 150 mm",
            "A 120 × 1.5 mm 4,000 4,800 800",
            "B 100 × 1.5 mm 2,500 2,500–4,000 2,500",
            "D: Not worth its price.",
            "Remnants 4,880 19.5%",
            "Total 10,269.00",
            "Every firm order is met. 1 optional order is short by 300 kg.",
        ],
    );
}

#[test]
fn solve_prints_tables_with_the_gap_unless_told_otherwise() {
    let run = Desk::new()
        .put("r.json", workshop().to_string())
        .run(&["solve", "r.json", "--effort-limit=200"])
        .succeeds();
    assert_has(&run.stdout, &["Cuts, in running order", ", lower bound ", ", gap ", "Method auto"]);
    assert_eq!(run.stderr, "", "there is no progress bar without a terminal");
}

#[test]
fn ids_cannot_steer_the_terminal() {
    let (request, cuts) = with_order_c_named("a\u{1b}[2J\nb\u{202e}");
    let tables = check(&request, &cuts, "table").succeeds().stdout;
    assert_has(&tables, &[r"a\u{1b}[2J\nb\u{202e}"]);
    assert!(!tables.contains(['\u{1b}', '\u{202e}']));
}

#[test]
fn the_cut_list_has_a_row_for_each_order_in_each_piece() {
    let first = "1,1,W1000,DC01,1000,2,2,no,2,5 | 351 | 551 | 751 | 995";
    let second = "2,2,W1000,DC01,1000,2,1,yes,1,5 | 155 | 355 | 555 | 755 | 955";
    let expected = [
        "cut,setup,coil_id,grade,coil_width_mm,coil_thickness_mm,runs,half,sections,first_slitter_knives_mm,\
         piece,compartment_width_mm,rolled_to_mm,second_slitter_knives_mm,order_id,width_mm,count,each_kg,total_kg".to_owned(),
        format!("{first},compartment 1,346,1.5,3 | 123 | 243 | 343,A,120,2,600.0,4800.0"),
        format!("{first},compartment 1,346,1.5,3 | 123 | 243 | 343,B,100,1,500.0,2000.0"),
        format!("{first},direct,,,,C,200,2,1000.0,8000.0"),
        format!("{first},remnant,,,,,244,1,1220.0,4880.0"),
        format!("{second},compartment 1,150,1.5,3 | 103,B,100,1,500.0,500.0"),
        format!("{second},direct,,,,C,200,4,1000.0,4000.0"),
    ];
    let list = check(&workshop(), &workshop_cuts(), "csv").succeeds().stdout;
    let released_columns = list.lines().map(|row| row.split(',').take(19).join(","));
    assert_eq!(released_columns.collect_vec(), expected);
}

#[test]
fn ids_in_the_cut_list_are_never_formulas() {
    let cases = [
        ("=1+1", "'=1+1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        (" -2", "' -2"),
        ("a;+b", "a;'+b"),
        ("\t=1", "\\t=1"),
        ("a,\"b\"", "a,\"b\""),
    ];
    for (id, written) in cases {
        let (request, cuts) = with_order_c_named(id);
        let list = check(&request, &cuts, "csv").succeeds().stdout;
        let row = csv::Reader::from_reader(list.as_bytes()).records().nth(2).unwrap().unwrap();
        assert_eq!(&row[14], written);
    }
}

#[test]
fn a_cut_list_with_accents_is_marked_as_utf8_for_excel() {
    let (request, cuts) = with_order_c_named("Müller");
    assert!(check(&request, &cuts, "csv").succeeds().stdout.starts_with("\u{feff}cut,"));
}

#[test]
fn a_million_strips_are_listed_as_one_pitch() {
    let request = json!({ "problem": {
        "coils": [{ "id": "K", "width_mm": 1000, "weight_kg": 1000 }],
        "orders": [{ "id": "A", "width_mm": 0.001 }],
    }});
    let cuts = json!([{ "coil_id": "K", "count": 1, "strips": [strips("A", 1_000_000)] }]);
    assert_has(&check(&request, &cuts, "csv").succeeds().stdout, &["0 | every 0.001 to 1000"]);
    assert!(check(&request, &cuts, "html").succeeds().stdout.len() < 50_000);
}

#[test]
fn two_spreadsheets_become_a_page_in_one_command() {
    let desk = Desk::new();
    let [orders, coils, plant] = ["orders.csv", "coils.csv", "plant.toml"].map(example);
    let run = desk.run(&[
        "solve",
        "--orders",
        &orders,
        "--coils",
        &coils,
        "--plant",
        &plant,
        EFFORT,
        "-o",
        "plan.html",
    ]);
    assert_eq!(run.succeeds().stdout, "");
    assert_has(&desk.read("plan.html"), &["<!DOCTYPE html>", "SO-5201", "id=\"cut-1\""]);
}

#[test]
fn the_output_never_replaces_an_input_and_needs_a_folder() {
    let desk = Desk::new();
    desk.put("r.json", workshop().to_string());
    desk.run(&["solve", "r.json", "-o", "./r.json"])
        .fails_with(&["would overwrite the input r.json"]);
    desk.run(&["solve", "r.json", "-o", "absent/plan.html"])
        .fails_with(&["there is no folder absent"]);
    assert_eq!(desk.read("r.json"), workshop().to_string());
}

#[test]
fn a_plan_that_cannot_be_saved_is_printed() {
    let desk = Desk::new();
    let too_long = format!("{}.json", "x".repeat(300));
    let run = desk
        .put("r.json", workshop().to_string())
        .run(&["solve", "r.json", EFFORT, "-o", &too_long]);
    assert_eq!(run.fails_with(&["went to standard output"]).json()["status"], "STATUS_PLANNED");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let desk = Desk::new();
    desk.put("r.json", workshop().to_string());
    for command in ["solve", "request"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run =
            Run::from(desk.command(&[command, "r.json", EFFORT]).stdout(writer).output().unwrap());
        assert_eq!(run.succeeds().stderr, "");
    }
}
