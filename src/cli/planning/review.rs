//! `coilplan check` and `coilplan report`: a plan that exists already, priced anew or shown as saved.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};

use crate::cli::input::{SourceArgs, read_result};
use crate::cli::output::{Culprit, OutputArgs};
use crate::planner;
use crate::wire::proto::{Fault, Plan, SolveRequest, SolveResult};

#[derive(clap::Args)]
#[command(allow_missing_positional = true)]
pub struct ReviewArgs {
    #[command(flatten)]
    source: SourceArgs,
    /// A SolveResult as protobuf JSON or protobuf, its workbook, or - for standard input. Unless
    /// it is very large it has its problem with it, and needs no request
    plan: PathBuf,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn check(args: &ReviewArgs) -> Result<ExitCode> {
    let (saved, named) = args.read()?;
    let plan =
        saved.plan.as_ref().with_context(|| format!("{} has no plan", args.plan.display()))?;
    let mut request = args.request(&saved, named)?;
    request.last_cut_id = crate::wire::newest_cut_id([&request.last_cut_id, &plan.last_cut_id]);
    let mut result = planner::review(&request, &plan.cuts);
    result.error.iter_mut().flat_map(|error| &mut error.faults).for_each(name_the_cut);
    let is_valid = result.plan.is_some() || crate::wire::read_request(&request).is_ok();
    let culprit = if is_valid { Culprit::Plan } else { Culprit::Request };
    args.output.write_blaming(culprit, &request, &result)
}

pub fn report(args: &ReviewArgs) -> Result<ExitCode> {
    let (saved, named) = args.read()?;
    let Some(plan) = &saved.plan else {
        return args.output.write(&SolveRequest::default(), &saved);
    };
    let request = args.request(&saved, named)?;
    let repriced = planner::review(&request, &plan.cuts).plan;
    ensure!(
        repriced.is_some_and(|repriced| have_equal_figures(plan, &repriced, &request)),
        "the figures in {} do not follow from its cuts and the problem; if either was changed, \
         use coilplan check, which prices the plan anew",
        args.plan.display(),
    );
    args.output.write(&request, &saved)
}

impl ReviewArgs {
    /// The result, and the request if one is named.
    fn read(&self) -> Result<(SolveResult, Option<SolveRequest>)> {
        self.output.spare(self.source.files())?;
        let named = self.source.read()?;
        Ok((read_result(&self.plan, named.as_ref())?, named))
    }

    /// The request that is named, or else the problem that came with the result.
    fn request(&self, saved: &SolveResult, named: Option<SolveRequest>) -> Result<SolveRequest> {
        let own = saved.problem.clone().map(|problem| SolveRequest {
            request_id: saved.request_id.clone(),
            problem: Some(problem),
            ..SolveRequest::default()
        });
        named.or(own).with_context(|| {
            format!("{} has no problem with it; name the request before it, or give --orders and --coils", self.plan.display())
        })
    }
}

/// Paths count cuts from 0, and everything that a planner reads counts them from 1.
fn name_the_cut(fault: &mut Fault) {
    let index = fault
        .path
        .strip_prefix("plan.cuts[")
        .and_then(|rest| rest.split(']').next()?.parse::<usize>().ok());
    if let Some(index) = index {
        fault.message += &format!(" (cut {})", index + 1);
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
