//! Reading and validating a request.

use serde_json::{Value, json};

use crate::support::*;

/// The path and the id of each fault.
fn faults_of(request: &Value) -> Vec<(String, String)> {
    let result = solve(request).fails_with(&["error: the request"]).json();
    assert_eq!(result["status"], "STATUS_REJECTED");
    assert_eq!(result.get("plan"), None);
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    list(&result["error"]["faults"])
        .iter()
        .map(|fault| (text(&fault["path"]), text(&fault["id"])))
        .collect()
}

fn as_read(content: impl AsRef<[u8]>) -> Run {
    Desk::new().put("request.json", content).run(&["request", "request.json"])
}

#[test]
fn the_example_gets_a_plan_that_meets_every_order() {
    let run =
        Desk::new().run(&["solve", &example("paper-20.json"), "--format=json", EFFORT]).succeeds();
    assert_eq!(run.json()["status"], "STATUS_PLANNED");
    assert_eq!(list(&run.json()["plan"]["orders"]).len(), 20);
    assert_eq!(run.stderr, "");
}

#[test]
fn both_json_spellings_give_one_request() {
    let snake = r#"{"request_id": "r", "options": {"time_limit": "2.5s"},
        "problem": {"plant": {"edge_trim_mm": 8}, "orders": [{"id": "A", "min_strip_weight_kg": 0}]}}"#;
    let camel = r#"{"requestId": "r", "options": {"timeLimit": "2.5s"},
        "problem": {"plant": {"edgeTrimMm": 8}, "orders": [{"id": "A", "minStripWeightKg": 0}]}}"#;
    let read = as_read(camel).succeeds().json();
    assert_eq!(read, as_read(snake).succeeds().json());
    assert_eq!(read["problem"]["plant"]["edge_trim_mm"], 8.0);
    assert_eq!(read["problem"]["orders"][0]["min_strip_weight_kg"], 0.0);
}

#[test]
fn json_is_read_however_windows_saves_it() {
    let text = serde_json::to_string_pretty(&workshop()).unwrap().replace("week-51", "Bänder");
    let expected = as_read(&text).succeeds().json();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let forms = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
    ];
    for form in forms {
        assert_eq!(as_read(form).succeeds().json(), expected);
    }
}

#[test]
fn a_misspelt_field_is_named_with_its_place() {
    let text = workshop().to_string().replace("max_weight_kg", "max_wieght_kg");
    as_read(text).fails_with(&["request.json", "problem.orders[1]", "max_wieght_kg"]);
}

#[test]
fn unreadable_files_are_named_with_the_cause() {
    as_read("").fails_with(&["request.json", "EOF"]);
    as_read("{\n\"problem\": {},\n}").fails_with(&["SolveRequest: trailing comma at line 3"]);
    as_read(b"{\n\"request_id\": \"\xe4\"}").fails_with(&["line 2 is not valid UTF-8"]);
    Desk::new().run(&["solve", "absent.json"]).fails_with(&["cannot read absent.json"]);
    Desk::new().run(&["solve", &example("orders.csv")]).fails_with(&["--orders"]);
}

#[test]
fn all_faults_come_at_once_each_with_its_path_and_id() {
    let request = json!({ "options": { "time_limit": "0s", "method": "guess", "gap": 2 }, "problem": {
        "plant": { "max_sections": 0, "rolled": { "min_width_mm": 500, "max_width_mm": 400 } },
        "coils": [
            { "id": "K", "width_mm": "NaN", "weight_kg": 0, "thickness_mm": 2 },
            { "id": "K", "width_mm": 900, "weight_kg": 1000, "cost_per_kg": -1, "edge_trim_mm": 900 },
        ],
        "orders": [
            { "id": "A", "width_mm": -5, "weight_kg": "Infinity", "thickness_mm": 1 },
            { "id": "B", "width_mm": 50, "min_weight_kg": 9, "max_weight_kg": 8 },
            { "width_mm": 50, "min_strip_weight_kg": 9, "max_strip_weight_kg": 8 },
        ],
    }});
    let mut expected = [
        ("options.time_limit", ""),
        ("options.method", ""),
        ("options.gap", ""),
        ("problem.plant.max_sections", ""),
        ("problem.plant.rolled.min_width_mm", ""),
        ("problem.coils[0].width_mm", "K"),
        ("problem.coils[0].weight_kg", "K"),
        ("problem.coils[1].id", "K"),
        ("problem.coils[1].thickness_mm", "K"),
        ("problem.coils[1].cost_per_kg", "K"),
        ("problem.coils[1].edge_trim_mm", "K"),
        ("problem.orders[0].width_mm", "A"),
        ("problem.orders[0].weight_kg", "A"),
        ("problem.orders[1].min_weight_kg", "B"),
        ("problem.orders[2].id", ""),
        ("problem.orders[2].min_strip_weight_kg", ""),
    ]
    .map(|(path, id)| (path.to_owned(), id.to_owned()));
    expected.sort();
    let mut faults = faults_of(&request);
    faults.sort();
    assert_eq!(faults, expected);
}

