//! A solve that goes wrong ends its own search and nothing else, and its best plan is still sent.

use crate::support::proto::{Coil, SolveRequest, SolveResult, Status, StopReason};
use crate::support::requests::*;
use crate::support::*;

#[track_caller]
fn expect_salvage(
    fleet: &Fleet,
    request: &SolveRequest,
    seen: &SolveResult,
    cause: &str,
) -> Status {
    let result = fleet.result();
    assert_eq!(
        (&result.request_id, result.stop_reason()),
        (&request.request_id, StopReason::SolverFailed)
    );
    check_plan(request, &result).unwrap();
    assert!(is_no_worse(&result, seen));
    assert_contains(&result.warnings.last().unwrap().message, cause);
    result.status()
}

#[test]
fn a_crash_is_answered_with_the_best_plan_and_the_signals_name() {
    let fleet = Fleet::new();
    let worker = fleet.worker(&[]);
    for (number, name) in [(libc::SIGSEGV, "SIGSEGV"), (libc::SIGKILL, "SIGKILL")] {
        let request = lasting(name, FOR_EVER);
        let seen = fleet.start_planning(&request);
        signal(worker.solver(), number);
        assert_eq!(expect_salvage(&fleet, &request, &seen, name), Status::Planned);
        assert_contains(
            worker.jobs_become(name, &["ANSWERED"])[0]["detail"].as_str().unwrap(),
            name,
        );
    }
    fleet.assert_works();
    assert_eq!(worker.ask_json(&["metrics"])["fleet"]["solver_failures"], "2");
    assert_contains(&succeeded(worker.ask(&["metrics"])), "ran out of memory: 2");
}

#[test]
fn a_hanging_solve_is_killed_after_its_time_limit() {
    let fleet = Fleet::new();
    let worker = fleet.worker(&[]);
    let request = lasting("hangs", 8);
    let seen = fleet.start_planning(&request);
    let solver = worker.solver();
    signal(solver, libc::SIGSTOP);
    expect_salvage(&fleet, &request, &seen, "hung");
    Worker::wait_for_death(solver);
    fleet.assert_works();
}

#[test]
fn a_hanging_solve_can_be_cancelled() {
    let fleet = Fleet::new();
    let worker = fleet.worker(&[]);
    let request = lasting("hangs", FOR_EVER);
    let seen = fleet.start_planning(&request);
    signal(worker.solver(), libc::SIGSTOP);
    succeeded(worker.ask(&["cancel", "hangs"]));
    assert_eq!(expect_salvage(&fleet, &request, &seen, "hung"), Status::Cancelled);
}

#[test]
fn a_solve_that_outgrows_its_memory_limit_before_any_plan_fails() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&["--job-memory-limit", "32MiB", "--threads", "4"]);
    let mut large = lasting("large", FOR_EVER);
    let coils = &mut large.problem.as_mut().unwrap().coils;
    let first = coils[0].clone();
    coils.extend((0..49_000).map(|index| Coil { id: format!("{index:0200}"), ..first.clone() }));
    large.tags = [("site".to_owned(), "north".to_owned())].into();
    let result = fleet.solve(&large);
    assert_eq!((result.status(), result.tags), (Status::Failed, large.tags));
    assert_contains(&result.error.unwrap().message, "ran out of its 32 MiB of memory");
    fleet.assert_works();
}

#[test]
fn a_solver_that_died_while_idle_fails_no_job() {
    let fleet = Fleet::new();
    let worker = fleet.worker(&[]);
    // Only a solver whose job was brief is kept, and on a loaded machine not every job is.
    let solver = eventually("an idle solver", || {
        fleet.assert_works();
        worker.solvers().pop()
    });
    // SAFETY: `kill` has no preconditions.
    unsafe { libc::kill(solver as i32, libc::SIGKILL) };
    Worker::wait_for_death(solver);
    fleet.assert_works();
}
