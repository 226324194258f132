//! `coilplan worker`: takes requests from the queue and answers them.
//!
//! Each `slot` consumes one request at a time, and makes an `attempt` at it with a `solver` in a
//! child process. Beside the slots, the worker follows the fleet's `cancellations`, reports its
//! `journal` to the fleet, and folds everybody's reports into a `board`.

mod attempt;
mod board;
mod cancellations;
mod head;
mod health;
mod journal;
mod settings;
mod slot;
pub mod solver;

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use futures_util::future::try_join_all;
use opentelemetry::metrics::Meter;
use tokio_util::sync::CancellationToken;

pub use attempt::too_large;
pub use board::{Board, ListError};
use cancellations::Cancellations;
pub use health::Health;
use health::Part;
use journal::Journal;
pub use settings::Settings;

use crate::broker::stream::Follower;
use crate::broker::{Broker, Outgoing, PublishError, Publisher};
use crate::planner::Allowance;
use crate::telemetry::Metrics;
use crate::wire::proto::{CancelJobRequest, WorkerMetrics};

/// What handing jobs back and saying goodbye may take once the grace period is over.
const EXIT_PATIENCE: Duration = Duration::from_millis(3500);
const MAX_CLIPPED_BYTES: usize = 255;

/// What the parts of a worker share.
pub struct Worker {
    name: String,
    settings: Settings,
    threads: NonZeroUsize,
    time_cap_ms: AtomicU64,
    broker: Arc<Broker>,
    publisher: Publisher,
    metrics: Metrics,
    cancellations: Cancellations,
    journal: Journal,
    pub board: Board,
    pub health: Health,
    /// No more requests are taken.
    draining: CancellationToken,
    /// Running jobs go back to the queue.
    grace_over: CancellationToken,
}

#[derive(Debug, thiserror::Error)]
pub enum CancelError {
    #[error("{0}")]
    Invalid(anyhow::Error),
    #[error("the broker did not confirm the cancellation: {0}")]
    Unconfirmed(PublishError),
}

impl Worker {
    pub fn new(name: String, settings: Settings, broker: Broker, meter: &Meter) -> Self {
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
            journal: Journal::default(),
            board: Board::new(name.clone()),
            draining: CancellationToken::new(),
            grace_over: CancellationToken::new(),
            name,
            settings,
            broker,
            health,
        }
    }

    /// Works until it is stopped. Fails only if a part of it panics, so that it is restarted.
    pub async fn run(self: &Arc<Self>) -> anyhow::Result<()> {
        let (name, slots, threads) = (&self.name, self.settings.slots, self.threads);
        let job_memory_limit = self.settings.job_memory_limit();
        tracing::info!(worker = name, slots, threads, job_memory_limit, "worker started");
        let slots = try_join_all((0..slots.get()).map(|slot| {
            let worker = Arc::clone(self);
            tokio::spawn(async move { slot::run(&worker, slot).await })
        }));
        let finished = CancellationToken::new();
        let working = async {
            let _finish = finished.drop_guard_ref();
            slots.await
        };
        let reporting = async {
            journal::keep_reporting(self, &finished).await;
            self.publisher.close().await;
            Ok(())
        };
        tokio::select! {
            outcome = async { tokio::try_join!(working, reporting) } => drop(outcome?),
            () = self.shutdown_deadline(&finished) => tracing::warn!("the broker missed our exit"),
            never = cancellations::follow(self) => match never {},
            never = board::follow(self) => match never {},
        }
        Ok(())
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

    /// Cancels here at once, and everywhere else through the control stream.
    pub async fn cancel(&self, cancellation: &CancelJobRequest) -> Result<(), CancelError> {
        self.cancellations.add(cancellation).map_err(CancelError::Invalid)?;
        let message = Outgoing::broadcast(&self.broker.names.control, cancellation);
        self.publisher.publish(&message).await.map_err(CancelError::Unconfirmed)
    }

    pub fn own_metrics(&self) -> WorkerMetrics {
        WorkerMetrics {
            worker: self.name.clone(),
            not_ready_reason: self.health.not_ready_reason().unwrap_or_default(),
            metrics: Some(self.metrics.snapshot()),
        }
    }

    async fn shutdown_deadline(&self, finished: &CancellationToken) {
        self.draining.cancelled().await;
        tokio::select! {
            () = tokio::time::sleep(self.settings.grace_period) => self.grace_over.cancel(),
            () = self.grace_over.cancelled() => {}
            () = finished.cancelled() => {}
        }
        tokio::time::sleep(EXIT_PATIENCE).await;
    }

    fn allowance(&self) -> Allowance {
        let time_cap = Duration::from_millis(self.time_cap_ms.load(Ordering::Relaxed));
        Allowance { threads: self.threads, time_cap: Some(time_cap) }
    }

    /// Otherwise a long job would time out on every delivery, and end in the dead queue.
    fn keep_time_limits_below(&self, delivery_timeout: Duration) {
        let cap_ms = delivery_timeout.as_millis() as u64 * 2 / 3;
        if self.time_cap_ms.fetch_min(cap_ms, Ordering::Relaxed) > cap_ms {
            let seconds = cap_ms as f64 / 1000.0;
            tracing::warn!(
                seconds,
                "lowered --max-time-limit to suit the broker's consumer_timeout"
            );
        }
    }

    fn follower<'a>(&'a self, stream: &'a str, window: &'static str) -> Follower<'a> {
        let connection_name = format!("{} {stream}", self.name);
        Follower {
            broker: &self.broker,
            publisher: &self.publisher,
            connection_name,
            stream,
            window,
        }
    }

    fn connection_failed(&self, part: Part, error: &anyhow::Error) {
        let error = format!("{error:#}");
        tracing::warn!(?part, error, "reconnecting");
        self.metrics.connection_failed();
        self.health.fail(part, error);
    }
}

/// The host's name, which in Kubernetes is the pod's, and a suffix that is new at every start.
pub fn new_name() -> String {
    let host = std::fs::read_to_string("/proc/sys/kernel/hostname");
    let suffix = uuid::Uuid::new_v4().as_fields().0;
    format!("{}-{suffix:08x}", host.as_deref().map_or("worker", str::trim))
}

/// As much of a user's text as belongs in a log line or a report.
fn clip(text: &str) -> &str {
    &text[..text.floor_char_boundary(MAX_CLIPPED_BYTES)]
}
