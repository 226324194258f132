//! RabbitMQ: names, topology, connections and message envelopes.

mod backoff;
mod connection;
mod envelope;
mod format;
mod inbox;
mod link;
mod publisher;
mod settings;
pub mod stream;
mod topology;

pub use backoff::Backoff;
pub use connection::Broker;
pub use envelope::{Headers, Outgoing, ReplyAddress, carried_checkpoint, published_at};
pub use format::{Format, gunzip, gzip};
pub use inbox::Inbox;
pub use link::{Link, interruption, within};
pub use publisher::{PublishError, Publisher};
pub use settings::BrokerArgs;
pub use topology::{Layout, table};

/// The largest request, which is also the largest message that RabbitMQ 4 takes by default.
pub const MAX_REQUEST_BYTES: usize = 16 << 20;
