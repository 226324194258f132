//! A client's own queue for the replies to one request. It is durable, so that a result survives a
//! restart of the broker, and expires if the client is gone.

use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::StreamExt;
use lapin::Consumer;
use lapin::options::{BasicAckOptions, QueueBindOptions, QueueDeclareOptions, QueueDeleteOptions};
use lapin::types::AMQPValue;
use prost::Name;

use super::backoff::Backoff;
use super::connection::Broker;
use super::envelope::ReplyAddress;
use super::format::Format;
use super::link::{Link, PATIENCE, within};
use super::topology::{table, text};
use crate::wire::proto::{Progress, SolveResult};

const UNUSED_LIFETIME_MS: i32 = 600_000;
const PREFETCH: u16 = 16;
const DELETE_PATIENCE: Duration = Duration::from_secs(2);

pub struct Inbox<'a> {
    broker: &'a Broker,
    address: ReplyAddress<'a>,
    queue: String,
    link: Link,
    consumer: Consumer,
}

impl<'a> Inbox<'a> {
    /// `correlation_id` must be unique.
    pub async fn open(
        broker: &'a Broker,
        request_id: &'a str,
        correlation_id: &'a str,
    ) -> Result<Self> {
        let names = &broker.names;
        let queue = format!("{}.submit.{correlation_id}", names.prefix);
        let correlation_id = Some(correlation_id);
        let address = ReplyAddress { names, request_id, correlation_id, format: Format::Protobuf };
        let (link, consumer) = subscribe(broker, &address, &queue).await?;
        Ok(Self { broker, address, queue, link, consumer })
    }

    /// Waits for the result, through any number of lost connections.
    pub async fn result(&mut self, on_progress: impl Fn(&Progress)) -> Result<SolveResult> {
        loop {
            let Some(Ok(reply)) = self.consumer.next().await else {
                self.reconnect().await;
                continue;
            };
            let properties = &reply.properties;
            // The bindings also match other requests with this id, and more if it has a `#` in it.
            let correlation_id = properties.correlation_id().as_ref().map(|id| id.as_str());
            if correlation_id == self.address.correlation_id {
                let format = Format::of(properties);
                let kind = properties.kind().as_ref();
                if kind.is_some_and(|kind| kind.as_str() == SolveResult::full_name()) {
                    return format.decode(&reply.data).context("cannot read the result");
                }
                format.decode(&reply.data).iter().for_each(&on_progress);
            }
            // If this fails, so does the consumer.
            let _ = reply.ack(BasicAckOptions::default()).await;
        }
    }

    pub async fn close(self) {
        let Self { link, queue, .. } = &self;
        let deleting =
            link.channel.queue_delete(queue.as_str().into(), QueueDeleteOptions::default());
        // Otherwise it expires.
        let _ = tokio::time::timeout(DELETE_PATIENCE, deleting).await;
        link.close().await;
    }

    async fn reconnect(&mut self) {
        let mut backoff = Backoff::default();
        loop {
            backoff.pause().await;
            if let Ok(subscription) = subscribe(self.broker, &self.address, &self.queue).await {
                (self.link, self.consumer) = subscription;
                return;
            }
        }
    }
}

async fn subscribe(
    broker: &Broker,
    address: &ReplyAddress<'_>,
    queue: &str,
) -> Result<(Link, Consumer)> {
    let link = broker.connect(queue).await?;
    broker.declare(&link, &broker.names.results).await?;
    let arguments = table([
        ("x-queue-type", text("classic")),
        ("x-expires", AMQPValue::LongInt(UNUSED_LIFETIME_MS)),
    ]);
    let declaring = async {
        link.channel.queue_declare(queue.into(), QueueDeclareOptions::durable(), arguments).await?;
        for key in [address.progress_key(), address.result_key()] {
            let (exchange, options) = (broker.names.results.as_str(), QueueBindOptions::default());
            link.channel.queue_bind(queue.into(), exchange.into(), key, options, table([])).await?;
        }
        Ok(())
    };
    within(PATIENCE, declaring).await.context("cannot declare a queue for the result")?;
    let consumer = link.consume(queue, PREFETCH, table([])).await?;
    Ok((link, consumer))
}
