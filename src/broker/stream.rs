//! Follows a stream for ever: replays its recent past, and then keeps up with it.
//!
//! On a broker without streams, a queue of the follower's own stands in, and there is no past.

use std::convert::Infallible;

use anyhow::{Context, Result};
use futures_util::StreamExt;
use lapin::message::Delivery;
use lapin::options::{BasicAckOptions, QueueBindOptions, QueueDeclareOptions};
use lapin::types::AMQPValue;
use lapin::{BasicProperties, Consumer, ErrorKind};

use super::backoff::Backoff;
use super::connection::Broker;
use super::envelope::{Headers, Outgoing};
use super::link::{Link, PATIENCE, interruption, within};
use super::publisher::Publisher;
use super::topology::{table, text};

const OFFSET: &str = "x-stream-offset";
const PREFETCH: u16 = 500;
const MARKER_TYPE: &str = "coilplan.marker";

/// What a follower sees, which is all but the followers' own markers. After an interruption,
/// messages may come again.
pub enum Event<'a> {
    /// A message from before the follower caught up.
    Replayed(&'a Delivery),
    CaughtUp,
    Live(&'a Delivery),
    Interrupted(&'a anyhow::Error),
}

pub struct Follower<'a> {
    pub broker: &'a Broker,
    pub publisher: &'a Publisher,
    pub connection_name: String,
    /// The stream, and the exchange in front of it.
    pub stream: &'a str,
    /// How far back to start, such as "2h".
    pub window: &'static str,
}

/// How far one connection got.
#[derive(Default)]
struct Reading {
    /// The offset after the last message read.
    next: Option<i64>,
    caught_up: bool,
    met_unparsable: bool,
}

impl Follower<'_> {
    pub async fn follow(&self, on_event: impl Fn(Event)) -> Infallible {
        let mut backoff = Backoff::default();
        let mut resume_at = None;
        loop {
            let mut reading = Reading::default();
            let Err(error) = self.read(resume_at, &mut reading, &on_event).await;
            on_event(Event::Interrupted(&error));
            // A message whose properties lapin cannot parse ends the connection, and a stream never
            // drops it. So close in on it one message at a time, and then step over it.
            resume_at = reading.met_unparsable.then(|| match (reading.next, resume_at) {
                (Some(next), _) => next,
                (None, Some(culprit)) => culprit + 1,
                (None, None) => 0,
            });
            if reading.caught_up || resume_at.is_some() {
                backoff.reset();
            }
            backoff.pause().await;
        }
    }

    async fn read(
        &self,
        resume_at: Option<i64>,
        reading: &mut Reading,
        on_event: &impl Fn(Event),
    ) -> Result<Infallible> {
        let link = self.broker.connect(&self.connection_name).await?;
        self.broker.declare(&link, self.stream).await?;
        let consumer = self.subscribe(&link, resume_at).await?;
        // Nothing marks the end of a stream, so send something and read until it comes back.
        let token = uuid::Uuid::new_v4().to_string();
        let properties = BasicProperties::default().with_type(MARKER_TYPE.into());
        let marker = Outgoing::new(self.stream, "", properties, token.clone().into());
        let marking = async {
            let sent = self.publisher.publish(&marker).await;
            sent.with_context(|| format!("cannot publish to {}", self.stream))
        };
        let ((), never) = tokio::try_join!(marking, reading.run(consumer, &token, on_event))?;
        Ok(never)
    }

    async fn subscribe(&self, link: &Link, resume_at: Option<i64>) -> Result<Consumer> {
        if !self.broker.layout.streams {
            return link.consume(&self.stand_in(link).await?, PREFETCH, table([])).await;
        }
        let (start, prefetch) = match resume_at {
            Some(offset) => (AMQPValue::LongLongInt(offset), 1),
            None => (text(self.window), PREFETCH),
        };
        link.consume(self.stream, prefetch, table([(OFFSET, start)])).await
    }

    /// Declares a queue that gets what the stream would, and goes when the connection does.
    async fn stand_in(&self, link: &Link) -> Result<String> {
        let queue = format!("{}.{}", self.stream, uuid::Uuid::new_v4().simple());
        let declaring = async {
            let name = || queue.as_str().into();
            let exclusive = QueueDeclareOptions { exclusive: true, ..Default::default() };
            let classic = table([("x-queue-type", text("classic"))]);
            link.channel.queue_declare(name(), exclusive, classic).await?;
            let options = QueueBindOptions::default();
            link.channel.queue_bind(name(), self.stream.into(), "".into(), options, table([])).await
        };
        let declared = within(PATIENCE, declaring).await;
        declared.with_context(|| format!("cannot declare a queue for {}", self.stream))?;
        Ok(queue)
    }
}

impl Reading {
    async fn run(
        &mut self,
        mut consumer: Consumer,
        token: &str,
        on_event: &impl Fn(Event),
    ) -> Result<Infallible> {
        loop {
            let delivery = consumer.next().await.context("the broker cancelled the consumer")?;
            let delivery = delivery.map_err(|error| {
                self.met_unparsable = matches!(error.kind(), ErrorKind::ParsingError(_));
                interruption(error)
            })?;
            self.next = Headers::of(&delivery.properties).integer(OFFSET).map(|offset| offset + 1);
            let kind = delivery.properties.kind().as_ref();
            if kind.is_some_and(|kind| kind.as_str() == MARKER_TYPE) {
                if delivery.data == token.as_bytes() {
                    self.caught_up = true;
                    on_event(Event::CaughtUp);
                }
            } else if self.caught_up {
                on_event(Event::Live(&delivery));
            } else {
                on_event(Event::Replayed(&delivery));
            }
            // If this fails, the consumer is about to give the real cause.
            let _ = delivery.ack(BasicAckOptions::default()).await;
        }
    }
}
