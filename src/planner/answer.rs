//! Turns the solver's cuts into a checked result.

use itertools::Itertools;
use prost::Message;

use super::bound;
use super::limits::Clock;
use super::refusals::failed;
use crate::model::check::check;
use crate::model::{Cut, Figures, RunTally, merge_equal_cuts, running_order};
use crate::wire::proto::{self, SolveRequest, SolveResult, Status, StopReason};
use crate::wire::{self, Request};

/// Repeating a larger problem could make a result too large for a broker.
const MAX_REPEATED_PROBLEM_BYTES: usize = 512 * 1024;

/// Writes the results of one attempt: the intermediate ones, and the last.
pub struct Answerer<'a> {
    pub asked: &'a SolveRequest,
    pub request: &'a Request,
    /// The request's own start cuts, or those of earlier work, which are no worse.
    pub start_cuts: &'a [Cut],
    /// What earlier work proved. It holds for every plan that is no worse than `start_cuts`.
    pub earlier_bound: Option<f64>,
    pub clock: Clock,
}

impl Answerer<'_> {
    /// `found` includes the locked cuts. `bound_for` tells what is proven for the checked plan.
    pub fn result(
        &self,
        found: Vec<Cut>,
        bound_for: impl FnOnce(&Figures) -> Option<f64>,
        stop_reason: StopReason,
    ) -> SolveResult {
        let Self { asked, request, .. } = *self;
        let mut result = match self.final_plan(found) {
            Ok((cuts, figures)) => {
                let proven = bound_for(&figures).into_iter().chain(self.earlier_bound);
                let status = match stop_reason {
                    StopReason::Cancelled | StopReason::DeadlinePassed => Status::Cancelled,
                    _ => status_of(&figures),
                };
                let mut result = SolveResult {
                    request_id: asked.request_id.clone(),
                    status: status.into(),
                    stop_reason: stop_reason.into(),
                    plan: Some(wire::write_plan(&request.problem, &cuts, &figures, None)),
                    method: request.options.method.to_string(),
                    warnings: request.warnings.clone(),
                    problem: repeated_problem(asked),
                    ..SolveResult::default()
                };
                if let Some(proven) = proven.reduce(f64::max) {
                    let steel_value = bound::steel_value(&request.problem, &figures);
                    let is_sound = bound::state(&mut result, proven, steel_value);
                    debug_assert!(is_sound, "{proven} is no lower bound for {:?}", figures.cost);
                }
                result
            }
            Err(broken) => {
                let message = format!("the solver's plan was withheld, because {broken}");
                failed(&asked.request_id, message)
            }
        };
        result.tags.clone_from(&asked.tags);
        result.solve_time = Some(wire::duration(self.clock.elapsed()));
        result
    }

    /// The checked cuts to send, in running order. Whichever method ran, they hold the locked cuts
    /// as those were written, and are no worse than the start cuts.
    fn final_plan(&self, found: Vec<Cut>) -> Result<(Vec<Cut>, Figures), String> {
        let Request { problem, locked_cuts, .. } = self.request;
        let found = free_cuts(self.request, found).ok_or("it lacks a locked cut")?;
        let locked = merge_equal_cuts(locked_cuts.iter().cloned());
        let complete = |free: Vec<Cut>| {
            let cuts = merge_equal_cuts(locked.iter().cloned().chain(free));
            let cuts = running_order(problem, cuts, locked.len());
            let figures = check(problem, &cuts).map_err(|broken| broken.iter().join("; "))?;
            Ok::<_, String>((cuts, figures))
        };
        let found = complete(found)?;
        let start = (!self.start_cuts.is_empty()).then(|| complete(self.start_cuts.to_vec()));
        Ok(start.transpose()?.filter(|(_, figures)| figures.beats(&found.1)).unwrap_or(found))
    }
}

/// A whole plan without the request's locked runs. `None` if it lacks one of them.
pub fn free_cuts(request: &Request, mut cuts: Vec<Cut>) -> Option<Vec<Cut>> {
    let mut locked_runs = RunTally::of(&request.locked_cuts);
    cuts.iter_mut().for_each(|cut| cut.count = locked_runs.strike_off(cut));
    cuts.retain(|cut| cut.count > 0);
    locked_runs.is_spent().then_some(cuts)
}

pub fn status_of(figures: &Figures) -> Status {
    if figures.firm_shortage_kg > 0.0 { Status::Partial } else { Status::Planned }
}

pub fn repeated_problem(request: &SolveRequest) -> Option<proto::Problem> {
    let problem = request.problem.as_ref()?;
    (problem.encoded_len() <= MAX_REPEATED_PROBLEM_BYTES).then(|| problem.clone())
}
