//! One request from end to end: validate, solve, check, answer. Every door goes through here.

use std::num::NonZeroUsize;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use itertools::Itertools;
use prost::Message;

use crate::model::check::check;
use crate::model::{Cut, Figures, RunTally, merge_equal_cuts, running_order};
use crate::solver::{self, Ending, Monitor, Outcome, Phase, Task};
use crate::wire::proto::{self, SolveRequest, SolveResult, Status, StopReason};
use crate::wire::{self, Request};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);
/// Repeating a larger problem could make a result too large for a broker.
const MAX_REPEATED_PROBLEM_BYTES: usize = 512 * 1024;

/// What the place where a job runs allows it.
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    pub threads: NonZeroUsize,
    /// Shortens longer time limits, with a warning in the result.
    pub time_cap: Option<Duration>,
}

/// Answers a request, and blocks while it does. Setting `cancelled` ends it with its best plan.
///
/// `on_progress` gets the first report at once and later ones at most four times a second.
pub fn run(
    request: &SolveRequest,
    allowance: Allowance,
    cancelled: &AtomicBool,
    on_progress: &(dyn Fn(proto::Progress) + Sync),
) -> SolveResult {
    let began = Instant::now();
    let (request_id, asked) = (&request.request_id, request);
    let mut request = match wire::read_request(request) {
        Ok(request) => request,
        Err(faults) => return rejected(request_id, faults),
    };
    cap_time_limit(&mut request, allowance.time_cap);
    let watch = Watch {
        request_id,
        began,
        time_limit: request.time_limit,
        cancelled,
        on_progress,
        last_report: Mutex::new(None),
    };
    let task = Task {
        problem: &request.problem,
        locked_cuts: &request.locked_cuts,
        start_cuts: &request.start_cuts,
        options: request.options,
        threads: allowance.threads,
    };
    let outcome = solver::solve(&task, &watch);
    let mut result = answer(request_id, request, outcome, cancelled.load(Ordering::Relaxed));
    result.problem = result.plan.as_ref().and_then(|_| repeated_problem(asked));
    result.solve_time = Some(wire::duration(began.elapsed()));
    result
}

/// Checks and prices cuts that were made elsewhere, in the order given. Nothing is searched.
pub fn review(request: &SolveRequest, cuts: &[proto::Cut]) -> SolveResult {
    let request_id = &request.request_id;
    let Request { problem, locked_cuts, .. } = match wire::read_request(request) {
        Ok(request) => request,
        Err(faults) => return rejected(request_id, faults),
    };
    let mut faults = wire::Faults::default();
    let cuts = wire::read_valid_cuts(&problem, cuts, "plan.cuts", &mut faults);
    let mut runs = RunTally::of(&cuts);
    for (place, locked) in locked_cuts.iter().enumerate() {
        if runs.strike_off(locked) > 0 {
            let mut fields =
                faults.at(format!("locked_cuts[{place}]"), &problem.coils[locked.coil].id);
            fields.fault("", "is locked, and the plan lacks it");
        }
    }
    if !faults.is_empty() {
        let error = proto::Error {
            message: "the plan cannot be cut".to_owned(),
            faults: faults.into_vec(),
        };
        return without_plan(request_id, Status::Rejected, error);
    }
    let figures = Figures::of(&problem, &cuts);
    SolveResult {
        request_id: request_id.clone(),
        status: status_of(&figures).into(),
        plan: Some(wire::write_plan(&problem, &cuts, &figures, None)),
        problem: repeated_problem(request),
        ..SolveResult::default()
    }
}

/// The answer to an invalid request.
pub fn rejected(request_id: &str, faults: Vec<proto::Fault>) -> SolveResult {
    let message = match faults.as_slice() {
        [only] => format!("the request is invalid: {only}"),
        [first, ..] => format!("the request has {} faults; the first is {first}", faults.len()),
        [] => "the request is invalid".to_owned(),
    };
    without_plan(request_id, Status::Rejected, proto::Error { message, faults })
}

/// The answer where the fault is ours.
pub fn failed(request_id: &str, message: String) -> SolveResult {
    without_plan(request_id, Status::Failed, proto::Error { message, faults: Vec::new() })
}

fn without_plan(request_id: &str, status: Status, error: proto::Error) -> SolveResult {
    SolveResult {
        request_id: request_id.to_owned(),
        status: status.into(),
        error: Some(error),
        ..SolveResult::default()
    }
}

fn cap_time_limit(request: &mut Request, cap: Option<Duration>) {
    let Some(cap) = cap.filter(|&cap| request.time_limit.is_none_or(|limit| limit > cap)) else {
        return;
    };
    request.time_limit = Some(cap);
    request.warnings.push(proto::Fault {
        path: "options.time_limit".to_owned(),
        id: String::new(),
        message: format!(
            "was capped at this worker's limit of {}",
            humantime::format_duration(cap)
        ),
    });
}

