//! The planner's commands, which need no broker.

mod interrupt;
mod review;
mod solve;

use std::process::ExitCode;

use super::input::RequestArgs;
use super::output::print;
use crate::wire::json;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Solve a request here, with no broker. Ctrl-C stops early, with the best plan so far
    Solve(solve::SolveArgs),
    /// Show a saved result, from solve or from the queue, as tables, a page or a cut list
    Report(review::ReviewArgs),
    /// Check and price a plan that was edited by hand, or name each rule that it breaks
    Check(review::ReviewArgs),
    /// Print the request that spreadsheets and flags amount to, as JSON
    Request(RequestArgs),
}

impl Command {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Solve(args) => solve::run(&args),
            Self::Report(args) => review::report(&args),
            Self::Check(args) => review::check(&args),
            Self::Request(args) => {
                print(&(json::to_string_sparse(&args.read()?) + "\n"))?;
                Ok(ExitCode::SUCCESS)
            }
        }
    }
}
