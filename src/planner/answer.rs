//! Turns the solver's cuts into a checked result.

use prost::Message;

use super::changes::EarlierPlan;
use super::limits::Clock;
use super::refusals::failed;
use super::threshold::{Candidate, Judge};
use super::{bound, work_list};
use crate::model::{Cut, Figures, RunTally, merge_equal_cuts};
use crate::wire::proto::{self, Outlook, SolveRequest, SolveResult, Status, StopReason};
use crate::wire::{self, Request};

/// Repeating a larger problem could make a result too large for a broker.
const MAX_REPEATED_PROBLEM_BYTES: usize = 512 * 1024;

/// Writes the results of one attempt: the intermediate ones, and the last.
#[derive(Clone, Copy)]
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
        let mut result = match self.final_plan(found) {
            Ok((plan, found_cost)) => {
                // The solver's proof is of its own plan, and not of one that the threshold kept.
                let is_dearer = plan.figures.cost.total() > found_cost * (1.0 + 1e-9);
                let stop_reason = match stop_reason {
                    StopReason::Optimal | StopReason::GapReached if is_dearer => {
                        StopReason::Completed
                    }
                    other => other,
                };
                self.with_plan(&plan, bound_for(&plan.figures), stop_reason)
            }
            Err(broken) => {
                let message = format!("the solver's plan was withheld, because {broken}");
                failed(&self.asked.request_id, message)
            }
        };
        result.tags.clone_from(&self.asked.tags);
        result.solve_time = Some(wire::duration(self.clock.elapsed()));
        result
    }

    /// The plan to send, and the cost of the one that was found. Whichever method ran, it holds the
    /// locked cuts as those were written, and is no worse than the start cuts.
    fn final_plan(&self, found: Vec<Cut>) -> Result<(Candidate, f64), String> {
        let judge = Judge::new(self.request);
        let found =
            judge.complete(free_cuts(self.request, found).ok_or("it lacks a locked cut")?)?;
        let found_cost = found.figures.cost.total();
        let found = judge.steady(found);
        let start = (!self.start_cuts.is_empty()).then(|| judge.complete(self.start_cuts.to_vec()));
        Ok((start.transpose()?.filter(|start| !found.beats(start)).unwrap_or(found), found_cost))
    }

    fn with_plan(
        &self,
        plan: &Candidate,
        bound: Option<f64>,
        stop_reason: StopReason,
    ) -> SolveResult {
        let (Self { asked, request, .. }, Candidate { cuts, figures, .. }) = (*self, plan);
        let status = match stop_reason {
            StopReason::Cancelled | StopReason::DeadlinePassed => Status::Cancelled,
            _ => status_of(figures),
        };
        let locked = merge_equal_cuts(request.locked_cuts.iter().cloned()).len();
        let mut result = SolveResult {
            request_id: asked.request_id.clone(),
            status: status.into(),
            stop_reason: stop_reason.into(),
            method: request.options.method.to_string(),
            warnings: request.warnings.clone(),
            problem: repeated_problem(asked),
            ..work_list::arrange(request, &EarlierPlan::of(asked), (cuts, locked), figures)
        };
        let steel_value = bound::steel_value(&request.problem, cuts);
        if let Some(proven) = bound.into_iter().chain(self.earlier_bound).reduce(f64::max) {
            let is_sound = bound::state(&mut result, proven, steel_value);
            debug_assert!(is_sound, "{proven} is no lower bound for {:?}", figures.cost);
        }
        let stated = result.plan.as_ref().and_then(|plan| plan.lower_bound);
        let max_saving = stated.map(|bound| figures.cost.total() - bound);
        let max_saving_share = max_saving.filter(|_| steel_value > 0.0).map(|it| it / steel_value);
        result.outlook = Some(Outlook { max_saving, max_saving_share, still_improving: false });
        result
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
