//! SIGTERM.

use lapin::BasicProperties;
use prost::Message;

use crate::support::proto::{SolveResult, Status, StopReason};
use crate::support::requests::*;
use crate::support::*;

#[test]
fn a_draining_worker_finishes_its_job_and_takes_no_other() {
    let fleet = Fleet::new();
    // The job outlasts several heartbeats, which must go on.
    let impatient = fleet.through(&format!("{}?heartbeat=3", Node::shared().url()));
    let mut worker = impatient.worker(&["--grace-period", "10m"]);
    let request = lasting("running", 12);
    fleet.start(&request);
    fleet.send(&trivial("queued"));
    // A service manager signals every process of the service.
    signal(worker.solver(), libc::SIGTERM);
    worker.signal(libc::SIGTERM);

    worker.becomes_unready("shutting down");
    assert_eq!(fleet.expect_plan(&request).stop_reason(), StopReason::TimeLimit);
    worker.expect_clean_exit();
    assert_eq!(worker.lines("job started").len(), 1);
    assert_eq!([fleet.length("requests"), fleet.length("results")], [Some(1), Some(0)]);
}

#[test]
fn a_second_signal_ends_the_grace_period() {
    let fleet = Fleet::new();
    let mut worker = fleet.worker(&["--grace-period", "10m"]);
    let request = lasting("running", FOR_EVER);
    fleet.start(&request);
    worker.signal(libc::SIGTERM);
    worker.becomes_unready("shutting down");
    worker.stop();
    assert_eq!(fleet.next("requests").data, request.encode_to_vec());
}

#[test]
fn more_rolling_restarts_than_the_delivery_limit_leave_a_job_healthy() {
    let fleet = Fleet::new();
    let flags = ["--grace-period", "50ms"];
    let mut worker = fleet.worker(&flags);
    let properties = BasicProperties::default().with_correlation_id("c-3".into());
    fleet.publish("requests", &lasting("patient", FOR_EVER).encode_to_vec(), properties);
    for _ in 0..25 {
        worker.logged("job started");
        let successor = fleet.worker(&flags);
        std::mem::replace(&mut worker, successor).stop();
    }
    worker.jobs_become("patient", &[&["RUNNING"][..], &["RETURNED"; 25]].concat());
    succeeded(worker.ask(&["cancel", "patient"]));

    let reply = fleet.next("results");
    assert_eq!(decode::<SolveResult>(&reply).status(), Status::Cancelled);
    assert_eq!(reply.properties.correlation_id(), &Some("c-3".into()));
    worker.stop();
    assert_eq!(["requests", "results", "dead"].map(|queue| fleet.length(queue)), [Some(0); 3]);
}
