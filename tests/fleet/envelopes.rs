//! The ways in which an MES may pack a request, and ask for its answer.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use lapin::BasicProperties;
use prost::Message;
use serde_json::Value;

use crate::support::proto::{SolveRequest, SolveResult, Status};
use crate::support::requests::*;
use crate::support::*;

fn gzip(body: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(body).unwrap();
    encoder.finish().unwrap()
}

fn send_with_reply_to(fleet: &Fleet, request_id: &str, queue: &str) {
    let properties = BasicProperties::default().with_reply_to(fleet.name(queue).into());
    let properties = properties.with_correlation_id("c-4".into());
    fleet.publish("requests", &trivial(request_id).encode_to_vec(), properties);
}

#[test]
fn json_may_be_utf_16_and_any_request_may_be_gzipped() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&[]);
    let text = TRIVIAL_JSON.replace("json", "ação");
    let marked = format!("\u{feff}{text}");
    let mut bodies = vec![marked.clone().into_bytes()];
    for text in [&text, &marked] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            bodies.push(text.encode_utf16().flat_map(order).collect());
        }
    }
    for body in bodies.into_iter().flat_map(|body| [gzip(&body), body]) {
        let json = BasicProperties::default().with_content_type("application/json".into());
        fleet.publish("requests", &body, json);
        let result: Value = serde_json::from_slice(&fleet.next("results").data).unwrap();
        assert_eq!([&result["request_id"], &result["status"]], ["ação", "STATUS_PLANNED"]);
    }
    let labelled = BasicProperties::default().with_content_encoding("gzip".into());
    fleet.publish("requests", &gzip(&trivial("binary").encode_to_vec()), labelled);
    fleet.expect_plan(&trivial("binary"));
}

#[test]
fn gzip_that_is_damaged_or_unpacks_past_the_limit_is_refused_with_the_reason() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&[]);
    let large = request("large", vec![coil(&"x".repeat(17 << 20), 1.0)], vec![]);
    fleet.publish("requests", &gzip(&large.encode_to_vec()), BasicProperties::default());
    let result = fleet.result();
    assert_eq!(result.request_id, "large");
    assert_contains(&result.error.unwrap().message, "16 MiB");

    let whole = gzip(&trivial("cut short").encode_to_vec());
    for (body, reason) in [(&whole[..20], "damaged"), (&gzip(&vec![0; 65 << 20]), "64 MiB")] {
        fleet.publish("requests", body, BasicProperties::default());
        let letter = fleet.next("dead");
        assert_eq!(letter.data, body);
        assert_contains(&header(&letter, "x-coilplan-reason").unwrap(), reason);
    }
}

#[test]
fn a_result_also_goes_to_reply_to_and_a_bad_one_holds_nothing_up() {
    let fleet = Fleet::new();
    let mut worker = fleet.worker(&[]);
    fleet.bind("mine", "nothing", table([]));
    for queue in ["gone", "requests", "mine"] {
        send_with_reply_to(&fleet, queue, queue);
        fleet.expect_plan(&trivial(queue));
    }
    let reply = fleet.next("mine");
    assert_eq!(decode::<SolveResult>(&reply).request_id, "mine");
    assert_eq!(reply.properties.correlation_id(), &Some("c-4".into()));
    worker.stop();
    assert_eq!(worker.lines("cannot answer to reply_to").len(), 1);
    assert_eq!(["requests", "results", "dead", "mine"].map(|it| fleet.length(it)), [Some(0); 4]);
}

#[test]
fn reply_to_is_enough_where_no_queue_is_bound() {
    let fleet = Fleet::new();
    let worker = fleet.worker(&["--results-queue", "false"]);
    fleet.bind("mine", "nothing", table([]));
    send_with_reply_to(&fleet, "direct", "mine");
    assert_eq!(worker.logged("job ended")["status"], "planned");
    assert_eq!(decode::<SolveResult>(&fleet.next("mine")).request_id, "direct");
}

#[test]
fn tags_come_back_with_every_kind_of_result() {
    let fleet = Fleet::new();
    fleet.declare();
    fleet.cancel("cancelled", "");
    let _worker = fleet.worker(&[]);
    let invalid = request("rejected", vec![coil("C", -1.0)], vec![]);
    for (request, status) in [
        (trivial("planned"), Status::Planned),
        (trivial("cancelled"), Status::Cancelled),
        (invalid, Status::Rejected),
    ] {
        let request = SolveRequest { tags: [("site".into(), "north".into())].into(), ..request };
        let result = fleet.solve(&request);
        assert_eq!((result.status(), result.tags), (status, request.tags));
    }
    fleet.send_json(r#"{"request_id": "misspelt", "problme": {}, "tags": {"site": "north"}}"#);
    let result: Value = serde_json::from_slice(&fleet.next("results").data).unwrap();
    assert_eq!([&result["status"], &result["tags"]["site"]], ["STATUS_REJECTED", "north"]);
}

#[test]
fn a_field_of_a_later_release_draws_a_warning() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&[]);
    let field_999 = [0xb8, 0x3e, 1];
    let body = [&trivial("newer").encode_to_vec()[..], &field_999].concat();
    fleet.publish("requests", &body, BasicProperties::default());
    assert_contains(&fleet.expect_plan(&trivial("newer")).warnings[0].message, "field number 999");
}
