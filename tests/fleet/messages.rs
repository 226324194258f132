//! What an MES sends, and what it gets back.

use itertools::Itertools;
use lapin::BasicProperties;
use lapin::types::AMQPValue;
use prost::Message;
use serde_json::Value;

use crate::support::proto::{Progress, SolveResult, Status, StopReason};
use crate::support::requests::*;
use crate::support::*;

#[test]
fn a_request_gets_progress_and_a_valid_plan_under_its_correlation_id() {
    let fleet = Fleet::new();
    let mut worker = fleet.worker(&[]);
    fleet.bind("replies", "#", table([]));
    let request = lasting("week-14", 2);
    let properties = BasicProperties::default().with_correlation_id("c-1".into());
    fleet.publish("requests", &request.encode_to_vec(), properties);

    assert_eq!(fleet.expect_plan(&request).stop_reason(), StopReason::TimeLimit);
    let mut replies = vec![fleet.next("replies")];
    while replies.last().unwrap().routing_key.as_str() != "result.week-14" {
        replies.push(fleet.next("replies"));
    }
    assert!(replies.iter().all(|reply| reply.properties.correlation_id() == &Some("c-1".into())));
    let (result, progress) = replies.split_last().unwrap();
    assert_eq!(result.properties.kind(), &Some("coilplan.v1.SolveResult".into()));
    assert_eq!(result.properties.delivery_mode(), &Some(2));
    assert_eq!(progress[0].routing_key.as_str(), "progress.week-14");
    assert_eq!(progress[0].properties.kind(), &Some("coilplan.v1.Progress".into()));
    let last: Progress = decode(progress.last().unwrap());
    assert!(progress.len() as i64 <= 4 * (last.elapsed.unwrap().seconds + 1) + 1);

    worker.stop();
    assert_eq!(fleet.length("requests"), Some(0));
}

#[test]
fn json_is_answered_in_json() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&[]);
    let content_type = "Application/JSON; charset=utf-8".into();
    let properties = BasicProperties::default().with_content_type(content_type);
    fleet.publish("requests", TRIVIAL_JSON.as_bytes(), properties);
    let reply = fleet.next("results");
    assert_eq!(reply.properties.content_type(), &Some("application/json".into()));
    let result: Value = serde_json::from_slice(&reply.data).unwrap();
    assert_eq!(result["request_id"], "json");
    assert_eq!(result["status"], "STATUS_PLANNED");
}

#[test]
fn invalid_requests_are_rejected_with_their_faults() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&[]);
    let result = fleet.solve(&request("bad", vec![coil("C", 9.0)], vec![order("O", -1.0, -1.0)]));
    assert_eq!(result.status(), Status::Rejected);
    assert_eq!(fault_paths(&result), ["problem.orders[0].weight_kg", "problem.orders[0].width_mm"]);

    fleet.send_json(&TRIVIAL_JSON.replace("widthMm", "widht"));
    let result: Value = serde_json::from_slice(&fleet.next("results").data).unwrap();
    assert_eq!(result["status"], "STATUS_REJECTED");
    assert_contains(result["error"]["message"].as_str().unwrap(), "widht");

    fleet.assert_works();
    assert_eq!(fleet.length("dead"), Some(0));
}

