//! One request from end to end: validate, solve, check, answer.
//!
//! `coilplan solve` and the worker's solver process both answer through [`run_from`].

mod advance;
mod answer;
mod bound;
pub mod changes;
mod cut_names;
mod limits;
mod refusals;
mod repair;
mod review;
mod tags;
mod threshold;
mod unknown_fields;
mod watch;
mod work_list;

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

pub use advance::{NextDay, advance};
use answer::{Answerer, free_cuts};
pub use bound::withheld as withheld_bound;
use limits::Clock;
pub use refusals::{failed, rejected};
pub use review::review;
pub use tags::{MAX_TAGS, Tags, echo as echo_tags};
pub use unknown_fields::unknown_fields;
pub use watch::Listener;
use watch::Watch;

use crate::model::Cut;
use crate::solver::{self, Ending, Monitor, Task};
use crate::wire::proto::{self, SolveRequest, SolveResult, Status, StopReason};
use crate::wire::{self, Request};

/// What the place where a job runs allows it.
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    pub threads: NonZeroUsize,
    /// Shortens longer time limits, with a warning in the result.
    pub time_cap: Option<Duration>,
}

/// How far an interrupted attempt at the same request got.
#[derive(Clone, Copy, Debug)]
pub struct EarlierWork<'a> {
    /// A whole plan, locked cuts included.
    pub cuts: &'a [proto::Cut],
    pub lower_bound: Option<f64>,
    pub time_spent: Duration,
}

/// Answers a request, and blocks while it does. Setting `cancelled` ends it with its best plan.
pub fn run(
    request: &SolveRequest,
    allowance: Allowance,
    cancelled: &AtomicBool,
    on_progress: &(dyn Fn(proto::Progress) + Sync),
) -> SolveResult {
    run_from(request, None, allowance, Listener { cancelled, on_progress, on_plan: None })
}

/// Like [`run`], but goes on from earlier work with the time that is left.
pub fn run_from(
    asked: &SolveRequest,
    earlier: Option<EarlierWork>,
    allowance: Allowance,
    listener: Listener,
) -> SolveResult {
    let mut clock = Clock::start();
    let (mut request, deadline) = match validate(asked) {
        Ok(valid) => valid,
        Err(faults) => {
            let tags = tags::echo(&asked.tags);
            return SolveResult { tags, ..rejected(&asked.request_id, faults) };
        }
    };
    let resumed = earlier.and_then(|work| Some((cuts_to_resume(&request, work)?, work)));
    let (resumed_cuts, earlier) = resumed.unzip();
    clock.add_spent(earlier.map_or(Duration::ZERO, |work| work.time_spent));
    limits::cap_time_limit(&mut request, allowance.time_cap);
    let in_time = clock.set_limit(request.time_limit, deadline);

    let answerer = Answerer {
        asked: request.amended.as_ref().unwrap_or(asked),
        request: &request,
        start_cuts: resumed_cuts.as_ref().unwrap_or(&request.start_cuts),
        earlier_bound: earlier.and_then(|work| work.lower_bound),
        clock,
    };
    if !in_time {
        return too_late(&answerer, earlier.is_some());
    }
    let task = Task {
        problem: &request.problem,
        locked_cuts: &request.locked_cuts,
        start_cuts: answerer.start_cuts,
        options: request.options,
        threads: allowance.threads,
    };
    let (mended, options) = repair::mend(&request, &task, clock, &Watch::new(&answerer, listener));
    let answerer = Answerer { start_cuts: &mended, ..answerer };
    let watch = Watch::new(&answerer, listener);
    // Even a search that fails at once then leaves the plan that it was given.
    if !mended.is_empty() {
        watch.take_plan(task.locked_cuts.iter().chain(&mended).cloned().collect());
    }
    let outcome = solver::solve(&Task { start_cuts: &mended, options, ..task }, &watch);
    let stop_reason = match outcome.ending {
        Ending::Optimal => StopReason::Optimal,
        Ending::GapReached => StopReason::GapReached,
        Ending::EffortLimit => StopReason::EffortLimit,
        Ending::Completed => StopReason::Completed,
        Ending::Stopped if listener.cancelled.load(Ordering::Relaxed) => StopReason::Cancelled,
        Ending::Stopped => StopReason::TimeLimit,
    };
    let was_cut_short = matches!(outcome.ending, Ending::Stopped | Ending::EffortLimit);
    let still_improving = was_cut_short && watch.has_improved_lately();
    let mut result = answerer.result(outcome.cuts, |_| outcome.lower_bound, stop_reason);
    result.outlook.iter_mut().for_each(|outlook| outlook.still_improving = still_improving);
    result
}

/// The request in the model's terms, and its deadline.
pub fn validate(asked: &SolveRequest) -> Result<(Request, Option<SystemTime>), Vec<proto::Fault>> {
    let mut faults = wire::Faults::default();
    tags::validate(&asked.tags, &mut faults);
    let deadline = limits::read_deadline(asked, &mut faults);
    match cut_names::read_request(asked) {
        Ok(request) if faults.is_empty() => Ok((request, deadline)),
        read => Err(read.err().into_iter().flatten().chain(faults.into_vec()).collect()),
    }
}

/// The earlier plan without its locked cuts. A request with an effort limit starts afresh, since it
/// is promised the same plan on every run.
fn cuts_to_resume(request: &Request, work: EarlierWork) -> Option<Vec<Cut>> {
    if request.options.effort_limit.is_some() {
        return None;
    }
    let mut faults = wire::Faults::default();
    let cuts = wire::read_valid_cuts(&request.problem, work.cuts, "", &mut faults);
    free_cuts(request, cuts).filter(|_| faults.is_empty())
}

/// The answer to a request that is past its deadline, with the plan of earlier work if there is any.
fn too_late(answerer: &Answerer, has_plan: bool) -> SolveResult {
    let Answerer { asked, request, start_cuts, .. } = *answerer;
    if has_plan {
        let cuts = request.locked_cuts.iter().chain(start_cuts).cloned().collect();
        return answerer.result(cuts, |_| None, StopReason::DeadlinePassed);
    }
    let message = "had passed when the job's turn came".to_owned();
    SolveResult {
        request_id: asked.request_id.clone(),
        status: Status::Cancelled.into(),
        stop_reason: StopReason::DeadlinePassed.into(),
        warnings: vec![proto::Fault {
            path: "options.deadline".into(),
            id: String::new(),
            message,
        }],
        tags: asked.tags.clone(),
        ..SolveResult::default()
    }
}

#[cfg(test)]
mod tests;
