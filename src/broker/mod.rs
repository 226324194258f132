//! RabbitMQ: names, topology, connections and message envelopes.

mod backoff;
mod connection;
mod envelope;
mod inbox;
mod publisher;
pub mod stream;
mod topology;

pub use backoff::Backoff;
pub use connection::{Broker, BrokerArgs, Link, interruption};
pub use envelope::{Format, Headers, Outgoing, ReplyAddress, published_at};
pub use inbox::Inbox;
pub use publisher::{PublishError, Publisher};
pub use topology::{Names, table};

/// The largest request, which is also the largest message that RabbitMQ 4 takes by default.
pub const MAX_REQUEST_BYTES: usize = 16 << 20;
