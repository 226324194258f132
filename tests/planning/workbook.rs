//! The plan as a workbook: what it holds, and its cuts edited and read back.

use std::process::Command;

use calamine::{Data, Reader, Xlsx, open_workbook};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::*;

type Rows = Vec<Vec<Data>>;

/// A desk with `r.json`, and the cuts as `plan.json` and `plan.xlsx`.
fn written(request: &Value, cuts: &Value, units: &str) -> Desk {
    let desk = Desk::new();
    desk.put("r.json", request.to_string()).put("cuts.json", json!({ "cuts": cuts }).to_string());
    desk.run(&["check", "r.json", "cuts.json", "-o", "plan.json"]).succeeds();
    desk.run(&["report", "plan.json", "--units", units, "-o", "plan.xlsx"]).succeeds();
    desk
}

fn sheets(desk: &Desk) -> Vec<(String, Rows)> {
    let mut workbook: Xlsx<_> = open_workbook(desk.path("plan.xlsx")).unwrap();
    let read = |name: String| {
        let formulas = workbook.worksheet_formula(&name).unwrap();
        assert_eq!(formulas.used_cells().count(), 0, "{name} has a formula");
        let rows = workbook.worksheet_range(&name).unwrap().rows().map(<[_]>::to_vec).collect();
        (name, rows)
    };
    let names = open_workbook::<Xlsx<_>, _>(desk.path("plan.xlsx")).unwrap().sheet_names();
    names.into_iter().map(read).collect()
}

fn sheet(desk: &Desk, name: &str) -> Rows {
    sheets(desk).into_iter().find(|(own, _)| own == name).unwrap().1
}

/// The cells below this heading.
fn column(rows: &Rows, heading: &str) -> Vec<Data> {
    let (row, at) = place(rows, heading);
    rows[row + 1..].iter().map(|cells| cells[at].clone()).collect()
}

fn place(rows: &Rows, heading: &str) -> (usize, usize) {
    let find =
        |(row, cells): (usize, &Vec<Data>)| Some((row, cells.iter().position(|it| it == heading)?));
    rows.iter().enumerate().find_map(find).unwrap_or_else(|| panic!("no {heading:?} in {rows:?}"))
}

/// `row` counts as a spreadsheet does.
fn set(rows: &mut Rows, row: usize, heading: &str, value: impl Into<Data>) {
    let (_, at) = place(rows, heading);
    let width = rows[0].len();
    rows.resize(rows.len().max(row), vec![Data::Empty; width]);
    rows[row - 1][at] = value.into();
}

/// Saves the workbook's values anew as `edited.xlsx`, with this change to its sheets.
fn rewrite(desk: &Desk, change: impl FnOnce(&mut Vec<(String, Rows)>)) {
    let mut sheets = sheets(desk);
    change(&mut sheets);
    let mut workbook = rust_xlsxwriter::Workbook::new();
    for (name, rows) in sheets {
        let sheet = workbook.add_worksheet().set_name(name).unwrap();
        for (cells, row) in rows.iter().zip(0..) {
            for (cell, at) in cells.iter().zip(0..) {
                match cell {
                    Data::Empty => continue,
                    Data::Float(value) => sheet.write_number(row, at, *value),
                    text => sheet.write_string(row, at, text.to_string()),
                }
                .unwrap();
            }
        }
    }
    workbook.save(desk.path("edited.xlsx")).unwrap();
}

fn check_edited(desk: &Desk, change: impl FnOnce(&mut Rows)) -> Run {
    rewrite(desk, |sheets| change(&mut sheets[1].1));
    desk.run(&["check", "edited.xlsx", "--format=json"])
}

fn plan_in(desk: &Desk, file: &str) -> Value {
    desk.run(&["check", file, "--format=json"]).succeeds().json()["plan"].take()
}

/// The pieces of a cut come back in the order in which they lie, so the cuts compare as lists.
#[track_caller]
fn assert_reads_back(desk: &Desk, file: &str) {
    let cut_list = |file| desk.run(&["check", file, "--format=csv"]).succeeds().stdout;
    assert_eq!(cut_list(file), cut_list("plan.json"));
    let (read, saved) = (plan_in(desk, file), plan_in(desk, "plan.json"));
    assert_near(&read["cost"]["total"], saved["cost"]["total"].as_f64().unwrap());
    let parts =
        |plan: &Value| list(&plan["cuts"]).iter().map(|cut| cut["part_kg"].clone()).collect_vec();
    assert_eq!(parts(&read), parts(&saved));
}