#[test]
fn unreadable_requests_go_whole_to_the_dead_queue_with_the_reason() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&[]);
    let corrupt_problem = [0x0a, 1, b'x', 0x12, 2, 0xff, 0xff];
    for (content_type, body, reason) in [
        ("application/x-protobuf", &b"\xff\xff\xff"[..], "Protobuf"),
        ("application/x-protobuf", &corrupt_problem, "SolveRequest.problem"),
        ("application/x-protobuf", b"", "empty"),
        ("application/json", br#"{"request_id": "cut sho"#, "line 1"),
        ("application/json", br#"{"hello": 1}"#, "hello"),
    ] {
        let properties = BasicProperties::default()
            .with_content_type(content_type.into())
            .with_correlation_id("c-2".into())
            .with_expiration("600000".into())
            .with_headers(table([("plant", AMQPValue::LongString("north".into()))]));
        fleet.publish("requests", body, properties);
        let letter = fleet.next("dead");
        assert_eq!(letter.data, body);
        assert_contains(&header(&letter, "x-coilplan-reason").unwrap(), reason);
        assert_eq!(header(&letter, "plant").unwrap(), "north");
        assert_eq!(letter.properties.content_type(), &Some(content_type.into()));
        assert_eq!(letter.properties.correlation_id(), &Some("c-2".into()));
        assert_eq!(letter.properties.expiration(), &None);
    }
    fleet.assert_works();
}

#[test]
fn any_text_works_as_an_id() {
    let fleet = Fleet::new();
    let worker = fleet.worker(&[]);
    let longest = "é".repeat(100);
    for id in ["a.b.c", "#", "*.x", "week 14", "Ação nº 7", "two\nlines", "nul\0", "", &longest]
    {
        fleet.send(&trivial(id));
        let reply = fleet.next("results");
        assert_eq!(reply.routing_key.as_str(), format!("result.{}", id.replace('\0', " ")));
        let result: SolveResult = decode(&reply);
        assert_eq!((result.request_id.as_str(), result.status()), (id, Status::Planned));
    }
    assert!(worker.log().lines().all(|line| serde_json::from_str::<Value>(line).is_ok()));
}

#[test]
fn requests_over_a_limit_are_told_the_limit() {
    // RabbitMQ 4 would refuse the largest of them itself.
    let node = Node::started(&["max_message_size = 33554432"]);
    let fleet = Fleet::on(&node);
    let _worker = fleet.worker(&[]);
    let orders = (0..20_001).map(|index| order(&index.to_string(), 10.0, 1.0)).collect();
    let coils = (0..50_001).map(|index| coil(&index.to_string(), 10.0)).collect();
    for (request, path, limit) in [
        (request("orders", vec![], orders), "problem.orders", "20000"),
        (request("coils", coils, vec![]), "problem.coils", "50000"),
        (trivial(&"x".repeat(201)), "request_id", "200"),
        (trivial(&"é".repeat(50_000)), "request_id", "200"),
        (request("bytes", vec![coil(&"x".repeat(16 << 20), 1.0)], vec![]), "", "16 MiB"),
    ] {
        let result = fleet.solve(&request);
        assert_eq!(result.status(), Status::Rejected);
        assert!(
            !result.request_id.is_empty() && request.request_id.starts_with(&result.request_id)
        );
        assert_eq!(fault_paths(&result), [path]);
        assert_contains(&result.error.unwrap().message.replace(',', ""), limit);
    }
    fleet.assert_works();
}

#[test]
fn a_capped_time_limit_is_reported() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&["--max-time-limit", "1s"]);
    let request = lasting("long", FOR_EVER);
    fleet.send(&request);
    let result = fleet.expect_plan(&request);
    assert_eq!(result.warnings[0].path, "options.time_limit");
    assert_contains(&result.warnings[0].message, "1s");
}

#[test]
fn a_worker_runs_as_many_jobs_as_it_has_slots_and_leaves_the_rest_queued() {
    let fleet = Fleet::new();
    let worker = fleet.worker(&["--slots", "2"]);
    fleet.start(&lasting("first", FOR_EVER));
    fleet.start(&lasting("second", FOR_EVER));
    fleet.send(&trivial("third"));
    wait_until("the third to be queued", || fleet.length("requests") == Some(1));
    assert_eq!(worker.ask_json(&["metrics"])["fleet"]["busy_slots"], 2);

    succeeded(worker.ask(&["cancel", "second"]));
    assert_eq!(fleet.result().request_id, "second");
    fleet.expect_plan(&trivial("third"));
}

fn fault_paths(result: &SolveResult) -> Vec<&str> {
    let faults = result.error.iter().flat_map(|error| &error.faults);
    faults.map(|fault| fault.path.as_str()).sorted().collect()
}
