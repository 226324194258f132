//! The exchanges and queues. A broker refuses a queue that is declared again with other arguments,
//! so these can never change.

use lapin::options::{ExchangeDeclareOptions, QueueBindOptions, QueueDeclareOptions};
use lapin::types::{AMQPValue, FieldTable};
use lapin::{Channel, ExchangeKind};

pub(super) const REQUEST_KEY: &str = "solve";
/// Returns after which the broker moves a request to the dead queue.
const DELIVERY_LIMIT: i32 = 10;
/// RabbitMQ 4 drops a message after 20 returns by default, and 3.10 reads -1 as "at once".
const NO_DELIVERY_LIMIT: i32 = i32::MAX;
/// Streams expire by whole segments, so the default of 500 MB would never let go.
const SEGMENT_BYTES: i32 = 5_000_000;
const MOST_CHECKPOINT_BYTES: i32 = 200_000_000;

/// Each is the name of an exchange and of the queue behind it.
#[derive(Clone, Debug)]
pub struct Names {
    pub prefix: String,
    pub requests: String,
    pub results: String,
    pub dead: String,
    pub control: String,
    pub fleet: String,
    pub checkpoints: String,
}

/// Which of the optional queues are declared.
#[derive(Clone, Copy)]
pub struct Layout {
    pub results_queue: bool,
    pub streams: bool,
}

/// An exchange, and the queue of the same name that is bound to it.
#[derive(Clone)]
pub(super) struct Route {
    name: String,
    kind: ExchangeKind,
    key: &'static str,
    /// Absent if the exchange stands alone.
    queue: Option<FieldTable>,
}

impl Names {
    pub(super) fn new(prefix: &str) -> Self {
        Self {
            prefix: prefix.to_owned(),
            requests: format!("{prefix}.requests"),
            results: format!("{prefix}.results"),
            dead: format!("{prefix}.dead"),
            control: format!("{prefix}.control"),
            fleet: format!("{prefix}.fleet"),
            checkpoints: format!("{prefix}.checkpoints"),
        }
    }

    pub fn includes(&self, name: &str) -> bool {
        let Self { requests, results, dead, control, fleet, checkpoints, prefix: _ } = self;
        [requests, results, dead, control, fleet, checkpoints].iter().any(|ours| *ours == name)
    }

    /// The routes, in groups that are declared together. Each stream is a group of its own, so that
    /// one without a leader holds nothing else up.
    pub(super) fn routes(&self, layout: Layout) -> [Vec<Route>; 4] {
        use ExchangeKind::{Direct, Fanout, Topic};
        let route = |name: &str, kind, key, queue| Route { name: name.into(), kind, key, queue };
        let mut requests = quorum(DELIVERY_LIMIT);
        requests
            .insert("x-dead-letter-exchange".into(), text(&self.dead))
            .insert("x-dead-letter-strategy".into(), text("at-least-once"))
            .insert("x-overflow".into(), text("reject-publish"));
        let results = layout.results_queue.then(|| quorum(NO_DELIVERY_LIMIT));
        let mut checkpoints = stream("2h");
        checkpoints.insert("x-max-length-bytes".into(), AMQPValue::LongInt(MOST_CHECKPOINT_BYTES));
        let broadcast =
            |name, stream| vec![route(name, Fanout, "", layout.streams.then_some(stream))];
        [
            // Requests come last, so that work never arrives before there is a place for its outcome.
            vec![
                route(&self.dead, Fanout, "", Some(quorum(NO_DELIVERY_LIMIT))),
                route(&self.results, Topic, "result.#", results),
                route(&self.requests, Direct, REQUEST_KEY, Some(requests)),
            ],
            broadcast(&self.control, stream("7D")),
            broadcast(&self.fleet, stream("2h")),
            broadcast(&self.checkpoints, checkpoints),
        ]
    }
}

impl Route {
    pub fn is_named(&self, name: &str) -> bool {
        self.name == name
    }

    pub async fn declare(&self, channel: &Channel) -> lapin::Result<()> {
        let name = || self.name.as_str().into();
        let durable = ExchangeDeclareOptions { durable: true, ..Default::default() };
        channel.exchange_declare(name(), self.kind.clone(), durable, table([])).await?;
        if let Some(arguments) = &self.queue {
            channel
                .queue_declare(name(), QueueDeclareOptions::durable(), arguments.clone())
                .await?;
        }
        Ok(())
    }

    pub async fn bind(&self, channel: &Channel) -> lapin::Result<()> {
        if self.queue.is_none() {
            return Ok(());
        }
        let (name, options) = (|| self.name.as_str().into(), QueueBindOptions::default());
        channel.queue_bind(name(), name(), self.key.into(), options, table([])).await
    }
}

fn quorum(delivery_limit: i32) -> FieldTable {
    table([
        ("x-queue-type", text("quorum")),
        ("x-delivery-limit", AMQPValue::LongInt(delivery_limit)),
    ])
}

fn stream(max_age: &str) -> FieldTable {
    table([
        ("x-queue-type", text("stream")),
        ("x-max-age", text(max_age)),
        ("x-stream-max-segment-size-bytes", AMQPValue::LongInt(SEGMENT_BYTES)),
    ])
}

pub fn table<const N: usize>(entries: [(&str, AMQPValue); N]) -> FieldTable {
    let entries = entries.into_iter().map(|(key, value)| (key.into(), value));
    entries.collect::<std::collections::BTreeMap<_, _>>().into()
}

pub(super) fn text(text: &str) -> AMQPValue {
    AMQPValue::LongString(text.into())
}
