//! Turns valid cuts into the plan that the floor gets: in running order, placed and named.

use itertools::{Itertools, multiunzip};

use super::changes::{EarlierPlan, list_changes, match_by_likeness};
use crate::model::{Cut, Figures, Placement, Problem, Standing};
use crate::model::{place_for_few_moves, running_order};
use crate::wire::proto::{self, SolveResult};
use crate::wire::{self, Request};

/// A result with the plan, the changes and what to look at. `cuts` begin with the locked ones.
pub fn arrange(
    request: &Request,
    earlier: &EarlierPlan,
    (cuts, locked): (&[Cut], usize),
    figures: &Figures,
) -> SolveResult {
    let problem = &request.problem;
    let written = cuts.iter().map(|cut| wire::write_cut(problem, cut)).collect_vec();
    let origins = match_by_likeness(&earlier.cuts, &written);
    let (standings, given): (Vec<_>, Vec<_>) = (cuts.iter().zip(&origins).enumerate())
        .map(|(index, (cut, origin))| {
            let known =
                origin.and_then(|at| Some((at, kept_placement(problem, cut, &earlier.cuts[at])?)));
            match known {
                // Its knives may be set, so even without a placement it is not placed anew.
                _ if index < locked => {
                    let placement =
                        known.map_or_else(|| Placement::widest_first(problem, cut), |it| it.1);
                    (Standing::Locked(index), Some(placement))
                }
                Some((place, placement)) => (Standing::Listed(place), Some(placement)),
                None => (Standing::New, None),
            }
        })
        .unzip();
    let order = running_order(problem, cuts, &standings).into_iter();
    let (cuts, given, origins): (Vec<_>, Vec<_>, Vec<_>) =
        multiunzip(order.map(|index| (cuts[index].clone(), given[index].clone(), origins[index])));
    let placements = place_for_few_moves(problem, &cuts, &given);
    let ids = origins.iter().map(|origin| origin.map(|at| earlier.cuts[at].id.clone()));
    let ids = ids.map(Option::unwrap_or_default).collect();

    let mut result = present(problem, &cuts, figures, (ids, &earlier.last_cut_id), &placements);
    if let Some(plan) = result.plan.as_ref().filter(|_| !earlier.cuts.is_empty()) {
        result.changes = list_changes(&earlier.cuts, &plan.cuts, &origins);
    }
    result
}

/// A result with the plan, in the order given, and what to look at. Empty ids are filled in.
pub fn present(
    problem: &Problem,
    cuts: &[Cut],
    figures: &Figures,
    (ids, last_cut_id): (Vec<String>, &str),
    placements: &[Option<Placement>],
) -> SolveResult {
    let mut named = ids.into_iter().map(|id| proto::Cut { id, ..Default::default() }).collect_vec();
    let last_cut_id = wire::name_cuts(&mut named, last_cut_id);
    let ids = named.into_iter().map(|cut| cut.id).collect_vec();
    let plan = wire::write_plan(problem, cuts, &ids, placements, figures);
    SolveResult {
        attention: wire::write_attention(problem, cuts, figures, &plan),
        plan: Some(proto::Plan { last_cut_id, ..plan }),
        ..SolveResult::default()
    }
}

fn kept_placement(problem: &Problem, cut: &Cut, earlier: &proto::Cut) -> Option<Placement> {
    let is_on_its_line = earlier.line_id == problem.plant.lines[cut.line].id;
    wire::read_placement(earlier).filter(|it| is_on_its_line && it.fits(problem, cut))
}
