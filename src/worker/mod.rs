//! `coilplan worker`: takes requests from the queue and answers them.
//!
//! Each `slot` consumes one request at a time, and makes an `attempt` at it with a `solver` in a
//! child process. The attempt keeps `checkpoints` of the best plan, and sends its `reply`. Beside
//! the slots, the worker stays in touch with the `fleet`: it follows the `cancellations`, reports
//! its `journal`, and folds everybody's reports into a `board`.

mod attempt;
mod board;
mod cancellations;
mod cgroup;
mod checkpoints;
mod fleet;
mod head;
mod health;
mod journal;
mod probe;
mod reply;
mod settings;
mod slot;
pub mod solver;
mod state;
mod text;
mod unsolved;

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::try_join_all;
use tokio_util::sync::CancellationToken;

pub use board::ListError;
pub use health::Health;
pub use settings::{Provisions, Settings};
pub use state::{CancelError, Worker};
pub use unsolved::too_large;

/// What handing jobs back and saying goodbye may take once the grace period is over.
const EXIT_PATIENCE: Duration = Duration::from_millis(3500);

/// Works until the worker is stopped. Fails only if a part of it panics, so that it is restarted.
pub async fn run(worker: &Arc<Worker>) -> anyhow::Result<()> {
    let (slots, threads) = (worker.settings.slots, worker.threads);
    let job_memory_limit = worker.provisions.job_memory_limit;
    tracing::info!(worker = worker.name, slots, threads, job_memory_limit, "worker started");
    let slots = try_join_all((0..slots.get()).map(|slot| {
        let worker = Arc::clone(worker);
        tokio::spawn(async move { slot::run(&worker, slot).await })
    }));
    let finished = CancellationToken::new();
    let working = async {
        let _finish = finished.drop_guard_ref();
        slots.await
    };
    let publishing = async {
        let probing = finished.run_until_cancelled(probe::keep_probing(worker));
        tokio::join!(probing, fleet::keep_reporting(worker, &finished));
        worker.publisher.close().await;
        Ok(())
    };
    tokio::select! {
        outcome = async { tokio::try_join!(working, publishing) } => drop(outcome?),
        () = shutdown_deadline(worker, &finished) => tracing::warn!("the broker missed our exit"),
        never = fleet::follow_cancellations(worker) => match never {},
        never = fleet::follow_reports(worker) => match never {},
    }
    Ok(())
}

async fn shutdown_deadline(worker: &Worker, finished: &CancellationToken) {
    worker.draining.cancelled().await;
    tokio::select! {
        () = tokio::time::sleep(worker.settings.grace_period) => worker.grace_over.cancel(),
        () = worker.grace_over.cancelled() => {}
        () = finished.cancelled() => {}
    }
    tokio::time::sleep(EXIT_PATIENCE).await;
}

/// The host's name, which in Kubernetes is the pod's, and a suffix that is new at every start.
pub fn new_name() -> String {
    let host = std::fs::read_to_string("/proc/sys/kernel/hostname");
    let suffix = uuid::Uuid::new_v4().as_fields().0;
    format!("{}-{suffix:08x}", host.as_deref().map_or("worker", str::trim))
}