/// [`centre`] with ids that a spreadsheet is apt to change, and a part whose digits never end.
fn awkward() -> (Value, Value) {
    let names = [
        ("K1", "00417"),
        ("K2", "1E5"),
        ("A", "=1+1"),
        ("B", " B\r\n_x0041_ü"),
        ("Light", "2027-01-04"),
    ];
    let rename = |value: Value| {
        let replace = |text: String, (old, new): &(&str, &str)| {
            text.replace(&json!(old).to_string(), &json!(new).to_string())
        };
        serde_json::from_str(&names.iter().fold(value.to_string(), replace)).unwrap()
    };
    let mut cuts = centre_cuts();
    cuts[0]["part_kg"] = json!(4000.0 + 1.0 / 3.0);
    (rename(centre()), rename(cuts))
}

#[test]
fn the_sheets_have_numbers_as_numbers() {
    let desk = written(&workshop(), &workshop_cuts(), "metric");
    assert_eq!(
        sheets(&desk).iter().map(|(name, _)| name).join(", "),
        "Summary, Cuts, Orders, Stock afterwards, Mill, Second slitter, Coils to fetch, coilplan.v1.SolveResult"
    );
    let summary = sheet(&desk, "Summary");
    let figure = |label| summary[place(&summary, label).0][1].clone();
    assert_eq!(
        [figure("Cost"), figure("Yield"), figure("Orders met")],
        [10_269.0, 1.0 - 820.0 / 25_000.0, 3.0]
    );
    assert!(place(&summary, "What to look at") < place(&summary, "Key figures"));
    assert_eq!(column(&sheet(&desk, "Orders"), "Made (kg)"), [4800.0, 2500.0, 12_000.0, 0.0]);
    let stock = sheet(&desk, "Stock afterwards");
    assert_eq!(column(&stock, "Coil"), ["W1000/A1-remnant", "W1000/A2-half", "W1000"]);
    assert_eq!(column(&stock, "Weight (kg)"), [1220.0, 5000.0, 10_000.0]);
    assert_eq!(column(&stock, "Quantity"), [4.0, 1.0, 1.0]);
}

#[test]
fn ids_stay_text() {
    let (request, cuts) = awkward();
    let desk = written(&request, &cuts, "metric");
    assert_eq!(column(&sheet(&desk, "Coils to fetch"), "Coil"), ["00417", "1E5"]);
    assert_eq!(column(&sheet(&desk, "Orders"), "Order")[0], "=1+1");
}

#[test]
fn a_workbook_in_us_units_has_inches_and_pounds() {
    let desk = written(&centre(), &centre_cuts(), "us");
    let cuts = sheet(&desk, "Cuts");
    assert_eq!(column(&cuts, "Width (in)")[0], 1000.0 / 25.4);
    assert_eq!(column(&cuts, "Part (lb)")[0], 4000.0 / 0.453_592_37);
    let run = check_edited(&desk, |rows| set(rows, 3, "Part (lb)", 10_000.0));
    assert_near(&run.succeeds().json()["plan"]["cuts"][0]["part_kg"], 4535.9237);
}

#[test]
fn a_plan_reads_back_as_it_was_written() {
    let mut scrapped = workshop_cuts();
    scrapped[0]["remnant_width_mm"] = json!(0);
    let plans =
        [(workshop(), workshop_cuts()), (workshop(), scrapped), (workshop(), json!([])), awkward()];
    for ((request, cuts), units) in plans.iter().cartesian_product(["metric", "us"]) {
        let desk = written(request, cuts, units);
        assert_reads_back(&desk, "plan.xlsx");
        desk.run(&["report", "plan.xlsx"]).succeeds();
    }
}

#[test]
fn solved_plans_read_back_as_they_were_written() {
    for seed in ["1", "2", "3"] {
        let desk = Desk::new();
        desk.put("r.json", desk.run(&["generate", "works", "--seed", seed]).succeeds().stdout);
        desk.run(&["solve", "r.json", EFFORT, "-o", "plan.json"]).succeeds();
        desk.run(&["report", "plan.json", "-o", "plan.xlsx"]).succeeds();
        assert_reads_back(&desk, "plan.xlsx");
    }
}

