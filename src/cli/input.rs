//! The arguments that say what to solve, shared by `solve` and `submit`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};

use crate::wire::{self, proto::SolveRequest};

#[derive(clap::Args)]
pub struct RequestArgs {
    /// A SolveRequest as protobuf JSON
    file: PathBuf,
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
}

impl RequestArgs {
    /// The request that the files amount to, with the flags in place of its own options.
    pub fn read(&self) -> Result<SolveRequest> {
        let context = || format!("cannot read {}", self.file.display());
        let bytes = std::fs::read(&self.file).with_context(context)?;
        let mut request: SolveRequest = wire::json::from_slice(&bytes).with_context(context)?;
        let options = request.options.get_or_insert_default();
        options.time_limit = self.time_limit.map(wire::duration).or(options.time_limit);
        options.method = self.method.clone().unwrap_or(std::mem::take(&mut options.method));
        options.seed = self.seed.unwrap_or(options.seed);
        options.gap = self.gap.unwrap_or(options.gap);
        options.effort_limit = self.effort_limit.or(options.effort_limit);
        Ok(request)
    }
}
