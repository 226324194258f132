//! No work is thrown away: a job goes on from its best plan, with the time that it has left.

use std::time::{Duration, SystemTime};

use lapin::BasicProperties;
use lapin::types::AMQPValue;
use prost::Message;

use crate::support::proto::{
    Checkpoint, Options, Progress, SolveRequest, SolveResult, Status, StopReason,
};
use crate::support::requests::*;
use crate::support::*;

const CHECKPOINT: &str = "x-coilplan-checkpoint";
/// A worker with this cap has no time for a job that others have searched for longer, so it can
/// only answer with their plan.
const NO_TIME: [&str; 2] = ["--max-time-limit", "1ms"];
const NO_GRACE: [&str; 2] = ["--grace-period", "0s"];

/// Waits until the stream has a checkpoint of at least this many seconds of search.
fn await_checkpoint(fleet: &Fleet, seconds: i64) {
    let listening = || {
        let (channel, queue) = (fleet.channel().ok()?, fleet.name("watched"));
        let exchange = fleet.name("checkpoints").into();
        let binding =
            channel.queue_bind(queue.into(), exchange, "".into(), Default::default(), table([]));
        RUNTIME.block_on(binding).ok()
    };
    fleet.bind("watched", "nothing", table([]));
    eventually("the checkpoints' exchange", listening);
    let is_late =
        || decode::<Checkpoint>(&fleet.next("watched")).time_spent.unwrap().seconds >= seconds;
    wait_until("a late checkpoint", is_late);
    // The stream has confirmed one checkpoint before the next is sent.
    fleet.next("watched");
}

#[test]
fn a_job_that_is_handed_back_goes_on_from_its_plan_even_without_streams() {
    let fleet = Fleet::new();
    let without_streams = ["--streams", "false"];
    let mut first = fleet.worker(&[NO_GRACE, without_streams].concat());
    let request = lasting("moved", FOR_EVER);
    let mut seen = fleet.start_planning(&request);
    while solve_seconds(&seen) < 0.4 {
        seen = decode(&fleet.next("plans"));
    }
    first.stop();

    let _second = fleet.worker(&[NO_TIME, without_streams].concat());
    let result = fleet.expect_plan(&request);
    assert!(is_no_worse(&result, &seen) && solve_seconds(&result) >= solve_seconds(&seen));
}

#[test]
fn the_time_of_each_worker_counts_towards_the_limit() {
    let fleet = Fleet::new();
    let mut first = fleet.worker(&NO_GRACE);
    fleet.start_planning(&lasting("moved", FOR_EVER));
    std::thread::sleep(Duration::from_secs(3));
    first.stop();

    fleet.bind("progress", "progress.#", table([]));
    let _second = fleet.worker(&[]);
    let progress: Progress = decode(&fleet.next("progress"));
    assert!(progress.elapsed.unwrap().seconds >= 2, "{progress:?}");
    assert_eq!(progress.time_limit.unwrap().seconds, FOR_EVER);
}

#[test]
fn a_plan_too_large_for_a_header_is_handed_back_through_the_stream() {
    let fleet = Fleet::new();
    let small_frames = fleet.through(&format!("{}?frame_max=8192", Node::shared().url()));
    let mut first = small_frames.worker(&NO_GRACE);
    let options = lasting("", FOR_EVER).options;
    let request = SolveRequest { options, ..order_book("large", 1000, 1) };
    let seen = fleet.start_planning(&request);
    await_checkpoint(&fleet, 0);
    first.stop();
    let copy = fleet.next("requests");
    let carried = &copy.properties.headers().as_ref().unwrap().inner()[CHECKPOINT];
    assert_eq!(carried, &AMQPValue::ByteArray(Vec::new().into()));
    fleet.publish("requests", &copy.data, copy.properties);

    let second = fleet.worker(&NO_TIME);
    assert!(is_no_worse(&fleet.expect_plan(&request), &seen));
    second.logged("found a checkpoint");
}

