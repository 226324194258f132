//! Publishes with confirms, on a connection that does nothing else: in a memory alarm, one that
//! has published can no longer acknowledge.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::anyhow;
use lapin::options::{BasicPublishOptions, ConfirmSelectOptions, ExchangeDeclareOptions};
use lapin::types::ShortString;
use lapin::{Channel, Confirmation, ExchangeKind};
use tokio::sync::Mutex;

use super::connection::Broker;
use super::envelope::Outgoing;
use super::link::{Link, interruption};
use super::topology::table;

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
    /// A channel carries one message at a time, or lapin may pin a return on the wrong one. It keeps
    /// to one exchange, since a stream without a leader can stall the channels that have used it.
    idle_channels: Mutex<HashMap<ShortString, Vec<Channel>>>,
}

impl Publisher {
    pub fn new(broker: Arc<Broker>, name: String) -> Self {
        Self { broker, name, session: Mutex::new(None) }
    }

    /// Succeeds once the broker has confirmed the message. Waits out a memory or disk alarm.
    pub async fn publish(&self, message: &Outgoing) -> Result<(), PublishError> {
        let sending = |session: Arc<Session>| async move { session.publish(message).await };
        match self.attempt(&message.exchange, sending).await {
            // Its queue may have been missing, and be there now.
            Err(PublishError::Unroutable) => self.attempt(&message.exchange, sending).await,
            outcome => outcome,
        }
    }

    /// Succeeds once the broker has answered on this connection. It involves no queue, so it says
    /// nothing of their leaders.
    pub async fn ping(&self) -> Result<(), PublishError> {
        let exchange = &self.broker.names.requests.as_str().into();
        self.attempt(exchange, |session| async move { session.ping(exchange).await }).await
    }

    async fn attempt<F: Future<Output = Result<(), PublishError>>>(
        &self,
        exchange: &ShortString,
        step: impl FnOnce(Arc<Session>) -> F,
    ) -> Result<(), PublishError> {
        let session = self.session().await.map_err(PublishError::Broker)?;
        let outcome = tokio::select! {
            outcome = step(Arc::clone(&session)) => outcome,
            () = session.patience() => {
                return Err(PublishError::Broker(anyhow!("no confirm in {CONFIRM_PATIENCE:?}")));
            }
        };
        if matches!(outcome, Err(PublishError::Unroutable | PublishError::Broker(_))) {
            // A queue or an exchange may have been deleted. The first error is the one to report.
            let _ = self.broker.declare(&session.link, exchange.as_str()).await;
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
        self.broker.declare(&link, &self.broker.names.requests).await?;
        Ok(Arc::clone(current.insert(Arc::new(Session { link, idle_channels: Mutex::default() }))))
    }
}

impl Session {
    async fn publish(&self, message: &Outgoing) -> Result<(), PublishError> {
        let Outgoing { exchange, key, properties, body, mandatory } = message;
        let channel = self.take_channel(exchange).await?;
        let options = BasicPublishOptions { mandatory: *mandatory, immediate: false };
        let sending =
            channel.basic_publish(exchange.clone(), key.clone(), options, body, properties.clone());
        let confirmation = sending.await?.await?;
        self.put_back(exchange, channel).await;
        match confirmation {
            Confirmation::Ack(None) => Ok(()),
            Confirmation::Ack(Some(_)) => Err(PublishError::Unroutable),
            Confirmation::Nack(_) | Confirmation::NotRequested => Err(PublishError::Refused),
        }
    }

    async fn ping(&self, exchange: &ShortString) -> Result<(), PublishError> {
        let channel = self.take_channel(exchange).await?;
        let passive = ExchangeDeclareOptions { passive: true, ..Default::default() };
        channel
            .exchange_declare(exchange.clone(), ExchangeKind::Direct, passive, table([]))
            .await?;
        self.put_back(exchange, channel).await;
        Ok(())
    }

    async fn put_back(&self, exchange: &ShortString, channel: Channel) {
        self.idle_channels.lock().await.entry(exchange.clone()).or_default().push(channel);
    }

    async fn take_channel(&self, exchange: &ShortString) -> lapin::Result<Channel> {
        if let Some(channel) = self.idle_channels.lock().await.get_mut(exchange).and_then(Vec::pop)
        {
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
