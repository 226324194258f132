//! What goes around a body: its routing key and its properties.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use lapin::BasicProperties;
use lapin::message::Delivery;
use lapin::types::{AMQPValue, FieldTable, ShortString, is_sendable_short_string};
use opentelemetry::propagation::{Extractor, Injector};
use prost::bytes::Bytes;
use prost::{Message, Name};

use super::format::Format;
use super::topology::{Names, REQUEST_KEY, table, text};
use crate::wire::proto::{Progress, SolveRequest, SolveResult};

const PERSISTENT: u8 = 2;
/// The name that RabbitMQ's own timestamp interceptor uses.
const MILLISECONDS_HEADER: &str = "timestamp_in_ms";
const REASON_HEADER: &str = "x-coilplan-reason";
/// On a dead letter that is a result: where a replay sends it.
const ROUTING_KEY_HEADER: &str = "x-coilplan-routing-key";
const CHECKPOINT_HEADER: &str = "x-coilplan-checkpoint";
/// A copy with these would bring its old count along, or be routed to further queues.
const HEADERS_NOT_COPIED: [&str; 4] = ["x-delivery-count", "x-acquired-count", "CC", "BCC"];

/// A message that is ready to be published.
pub struct Outgoing {
    pub(super) exchange: ShortString,
    pub(super) key: ShortString,
    pub(super) properties: BasicProperties,
    pub(super) body: Bytes,
    /// Whether it is an error that no queue takes it.
    pub(super) mandatory: bool,
}

impl Outgoing {
    pub(super) fn new(exchange: &str, key: &str, properties: BasicProperties, body: Bytes) -> Self {
        let properties = properties.with_delivery_mode(PERSISTENT);
        Self { exchange: exchange.into(), key: key.into(), properties, body, mandatory: true }
    }

    pub fn request(
        names: &Names,
        request: &SolveRequest,
        correlation_id: &str,
        priority: Option<u8>,
    ) -> Self {
        let now = AMQPValue::LongLongInt(since_epoch().as_millis() as i64);
        let properties = properties::<SolveRequest>(Format::Protobuf)
            .with_correlation_id(correlation_id.into())
            .with_headers(table([(MILLISECONDS_HEADER, now)]));
        let properties = priority.into_iter().fold(properties, BasicProperties::with_priority);
        Self::new(&names.requests, REQUEST_KEY, properties, Format::Protobuf.encode(request))
    }

    /// A message for everybody who follows the stream behind `exchange`.
    pub fn broadcast<M: Message + Name>(exchange: &str, message: &M) -> Self {
        let format = Format::Protobuf;
        Self::new(exchange, "", properties::<M>(format), format.encode(message))
    }

    /// The request as a new message, which has never been delivered. Its body stays as it is, so
    /// that a worker of any release can take it.
    pub fn request_again(names: &Names, request: &Delivery, checkpoint: Option<&[u8]>) -> Self {
        let header = checkpoint.map(|it| (CHECKPOINT_HEADER, AMQPValue::ByteArray(it.into())));
        let mut properties = copy_properties(&request.properties, header);
        if let Some(expiration) = request.properties.expiration() {
            properties = properties.with_expiration(expiration.clone());
        }
        Self::new(&names.requests, REQUEST_KEY, properties, request.data.clone().into())
    }

    /// The request whole, with the reason why it is given up.
    pub fn dead_letter(names: &Names, request: &Delivery, reason: &str) -> Self {
        let properties = copy_properties(&request.properties, [(REASON_HEADER, text(reason))]);
        Self::new(&names.dead, REQUEST_KEY, properties, request.data.clone().into())
    }

    /// A result that a queue refused, as a dead letter that can be sent on later.
    pub fn set_aside(&self, names: &Names, reason: &str) -> Self {
        let headers =
            [(REASON_HEADER, text(reason)), (ROUTING_KEY_HEADER, text(self.key.as_str()))];
        Self::new(&names.dead, "", copy_properties(&self.properties, headers), self.body.clone())
    }

    /// The same message, straight to one queue.
    pub fn to_queue(&self, queue: &str) -> Self {
        // RabbitMQ's direct replies arrive, and are still returned as unroutable.
        let mandatory = !queue.starts_with("amq.rabbitmq.reply-to.");
        Self { mandatory, ..Self::new("", queue, self.properties.clone(), self.body.clone()) }
    }

    pub fn body_bytes(&self) -> usize {
        self.body.len()
    }
}

fn properties<M: Name>(format: Format) -> BasicProperties {
    BasicProperties::default()
        .with_content_type(format.content_type().into())
        .with_type(M::full_name().into())
        .with_timestamp(since_epoch().as_secs())
}