#[test]
fn after_a_killed_worker_the_job_goes_on_from_a_checkpoint() {
    let fleet = Fleet::new();
    let doomed = fleet.worker(&[]);
    let request = lasting("survivor", FOR_EVER);
    let seen = fleet.start_planning(&request);
    await_checkpoint(&fleet, 3);
    assert!(!doomed.log().contains("no exchange"), "the fleet's first checkpoint was lost");
    doomed.signal(libc::SIGKILL);

    let _heir = fleet.worker(&NO_TIME);
    let result = fleet.expect_plan(&request);
    assert!(is_no_worse(&result, &seen) && solve_seconds(&result) >= 3.0);
}

#[test]
fn after_a_lost_connection_the_job_goes_on_from_a_checkpoint() {
    let (fleet, relay) = (Fleet::new(), Relay::to(Node::shared()));
    let worker = fleet.through(&relay.url).worker(&[]);
    fleet.start_planning(&lasting("interrupted", FOR_EVER));
    await_checkpoint(&fleet, 3);
    relay.cut();
    assert!(worker.logged("found a checkpoint")["seconds"].as_f64().unwrap() >= 3.0);
}

#[test]
fn a_job_that_is_cancelled_between_two_workers_still_gives_its_plan() {
    let fleet = Fleet::new();
    let mut first = fleet.worker(&NO_GRACE);
    let seen = fleet.start_planning(&lasting("moved", FOR_EVER));
    first.stop();
    fleet.cancel("moved", "");

    let _second = fleet.worker(&[]);
    let result = fleet.result();
    assert_eq!(result.status(), Status::Cancelled);
    assert!(is_no_worse(&result, &seen));
}

#[test]
fn a_checkpoint_that_is_damaged_or_another_jobs_is_ignored() {
    let fleet = Fleet::new();
    let mut first = fleet.worker(&NO_GRACE);
    fleet.start_planning(&lasting("old", FOR_EVER));
    first.stop();
    let copied = fleet.next("requests").properties;
    let damaged = table([(CHECKPOINT, AMQPValue::ByteArray(vec![0xff; 9].into()))]);

    let second = fleet.worker(&[]);
    for properties in [copied, BasicProperties::default().with_headers(damaged)] {
        fleet.publish("requests", &trivial("new").encode_to_vec(), properties);
        fleet.expect_plan(&trivial("new"));
    }
    assert!(second.lines("found a checkpoint").is_empty());
}

#[test]
fn intermediate_plans_are_valid_never_get_worse_and_come_only_on_request() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&[]);
    let request = lasting("watched", 3);
    let mut plans = vec![fleet.start_planning(&request)];
    let result = fleet.expect_plan(&request);
    fleet.solve(&lasting("unwatched", 1));
    plans.extend(std::iter::from_fn(|| fleet.take("plans")).map(|it| decode::<SolveResult>(&it)));

    assert!(plans.len() as f64 <= solve_seconds(&result) + 2.0);
    for (plan, next) in plans.iter().zip(plans[1..].iter().chain([&result])) {
        assert_eq!(
            (plan.request_id.as_str(), plan.stop_reason()),
            ("watched", StopReason::StillSearching)
        );
        check_plan(&request, plan).unwrap();
        assert!(is_no_worse(next, plan));
    }
}

#[test]
fn a_deadline_caps_the_search_and_one_that_has_passed_cancels_the_job() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&[]);
    let due = |deadline: SystemTime| {
        let request = lasting("due", FOR_EVER);
        let options =
            Options { deadline: Some(deadline.into()), ..request.options.clone().unwrap() };
        fleet.solve(&SolveRequest { options: Some(options), ..request })
    };
    let late = due(SystemTime::now());
    assert_eq!(
        (late.status(), late.stop_reason()),
        (Status::Cancelled, StopReason::DeadlinePassed)
    );
    assert_eq!(late.plan, None);
    assert_eq!(
        due(SystemTime::now() + Duration::from_secs(8)).stop_reason(),
        StopReason::TimeLimit
    );
}