fn answer(request_id: &str, request: Request, outcome: Outcome, cancelled: bool) -> SolveResult {
    let problem = &request.problem;
    let (cuts, figures) = match final_plan(&request, outcome.cuts) {
        Ok(plan) => plan,
        Err(broken) => {
            return failed(request_id, format!("the solver's plan was withheld, because {broken}"));
        }
    };
    let stop_reason = match outcome.ending {
        Ending::Optimal => StopReason::Optimal,
        Ending::GapReached => StopReason::GapReached,
        Ending::EffortLimit => StopReason::EffortLimit,
        Ending::Completed => StopReason::Completed,
        Ending::Stopped if cancelled => StopReason::Cancelled,
        Ending::Stopped => StopReason::TimeLimit,
    };
    let status = match stop_reason {
        StopReason::Cancelled => Status::Cancelled,
        _ => status_of(&figures),
    };
    // The solver and the checker add the same costs up in different orders.
    let lower_bound = outcome.lower_bound.map(|bound| bound.min(figures.cost.total()));
    SolveResult {
        request_id: request_id.to_owned(),
        status: status.into(),
        stop_reason: stop_reason.into(),
        plan: Some(wire::write_plan(problem, &cuts, &figures, lower_bound)),
        method: request.options.method.to_string(),
        warnings: request.warnings,
        ..SolveResult::default()
    }
}

/// The checked cuts to send, in running order. Whichever method ran, they hold the locked cuts as
/// those were written, and are no worse than the start cuts.
fn final_plan(request: &Request, mut found: Vec<Cut>) -> Result<(Vec<Cut>, Figures), String> {
    let Request { problem, locked_cuts, start_cuts, .. } = request;
    let mut locked_runs = RunTally::of(locked_cuts);
    found.iter_mut().for_each(|cut| cut.count = locked_runs.strike_off(cut));
    found.retain(|cut| cut.count > 0);
    if !locked_runs.is_spent() {
        return Err("it lacks a locked cut".to_owned());
    }
    let locked = merge_equal_cuts(locked_cuts.iter().cloned());
    let complete = |free: Vec<Cut>| {
        let cuts = merge_equal_cuts(locked.iter().cloned().chain(free));
        let cuts = running_order(problem, cuts, locked.len());
        let figures = check(problem, &cuts).map_err(|broken| broken.iter().join("; "))?;
        Ok::<_, String>((cuts, figures))
    };
    let found = complete(found)?;
    let start = (!start_cuts.is_empty()).then(|| complete(start_cuts.clone())).transpose()?;
    Ok(start.filter(|(_, figures)| figures.beats(&found.1)).unwrap_or(found))
}

fn status_of(figures: &Figures) -> Status {
    if figures.firm_shortage_kg > 0.0 { Status::Partial } else { Status::Planned }
}

fn repeated_problem(request: &SolveRequest) -> Option<proto::Problem> {
    let problem = request.problem.as_ref()?;
    (problem.encoded_len() <= MAX_REPEATED_PROBLEM_BYTES).then(|| problem.clone())
}

/// Gives the solver its clock, its stop signal and a throttled outlet for progress.
struct Watch<'a> {
    request_id: &'a str,
    began: Instant,
    time_limit: Option<Duration>,
    cancelled: &'a AtomicBool,
    on_progress: &'a (dyn Fn(proto::Progress) + Sync),
    last_report: Mutex<Option<Instant>>,
}

impl Monitor for Watch<'_> {
    fn should_stop(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
            || self.time_limit.is_some_and(|limit| self.began.elapsed() >= limit)
    }

    fn report(&self, progress: solver::Progress) {
        let Ok(mut last_report) = self.last_report.try_lock() else { return };
        if last_report.is_some_and(|last| last.elapsed() < PROGRESS_INTERVAL) {
            return;
        }
        *last_report = Some(Instant::now());
        let phase = match progress.phase {
            Phase::Construction => proto::Phase::Construction,
            Phase::ColumnGeneration => proto::Phase::ColumnGeneration,
            Phase::Rounding => proto::Phase::Rounding,
            Phase::Improvement => proto::Phase::Improvement,
            Phase::Proof => proto::Phase::Proof,
        };
        (self.on_progress)(proto::Progress {
            request_id: self.request_id.to_owned(),
            phase: phase.into(),
            best_cost: progress.best_cost,
            lower_bound: progress.lower_bound,
            firm_shortage_kg: progress.firm_shortage_kg,
            elapsed: Some(wire::duration(self.began.elapsed())),
            time_limit: self.time_limit.map(wire::duration),
        });
    }
}
