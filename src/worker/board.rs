//! The fleet as this worker sees it, folded from every worker's reports in the fleet stream.

use std::collections::BTreeMap;
use std::ops::Bound;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use lapin::message::Delivery;
use prost::{Message, Name};

use crate::wire::proto::{
    Job, JobState, ListJobsRequest, ListJobsResponse, WorkerMetrics, WorkerReport,
};

pub const REPLAY_WINDOW: &str = "1h";
const MEMORY: Duration = Duration::from_secs(3600);
const MAX_ENDED_JOBS: usize = 10_000;
/// Five reports in a row.
const SILENCE: Duration = Duration::from_secs(10);
const DEFAULT_PAGE_SIZE: usize = 100;
const MAX_PAGE_SIZE: usize = 1000;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum ListError {
    #[error("page_token is not one that ListJobs gave")]
    BadPageToken,
    #[error("this worker is out of touch with the fleet")]
    OutOfTouch,
}

pub struct Board {
    own_name: String,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// When a message of this worker's own last came back. Absent until the replay is over.
    echo: Option<Instant>,
    workers: BTreeMap<String, Heard<WorkerMetrics>>,
    /// Boxed, since a tree that is filled in order leaves half of each node empty.
    jobs: BTreeMap<JobKey, Box<Heard<Job>>>,
}

/// The nanosecond of a job's start, and its worker. It is the same on every board.
type JobKey = (i128, String);

struct Heard<T> {
    news: T,
    time: SystemTime,
}

impl<T> Heard<T> {
    fn within(&self, duration: Duration) -> bool {
        self.time.elapsed().unwrap_or_default() < duration
    }
}

impl Board {
    pub fn new(own_name: String) -> Self {
        Self { own_name, state: Mutex::default() }
    }

    /// Whether this worker's own reports come back. If not, others' silence means nothing.
    pub fn is_in_touch(&self) -> bool {
        self.state().echo.is_some_and(|echo| echo.elapsed() < SILENCE)
    }

    pub(super) fn set_in_touch(&self, in_touch: bool) {
        self.state().echo = in_touch.then(Instant::now);
    }

    pub fn other_live_workers(&self) -> Vec<WorkerMetrics> {
        let state = self.state();
        let live = state.workers.values().filter(|worker| worker.within(SILENCE));
        live.map(|worker| worker.news.clone()).filter(|it| it.worker != self.own_name).collect()
    }

    pub fn list(&self, request: &ListJobsRequest) -> Result<ListJobsResponse, ListError> {
        let before = match request.page_token.as_str() {
            "" => Bound::Unbounded,
            token => Bound::Excluded(parse_page_token(token).ok_or(ListError::BadPageToken)?),
        };
        if !self.is_in_touch() {
            return Err(ListError::OutOfTouch);
        }
        let page_size = match request.page_size {
            0 => DEFAULT_PAGE_SIZE,
            size => MAX_PAGE_SIZE.min(size as usize),
        };
        let state = self.state();
        let mut matches = (state.jobs.range((Bound::Unbounded, before)).rev())
            .map(|(_, job)| job.as_ref())
            .filter(|job| job.within(MEMORY))
            .filter(|job| ["", &job.news.request_id].contains(&request.request_id.as_str()))
            .map(as_it_stands)
            .filter(|job| !request.running_only || job.state() == JobState::Running);
        let jobs: Vec<Job> = matches.by_ref().take(page_size).collect();
        let last = matches.next().and(jobs.last()).map(key);
        let next_page_token = last.map(|(start, worker)| format!("{start}/{worker}"));
        Ok(ListJobsResponse { jobs, next_page_token: next_page_token.unwrap_or_default() })
    }

    pub(super) fn read(&self, delivery: &Delivery, live: bool) {
        let kind = delivery.properties.kind().as_ref();
        if kind.is_some_and(|kind| kind.as_str() == WorkerReport::full_name())
            && let Ok(report) = WorkerReport::decode(delivery.data.as_slice())
        {
            if live && report.worker.as_ref().is_some_and(|it| it.worker == self.own_name) {
                self.state().echo = Some(Instant::now());
            }
            // The sender's clock is trusted only where there is no other.
            let now = SystemTime::now();
            let sent = report.send_time.and_then(|time| SystemTime::try_from(time).ok());
            self.state().fold(report, sent.filter(|_| !live).map_or(now, |sent| sent.min(now)));
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn fold(&mut self, report: WorkerReport, time: SystemTime) {
        for job in report.jobs {
            self.jobs.insert(key(&job), Box::new(Heard { news: job, time }));
        }
        let worker = report.worker.unwrap_or_default();
        if report.last {
            self.workers.remove(&worker.worker);
        } else {
            self.workers.insert(worker.worker.clone(), Heard { news: worker, time });
        }
        self.workers.retain(|_, worker| worker.within(SILENCE));
        self.forget_old_jobs();
    }

    /// Looks only at the oldest jobs, since this runs for every report.
    fn forget_old_jobs(&mut self) {
        let is_running =
            |job: &Heard<Job>| job.news.state() == JobState::Running && job.within(SILENCE);
        let excess = self.jobs.len().saturating_sub(MAX_ENDED_JOBS);
        let ended = self.jobs.iter().filter(|(_, job)| !is_running(job)).enumerate();
        let old = ended.take_while(|(rank, (_, job))| *rank < excess || !job.within(MEMORY));
        for key in old.map(|(_, (key, _))| key.clone()).collect::<Vec<_>>() {
            self.jobs.remove(&key);
        }
    }
}

fn as_it_stands(heard: &Heard<Job>) -> Job {
    let mut job = heard.news.clone();
    if job.state() == JobState::Running && !heard.within(SILENCE) {
        job.set_state(JobState::Lost);
    }
    job
}

fn key(job: &Job) -> JobKey {
    let start = job.start_time.unwrap_or_default();
    (i128::from(start.seconds) * 1_000_000_000 + i128::from(start.nanos), job.worker.clone())
}

fn parse_page_token(token: &str) -> Option<JobKey> {
    let (start, worker) = token.split_once('/')?;
    Some((start.parse().ok()?, worker.to_owned()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn report(start_seconds: i64, state: JobState) -> WorkerReport {
        let start_time = Some(prost_types::Timestamp { seconds: start_seconds, nanos: 0 });
        let job = Job { start_time, state: state.into(), ..Job::default() };
        WorkerReport { jobs: vec![job], ..WorkerReport::default() }
    }

    fn starts(state: &State) -> Vec<i64> {
        state.jobs.values().map(|job| job.news.start_time.unwrap().seconds).collect()
    }

    #[test]
    fn a_full_board_forgets_the_oldest_ended_jobs_and_keeps_running_ones() {
        let mut state = State::default();
        state.fold(report(0, JobState::Running), SystemTime::now() + MEMORY);
        for start in 1..MAX_ENDED_JOBS as i64 + 5 {
            state.fold(report(start, JobState::Answered), SystemTime::now());
        }
        assert_eq!(state.jobs.len(), MAX_ENDED_JOBS);
        assert_eq!(starts(&state)[..2], [0, 6]);
    }

    #[test]
    fn jobs_are_forgotten_an_hour_after_the_last_word_of_them() {
        let mut state = State::default();
        state.fold(report(1, JobState::Running), SystemTime::now() - MEMORY);
        state.fold(report(2, JobState::Answered), SystemTime::now() - MEMORY);
        state.fold(report(3, JobState::Answered), SystemTime::now() - MEMORY / 2);
        assert_eq!(starts(&state), [3]);
    }
}
