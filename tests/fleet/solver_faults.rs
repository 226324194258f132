//! A solve that goes wrong fails its own job and nothing else.

use crate::support::proto::{Coil, Status};
use crate::support::requests::*;
use crate::support::*;

#[track_caller]
fn expect_failure(fleet: &Fleet, request_id: &str, cause: &str) {
    let result = fleet.result();
    assert_eq!((result.request_id.as_str(), result.status()), (request_id, Status::Failed));
    assert_contains(&result.error.unwrap().message, cause);
}

#[test]
fn a_crash_fails_the_job_and_names_the_signal() {
    let fleet = Fleet::new();
    let worker = fleet.worker(&[]);
    for (number, name) in [(libc::SIGSEGV, "SIGSEGV"), (libc::SIGKILL, "SIGKILL")] {
        fleet.start(&lasting(name, FOR_EVER));
        signal(worker.solver(), number);
        expect_failure(&fleet, name, name);
    }
    fleet.assert_works();
}

#[test]
fn a_hanging_solve_is_killed_after_its_time_limit() {
    let fleet = Fleet::new();
    let worker = fleet.worker(&[]);
    fleet.start(&lasting("hangs", 8));
    let solver = worker.solver();
    signal(solver, libc::SIGSTOP);
    expect_failure(&fleet, "hangs", "hung");
    Worker::wait_for_death(solver);
    fleet.assert_works();
}

#[test]
fn a_hanging_solve_can_be_cancelled() {
    let fleet = Fleet::new();
    let worker = fleet.worker(&[]);
    fleet.start(&lasting("hangs", FOR_EVER));
    signal(worker.solver(), libc::SIGSTOP);
    succeeded(worker.ask(&["cancel", "hangs"]));
    let result = fleet.result();
    assert_eq!((result.status(), result.plan), (Status::Cancelled, None));
}

#[test]
fn a_solve_that_outgrows_its_memory_limit_fails() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&["--job-memory-limit", "32MiB", "--threads", "4"]);
    let mut large = lasting("large", FOR_EVER);
    let coils = &mut large.problem.as_mut().unwrap().coils;
    let first = coils[0].clone();
    coils.extend((0..49_000).map(|index| Coil { id: format!("{index:0200}"), ..first.clone() }));
    fleet.send(&large);
    expect_failure(&fleet, "large", "ran out of its 32 MiB of memory");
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
