//! Requests that bring no plant.

use tempfile::NamedTempFile;

use crate::support::proto::{Plant, SolveRequest, SolveResult, Status};
use crate::support::requests::*;
use crate::support::*;

fn plant_file(text: &str) -> NamedTempFile {
    let file = NamedTempFile::with_suffix(".toml").unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

fn with_plant(mut request: SolveRequest, plant: Option<Plant>) -> SolveRequest {
    request.problem.as_mut().unwrap().plant = plant;
    request
}

fn warned_paths(result: &SolveResult) -> Vec<&str> {
    result.warnings.iter().map(|warning| warning.path.as_str()).collect()
}

#[test]
fn a_plan_without_any_plant_says_so() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&[]);
    assert_eq!(warned_paths(&fleet.solve(&trivial("none"))), ["problem.plant"]);
    assert!(fleet.solve(&with_plant(trivial("empty"), Some(Plant::default()))).warnings.is_empty());
}

#[test]
fn the_workers_plant_serves_only_requests_that_bring_none() {
    let (fleet, file) = (Fleet::new(), plant_file("edge_trim_mm = 10"));
    let _worker = fleet.worker(&["--plant-file", file.path().to_str().unwrap()]);
    // With any trim, the order is too wide for the coil.
    let result = fleet.solve(&trivial("none"));
    assert_eq!(result.status(), Status::Partial);
    assert!(!warned_paths(&result).contains(&"problem.plant"));
    assert_eq!(result.problem.unwrap().plant.unwrap().edge_trim_mm, 10.0);
    let own = with_plant(trivial("own"), Some(Plant::default()));
    assert_eq!(fleet.solve(&own).status(), Status::Planned);
}

#[test]
fn a_faulty_plant_file_is_refused_at_start() {
    let fleet = Fleet::new();
    for (text, cause) in [("edge_trim_mm = -1", "edge_trim_mm"), ("edge_trmi = 1", "edge_trmi")] {
        let file = plant_file(text);
        let error =
            failed(fleet.command("worker").arg("--plant-file").arg(file.path()).output().unwrap());
        assert_contains(&error, cause);
        assert_contains(&error, file.path().to_str().unwrap());
    }
}

#[test]
fn a_bound_that_was_proven_for_another_plant_is_not_carried_over() {
    let fleet = Fleet::new();
    let [dear, cheap] = ["setup_cost = 5000", "setup_cost = 1"].map(plant_file);
    let worker = |file: &NamedTempFile, flags: [&str; 2]| {
        fleet.worker(&[["--plant-file", file.path().to_str().unwrap()], flags].concat())
    };
    let mut first = worker(&dear, ["--grace-period", "0s"]);
    let mut request = with_plant(lasting("moved", FOR_EVER), None);
    let orders = &mut request.problem.as_mut().unwrap().orders;
    orders.iter_mut().for_each(|order| order.thickness_mm = Some(2.0));
    fleet.bind("progress", "progress.#", table([]));
    fleet.start_planning(&request);
    wait_until("a bound", || fleet.progress_of("moved").lower_bound > Some(5000.0));
    first.stop();

    let second = worker(&cheap, ["--max-time-limit", "1ms"]);
    let result = fleet.expect_plan(&request);
    second.logged("found a checkpoint");
    assert_eq!(warned_paths(&result), ["options.time_limit"]);
    assert!(result.plan.unwrap().lower_bound < Some(5000.0));
}
