//! `coilplan check` and `coilplan report`: a plan that exists already, priced anew or shown as saved.

use std::process::ExitCode;

use anyhow::{Result, bail};

use super::saved::SavedPlan;
use crate::cli::output::{Culprit, OutputArgs};
use crate::planner::{self, changes};
use crate::wire;
use crate::wire::proto::{Cut, Fault, Plan, SolveRequest, SolveResult};

#[derive(clap::Args)]
#[command(allow_missing_positional = true)]
pub struct ReviewArgs {
    #[command(flatten)]
    saved: SavedPlan,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn check(args: &ReviewArgs) -> Result<ExitCode> {
    args.output.spare(args.saved.sources())?;
    let saved = args.saved.read()?;
    let (plan, mut request) = (saved.plan()?, saved.request()?);
    request.last_cut_id = wire::newest_cut_id([&request.last_cut_id, &plan.last_cut_id]);
    let mut result = planner::review(&request, &plan.cuts);
    result.warnings.splice(..0, saved.notes.clone());
    if let Some(priced) = &result.plan {
        result.changes = changes::relist(&saved.result.changes, &priced.cuts);
    }
    if let Some(error) = &mut result.error {
        number_the_cuts(&mut error.faults, &plan.cuts);
    }
    let is_valid = result.plan.is_some() || wire::read_request(&request).is_ok();
    let culprit = if is_valid { Culprit::Plan } else { Culprit::Request };
    args.output.write_blaming(culprit, &request, &result)
}

pub fn report(args: &ReviewArgs) -> Result<ExitCode> {
    args.output.spare(args.saved.sources())?;
    let saved = args.saved.read()?;
    saved.tell_notes();
    let Some(plan) = &saved.result.plan else {
        return args.output.write(&SolveRequest::default(), &saved.result);
    };
    let request = saved.request()?;
    let repriced = planner::review(&request, &plan.cuts).plan;
    let Some(repriced) = repriced.filter(|it| have_equal_figures(plan, it, &request)) else {
        bail!(
            "the figures in {} do not follow from its cuts and the problem; if either was \
             changed, use coilplan check, which prices the plan anew",
            args.saved.path().display(),
        );
    };
    // An edit may leave every figure as it was, as when two equal coils change places.
    let changes = changes::relist(&saved.result.changes, &repriced.cuts);
    args.output.write(&request, &SolveResult { changes, ..saved.result })
}

/// Paths count cuts from 0, and everything that a planner reads counts them from 1.
fn number_the_cuts(faults: &mut [Fault], cuts: &[Cut]) {
    for fault in faults {
        if let Some((place, _)) = fault.place_in("plan.cuts")
            && cuts.get(place).is_some_and(|cut| cut.id.is_empty())
        {
            fault.message += &format!(" (cut {})", place + 1);
        }
    }
}

fn have_equal_figures(saved: &Plan, repriced: &Plan, request: &SolveRequest) -> bool {
    // Saved plans exist in which a stock line without coils set the default price of surplus.
    let mut coils = request.problem.iter().flat_map(|problem| &problem.coils);
    let surplus_may_differ = coils.any(|coil| coil.quantity == Some(0));
    let figures = |plan: &Plan| {
        let totals = plan.totals.unwrap_or_default();
        let cost = plan.cost.unwrap_or_default();
        let sums = [
            if surplus_may_differ { cost.total - cost.surplus } else { cost.total },
            totals.used_kg,
            totals.scrap_kg,
            totals.setups.into(),
        ];
        let orders = plan
            .orders
            .iter()
            .flat_map(|order| [order.made_kg, order.surplus_kg, order.shortage_kg]);
        sums.into_iter().chain(orders).collect::<Vec<f64>>()
    };
    let (saved, repriced) = (figures(saved), figures(repriced));
    let are_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 0.01 + 1e-6 * b.abs();
    saved.len() == repriced.len() && saved.iter().zip(&repriced).all(are_close)
}
