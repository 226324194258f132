//! A job can be cancelled from anywhere, wherever it is.

use lapin::BasicProperties;
use prost::Message;

use crate::support::proto::{SolveRequest, Status, StopReason};
use crate::support::requests::*;
use crate::support::*;

#[track_caller]
fn expect_best_plan_so_far(fleet: &Fleet, request: &SolveRequest) {
    let result = fleet.result();
    assert_eq!(result.request_id, request.request_id);
    assert_eq!((result.status(), result.stop_reason()), (Status::Cancelled, StopReason::Cancelled));
    check_plan(request, &result).unwrap();
    assert!(!result.plan.unwrap().cuts.is_empty());
}

#[track_caller]
fn expect_unsolved(fleet: &Fleet, request_id: &str) {
    let result = fleet.result();
    assert_eq!((result.request_id.as_str(), result.status()), (request_id, Status::Cancelled));
    assert_eq!((result.plan, result.solve_time), (None, None));
}

#[test]
fn any_worker_cancels_a_job_that_runs_on_another() {
    let fleet = Fleet::new();
    let busy = fleet.worker(&[]);
    let request = lasting("week 14.#é", FOR_EVER);
    fleet.start(&request);
    let idle = fleet.worker(&[]);
    idle.jobs_become(&request.request_id, &["RUNNING"]);
    assert_contains(&succeeded(idle.ask(&["cancel", &request.request_id])), &busy.name());
    expect_best_plan_so_far(&fleet, &request);
    assert_contains(&failed(idle.ask(&["cancel", ""])), "InvalidArgument");
}

#[test]
fn the_mes_cancels_through_the_control_exchange_in_either_format() {
    let fleet = Fleet::new();
    let worker = fleet.worker(&[]);
    let [binary, json] = ["binary", "json"].map(|id| lasting(id, FOR_EVER));
    fleet.start(&binary);
    fleet.publish("control", b"\xff", cancellation());
    worker.logged("ignored a cancellation");
    fleet.cancel("binary", "");
    expect_best_plan_so_far(&fleet, &binary);

    fleet.start(&json);
    let properties = cancellation().with_content_type("application/json".into());
    fleet.publish("control", br#"{"requestId": "json"}"#, properties);
    expect_best_plan_so_far(&fleet, &json);
}

#[test]
fn a_queued_job_stays_cancelled_when_every_worker_restarts() {
    let fleet = Fleet::new();
    let mut first = fleet.worker(&[]);
    succeeded(first.ask(&["cancel", "by-admin"]));
    first.stop();
    // More than one prefetch of history lies before the last cancellation.
    (0..600).for_each(|index| fleet.cancel(&index.to_string(), ""));
    for id in ["by-mes", "by-admin", "wanted"] {
        fleet.send(&trivial(id));
    }
    fleet.cancel("by-mes", "");

    let _second = fleet.worker(&[]);
    expect_unsolved(&fleet, "by-mes");
    expect_unsolved(&fleet, "by-admin");
    fleet.expect_plan(&trivial("wanted"));
}

#[test]
fn a_cancellation_with_a_correlation_id_spares_other_tries() {
    let fleet = Fleet::new();
    fleet.declare();
    fleet.cancel("daily", "try-1");
    let _worker = fleet.worker(&[]);
    for correlation_id in ["try-1", "try-2"] {
        let properties = BasicProperties::default().with_correlation_id(correlation_id.into());
        fleet.publish("requests", &trivial("daily").encode_to_vec(), properties);
    }
    expect_unsolved(&fleet, "daily");
    fleet.expect_plan(&trivial("daily"));
}

#[test]
fn a_control_message_that_breaks_connections_is_stepped_over() {
    let fleet = Fleet::new();
    fleet.declare();
    let relay = Relay::to(Node::shared());
    fleet.cancel("before", "");
    let unparsable = cancellation().with_correlation_id(Relay::NOT_UTF8.into());
    fleet.through(&relay.url).publish("control", b"", unparsable);
    fleet.cancel("after", "");

    let _worker = fleet.worker(&[]);
    for id in ["before", "after"] {
        fleet.send(&trivial(id));
        expect_unsolved(&fleet, id);
    }
}

#[test]
fn a_cancellation_needs_no_type_and_one_of_another_type_is_reported() {
    let fleet = Fleet::new();
    let worker = fleet.worker(&[]);
    let request = lasting("untyped", FOR_EVER);
    fleet.start(&request);
    let body = br#"{"request_id": "untyped"}"#;
    let json = BasicProperties::default().with_content_type("application/json".into());
    fleet.publish("control", body, json.clone().with_type("Cancel".into()));
    let warning = worker.logged("ignored a cancellation");
    assert_contains(warning["error"].as_str().unwrap(), "its type is not");

    fleet.publish("control", body, json);
    expect_best_plan_so_far(&fleet, &request);
    assert_eq!(worker.lines("ignored a cancellation").len(), 1);
}

#[test]
fn a_cancellation_that_is_undone_frees_its_id_for_later_workers_too() {
    let fleet = Fleet::new();
    let mut first = fleet.worker(&[]);
    let request = trivial("week-15");
    let status_becomes =
        |status| wait_until("the news", || fleet.solve(&request).status() == status);
    succeeded(first.ask(&["cancel", "week-15"]));
    status_becomes(Status::Cancelled);
    assert_contains(&succeeded(first.ask(&["cancel", "week-15", "--undo"])), "free again");
    status_becomes(Status::Planned);

    first.stop();
    let _second = fleet.worker(&[]);
    assert_eq!(fleet.solve(&request).status(), Status::Planned);
}