#[test]
fn a_plan_reads_back_after_libreoffice_has_saved_it_again() {
    for ((request, cuts), units, ending) in [
        ((workshop(), workshop_cuts()), "metric", "xlsx"),
        (awkward(), "us", "xlsx"),
        (awkward(), "metric", "ods"),
    ] {
        let desk = written(&request, &cuts, units);
        let mut office = Command::new("soffice");
        office.arg(format!("-env:UserInstallation=file://{}", desk.path("profile").display()));
        office.args(["--headless", "--convert-to", ending, "--outdir", "again", "plan.xlsx"]);
        let output = office.current_dir(desk.path("")).output();
        Run::from(output.expect("this test needs LibreOffice: apt-get install libreoffice-calc"))
            .succeeds();
        assert_reads_back(&desk, &format!("again/plan.{ending}"));
    }
}

#[test]
fn changing_one_cell_changes_the_compartment_and_the_remnant() {
    let desk = written(&workshop(), &workshop_cuts(), "metric");
    let cut_with = |strips_of_a: f64| {
        let run = check_edited(&desk, |rows| set(rows, 4, "Strips", strips_of_a));
        let cut = run.succeeds().json()["plan"]["cuts"][0].take();
        assert_eq!(cut["id"], "A1");
        [&cut["compartments"][0]["width_mm"], &cut["remnant_width_mm"]]
            .map(|mm| mm.as_f64().unwrap())
    };
    assert_eq!(cut_with(1.0), [226.0, 364.0]);
    assert_eq!(cut_with(0.0), [150.0, 440.0], "a narrow compartment is padded");

    let run = check_edited(&desk, |rows| set(rows, 9, "Strips", 3.0));
    assert_eq!(run.succeeds().json()["plan"]["cuts"][1]["remnant_width_mm"], 240.0);
    let run = check_edited(&desk, |rows| set(rows, 3, "Leftover", "Scrap"));
    assert_eq!(run.succeeds().json()["plan"]["cuts"][0]["remnant_width_mm"], 0.0);
    check_edited(&desk, |rows| set(rows, 6, "Strips", 4.0))
        .fails_with(&["overfills coil \"W1000\" by 156 mm"]);
    desk.run(&["report", "edited.xlsx"]).fails_with(&["coilplan check"]);
}

#[test]
fn a_cut_is_struck_with_zero_runs_and_a_new_one_gets_a_new_id() {
    let desk = written(&workshop(), &workshop_cuts(), "metric");
    let run = check_edited(&desk, |rows| {
        set(rows, 7, "Runs", 0.0);
        set(rows, 11, "Coil", "W1000");
        set(rows, 11, "Runs", "1");
        set(rows, 12, "Order", "D");
        set(rows, 12, "Strips", 14.0);
    });
    let plan = run.succeeds().json()["plan"].take();
    assert_eq!(list(&plan["cuts"]).iter().map(|cut| &cut["id"]).collect_vec(), ["A1", "B1"]);
    assert_near(&plan["orders"][3]["made_kg"], 9800.0);
}

#[test]
fn a_cell_that_cannot_be_understood_is_named() {
    let desk = written(&workshop(), &workshop_cuts(), "metric");
    for (row, heading, value, message) in [
        (3, "Runs", Data::from("two"), "cell D3 (Runs): \"two\""),
        (3, "Runs", Data::Empty, "cell D3 (Runs): is blank"),
        (4, "Strips", 1.5.into(), "cell K4 (Strips): is 1.5, and must be a whole number"),
        (4, "Strips", (-1.0).into(), "cell K4 (Strips): is -1"),
        (4, "Order", Data::Empty, "cell J4 (Order): is blank"),
        (4, "Order", "Z".into(), "\"Z\" is not an order of this problem"),
        (4, "Cut", "A9".into(), "cell A4 (Cut): no row above gives the coil"),
        (4, "Runs", 3.0.into(), "cell D4 (Runs): belongs in the row that has the cut's coil"),
        (3, "Half", "maybe".into(), "cell E3 (Half): is \"maybe\", and must be yes, no or blank"),
        (3, "Part (kg)", "4,000".into(), "cell F3 (Part): \"4,000\""),
        (2, "Half", "Halves".into(), "row 2 has no heading \"Half\""),
    ] {
        check_edited(&desk, |rows| set(rows, row, heading, value)).fails_with(&[message]);
    }
}

