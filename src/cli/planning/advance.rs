//! `coilplan advance`: the next request, from a plan of which some cuts are done.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, bail, ensure};
use itertools::{Itertools, izip};

use super::saved::SavedPlan;
use crate::cli::output::{print, save, tell};
use crate::cli::selection::{Selection, picked_runs};
use crate::model::numerals::{counted, kilograms};
use crate::planner::{self, NextDay};
use crate::wire::proto::{Cut, SolveRequest};
use crate::wire::{self, json};

#[derive(clap::Args)]
#[command(allow_missing_positional = true)]
pub struct AdvanceArgs {
    #[command(flatten)]
    saved: SavedPlan,
    /// The cuts that have run, by number or id, such as 1-5, A7,B2 or all. A3:2 is two runs of A3
    #[arg(long, value_name = "CUTS", value_delimiter = ',', value_parser = Selection::parse)]
    done: Vec<Selection>,
    /// Write the next request to this .json or .xlsx file [default: JSON on standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &AdvanceArgs) -> Result<ExitCode> {
    let saved = args.saved.read()?;
    saved.tell_notes();
    let (plan, request) = (saved.plan()?, saved.request()?);
    let done =
        picked_runs(&args.done, &plan.cuts).map_err(|error| anyhow!("cannot finish {error}"))?;
    let done = done.into_iter().map(Option::unwrap_or_default).collect_vec();
    let next = match planner::advance(&request, plan, &done) {
        Ok(next) => next,
        Err(faults) => {
            tell("error: the done cuts do not fit the problem");
            faults.iter().for_each(|fault| tell(&format!("  {fault}")));
            return Ok(ExitCode::FAILURE);
        }
    };
    match &args.output {
        None => print(&as_json(&next.request))?,
        Some(path) => {
            let is_output = |input: &Path| {
                path.canonicalize()
                    .is_ok_and(|it| input.canonicalize().is_ok_and(|input| input == it))
            };
            ensure!(
                !args.saved.sources().chain([args.saved.path()]).any(is_output),
                "--output would overwrite the input {}",
                path.display()
            );
            save(path, &encode(&next.request, path)?)
                .with_context(|| format!("cannot write {}", path.display()))?;
        }
    }
    next.warnings.iter().for_each(|warning| tell(&format!("warning: {warning}")));
    tell_account(&next, &plan.cuts, &done);
    Ok(ExitCode::SUCCESS)
}

fn as_json(request: &SolveRequest) -> String {
    json::to_string_sparse(request) + "\n"
}

fn encode(request: &SolveRequest, path: &Path) -> Result<Vec<u8>> {
    let ending = path.extension().map(|ending| ending.to_string_lossy().to_lowercase());
    match ending.as_deref() {
        None | Some("json") => Ok(as_json(request).into_bytes()),
        Some("xlsx") => crate::workbook::of_request(request),
        Some(other) => bail!("the next request is written as .json or .xlsx, and not as .{other}"),
    }
}

fn tell_account(NextDay { request, account, .. }: &NextDay, cuts: &[Cut], done: &[u32]) {
    let names = izip!(wire::cut_ids(cuts), cuts, done).filter_map(|(id, cut, &runs)| match runs {
        0 => None,
        _ if runs == cut.count => Some(id),
        _ => Some(format!("{id} ({runs} of {} runs)", cut.count)),
    });
    let names = Some(names.format(", ").to_string()).filter(|names| !names.is_empty());
    tell(&format!("Done: {}.", names.as_deref().unwrap_or("nothing")));
    tell(&format!(
        "Still to run: {}. Met and off the book: {}.",
        counted(request.start_cuts.len(), "cut"),
        counted(account.closed_orders, "order"),
    ));
    tell(&format!(
        "Of {} in stock, {} became strips and {} scrap. {} are left, {} of them put back.",
        kilograms(account.stock_before_kg),
        kilograms(account.strips_kg),
        kilograms(account.scrap_kg),
        kilograms(account.stock_after_kg),
        kilograms(account.returned_kg),
    ));
}
