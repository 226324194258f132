//! This worker's own jobs, until the fleet has heard of their end.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use tokio::sync::Notify;

use super::text::clip;
use crate::planner;
use crate::telemetry::{Metrics, Outcome};
use crate::wire::proto::{Job, JobState, Progress, SolveResult};

/// Planning goes on while reports fail, so the jobs that wait for one need a limit.
const MOST_UNREPORTED_JOBS: usize = 1000;

pub struct Journal {
    worker: String,
    /// By their start.
    jobs: Mutex<BTreeMap<SystemTime, Job>>,
    changed: Notify,
}

impl Journal {
    pub fn new(worker: String) -> Self {
        Self { worker, jobs: Mutex::default(), changed: Notify::new() }
    }

    /// Waits until a job has started or ended.
    pub async fn changed(&self) {
        self.changed.notified().await;
    }

    pub fn unreported(&self) -> Vec<Job> {
        self.jobs().values().cloned().collect()
    }

    /// Forgets those of the reported jobs that had ended.
    pub fn strike_off(&self, reported: &[Job]) {
        let mut jobs = self.jobs();
        let ended = reported.iter().filter(|job| job.end_time.is_some());
        for start in ended.filter_map(|job| SystemTime::try_from(job.start_time?).ok()) {
            jobs.remove(&start);
        }
    }

    fn jobs(&self) -> MutexGuard<'_, BTreeMap<SystemTime, Job>> {
        self.jobs.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A running job. Dropping it ends the job, as returned to the queue unless it was told otherwise.
pub struct Entry<'a> {
    journal: &'a Journal,
    metrics: &'a Metrics,
    start: SystemTime,
    outcome: Outcome,
    log: tracing::Span,
}

impl<'a> Entry<'a> {
    pub fn begin(
        journal: &'a Journal,
        metrics: &'a Metrics,
        request_id: &str,
        queue_wait: Option<Duration>,
    ) -> Self {
        tracing::info!("job started");
        metrics.job_started(queue_wait);
        let mut jobs = journal.jobs();
        if jobs.len() >= MOST_UNREPORTED_JOBS {
            jobs.extract_if(.., |_, job| job.end_time.is_some()).next();
        }
        let mut start = SystemTime::now();
        while jobs.contains_key(&start) {
            start += Duration::from_nanos(1);
        }
        let job = Job {
            request_id: clip(request_id).to_owned(),
            worker: journal.worker.clone(),
            state: JobState::Running.into(),
            start_time: Some(start.into()),
            ..Job::default()
        };
        jobs.insert(start, job);
        journal.changed.notify_one();
        Self { journal, metrics, start, outcome: Outcome::Returned, log: tracing::Span::current() }
    }

    pub fn progressed(&self, progress: &Progress) {
        self.edit(|job| job.progress = Some(progress.clone()));
    }

    pub fn solver_failed(&self, cause: &str) {
        self.metrics.solver_failed();
        self.edit(|job| job.detail = clip(cause).to_owned());
    }

    pub fn answered(mut self, result: &SolveResult) {
        self.outcome = Outcome::Answered(result.status());
        self.metrics.result_published(result);
        if let Some(warning) = planner::withheld_bound(result) {
            tracing::error!(warning = warning.message, "a lower bound was withheld");
            self.metrics.bound_withheld();
        }
        self.edit(|job| {
            job.status = result.status;
            if let Some(error) = &result.error {
                job.detail = clip(&error.message).to_owned();
            }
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
        self.journal.jobs().get_mut(&self.start).map(change);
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
        self.metrics.job_ended(self.outcome);
        self.journal.changed.notify_one();
        let status = self.outcome.label();
        let seconds = self.start.elapsed().unwrap_or_default().as_secs_f64();
        self.log.in_scope(|| tracing::info!(status, seconds, detail, "job ended"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::broker::Format;
    use crate::wire::proto::Fault;
    use crate::worker::solver::Answer;

    #[test]
    fn a_withheld_bound_is_counted_and_no_other_warning_is() {
        let journal = Journal::new("worker".to_owned());
        let metrics = Metrics::new(&opentelemetry::global::meter("test"), 1, || true);
        let count_after = |paths: &[&str]| {
            let warning = |&path: &&str| Fault { path: path.to_owned(), ..Fault::default() };
            let warnings = paths.iter().map(warning).collect();
            let result = SolveResult { warnings, ..SolveResult::default() };
            let answer = Answer::new(&result, Format::Protobuf);
            Entry::begin(&journal, &metrics, "job", None).answered(&answer.summary);
            metrics.snapshot().withheld_bounds
        };
        assert_eq!(count_after(&["problem.plant"]), 0);
        assert_eq!(count_after(&["problem.plant", "plan.lower_bound"]), 1);
    }
}