#[test]
fn a_request_needs_a_problem() {
    assert_eq!(faults_of(&json!({})), [("problem".to_owned(), String::new())]);
}

#[test]
fn values_beyond_the_limits_are_faults() {
    let cases = [
        ("/request_id", json!("x".repeat(201)), "request_id"),
        ("/problem/coils/0/width_mm", json!(100_000.1), "problem.coils[0].width_mm"),
        ("/problem/coils/0/weight_kg", json!(1.1e12), "problem.coils[0].weight_kg"),
        ("/problem/coils/0/use_cost", json!(1.1e9), "problem.coils[0].use_cost"),
        ("/problem/orders/0/width_mm", json!(1e-7), "problem.orders[0].width_mm"),
        ("/problem/orders/0/id", json!("é".repeat(101)), "problem.orders[0].id"),
        ("/problem/plant/max_sections", json!(1001), "problem.plant.max_sections"),
        ("/problem/orders", json!(vec![json!({}); 20_001]), "problem.orders"),
        ("/problem/coils", json!(vec![json!({}); 50_001]), "problem.coils"),
    ];
    for (pointer, value, path) in cases {
        let mut request = workshop();
        *request.pointer_mut(pointer).unwrap() = value;
        let paths: Vec<_> = faults_of(&request).into_iter().map(|(path, _)| path).collect();
        assert_eq!(paths, [path]);
    }
}

#[test]
fn a_flood_of_faults_is_counted_rather_than_listed() {
    let result = solve(&json!({ "problem": { "orders": vec![json!({}); 6000] } })).json();
    let faults = list(&result["error"]["faults"]);
    assert_eq!(faults.len(), 10_001);
    assert_eq!(faults[10_000]["message"], "2000 more are not listed");
}

#[test]
fn an_empty_order_book_gets_an_empty_plan() {
    let mut request = workshop();
    request["problem"]["orders"] = json!([]);
    for request in [request, json!({ "problem": {} })] {
        let result = solve(&request).succeeds().json();
        assert_eq!(result["status"], "STATUS_PLANNED");
        assert_eq!(result["plan"]["cuts"], json!([]));
        assert_eq!(result["plan"]["cost"]["total"], 0.0);
        assert_has(
            &check(&request, &json!([]), "table").succeeds().stdout,
            &["There are no orders."],
        );
    }
}

#[test]
fn an_order_that_no_coil_can_make_leaves_the_rest_planned() {
    let mut request = workshop();
    request["problem"]["orders"][0]["grades"] = json!(["S355"]);
    let result = solve(&request).succeeds().json();
    let orders = &result["plan"]["orders"];
    assert_eq!(result["status"], "STATUS_PARTIAL");
    assert_eq!(orders[0]["shortage_reason"], "SHORTAGE_REASON_NO_SUCH_GRADE");
    assert_near(&result["plan"]["totals"]["firm_shortage_kg"], 4000.0);
}

#[test]
fn flags_replace_the_options_of_the_request() {
    let request = json!({ "problem": {}, "options": { "seed": 3, "time_limit": "9s" } });
    let run = Desk::new().put("r.json", request.to_string()).run(&[
        "request",
        "r.json",
        "--time-limit=2m",
    ]);
    assert_eq!(run.succeeds().json()["options"], json!({ "seed": "3", "time_limit": "120s" }));
}
