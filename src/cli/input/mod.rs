//! The arguments that say what to solve, shared by `solve` and `submit`.

pub mod draft;
mod files;

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};

use super::selection::{Selection, picked_runs};
use crate::wire;
use crate::wire::proto::{Cut, Fault, SolveRequest};
pub use files::{SourceArgs, read_result};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("problem").args(["file", "orders"]).required(true))]
pub struct RequestArgs {
    #[command(flatten)]
    source: SourceArgs,
    /// Stop after this long, such as 500ms or 2m [default: the request's, or 10s]
    #[arg(long, value_parser = humantime::parse_duration)]
    time_limit: Option<Duration>,
    /// auto, or one of the paper's combinations, such as compex-comprest [default: auto]
    #[arg(long)]
    method: Option<String>,
    /// Seeds the random choices [default: 0]
    #[arg(long)]
    seed: Option<u64>,
    /// Stop once the plan is proven to be within this share of the optimum, such as 0.01
    #[arg(long)]
    gap: Option<f64>,
    /// Stop after this much counted work, for a repeatable plan; 1000 is in the order of a second
    #[arg(long)]
    effort_limit: Option<u32>,
    /// Start from this saved result or plan. While that is still valid, the new one is never worse
    #[arg(long, value_name = "PLAN")]
    start_from: Option<PathBuf>,
    /// Keep these cuts of --start-from exactly, by number or id, such as 1,4-6, A7 or all
    #[arg(long, value_name = "CUTS", requires = "start_from", value_delimiter = ',', value_parser = Selection::parse)]
    lock: Vec<Selection>,
    /// Change or drop a start cut only where that saves this much money for each [default: 0]
    #[arg(long, value_name = "AMOUNT")]
    change_threshold: Option<f64>,
}

impl RequestArgs {
    /// As [`Self::read_noted`], with the notes told on standard error.
    pub fn read(&self) -> Result<SolveRequest> {
        self.read_noted().map(files::tell_notes)
    }

    /// The request that the files amount to, with the flags in place of its own options, and what
    /// was assumed or left out in reading them. The caller shows those notes.
    pub fn read_noted(&self) -> Result<(SolveRequest, Vec<Fault>)> {
        let (mut request, notes) =
            self.source.read_noted()?.context("name a request, or --orders and --coils")?;
        if let Some(path) = &self.start_from {
            self.add_earlier_plan(path, &mut request)?;
        }
        let options = request.options.get_or_insert_default();
        options.time_limit = self.time_limit.map(wire::duration).or(options.time_limit);
        options.method = self.method.clone().unwrap_or(std::mem::take(&mut options.method));
        options.seed = self.seed.unwrap_or(options.seed);
        options.gap = self.gap.unwrap_or(options.gap);
        options.effort_limit = self.effort_limit.or(options.effort_limit);
        options.change_threshold = self.change_threshold.unwrap_or(options.change_threshold);
        Ok((request, notes))
    }

    /// The files that hold the problem.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.source.files()
    }

    fn add_earlier_plan(&self, path: &Path, request: &mut SolveRequest) -> Result<()> {
        let saved = read_result(path, Some(request))?;
        let mut plan = saved.plan.with_context(|| format!("{} has no plan", path.display()))?;
        if let Some(problem) = &saved.problem {
            wire::describe_cuts(problem, &mut plan.cuts);
        }
        let picked =
            picked_runs(&self.lock, &plan.cuts).map_err(|error| anyhow!("cannot lock {error}"))?;
        let picked = plan.cuts.iter().zip(picked);
        let picked: Vec<_> =
            picked.filter_map(|(cut, runs)| Some(Cut { count: runs?, ..cut.clone() })).collect();
        let unlocked = wire::runs_beyond(&request.locked_cuts, &picked);
        request.locked_cuts.extend(unlocked);
        request.start_cuts = plan.cuts;
        request.last_cut_id = wire::newest_cut_id([&request.last_cut_id, &plan.last_cut_id]);
        Ok(())
    }
}
