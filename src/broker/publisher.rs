//! Publishes with confirms, on a connection that does nothing else: in a memory alarm, one that
//! has published can no longer acknowledge.

use std::sync::Arc;
use std::time::Duration;

use anyhow::anyhow;
use lapin::options::{BasicPublishOptions, ConfirmSelectOptions};
use lapin::{Channel, Confirmation};
use tokio::sync::Mutex;

use super::{Broker, Link, Outgoing, interruption};

const CONFIRM_PATIENCE: Duration = Duration::from_secs(30);

/// Why the broker has not taken charge of a message.
#[derive(Debug, thiserror::Error)]
pub enum PublishError {
    #[error("no queue is bound to take it")]
    Unroutable,
    #[error("a queue refused it")]
    Refused,
    #[error("it is larger than the broker's max_message_size")]
    TooLarge,
    #[error("{0:#}")]
    Broker(anyhow::Error),
}

impl From<lapin::Error> for PublishError {
    fn from(error: lapin::Error) -> Self {
        // The reply code is the same for every failed precondition.
        let too_large = error.to_string().contains("message size");
        if too_large { Self::TooLarge } else { Self::Broker(interruption(error)) }
    }
}

/// Connects when it has to.
pub struct Publisher {
    broker: Arc<Broker>,
    name: String,
    session: Mutex<Option<Arc<Session>>>,
}

struct Session {
    link: Link,
    /// A channel carries one message at a time, or lapin may pin a return on the wrong one.
    idle_channels: Mutex<Vec<Channel>>,
}

impl Publisher {
    pub fn new(broker: Arc<Broker>, name: String) -> Self {
        Self { broker, name, session: Mutex::new(None) }
    }

    /// Succeeds once the broker has confirmed the message. Waits out a memory or disk alarm.
    pub async fn publish(&self, message: &Outgoing) -> Result<(), PublishError> {
        let session = self.session().await.map_err(PublishError::Broker)?;
        let outcome = tokio::select! {
            outcome = session.publish(message) => outcome,
            () = session.patience() => {
                Err(PublishError::Broker(anyhow!("no confirm in {CONFIRM_PATIENCE:?}")))
            }
        };
        if matches!(outcome, Err(PublishError::Unroutable | PublishError::Broker(_))) {
            // A queue or an exchange may have been deleted. The first error is the one to report.
            let _ = self.broker.declare(&session.link).await;
        }
        outcome
    }

    /// Whether the broker has stopped reading from this connection because of an alarm.
    pub fn is_blocked(&self) -> bool {
        let Ok(session) = self.session.try_lock() else { return false };
        session.as_ref().is_some_and(|session| session.link.connection.status().blocked())
    }

    pub async fn close(&self) {
        if let Some(session) = self.session.lock().await.take() {
            session.link.close().await;
        }
    }

    async fn session(&self) -> anyhow::Result<Arc<Session>> {
        let mut current = self.session.lock().await;
        current.take_if(|session| !session.link.connection.status().connected());
        if let Some(session) = &*current {
            return Ok(Arc::clone(session));
        }
        let link = self.broker.connect(&self.name).await?;
        Ok(Arc::clone(current.insert(Arc::new(Session { link, idle_channels: Mutex::default() }))))
    }
}

impl Session {
    async fn publish(&self, message: &Outgoing) -> Result<(), PublishError> {
        let channel = self.channel().await?;
        let Outgoing { exchange, key, properties, body, mandatory } = message;
        let options = BasicPublishOptions { mandatory: *mandatory, immediate: false };
        let sending =
            channel.basic_publish(exchange.clone(), key.clone(), options, body, properties.clone());
        let confirmation = sending.await?.await?;
        self.idle_channels.lock().await.push(channel);
        match confirmation {
            Confirmation::Ack(None) => Ok(()),
            Confirmation::Ack(Some(_)) => Err(PublishError::Unroutable),
            Confirmation::Nack(_) | Confirmation::NotRequested => Err(PublishError::Refused),
        }
    }

    async fn channel(&self) -> lapin::Result<Channel> {
        if let Some(channel) = self.idle_channels.lock().await.pop() {
            return Ok(channel);
        }
        let channel = self.link.connection.create_channel().await?;
        channel.confirm_select(ConfirmSelectOptions::default()).await?;
        Ok(channel)
    }

    /// Ends when a confirm is overdue. Time in an alarm does not count, since the message is still
    /// on its way and another try would only double it.
    async fn patience(&self) {
        const STEP: Duration = Duration::from_secs(1);
        let mut waited = Duration::ZERO;
        while waited < CONFIRM_PATIENCE {
            tokio::time::sleep(STEP).await;
            let status = self.link.connection.status();
            if !(status.blocked() && status.connected()) {
                waited += STEP;
            }
        }
    }
}
