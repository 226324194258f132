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

/// Each is the name of an exchange and of the queue behind it.
#[derive(Clone, Debug)]
pub struct Names {
    pub prefix: String,
    pub requests: String,
    pub results: String,
    pub dead: String,
    pub control: String,
    pub fleet: String,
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
        }
    }

    /// Declares whatever is missing. The request queue comes last, so that work never arrives
    /// before there is a place for its outcome.
    pub(super) async fn declare(
        &self,
        channel: &Channel,
        results_queue: bool,
    ) -> lapin::Result<()> {
        use ExchangeKind::{Direct, Fanout, Topic};
        for (name, kind) in [
            (&self.dead, Fanout),
            (&self.control, Fanout),
            (&self.fleet, Fanout),
            (&self.results, Topic),
            (&self.requests, Direct),
        ] {
            let durable = ExchangeDeclareOptions { durable: true, ..Default::default() };
            channel.exchange_declare(name.as_str().into(), kind, durable, table([])).await?;
        }
        bound_queue(channel, &self.dead, "", quorum(NO_DELIVERY_LIMIT)).await?;
        bound_queue(channel, &self.control, "", stream("7D")).await?;
        bound_queue(channel, &self.fleet, "", stream("2h")).await?;
        if results_queue {
            bound_queue(channel, &self.results, "result.#", quorum(NO_DELIVERY_LIMIT)).await?;
        }
        let mut arguments = quorum(DELIVERY_LIMIT);
        arguments
            .insert("x-dead-letter-exchange".into(), text(&self.dead))
            .insert("x-dead-letter-strategy".into(), text("at-least-once"))
            .insert("x-overflow".into(), text("reject-publish"));
        bound_queue(channel, &self.requests, REQUEST_KEY, arguments).await
    }
}

async fn bound_queue(
    channel: &Channel,
    name: &str,
    key: &str,
    arguments: FieldTable,
) -> lapin::Result<()> {
    channel.queue_declare(name.into(), QueueDeclareOptions::durable(), arguments).await?;
    let options = QueueBindOptions::default();
    channel.queue_bind(name.into(), name.into(), key.into(), options, table([])).await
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
