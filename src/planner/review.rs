//! Answers with a plan that exists already.

use super::answer::{repeated_problem, status_of};
use super::refusals::{rejected, without_plan};
use crate::model::{Figures, RunTally};
use crate::wire::proto::{self, SolveRequest, SolveResult, Status};
use crate::wire::{self, Request};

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
