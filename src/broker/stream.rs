//! Follows a stream for ever: replays its recent past, and then keeps up with it.

use std::convert::Infallible;

use anyhow::{Context, Result};
use futures_util::StreamExt;
use lapin::message::Delivery;
use lapin::options::BasicAckOptions;
use lapin::types::AMQPValue;
use lapin::{BasicProperties, Consumer, ErrorKind};

use super::topology::{table, text};
use super::{Backoff, Broker, Headers, Outgoing, Publisher, interruption};

const OFFSET: &str = "x-stream-offset";
const PREFETCH: u16 = 500;
const MARKER_TYPE: &str = "coilplan.marker";

/// What a follower sees. After an interruption, messages may come again.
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
        let (start, prefetch) = match resume_at {
            Some(offset) => (AMQPValue::LongLongInt(offset), 1),
            None => (text(self.window), PREFETCH),
        };
        let consumer = link.consume(self.stream, prefetch, table([(OFFSET, start)])).await?;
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
            if self.caught_up {
                on_event(Event::Live(&delivery));
            } else if delivery.data == token.as_bytes() {
                self.caught_up = true;
                on_event(Event::CaughtUp);
            } else {
                on_event(Event::Replayed(&delivery));
            }
            // If this fails, the consumer is about to give the real cause.
            let _ = delivery.ack(BasicAckOptions::default()).await;
        }
    }
}
