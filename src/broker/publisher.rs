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
use tokio::time::timeout;

use super::connection::Broker;
use super::envelope::Outgoing;
use super::link::{Link, interruption};
use super::topology::table;

const CONFIRM_PATIENCE: Duration = Duration::from_secs(30);
/// How long a result waits for its turn on the results' channel, before it takes another. An
/// election is over by then.
const TURN_PATIENCE: Duration = Duration::from_secs(10);

/// Why the broker has not taken charge of a message.
#[derive(Debug, thiserror::Error)]
pub enum PublishError {
    #[error("no queue is bound to take it")]
    Unroutable,
    #[error("the broker has no exchange for it")]
    NoExchange,
    #[error("a queue refused it")]
    Refused,
    #[error("it is larger than the broker's max_message_size")]
    TooLarge,
    #[error("{0:#}")]
    Broker(anyhow::Error),
}

impl From<lapin::Error> for PublishError {
    fn from(error: lapin::Error) -> Self {
        // One reply code stands for many causes.
        match error.to_string() {
            text if text.contains("message size") => Self::TooLarge,
            text if text.contains("no exchange") => Self::NoExchange,
            _ => Self::Broker(interruption(error)),
        }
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
    /// Results keep to one channel. On RabbitMQ 3.10, only a channel that has used a queue before
    /// hears of its new leader; any other waits until the cluster gives the frozen one up.
    results_channel: Mutex<Option<Channel>>,
}

impl Publisher {
    pub fn new(broker: Arc<Broker>, name: String) -> Self {
        Self { broker, name, session: Mutex::new(None) }
    }

    /// Succeeds once the broker has confirmed the message. Waits out a memory or disk alarm.
    pub async fn publish(&self, message: &Outgoing) -> Result<(), PublishError> {
        let is_result = message.mandatory && message.exchange.as_str() == self.broker.names.results;
        let sending = |session: Arc<Session>| async move {
            if is_result {
                session.publish_result(message).await
            } else {
                session.publish(message).await
            }
        };
        match self.attempt(&message.exchange, sending).await {
            // What was missing may be there now.
            Err(PublishError::Unroutable | PublishError::NoExchange) => {
                self.attempt(&message.exchange, sending).await
            }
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
        if let Err(PublishError::Unroutable | PublishError::NoExchange | PublishError::Broker(_)) =
            outcome
        {
            // A queue or an exchange may be missing. The first error is the one to report.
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
        Ok(Arc::clone(current.insert(Arc::new(Session {
            link,
            idle_channels: Mutex::default(),
            results_channel: Mutex::default(),
        }))))
    }
}

impl Session {
    async fn publish(&self, message: &Outgoing) -> Result<(), PublishError> {
        let channel = self.take_channel(&message.exchange).await?;
        let confirmation = send(&channel, message).await?;
        self.put_back(&message.exchange, channel).await;
        interpret(confirmation)
    }

    async fn publish_result(&self, result: &Outgoing) -> Result<(), PublishError> {
        let Ok(mut kept) = timeout(TURN_PATIENCE, self.results_channel.lock()).await else {
            return self.publish(result).await;
        };
        let channel = match kept.take() {
            Some(channel) => channel,
            None => self.take_channel(&result.exchange).await?,
        };
        let confirmation = send(&channel, result).await?;
        *kept = Some(channel);
        interpret(confirmation)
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

async fn send(channel: &Channel, message: &Outgoing) -> lapin::Result<Confirmation> {
    let Outgoing { exchange, key, properties, body, mandatory } = message;
    let options = BasicPublishOptions { mandatory: *mandatory, immediate: false };
    channel
        .basic_publish(exchange.clone(), key.clone(), options, body, properties.clone())
        .await?
        .await
}

fn interpret(confirmation: Confirmation) -> Result<(), PublishError> {
    match confirmation {
        Confirmation::Ack(None) => Ok(()),
        Confirmation::Ack(Some(_)) => Err(PublishError::Unroutable),
        Confirmation::Nack(_) | Confirmation::NotRequested => Err(PublishError::Refused),
    }
}
