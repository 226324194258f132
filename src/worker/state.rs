//! What the parts of a worker share.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use opentelemetry::metrics::Meter;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

use super::board::Board;
use super::cancellations::{self, Cancellations};
use super::health::{Health, Part};
use super::journal::Journal;
use super::settings::{Provisions, Settings};
use crate::broker::stream::Follower;
use crate::broker::{Broker, Outgoing, PublishError, Publisher};
use crate::planner::Allowance;
use crate::telemetry::Metrics;
use crate::wire::proto::{CancelJobRequest, WorkerMetrics};

const CANCEL_PATIENCE: Duration = Duration::from_secs(5);
/// How long a stored cancellation gets to come back through the stream before the caller is told.
const ECHO_PATIENCE: Duration = Duration::from_secs(1);

pub struct Worker {
    pub(super) name: String,
    pub(super) settings: Settings,
    pub(super) provisions: Provisions,
    pub(super) threads: NonZeroUsize,
    time_cap_ms: AtomicU64,
    pub(super) broker: Arc<Broker>,
    pub(super) publisher: Publisher,
    pub(super) metrics: Metrics,
    pub(super) cancellations: Cancellations,
    pub(super) journal: Journal,
    pub board: Board,
    pub health: Health,
    /// No more requests are taken.
    pub(super) draining: CancellationToken,
    /// Running jobs go back to the queue.
    pub(super) grace_over: CancellationToken,
}

#[derive(Debug, thiserror::Error)]
pub enum CancelError {
    #[error("{0}")]
    Invalid(anyhow::Error),
    #[error("the cancellation was not sent: {0}")]
    NotSent(String),
    #[error("the broker did not confirm the cancellation: {0}")]
    Unconfirmed(PublishError),
    #[error("the broker has not confirmed the cancellation yet")]
    Overdue,
}

impl Worker {
    pub fn new(
        name: String,
        settings: Settings,
        provisions: Provisions,
        broker: Broker,
        meter: &Meter,
    ) -> Self {
        let broker = Arc::new(broker);
        let health = Health::starting(settings.slots.get());
        let watched = health.clone();
        let is_ready = move || watched.not_ready_reason().is_none();
        Self {
            threads: settings.threads(),
            time_cap_ms: AtomicU64::new(settings.max_time_limit.as_millis() as u64),
            publisher: Publisher::new(Arc::clone(&broker), format!("{name} publisher")),
            metrics: Metrics::new(meter, settings.slots.get().into(), is_ready),
            cancellations: Cancellations::default(),
            journal: Journal::new(name.clone()),
            board: Board::new(name.clone()),
            draining: CancellationToken::new(),
            grace_over: CancellationToken::new(),
            name,
            settings,
            provisions,
            broker,
            health,
        }
    }

    /// The first call starts the grace period, and the second ends it.
    pub fn stop(&self) {
        if self.draining.is_cancelled() {
            self.grace_over.cancel();
        } else {
            self.health.fail(Part::Lifecycle, "shutting down".to_owned());
            self.draining.cancel();
        }
    }

    /// Tells every worker through the control stream, this one too.
    pub async fn cancel(&self, cancellation: &CancelJobRequest) -> Result<(), CancelError> {
        cancellations::validate(cancellation).map_err(CancelError::Invalid)?;
        // A blocked broker would take it later, long after the caller was told that it failed.
        if let Some(trouble) = self.health.trouble(Part::Publishing) {
            return Err(CancelError::NotSent(trouble));
        }
        let message = Outgoing::broadcast(&self.broker.names.control, cancellation);
        let confirmed = timeout(CANCEL_PATIENCE, self.publisher.publish(&message)).await;
        confirmed.map_err(|_| CancelError::Overdue)?.map_err(CancelError::Unconfirmed)?;
        let CancelJobRequest { request_id, correlation_id, undo } = cancellation;
        let echo = self.cancellations.until_cancelled_is(!undo, request_id, correlation_id);
        let _ = timeout(ECHO_PATIENCE, echo).await;
        Ok(())
    }

    pub fn own_metrics(&self) -> WorkerMetrics {
        WorkerMetrics {
            worker: self.name.clone(),
            not_ready_reason: self.health.not_ready_reason().unwrap_or_default(),
            metrics: Some(self.metrics.snapshot()),
        }
    }

    pub(super) fn allowance(&self) -> Allowance {
        let time_cap = Duration::from_millis(self.time_cap_ms.load(Ordering::Relaxed));
        Allowance { threads: self.threads, time_cap: Some(time_cap) }
    }

    /// Otherwise a long job would time out on every delivery, and end in the dead queue.
    pub(super) fn keep_time_limits_below(&self, delivery_timeout: Duration) {
        let cap_ms = delivery_timeout.as_millis() as u64 * 2 / 3;
        if self.time_cap_ms.fetch_min(cap_ms, Ordering::Relaxed) > cap_ms {
            let seconds = cap_ms as f64 / 1000.0;
            tracing::warn!(
                seconds,
                "lowered --max-time-limit to suit the broker's consumer_timeout"
            );
        }
    }

    pub(super) fn follower<'a>(&'a self, stream: &'a str, window: &'static str) -> Follower<'a> {
        let connection_name = format!("{} {stream}", self.name);
        Follower {
            broker: &self.broker,
            publisher: &self.publisher,
            connection_name,
            stream,
            window,
        }
    }

    pub(super) fn connection_failed(&self, part: Part, error: &anyhow::Error) {
        let error = format!("{error:#}");
        tracing::warn!(?part, error, "reconnecting");
        self.metrics.connection_failed();
        self.health.fail(part, error);
    }
}
