//! Today's worker on the queues and messages of release 0.1.0, as `tests/release` recorded them.

use lapin::options::{ExchangeDeclareOptions, QueueDeclareOptions};
use lapin::types::{AMQPValue, FieldTable};
use lapin::{BasicProperties, ExchangeKind};
use serde_json::Value;

use crate::support::proto::{SolveResult, Status};
use crate::support::*;

fn released(file: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/release/0.1.0/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn field_table(object: &Value) -> FieldTable {
    let mut table = FieldTable::default();
    for (name, value) in object.as_object().into_iter().flatten() {
        let text = || AMQPValue::LongString(value.as_str().unwrap().into());
        table
            .insert(name.as_str().into(), value.as_i64().map_or_else(text, AMQPValue::LongLongInt));
    }
    table
}

/// Declares everything as a worker of the release does. The broker refuses any difference.
fn declare_as_released(fleet: &Fleet) {
    let topology = String::from_utf8(released("topology.json")).unwrap();
    let topology: Value =
        serde_json::from_str(&topology.replace("coilplan.", &fleet.name(""))).unwrap();
    let all = |kind: &str| topology[kind].as_array().unwrap();
    let text = |value: &Value| value.as_str().unwrap().into();
    let channel = fleet.channel().unwrap();
    let declaring = async {
        for it in all("exchanges") {
            let kind = ExchangeKind::Custom(it["type"].as_str().unwrap().to_owned());
            let options =
                ExchangeDeclareOptions { durable: it["durable"] == true, ..Default::default() };
            channel.exchange_declare(text(&it["name"]), kind, options, table([])).await?;
        }
        for it in all("queues") {
            let options =
                QueueDeclareOptions { durable: it["durable"] == true, ..Default::default() };
            channel
                .queue_declare(text(&it["name"]), options, field_table(&it["arguments"]))
                .await?;
        }
        for it in all("bindings") {
            let [queue, exchange, key] =
                ["destination", "source", "routing_key"].map(|name| text(&it[name]));
            channel.queue_bind(queue, exchange, key, Default::default(), table([])).await?;
        }
        Ok::<_, lapin::Error>(())
    };
    RUNTIME.block_on(declaring).unwrap();
}

/// Gives the message's correlation id.
fn publish_as_released(fleet: &Fleet, exchange: &str, name: &str) -> Option<String> {
    let saved: Value =
        serde_json::from_slice(&released(&format!("{name}.properties.json"))).unwrap();
    let correlation_id = saved["correlation_id"].as_str();
    let properties = BasicProperties::default()
        .with_content_type(saved["content_type"].as_str().unwrap().into())
        .with_type(saved["type"].as_str().unwrap().into())
        .with_timestamp(saved["timestamp"].as_u64().unwrap())
        .with_headers(field_table(&saved["headers"]));
    let properties =
        correlation_id.iter().fold(properties, |it, &id| it.with_correlation_id(id.into()));
    fleet.publish(exchange, &released(&format!("{name}.binpb")), properties);
    correlation_id.map(str::to_owned)
}

#[test]
fn requests_and_a_cancellation_that_wait_in_the_releases_queues_are_honoured() {
    let fleet = Fleet::new();
    declare_as_released(&fleet);
    let waiting = [("unwanted", Status::Cancelled), ("wanted", Status::Planned)];
    let correlation_ids =
        waiting.map(|(id, _)| publish_as_released(&fleet, "requests", &format!("queued-{id}")));
    publish_as_released(&fleet, "control", "queued-cancellation");

    let _worker = fleet.worker(&[]);
    for ((id, status), correlation_id) in waiting.into_iter().zip(correlation_ids) {
        let reply = fleet.next("results");
        let result: SolveResult = decode(&reply);
        assert_eq!((result.request_id.as_str(), result.status()), (id, status));
        assert_eq!(reply.routing_key.as_str(), format!("result.{id}"));
        assert_eq!(
            reply.properties.correlation_id().as_ref().map(ToString::to_string),
            correlation_id
        );
    }
}

#[test]
fn a_worker_of_the_release_can_still_declare_the_queues_that_todays_has_made() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&[]);
    declare_as_released(&fleet);
    fleet.assert_works();
}
