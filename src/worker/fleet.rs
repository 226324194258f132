//! Staying in touch with the other workers. Trouble here shows in health, and stops no planning.

use std::convert::Infallible;
use std::time::{Duration, SystemTime};

use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::health::Part;
use super::state::Worker;
use super::text::clip;
use super::{board, cancellations};
use crate::broker::stream::Event;
use crate::broker::{Backoff, Outgoing, PublishError};
use crate::wire::proto::WorkerReport;

const REPORT_INTERVAL: Duration = Duration::from_secs(2);
/// A burst of short jobs shares reports.
const LEAST_REPORT_INTERVAL: Duration = Duration::from_millis(50);

pub async fn follow_cancellations(worker: &Worker) -> Infallible {
    let known = &worker.cancellations;
    let on_event = |event: Event| match event {
        // A bad one was reported when it was new.
        Event::Replayed(delivery) => drop(cancellations::read(delivery).map(|it| known.replay(it))),
        Event::Live(delivery) => match cancellations::read(delivery) {
            Ok(cancellation) => known.apply(cancellation),
            Err(error) => {
                tracing::warn!(error = clip(&error.to_string()), "ignored a cancellation")
            }
        },
        Event::CaughtUp => {
            known.end_replay();
            worker.health.recover(Part::Cancellations);
        }
        Event::Interrupted(error) => worker.connection_failed(Part::Cancellations, error),
    };
    let stream = &worker.broker.names.control;
    worker.follower(stream, cancellations::REPLAY_WINDOW).follow(on_event).await
}

pub async fn follow_reports(worker: &Worker) -> Infallible {
    let on_event = |event: Event| match event {
        Event::Replayed(delivery) => worker.board.read(delivery, false),
        Event::Live(delivery) => worker.board.read(delivery, true),
        Event::CaughtUp => {
            worker.board.set_in_touch(true);
            worker.health.recover(Part::Board);
        }
        Event::Interrupted(error) => {
            worker.board.set_in_touch(false);
            worker.connection_failed(Part::Board, error);
        }
    };
    worker.follower(&worker.broker.names.fleet, board::REPLAY_WINDOW).follow(on_event).await
}

/// Reports until `finished`, and then once more.
pub async fn keep_reporting(worker: &Worker, finished: &CancellationToken) {
    let mut backoff = Backoff::default();
    while !finished.is_cancelled() {
        let outcome = report(worker, false).await;
        let pause = async {
            if let Err(error) = outcome {
                tracing::warn!(%error, "cannot report to the fleet");
                backoff.pause().await;
            } else {
                backoff.reset();
                sleep(LEAST_REPORT_INTERVAL).await;
                let _ = timeout(REPORT_INTERVAL, worker.journal.changed()).await;
            }
        };
        finished.run_until_cancelled(pause).await;
    }
    // Without it, the others find out by our silence.
    let _ = report(worker, true).await;
}

async fn report(worker: &Worker, last: bool) -> Result<(), PublishError> {
    let report = WorkerReport {
        worker: Some(worker.own_metrics()),
        send_time: Some(SystemTime::now().into()),
        jobs: worker.journal.unreported(),
        last,
    };
    worker.publisher.publish(&Outgoing::broadcast(&worker.broker.names.fleet, &report)).await?;
    worker.journal.strike_off(&report.jobs);
    Ok(())
}
