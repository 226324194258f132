//! Workers and their connections die, and no request is lost.

use lapin::BasicProperties;
use prost::Message;

use crate::support::proto::Status;
use crate::support::requests::*;
use crate::support::*;

const DELIVERIES: usize = 11;

#[test]
fn another_worker_answers_for_one_that_is_killed_mid_solve() {
    let fleet = Fleet::new();
    let doomed = fleet.worker(&[]);
    let request = lasting("survivor", FOR_EVER);
    fleet.start(&request);
    let heir = fleet.worker(&["--max-time-limit", "1s"]);
    heir.jobs_become("survivor", &["RUNNING"]);
    let solver = doomed.solver();
    doomed.signal(libc::SIGKILL);

    fleet.expect_plan(&request);
    Worker::wait_for_death(solver);
    let jobs = heir.jobs_become("survivor", &["ANSWERED", "LOST"]);
    assert_eq!([&jobs[0]["worker"], &jobs[1]["worker"]], [&heir.name(), &doomed.name()]);
    assert_eq!(heir.ask_json(&["metrics"])["workers"].as_array().unwrap().len(), 1);
}

#[test]
fn a_request_whose_workers_keep_dying_ends_in_the_dead_queue() {
    let fleet = Fleet::new();
    fleet.declare();
    let request = lasting("killer", FOR_EVER);
    fleet.send(&request);
    for _ in 0..DELIVERIES {
        let worker = fleet.worker(&[]);
        worker.logged("job started");
        worker.signal(libc::SIGKILL);
    }
    let letter = fleet.next("dead");
    assert_eq!(letter.data, request.encode_to_vec());
    assert_eq!(header(&letter, "x-first-death-reason").unwrap(), "delivery_limit");
    let _worker = fleet.worker(&[]);
    fleet.assert_works();
}

#[test]
fn a_message_that_breaks_connections_ends_in_the_dead_queue_and_harms_no_other_job() {
    let fleet = Fleet::new();
    let worker = fleet.worker(&["--slots", "2"]);
    fleet.start(&lasting("neighbour", FOR_EVER));
    let relay = Relay::to(Node::shared());
    let unparsable = BasicProperties::default().with_correlation_id(Relay::NOT_UTF8.into());
    fleet.through(&relay.url).publish("requests", &trivial("poison").encode_to_vec(), unparsable);

    wait_until("the dead letter", || fleet.length("dead") == Some(1));
    fleet.assert_works();
    worker.jobs_become("neighbour", &["RUNNING"]);
}

#[test]
fn after_a_lost_connection_the_job_is_done_again_and_no_other_is_acknowledged() {
    let fleet = Fleet::new();
    let relay = Relay::to(Node::shared());
    let mut worker = fleet.through(&relay.url).worker(&[]);
    fleet.start(&lasting("interrupted", FOR_EVER));
    let first_solver = worker.solver();
    relay.cut();

    // Both deliveries have tag 1, so a stray acknowledgement would lose the request.
    Worker::wait_for_death(first_solver);
    worker.jobs_become("interrupted", &["RUNNING", "RETURNED"]);
    fleet.send(&trivial("behind"));
    relay.cut();
    wait_until("the second cut to tell", || worker.lines("job ended").len() >= 2);
    worker.becomes_ready();
    succeeded(worker.ask(&["cancel", "interrupted"]));

    let mut results = [fleet.result(), fleet.result()].map(|it| (it.status(), it.request_id));
    results.sort();
    assert_eq!(
        results,
        [(Status::Planned, "behind".into()), (Status::Cancelled, "interrupted".into())]
    );
    worker.stop();
    assert_eq!([fleet.length("requests"), fleet.length("results")], [Some(0); 2]);
}
