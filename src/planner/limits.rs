//! How long a search may take: the request's time limit, the worker's cap and the deadline.

use std::time::{Duration, Instant, SystemTime};

use crate::wire::proto::{Fault, SolveRequest};
use crate::wire::{Faults, Request};

/// The seconds that a protobuf timestamp may have: the years 1 to 9999.
const TIMESTAMP_SECONDS: std::ops::RangeInclusive<i64> = -62_135_596_800..=253_402_300_799;

/// A job's time, that of earlier attempts included.
#[derive(Clone, Copy)]
pub struct Clock {
    began: Instant,
    spent_earlier: Duration,
    pub limit: Option<Duration>,
}

impl Clock {
    pub fn start() -> Self {
        Self { began: Instant::now(), spent_earlier: Duration::ZERO, limit: None }
    }

    pub fn add_spent(&mut self, time: Duration) {
        self.spent_earlier += time;
    }

    /// Sets the earlier of the two as the limit, and says whether the deadline is still to come.
    pub fn set_limit(
        &mut self,
        time_limit: Option<Duration>,
        deadline: Option<SystemTime>,
    ) -> bool {
        let left = deadline.map(|time| time.duration_since(SystemTime::now()).unwrap_or_default());
        let until_deadline = left.map(|left| self.elapsed().saturating_add(left));
        self.limit = time_limit.into_iter().chain(until_deadline).min();
        left != Some(Duration::ZERO)
    }

    pub fn elapsed(&self) -> Duration {
        self.spent_earlier.saturating_add(self.began.elapsed())
    }

    pub fn has_run_out(&self) -> bool {
        self.limit.is_some_and(|limit| self.elapsed() >= limit)
    }
}

pub fn read_deadline(request: &SolveRequest, faults: &mut Faults) -> Option<SystemTime> {
    let deadline = request.options.as_ref()?.deadline?;
    let is_valid = TIMESTAMP_SECONDS.contains(&deadline.seconds)
        && (0..1_000_000_000).contains(&deadline.nanos);
    if !is_valid {
        faults.at("options", "").fault("deadline", "is not a time in the years 1 to 9999");
    }
    SystemTime::try_from(deadline).ok()
}

pub fn cap_time_limit(request: &mut Request, cap: Option<Duration>) {
    let Some(cap) = cap.filter(|&cap| request.time_limit.is_none_or(|limit| limit > cap)) else {
        return;
    };
    request.time_limit = Some(cap);
    let cap = humantime::format_duration(cap);
    request.warnings.push(Fault {
        path: "options.time_limit".to_owned(),
        id: String::new(),
        message: format!("was capped at this worker's limit of {cap}"),
    });
}
