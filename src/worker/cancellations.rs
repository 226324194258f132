//! The cancellations of the last day. The control stream stores them, so they outlive workers.

use std::collections::HashMap;
use std::convert::Infallible;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use lapin::message::Delivery;
use prost::Name;
use tokio::sync::watch;

use super::Worker;
use super::health::Part;
use crate::broker::Format;
use crate::broker::stream::Event;
use crate::wire::proto::CancelJobRequest;

const REPLAY_WINDOW: &str = "24h";
/// Counted from when a cancellation is first read, which may be at the end of the replay window.
const MEMORY: Duration = Duration::from_secs(24 * 3600);
const MAX_ID_BYTES: usize = 200;
const MAX_CORRELATION_ID_BYTES: usize = 255;

/// When each pair of request id and correlation id was last read.
#[derive(Default)]
pub struct Cancellations(watch::Sender<HashMap<(String, String), Instant>>);

impl Cancellations {
    pub fn add(&self, cancellation: &CancelJobRequest) -> Result<()> {
        let CancelJobRequest { request_id, correlation_id } = cancellation;
        ensure!(
            (1..=MAX_ID_BYTES).contains(&request_id.len()),
            "request_id must be 1 to {MAX_ID_BYTES} bytes long"
        );
        ensure!(
            correlation_id.len() <= MAX_CORRELATION_ID_BYTES,
            "correlation_id must be at most {MAX_CORRELATION_ID_BYTES} bytes long"
        );
        self.0.send_modify(|cancelled| {
            // Sweeping only when the map would grow keeps a long replay linear.
            if cancelled.len() == cancelled.capacity() {
                cancelled.retain(|_, read| read.elapsed() < MEMORY);
                cancelled.reserve(cancelled.len());
            }
            cancelled.insert((request_id.clone(), correlation_id.clone()), Instant::now());
        });
        Ok(())
    }

    /// Ends when the request is cancelled, at once if it already is.
    pub async fn cancelled(&self, request_id: &str, correlation_id: Option<&str>) {
        let keys = ["", correlation_id.unwrap_or_default()]
            .map(|correlation_id| (request_id.to_owned(), correlation_id.to_owned()));
        let is_cancelled = |cancelled: &HashMap<_, Instant>| {
            keys.iter().filter_map(|key| cancelled.get(key)).any(|read| read.elapsed() < MEMORY)
        };
        self.0.subscribe().wait_for(is_cancelled).await.expect("we hold the sender");
    }

    fn read(&self, delivery: &Delivery) -> Result<()> {
        let kind = delivery.properties.kind().as_ref();
        if kind.is_some_and(|kind| kind.as_str() == CancelJobRequest::full_name()) {
            self.add(&Format::of(&delivery.properties).decode(&delivery.data)?)?;
        }
        Ok(())
    }
}

pub async fn follow(worker: &Worker) -> Infallible {
    let on_event = |event: Event| match event {
        // A bad one was reported when it was new.
        Event::Replayed(delivery) => drop(worker.cancellations.read(delivery)),
        Event::Live(delivery) => {
            if let Err(error) = worker.cancellations.read(delivery) {
                tracing::warn!(error = super::clip(&error.to_string()), "ignored a cancellation");
            }
        }
        Event::CaughtUp => worker.health.recover(Part::Cancellations),
        Event::Interrupted(error) => worker.connection_failed(Part::Cancellations, error),
    };
    worker.follower(&worker.broker.names.control, REPLAY_WINDOW).follow(on_event).await
}
