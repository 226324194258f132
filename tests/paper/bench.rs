use std::collections::HashMap;

use crate::support::*;
use crate::{COMBINATIONS, run};

type Row = HashMap<String, String>;

/// The rows of each Markdown table that the command prints, with their cells by heading.
fn tables(desk: &Desk, line: &str) -> Vec<Vec<Row>> {
    let cells = |line: &str| Vec::from_iter(line.split('|').map(|cell| cell.trim().to_owned()));
    let table = |text: &str| {
        let headings = cells(text.lines().next().unwrap());
        let row = |line| headings.iter().cloned().zip(cells(line)).collect();
        text.lines().skip(2).map(row).collect()
    };
    let stdout = run(desk, line).succeeds().stdout;
    stdout.split("\n\n").filter(|text| text.starts_with('|')).map(table).collect()
}

fn number(row: &Row, heading: &str) -> f64 {
    row[heading].replace([',', '%'], "").parse().unwrap()
}

#[test]
fn table_1_spans_the_papers_smallest_and_largest_class() {
    let rows = tables(&Desk::new(), "bench table1 --knapsacks 1").remove(0);
    let size = |row: &Row| ["Groups", "Items", "Compartments"].map(|heading| number(row, heading));
    assert_eq!(rows.len(), 18);
    assert_eq!((size(&rows[0]), size(&rows[17])), ([3.0, 5.0, 30.0], [20.0, 100.0, 6000.0]));
    assert!(rows.iter().all(|row| row["Equal"] == "0%" || row["Difference"] == "0.00%"));
    assert!(rows.iter().any(|row| number(row, "Difference") > 0.0));
}

#[test]
fn table_2_adds_up_each_method_and_draws_it() {
    let desk = Desk::new();
    let tables = tables(&desk, "bench table2 --problems 2 --time-limit 50ms --charts out");
    let (plans, totals) = (&tables[0], &tables[1]);
    assert_eq!((plans.len(), totals.len()), (10, 5));
    for total in totals {
        let own = plans.iter().filter(|plan| plan["Method"] == total["Method"]);
        let compartments: f64 = own.map(|plan| number(plan, "Compartments")).sum();
        assert_eq!(compartments, number(total, "Compartments"));
    }
    for chart in ["compartments", "time", "cost"] {
        let svg = desk.read(&format!("out/paper-{chart}.svg"));
        assert_has(&svg, &COMBINATIONS);
        assert_eq!(svg.matches("<circle").count(), plans.len());
        assert!(!svg.contains("NaN"));
    }
}

/// The command fails unless the two programs agree on every optimum.
#[test]
fn pricing_agrees_with_the_scalar_program_at_both_resolutions() {
    let rows = tables(&Desk::new(), "bench pricing --knapsacks 1").remove(0);
    assert_eq!(Vec::from_iter(rows.iter().map(|row| &row["Widths in"])), ["1 mm", "0.1 mm"]);
}

#[test]
fn plans_shows_for_a_folder_what_solve_finds() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("set")).unwrap();
    desk.put("set/notes.txt", "not a request");
    run(&desk, "generate paper --orders 6 -o set/a.json").succeeds();
    run(&desk, "generate paper --orders 7 -o set/b.json").succeeds();
    let how = "--method compex-comprest --effort-limit 100000";
    let rows = tables(&desk, &format!("bench plans set {how} --marks 1ns,1h")).remove(0);
    assert_eq!(Vec::from_iter(rows.iter().map(|row| &row["Problem"])), ["a", "b", "all 2"]);

    let result = run(&desk, &format!("solve set/a.json {how} --format json")).succeeds().json();
    let figure = |path: &str| result["plan"].pointer(path).unwrap().as_f64().unwrap();
    let excess = 100.0 * (figure("/cost/total") - figure("/lower_bound"));
    assert!((number(&rows[0], "Cost") - figure("/cost/total")).abs() < 0.051);
    assert!((number(&rows[0], "Gap") - excess / figure("/cost/total")).abs() < 0.051);
    assert!((number(&rows[0], "Of steel") - excess / figure("/totals/used_kg")).abs() < 0.0051);
    assert_eq!((&*rows[0]["At 0.000000001s"], &rows[0]["At 3600s"]), ("-", &rows[0]["Cost"]));
    let geometric_mean = (number(&rows[0], "Cost") * number(&rows[1], "Cost")).sqrt();
    assert!((number(&rows[2], "Cost") - geometric_mean).abs() < 1.0);
}

#[test]
fn plans_makes_a_table_for_each_kind_and_method() {
    let line = "bench plans --kind planted,tiny --orders 3,4 --seed 1,2 --effort-limit 20 \
        --method auto,compmt-comprest";
    let mut tables = tables(&Desk::new(), line);
    tables.retain(|rows| rows[0].contains_key("Problem"));
    assert_eq!(Vec::from_iter(tables.iter().map(Vec::len)), [5; 4]);
    assert!(tables[0].iter().all(|row| number(row, "Optimum") > 0.0));
}

#[test]
fn plans_makes_a_set_for_each_price_of_a_setup() {
    let line = "bench plans --kind works --orders 12 --effort-limit 200 --setup-cost 0,5000";
    let tables = tables(&Desk::new(), line);
    let [free, dear] = [0, 2].map(|table| &tables[table][0]);
    assert!(number(dear, "Setups") < number(free, "Setups"));
    assert!(number(dear, "Cost") > 5000.0 * number(dear, "Setups"));
}

#[test]
fn plans_shows_what_each_move_did_in_a_table_and_in_the_log() {
    let (desk, line) = (Desk::new(), "bench plans --kind campaign --orders 12 --effort-limit 200");
    let anneals =
        |line: &str| tables(&desk, line).remove(1).into_iter().find(|row| row["Move"] == "anneal");
    let row = anneals(line).unwrap();
    assert!(number(&row, "Tries") > 0.0 && number(&row, "Effort") > 0.0);
    assert_eq!(anneals(&format!("{line} --without anneal")), None);

    let log = run(&desk, &format!("{line} --log-level debug")).succeeds().stderr;
    assert_has(&log, &[&format!(r#""name":"anneal","tries":{}"#, row["Tries"])]);
}

#[test]
fn plans_names_bad_input_before_it_solves_anything() {
    let desk = Desk::new();
    run(&desk, "bench plans .").fails_with(&["has no .json requests"]);
    run(&desk, "generate tiny -o a.json").succeeds();
    desk.put("b.json", r#"{"problem": {"coils": [{"id": "K"}]}}"#);
    let refused = run(&desk, "bench plans .").fails_with(&["b.json", "width_mm"]);
    assert_eq!(refused.stdout, "");
    run(&desk, "bench plans missing.json").fails_with(&["missing.json"]);
    run(&desk, "bench plans a.json --orders 5").fails_with(&["--orders"]);
    run(&desk, "bench plans --without luck").fails_with(&["--without", "luck"]);
    run(&desk, "bench plans --time-limit 0s").fails_with(&["above 0"]);
}