/// All but `expiration`, and `user_id`, which the broker accepts only from that user.
fn copy_properties(
    original: &BasicProperties,
    more_headers: impl IntoIterator<Item = (&'static str, AMQPValue)>,
) -> BasicProperties {
    let mut headers = original.headers().clone().unwrap_or_default().inner().clone();
    headers.retain(|name, _| !HEADERS_NOT_COPIED.contains(&name.as_str()));
    headers.extend(more_headers.into_iter().map(|(name, value)| (name.into(), value)));
    let mut copy = BasicProperties::default().with_headers(headers.into());
    type Setter = fn(BasicProperties, ShortString) -> BasicProperties;
    let texts: [(_, Setter); 7] = [
        (original.content_type(), BasicProperties::with_content_type),
        (original.content_encoding(), BasicProperties::with_content_encoding),
        (original.correlation_id(), BasicProperties::with_correlation_id),
        (original.reply_to(), BasicProperties::with_reply_to),
        (original.message_id(), BasicProperties::with_message_id),
        (original.kind(), BasicProperties::with_type),
        (original.app_id(), BasicProperties::with_app_id),
    ];
    for (value, set) in texts {
        copy = value.iter().cloned().fold(copy, set);
    }
    copy = original.priority().iter().copied().fold(copy, BasicProperties::with_priority);
    original.timestamp().iter().copied().fold(copy, BasicProperties::with_timestamp)
}

/// Where and how the replies to one request go.
pub struct ReplyAddress<'a> {
    pub names: &'a Names,
    pub request_id: &'a str,
    pub correlation_id: Option<&'a str>,
    pub format: Format,
}

impl ReplyAddress<'_> {
    pub fn progress(&self, progress: &Progress, headers: Headers) -> Outgoing {
        let body = self.format.encode(progress);
        Outgoing { mandatory: false, ..self.reply::<Progress>(self.progress_key(), body, headers) }
    }

    /// `body` is a `SolveResult` in this address's format.
    pub fn result(&self, body: Bytes, headers: Headers) -> Outgoing {
        self.reply::<SolveResult>(self.result_key(), body, headers)
    }

    /// Like a result, but nobody need be listening.
    pub fn intermediate_plan(&self, body: Bytes, headers: Headers) -> Outgoing {
        Outgoing { mandatory: false, ..self.reply::<SolveResult>(self.key("plan"), body, headers) }
    }

    pub fn progress_key(&self) -> ShortString {
        self.key("progress")
    }

    pub fn result_key(&self) -> ShortString {
        self.key("result")
    }

    /// Any id makes a key, so that even the refusal of an id can be sent.
    fn key(&self, kind: &str) -> ShortString {
        ShortString::truncated(format!("{kind}.{}", self.request_id.replace('\0', " ")))
    }

    fn reply<M: Name>(&self, key: ShortString, body: Bytes, headers: Headers) -> Outgoing {
        let mut properties = properties::<M>(self.format).with_headers(headers.0);
        if let Some(id) = self.correlation_id.filter(|id| is_sendable_short_string(id)) {
            properties = properties.with_correlation_id(id.into());
        }
        Outgoing::new(&self.names.results, key.as_str(), properties, body)
    }
}

/// AMQP headers as a carrier of trace context.
#[derive(Default)]
pub struct Headers(FieldTable);

impl Headers {
    pub fn of(properties: &BasicProperties) -> Self {
        Self(properties.headers().clone().unwrap_or_default())
    }

    pub(super) fn integer(&self, name: &str) -> Option<i64> {
        match *self.0.inner().get(name)? {
            AMQPValue::LongLongInt(value) => Some(value),
            AMQPValue::Timestamp(value) => value.try_into().ok(),
            _ => None,
        }
    }
}

impl Extractor for Headers {
    fn get(&self, name: &str) -> Option<&str> {
        match self.0.inner().get(name)? {
            AMQPValue::LongString(value) => str::from_utf8(value.as_bytes()).ok(),
            AMQPValue::ByteArray(value) => str::from_utf8(value.as_slice()).ok(),
            _ => None,
        }
    }

    fn keys(&self) -> Vec<&str> {
        self.0.inner().keys().map(ShortString::as_str).collect()
    }
}

impl Injector for Headers {
    fn set(&mut self, name: &str, value: String) {
        if !value.is_empty() {
            self.0.insert(name.into(), text(&value));
        }
    }
}

/// What [`Outgoing::request_again`] gave a request to carry.
pub fn carried_checkpoint(properties: &BasicProperties) -> Option<&[u8]> {
    match properties.headers().as_ref()?.inner().get(CHECKPOINT_HEADER)? {
        AMQPValue::ByteArray(bytes) => Some(bytes.as_slice()),
        _ => None,
    }
}

/// When the publisher or the broker says that a message was sent.
pub fn published_at(properties: &BasicProperties) -> Option<SystemTime> {
    let milliseconds = Headers::of(properties).integer(MILLISECONDS_HEADER);
    let precise = milliseconds.and_then(|ms| ms.try_into().ok()).map(Duration::from_millis);
    let since_epoch = precise.or(properties.timestamp().map(Duration::from_secs))?;
    UNIX_EPOCH.checked_add(since_epoch).filter(|&time| time > UNIX_EPOCH)
}

fn since_epoch() -> Duration {
    UNIX_EPOCH.elapsed().unwrap_or_default()
}
