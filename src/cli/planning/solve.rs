//! `coilplan solve`: answers a request in this process.

use std::num::NonZeroUsize;
use std::process::ExitCode;

use anyhow::{Context, Result};

use crate::cli::input::RequestArgs;
use crate::cli::output::OutputArgs;
use crate::cli::progress::ProgressDisplay;
use crate::planner::{self, Allowance};

#[derive(clap::Args)]
pub struct SolveArgs {
    #[command(flatten)]
    request: RequestArgs,
    /// Threads to search with [default: the cores that this process may use]
    #[arg(long)]
    threads: Option<NonZeroUsize>,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: &SolveArgs) -> Result<ExitCode> {
    args.output.spare(args.request.files())?;
    let (request, notes) = args.request.read_noted()?;
    let cores = std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
    let allowance = Allowance { threads: args.threads.unwrap_or(cores), time_cap: None };
    let cancelled = super::interrupt::stop_flag().context("cannot listen for Ctrl-C")?;
    let display = ProgressDisplay::new("solving");
    let mut result =
        planner::run(&request, allowance, &cancelled, &|progress| display.show(&progress));
    drop(display);
    result.warnings.splice(..0, notes);
    args.output.write(&request, &result)
}
