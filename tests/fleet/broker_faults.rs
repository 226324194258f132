//! The broker fails or refuses, and the worker says so and recovers.

use std::time::SystemTime;

use lapin::types::AMQPValue;

use crate::support::proto::{SolveResult, Status};
use crate::support::requests::*;
use crate::support::*;

/// Asserts that the first five log lines with this message take the pauses of a backoff.
#[track_caller]
fn assert_backs_off(worker: &Worker, message: &str, part: Option<&str>) {
    let times = eventually("five tries", || {
        let lines = worker.lines(message).into_iter().filter(|line| line["part"].as_str() == part);
        let times = lines.map(|line| humantime::parse_rfc3339(line["timestamp"].as_str().unwrap()));
        times.flatten().collect::<Vec<SystemTime>>().first_chunk::<5>().copied()
    });
    assert!(times[4].duration_since(times[0]).unwrap().as_secs() >= 1, "{times:?}");
}

/// Cancels the running job, so that it is answered.
#[track_caller]
fn finish(worker: &Worker, request_id: &str) {
    succeeded(worker.ask(&["cancel", request_id]));
}

#[test]
fn a_worker_outlasts_a_broker_that_is_down_at_start_restarts_and_crashes() {
    let node = Node::stopped(&[]);
    let fleet = Fleet::on(&node);
    let worker = Worker::spawn(&mut fleet.command("worker"));
    worker.becomes_unready("cannot connect to the broker");
    assert_backs_off(&worker, "reconnecting", Some("Publishing"));
    succeeded(worker.ask(&["health", "--liveness"]));
    assert_contains(&failed(worker.ask(&["jobs"])), "Unavailable");
    assert_contains(&failed(worker.ask(&["cancel", "other"])), "Unavailable");
    assert_eq!(worker.ask_json(&["metrics"])["complete"], false);
    let mut leaving = Worker::spawn(&mut fleet.command("worker"));
    leaving.logged("reconnecting");
    leaving.stop();

    node.start();
    worker.becomes_ready();
    assert_eq!(fleet.solve(&trivial("other")).status(), Status::Planned);
    fleet.start(&lasting("survivor", FOR_EVER));
    for (outage, deliveries) in [(Node::stop as fn(&Node), 2), (Node::crash, 3)] {
        outage(&node);
        worker.becomes_unready("broker");
        node.start();
        worker.becomes_ready();
        wait_until("the redelivery", || worker.lines("job started").len() > deliveries);
    }
    finish(&worker, "survivor");
    assert_eq!(fleet.result().request_id, "survivor");
    fleet.assert_works();
    assert_ne!(worker.ask_json(&["metrics"])["fleet"]["reconnects"], "0");
}

#[test]
fn a_frozen_broker_shows_in_health_and_holds_up_neither_recovery_nor_exit() {
    let node = Node::started(&[]);
    let fleet = Fleet::on(&node);
    let worker = fleet.through(&format!("{}?heartbeat=5", node.url())).worker(&[]);
    fleet.start(&lasting("survivor", FOR_EVER));
    let mut leaving = fleet.worker(&[]);

    node.signal(libc::SIGSTOP);
    leaving.becomes_unready("does not answer");
    leaving.stop();
    wait_until("missed heartbeats", || !worker.lines("job ended").is_empty());
    worker.becomes_unready("");
    node.signal(libc::SIGCONT);

    wait_until("the redelivery", || worker.lines("job started").len() >= 2);
    worker.becomes_ready();
    finish(&worker, "survivor");
    assert_eq!(fleet.result().request_id, "survivor");
    fleet.assert_works();
}

#[test]
fn in_a_memory_alarm_a_result_waits_and_is_sent_once_and_a_cancellation_fails_whole() {
    let node = Node::started(&[]);
    let fleet = Fleet::on(&node);
    let mut worker = fleet.worker(&[]);
    fleet.start(&lasting("held", FOR_EVER));
    let solver = worker.solver();
    let mut idle = fleet.worker(&[]);

    node.ctl(&["set_vm_memory_high_watermark", "0"]);
    worker.becomes_unready("alarm");
    idle.becomes_unready("alarm");
    wait_until("the idle worker to stop consuming", || {
        !node
            .ctl(&["list_connections", "client_properties"])
            .contains(&format!("{} slot", idle.name()))
    });
    idle.stop();
    assert_contains(&failed(worker.ask(&["cancel", "spared"])), "was not sent");
    signal(solver, libc::SIGKILL);
    worker.logged("the solver failed");
    assert_eq!(fleet.length("results"), Some(0));
    node.ctl(&["set_vm_memory_high_watermark", "0.4"]);

    assert_eq!(fleet.result().request_id, "held");
    worker.becomes_ready();
    assert_eq!(fleet.solve(&trivial("spared")).status(), Status::Planned);
    worker.stop();
    assert_eq!(worker.lines("job started").len(), 2);
}

