//! One connection to the broker.

use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use futures_util::StreamExt;
use lapin::options::{BasicConsumeOptions, BasicQosOptions};
use lapin::types::FieldTable;
use lapin::{Channel, Connection, Consumer, Event};
use tokio::time::timeout;

pub(super) const PATIENCE: Duration = Duration::from_secs(20);
/// RabbitMQ's default, which the next reader of a message may keep to.
const USUAL_FRAME_BYTES: u32 = 128 << 10;
const CLOSE_PATIENCE: Duration = Duration::from_secs(2);

/// A connection and its first channel. Dropping it closes both.
pub struct Link {
    pub connection: Connection,
    pub channel: Channel,
}

impl Link {
    pub async fn consume(
        &self,
        queue: &str,
        prefetch: u16,
        arguments: FieldTable,
    ) -> Result<Consumer> {
        let consuming = async {
            self.channel.basic_qos(prefetch, BasicQosOptions { global: false }).await?;
            let options = BasicConsumeOptions::default();
            self.channel.basic_consume(queue.into(), "".into(), options, arguments).await
        };
        within(PATIENCE, consuming).await.with_context(|| format!("cannot consume from {queue}"))
    }

    /// The bytes that a header of ours may take. All of a message's headers must fit one frame.
    pub fn header_room(&self) -> usize {
        self.connection.configuration().frame_max().min(USUAL_FRAME_BYTES) as usize / 2
    }

    /// Waits until the channel or the connection is gone, and says why.
    pub async fn lost(&self) -> anyhow::Error {
        let mut events = std::pin::pin!(self.connection.events_listener());
        let mut cause = anyhow!("the connection to the broker was closed");
        while self.channel.status().connected() && self.connection.status().connected() {
            // An orderly close raises no event.
            if let Ok(Some(Event::Error(error))) = timeout(CLOSE_PATIENCE, events.next()).await {
                cause = interruption(error);
            }
        }
        cause
    }

    /// Closes the channel first, so that the broker has seen every acknowledgement.
    pub async fn close(&self) {
        let closing = async {
            self.channel.close(200, "done".into()).await?;
            self.connection.close(200, "done".into()).await
        };
        // If this fails, the broker has dropped the connection or soon will.
        let _ = timeout(CLOSE_PATIENCE, closing).await;
    }
}

/// Why an open connection or channel failed. Only the text is kept, since lapin's errors repeat
/// their sources.
pub fn interruption(error: lapin::Error) -> anyhow::Error {
    anyhow!("lost touch with the broker: {error}")
}

/// No call to the broker goes without a time limit, since a frozen node never says no.
pub async fn within<T>(limit: Duration, step: impl Future<Output = lapin::Result<T>>) -> Result<T> {
    let outcome = timeout(limit, step).await;
    outcome.map_err(|_| anyhow!("no answer in {limit:?}"))?.map_err(|error| anyhow!("{error}"))
}
