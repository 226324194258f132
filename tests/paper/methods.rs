use crate::support::*;
use crate::{COMBINATIONS, run};

#[test]
fn each_combination_is_chosen_by_name_and_its_plan_passes_the_check() {
    let desk = Desk::new();
    run(&desk, "generate paper --orders 8 -o r.json").succeeds();
    for method in COMBINATIONS {
        run(&desk, &format!("solve r.json --method {method} --time-limit 5m -o plan.json"))
            .succeeds();
        let result: serde_json::Value = serde_json::from_str(&desk.read("plan.json")).unwrap();
        assert_eq!(result["method"], method);
        assert_eq!(result["status"], "STATUS_PLANNED");
        assert_eq!(result["stop_reason"], "STOP_REASON_COMPLETED");
        assert_eq!(result["plan"]["lower_bound"].is_number(), method.starts_with("compex"));
        run(&desk, "check plan.json").succeeds();
    }
}

#[test]
fn a_time_limit_ends_a_long_run_with_a_plan() {
    let desk = Desk::new();
    run(&desk, "generate works --orders 600 -o r.json").succeeds();
    for method in COMBINATIONS {
        let line = format!("solve r.json --method {method} --time-limit 200ms --format json");
        let result = run(&desk, &line).succeeds().json();
        assert_eq!(result["stop_reason"], "STOP_REASON_TIME_LIMIT");
        assert!(result["plan"].is_object());
    }
}

#[test]
fn an_unknown_method_is_answered_with_the_known_ones() {
    let desk = Desk::new();
    run(&desk, "generate tiny -o r.json").succeeds();
    run(&desk, "solve r.json --method compex").fails_with(&COMBINATIONS);
}
