//! This worker's own jobs, and the reports that tell the fleet about them.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use tokio::sync::Notify;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::health::Part;
use super::{Worker, clip};
use crate::broker::{Backoff, Outgoing, PublishError};
use crate::telemetry::Outcome;
use crate::wire::proto::{Job, JobState, Progress, SolveResult, WorkerReport};

const REPORT_INTERVAL: Duration = Duration::from_secs(2);
/// A burst of short jobs shares reports.
const LEAST_REPORT_INTERVAL: Duration = Duration::from_millis(50);
/// A report that takes longer shows that the broker is blocked or frozen.
const SLOW_CONFIRM: Duration = Duration::from_secs(5);

/// Jobs by their start, until their end has been reported.
#[derive(Default)]
pub struct Journal {
    jobs: Mutex<BTreeMap<SystemTime, Job>>,
    changed: Notify,
}

impl Journal {
    fn report_soon(&self) {
        self.changed.notify_one();
    }

    fn jobs(&self) -> MutexGuard<'_, BTreeMap<SystemTime, Job>> {
        self.jobs.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A running job. Dropping it ends the job, as returned to the queue unless it was told otherwise.
pub struct Entry<'a> {
    worker: &'a Worker,
    start: SystemTime,
    outcome: Outcome,
    log: tracing::Span,
}

impl<'a> Entry<'a> {
    pub fn begin(worker: &'a Worker, request_id: &str, queue_wait: Option<Duration>) -> Self {
        tracing::info!("job started");
        worker.metrics.job_started(queue_wait);
        let mut jobs = worker.journal.jobs();
        let mut start = SystemTime::now();
        while jobs.contains_key(&start) {
            start += Duration::from_nanos(1);
        }
        let job = Job {
            request_id: clip(request_id).to_owned(),
            worker: worker.name.clone(),
            state: JobState::Running.into(),
            start_time: Some(start.into()),
            ..Job::default()
        };
        jobs.insert(start, job);
        worker.journal.report_soon();
        Self { worker, start, outcome: Outcome::Returned, log: tracing::Span::current() }
    }

    pub fn progressed(&self, progress: &Progress) {
        self.edit(|job| job.progress = Some(progress.clone()));
    }

    pub fn answered(mut self, result: &SolveResult) {
        self.outcome = Outcome::Answered(result.status());
        self.worker.metrics.result_published(result);
        self.edit(|job| {
            job.status = result.status;
            job.detail = result.error.as_ref().map_or("", |error| clip(&error.message)).to_owned();
            let Some(plan) = &result.plan else { return };
            let progress = job.progress.get_or_insert_default();
            progress.best_cost = plan.cost.as_ref().map(|cost| cost.total);
            progress.lower_bound = plan.lower_bound;
            progress.firm_shortage_kg = plan.totals.as_ref().map_or(0.0, |it| it.firm_shortage_kg);
            progress.elapsed = result.solve_time;
        });
    }

    pub fn dead_lettered(mut self, reason: &str) {
        self.outcome = Outcome::DeadLettered;
        self.edit(|job| job.detail = clip(reason).to_owned());
    }

    fn edit(&self, change: impl FnOnce(&mut Job)) {
        self.worker.journal.jobs().get_mut(&self.start).map(change);
    }
}

impl Drop for Entry<'_> {
    fn drop(&mut self) {
        let mut detail = None;
        self.edit(|job| {
            job.end_time = Some(SystemTime::now().into());
            job.set_state(match self.outcome {
                Outcome::Answered(_) => JobState::Answered,
                Outcome::Returned => JobState::Returned,
                Outcome::DeadLettered => JobState::DeadLettered,
            });
            detail = Some(job.detail.clone()).filter(|detail| !detail.is_empty());
        });
        self.worker.metrics.job_ended(self.outcome);
        self.worker.journal.report_soon();
        let status = self.outcome.label();
        let seconds = self.start.elapsed().unwrap_or_default().as_secs_f64();
        self.log.in_scope(|| tracing::info!(status, seconds, detail, "job ended"));
    }
}

/// Reports until `finished`, and then once more. The steady publishing also shows whether the
/// broker takes messages, which an idle connection would never learn.
pub async fn keep_reporting(worker: &Worker, finished: &CancellationToken) {
    let mut backoff = Backoff::default();
    loop {
        let last = finished.is_cancelled();
        let outcome = report(worker, last).await;
        if last {
            return;
        }
        let pause = async {
            if let Err(error) = outcome {
                worker.connection_failed(Part::Publishing, &error.into());
                backoff.pause().await;
            } else {
                worker.health.recover(Part::Publishing);
                backoff.reset();
                sleep(LEAST_REPORT_INTERVAL).await;
                let _ = timeout(REPORT_INTERVAL, worker.journal.changed.notified()).await;
            }
        };
        finished.run_until_cancelled(pause).await;
    }
}

async fn report(worker: &Worker, last: bool) -> Result<(), PublishError> {
    let jobs = worker.journal.jobs().clone();
    let report = WorkerReport {
        worker: Some(worker.own_metrics()),
        send_time: Some(SystemTime::now().into()),
        jobs: jobs.values().cloned().collect(),
        last,
    };
    let message = Outgoing::broadcast(&worker.broker.names.fleet, &report);
    tokio::select! {
        outcome = worker.publisher.publish(&message) => outcome?,
        never = watch_slow_confirm(worker) => match never {},
    }
    let was_reported_ended = |start: &_| jobs.get(start).is_some_and(|job| job.end_time.is_some());
    worker.journal.jobs().retain(|start, _| !was_reported_ended(start));
    Ok(())
}

async fn watch_slow_confirm(worker: &Worker) -> std::convert::Infallible {
    let began = std::time::Instant::now();
    loop {
        sleep(SLOW_CONFIRM / 10).await;
        if worker.publisher.is_blocked() {
            let reason = "the broker blocks publishers: it has a memory or disk alarm";
            worker.health.fail(Part::Publishing, reason.to_owned());
        } else if began.elapsed() >= SLOW_CONFIRM {
            worker.health.fail(Part::Publishing, "the broker does not answer".to_owned());
        }
    }
}