#[test]
fn without_its_hidden_sheet_a_workbook_needs_the_request() {
    let desk = written(&workshop(), &workshop_cuts(), "metric");
    rewrite(&desk, |sheets| sheets.last_mut().unwrap().1[1][0] = "?".into());
    desk.run(&["check", "edited.xlsx"]).fails_with(&["edited.xlsx has a hidden sheet", "damaged"]);
    rewrite(&desk, |sheets| sheets.retain(|(name, _)| name == "Cuts"));
    desk.run(&["check", "edited.xlsx"]).fails_with(&["name the request"]);
    assert_has(
        &desk.run(&["check", "r.json", "edited.xlsx"]).succeeds().stdout,
        &["Cost 10,269.00"],
    );
    rewrite(&desk, |sheets| sheets.retain(|(name, _)| name != "Cuts"));
    desk.run(&["check", "edited.xlsx"]).fails_with(&["edited.xlsx has no sheet \"Cuts\""]);
}

#[test]
fn an_edited_cut_with_a_new_order_is_locked_and_planned_around() {
    let desk = written(&workshop(), &workshop_cuts(), "metric");
    let mut request = workshop();
    request["problem"]["orders"][3] = json!({ "id": "Rush", "width_mm": 55, "weight_kg": 900 });
    desk.put("r.json", request.to_string());
    rewrite(&desk, |sheets| {
        for (heading, value) in
            [("Cut", Data::from("A1")), ("Order", "Rush".into()), ("Strips", 2.0.into())]
        {
            set(&mut sheets[1].1, 10, heading, value);
        }
    });
    let arguments =
        ["solve", "r.json", "--start-from", "edited.xlsx", "--lock", "A1", "--format=json", EFFORT];
    let result = desk.run(&arguments).succeeds().json();
    let locked = list(&result["plan"]["cuts"]).iter().find(|cut| cut["id"] == "A1").unwrap();
    assert_eq!(locked["remnant_width_mm"], 134.0);
}

#[test]
fn the_stock_afterwards_reads_as_a_stock_list() {
    for units in ["metric", "us"] {
        let desk = written(&centre(), &centre_cuts(), units);
        desk.put("orders.csv", "Order,Width (mm),Weight (kg)\nA,100,100\n");
        let run =
            desk.run(&["request", "--orders", "orders.csv", "--coils", "plan.xlsx"]).succeeds();
        let coils = run.json()["problem"]["coils"].take();
        let rest = list(&coils).iter().find(|coil| coil["id"] == "K1/A1-rest").unwrap();
        for (field, value) in [
            ("width_mm", 1000.0),
            ("weight_kg", 6000.0),
            ("thickness_mm", 1.98),
            ("cost_per_kg", 1.0),
            ("use_cost", 60.0),
        ] {
            assert_near(&rest[field], value);
        }
        assert_eq!(rest["tags"], json!({ "heat": "H-1", "site": "North" }));
        assert_eq!([&rest["owner"], &rest["splittable"]], [&json!("Acme"), &json!(true)]);
    }
}

#[test]
fn a_workbook_that_cannot_be_saved_is_printed_as_json() {
    let desk = written(&workshop(), &workshop_cuts(), "metric");
    let run = desk.run(&["check", "plan.json", "-o", &format!("{}.xlsx", "x".repeat(300))]);
    assert_eq!(run.fails_with(&["went to standard output"]).json()["status"], "STATUS_PLANNED");
}

#[test]
fn the_next_request_is_the_same_as_a_workbook_and_as_json() {
    for (request, cuts) in [(workshop(), workshop_cuts()), (centre(), centre_cuts())] {
        let desk = written(&request, &cuts, "metric");
        let [from_workbook, from_json] = ["next.xlsx", "next.json"].map(|next| {
            desk.run(&["advance", "plan.xlsx", "--done", "1", "-o", next]).succeeds();
            desk.run(&["request", next]).succeeds().json()
        });
        assert_eq!(from_workbook["start_cuts"][0]["id"], "A2");
        assert_eq!(from_workbook, from_json);
    }
}

#[test]
fn a_plan_is_not_taken_for_a_request() {
    let desk = written(&workshop(), &workshop_cuts(), "metric");
    desk.run(&["solve", "plan.xlsx"]).fails_with(&["plan.xlsx is a plan and no request"]);
}
