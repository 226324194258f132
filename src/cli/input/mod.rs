//! The arguments that say what to solve, shared by `solve` and `submit`.

mod files;
mod locks;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use crate::wire;
use crate::wire::proto::{Fault, SolveRequest};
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
    /// Keep these cuts of --start-from exactly, by their numbers, such as 1,4-6 or all
    #[arg(long, value_name = "CUTS", requires = "start_from", value_delimiter = ',', value_parser = cut_numbers)]
    lock: Vec<CutNumbers>,
}

#[derive(Clone)]
enum CutNumbers {
    All,
    Range(RangeInclusive<usize>),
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
        Ok((request, notes))
    }

    /// The files that hold the problem.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.source.files()
    }

    fn add_earlier_plan(&self, path: &Path, request: &mut SolveRequest) -> Result<()> {
        let cuts = read_result(path)?
            .plan
            .with_context(|| format!("{} has no plan", path.display()))?
            .cuts;
        let mut numbers = BTreeSet::new();
        for selection in &self.lock {
            let range = match selection {
                CutNumbers::All => 1..=cuts.len(),
                CutNumbers::Range(range) => range.clone(),
            };
            ensure!(
                *range.end() <= cuts.len(),
                "cannot lock cut {}: the last in {} is {}",
                range.end(),
                path.display(),
                cuts.len()
            );
            numbers.extend(range);
        }
        locks::add(&mut request.locked_cuts, numbers.into_iter().map(|number| &cuts[number - 1]));
        request.start_cuts = cuts;
        Ok(())
    }
}

fn cut_numbers(text: &str) -> Result<CutNumbers, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        _ if text == "all" => Ok(CutNumbers::All),
        (Ok(first @ 1..), Ok(last)) if first <= last => Ok(CutNumbers::Range(first..=last)),
        _ => Err("it is all, a cut's number from 1, or a range such as 4-6"),
    }
}
