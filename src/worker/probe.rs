//! Keeps finding out whether the broker would take a result, which an idle worker would never learn.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use tokio::time::sleep;

use super::health::Part;
use super::state::Worker;
use crate::broker::Backoff;

const INTERVAL: Duration = Duration::from_secs(2);
/// An answer that takes longer shows that our node is frozen.
const SLOW_ANSWER: Duration = Duration::from_secs(5);

pub async fn keep_probing(worker: &Worker) -> Infallible {
    let mut backoff = Backoff::default();
    loop {
        let outcome = tokio::select! {
            outcome = worker.publisher.ping() => outcome,
            never = watch_slow_answer(worker) => match never {},
        };
        if let Err(error) = outcome {
            worker.connection_failed(Part::Publishing, &error.into());
            backoff.pause().await;
        } else {
            worker.health.recover(Part::Publishing);
            backoff.reset();
            sleep(INTERVAL).await;
        }
    }
}

/// An alarm blocks only connections that publish, which the steady reports see to.
async fn watch_slow_answer(worker: &Worker) -> Infallible {
    let began = Instant::now();
    loop {
        sleep(SLOW_ANSWER / 10).await;
        if worker.publisher.is_blocked() {
            let reason = "the broker blocks publishers: it has a memory or disk alarm";
            worker.health.fail(Part::Publishing, reason.to_owned());
        } else if began.elapsed() >= SLOW_ANSWER {
            worker.health.fail(Part::Publishing, "the broker does not answer".to_owned());
        }
    }
}
