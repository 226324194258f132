//! Answers with a plan that exists already.

use super::answer::{repeated_problem, status_of};
use super::cut_names::{self, name_cuts_of};
use super::refusals::{rejected, without_plan};
use super::work_list::present;
use crate::model::{Figures, RunTally};
use crate::wire::proto::{self, SolveRequest, SolveResult, Status};
use crate::wire::{self, Request};

/// Checks and prices cuts that were made elsewhere, in the order given. Nothing is searched.
pub fn review(request: &SolveRequest, given: &[proto::Cut]) -> SolveResult {
    let request_id = &request.request_id;
    let Request { problem, locked_cuts, amended, mut warnings, .. } =
        match cut_names::read_request(request) {
            Ok(request) => request,
            Err(faults) => return rejected(request_id, faults),
        };
    let mut faults = wire::Faults::default();
    let cuts = wire::read_valid_cuts(&problem, given, "plan.cuts", &mut faults);
    let mut runs = RunTally::of(&cuts);
    for (place, locked) in locked_cuts.iter().enumerate() {
        if runs.strike_off(locked) > 0 {
            let mut fields =
                faults.at(format!("locked_cuts[{place}]"), &problem.coils[locked.coil].id);
            fields.fault("", "is locked, and the plan lacks it");
        }
    }
    if !faults.is_empty() {
        let mut faults = faults.into_vec();
        name_cuts_of(&mut faults, "plan.cuts", given);
        name_cuts_of(&mut faults, "locked_cuts", &request.locked_cuts);
        let error = proto::Error { message: "the plan cannot be cut".to_owned(), faults };
        return without_plan(request_id, Status::Rejected, error);
    }
    let figures = Figures::of(&problem, &cuts);
    warnings.retain(|warning| !warning.path.starts_with("start_cuts"));
    let ids = given.iter().map(|cut| cut.id.clone()).collect();
    let placements: Vec<_> = given.iter().map(wire::read_placement).collect();
    SolveResult {
        request_id: request_id.clone(),
        status: status_of(&figures).into(),
        warnings,
        problem: repeated_problem(amended.as_ref().unwrap_or(request)),
        ..present(&problem, &cuts, &figures, (ids, &request.last_cut_id), &placements)
    }
}