#[test]
fn a_delivery_that_times_out_is_solved_again_within_the_brokers_timeout() {
    let node = Node::started(&["consumer_timeout = 15000"]);
    let fleet = Fleet::on(&node);
    let worker = fleet.worker(&[]);
    let request = lasting("slow", FOR_EVER);
    fleet.send(&request);
    assert_contains(&fleet.expect_plan(&request).warnings[0].message, "10s");
    assert_eq!(worker.lines("job ended")[0]["status"], "returned");
    worker.becomes_ready();
}

#[test]
fn a_result_too_large_for_the_broker_becomes_a_failure() {
    let node = Node::started(&["max_message_size = 30000"]);
    let fleet = Fleet::on(&node);
    let _worker = fleet.worker(&[]);
    let orders = (0..1000).map(|index| order(&index.to_string(), -1.0, 0.0)).collect();
    let result = fleet.solve(&request("wordy", vec![], orders));
    assert_eq!(result.status(), Status::Failed);
    assert_contains(&result.error.unwrap().message, "more than the broker takes");
    fleet.assert_works();
}

#[test]
fn deleted_queues_come_back_and_the_running_job_is_still_answered() {
    let fleet = Fleet::new();
    let worker = fleet.worker(&[]);
    fleet.start(&lasting("running", FOR_EVER));
    fleet.delete("requests");
    let body = prost::Message::encode_to_vec(&trivial("next"));
    wait_until("the queue", || fleet.try_publish("requests", &body, Default::default()));
    finish(&worker, "running");
    assert_eq!(fleet.result().request_id, "running");
    fleet.expect_plan(&trivial("next"));

    for queue in ["requests", "control", "fleet"] {
        let before = worker.lines("ready").len();
        fleet.delete(queue);
        wait_until("recovery", || worker.lines("ready").len() > before);
        fleet.assert_works();
    }
    fleet.delete("results");
    fleet.assert_works();
}

#[test]
fn an_unroutable_result_keeps_its_request_until_a_queue_is_bound() {
    let fleet = Fleet::new();
    let flags = ["--results-queue", "false"];
    let first = fleet.worker(&flags);
    fleet.send(&trivial("homeless"));
    first.becomes_unready("no queue is bound");
    assert_backs_off(&first, "cannot publish the result", None);
    assert_eq!(first.lines("job started").len(), 1);
    drop(first);
    wait_until("the unacknowledged request", || fleet.length("requests") == Some(1));

    let second = Worker::spawn(fleet.command("worker").args(flags));
    second.becomes_unready("no queue is bound");
    fleet.bind("mine", "result.*", table([]));
    assert_eq!(decode::<SolveResult>(&fleet.next("mine")).request_id, "homeless");
    second.becomes_ready();
    assert_eq!(fleet.length("results"), None);
}

#[test]
fn a_queue_that_refuses_results_stalls_nothing_and_the_others_get_one_copy() {
    let fleet = Fleet::new();
    let mut worker = fleet.worker(&[]);
    let overflow = ("x-overflow", AMQPValue::LongString("reject-publish".into()));
    fleet.bind("full", "result.#", table([("x-max-length", AMQPValue::LongInt(1)), overflow]));
    for id in ["fits", "refused", "refused too"] {
        assert_eq!(fleet.solve(&trivial(id)).request_id, id);
    }
    let letter = fleet.next("dead");
    assert_eq!(decode::<SolveResult>(&letter).status(), Status::Planned);
    assert_eq!(header(&letter, "x-coilplan-routing-key").unwrap(), "result.refused");
    assert_contains(&header(&letter, "x-coilplan-reason").unwrap(), "refused this result");

    worker.stop();
    assert_eq!(worker.lines("job started").len(), 3);
    assert_eq!(["requests", "results", "dead"].map(|it| fleet.length(it)), [0, 0, 1].map(Some));
}

#[test]
fn streams_that_cannot_be_declared_show_in_health_and_stop_no_planning() {
    let fleet = Fleet::new();
    fleet.declare();
    for stream in ["control", "fleet"] {
        fleet.delete(stream);
        fleet.bind(stream, "nothing", table([]));
    }
    let worker = Worker::spawn(&mut fleet.command("worker"));
    worker.becomes_unready("PRECONDITION");
    fleet.assert_works();
    worker.logged("cannot report to the fleet");
    fleet.assert_works();

    fleet.delete("control");
    fleet.delete("fleet");
    worker.becomes_ready();
}

#[test]
fn a_consumer_that_the_broker_never_lets_go_holds_up_no_exit() {
    let (fleet, relay) = (Fleet::new(), Relay::to(Node::shared()));
    let mut worker = fleet.through(&relay.url).worker(&["--grace-period", "10m"]);
    relay.drop_cancel_confirmations();
    worker.stop();
    assert_contains(&worker.log(), "cannot stop consuming");
}

#[test]
fn a_worker_moves_on_to_the_next_address_that_answers() {
    let fleet = Fleet::new();
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let silent_url = format!("amqp://guest:guest@{}/%2f", silent.local_addr().unwrap());
    let _worker = fleet.through(&format!("{silent_url},{}", Node::shared().url())).worker(&[]);
    fleet.assert_works();
}
