use crate::run;
use crate::support::*;

#[test]
fn every_kind_gives_a_request_that_solve_takes() {
    let desk = Desk::new();
    for kind in
        "paper works planted centre tiny tiny-floor campaign floor pool weighed rolls".split(' ')
    {
        run(&desk, &format!("generate {kind} --orders 5 --seed 3 -o r.json")).succeeds();
        let result = run(&desk, "solve r.json --effort-limit 20 --format json").succeeds().json();
        assert_eq!(result["request_id"], format!("{kind}-5-seed-3"));
        assert_eq!(result["problem"]["orders"].as_array().unwrap().len(), 5);
    }
}

#[test]
fn multiplying_scales_orders_and_stock_and_nothing_else() {
    let desk = Desk::new();
    let [one, many] = [1, 1000].map(|factor| {
        run(&desk, &format!("generate paper --multiply {factor}")).succeeds().json()["problem"]
            .take()
    });
    for (list, field, factor) in [
        ("orders", "weight_kg", 1000.0),
        ("orders", "width_mm", 1.0),
        ("coils", "quantity", 1000.0),
        ("coils", "weight_kg", 1.0),
    ] {
        assert_near(&many[list][1][field], factor * one[list][1][field].as_f64().unwrap());
    }
}

#[test]
fn a_planted_problem_tells_its_optimum_apart_from_the_request() {
    let generated = run(&Desk::new(), "generate planted --orders 6").succeeds();
    assert_has(&generated.stderr, &["optimum: "]);
    assert_eq!(generated.json()["request_id"], "planted-6-seed-0");
}

#[test]
fn impossible_arguments_are_refused_by_name() {
    let desk = Desk::new();
    run(&desk, "generate paper --orders 0").fails_with(&["--orders"]);
    run(&desk, "generate paper --orders 3 --groups 4").fails_with(&["--groups", "only 3 orders"]);
    run(&desk, "generate works --groups 2").fails_with(&["--groups", "paper, weighed and planted"]);
    run(&desk, "generate paper -o nowhere/r.json").fails_with(&["cannot write nowhere/r.json"]);
}
