//! The planner's commands, which need no broker.

mod advance;
mod compare;
mod interrupt;
mod review;
mod saved;
mod solve;

use std::process::ExitCode;

use super::input::{RequestArgs, draft};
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
    /// Write the next request: the stock and the orders once some of a plan's cuts are done
    Advance(advance::AdvanceArgs),
    /// Show which cuts are kept, changed, dropped and new, and the change in cost and shortage
    Compare(compare::CompareArgs),
    /// Print the request that spreadsheets and flags amount to, as JSON
    Request(RequestArgs),
    /// Print a commented first draft of a --mapping for an export
    Mapping(draft::DraftArgs),
}

impl Command {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Solve(args) => solve::run(&args),
            Self::Report(args) => review::report(&args),
            Self::Check(args) => review::check(&args),
            Self::Advance(args) => advance::run(&args),
            Self::Compare(args) => compare::run(&args),
            Self::Mapping(args) => draft::run(&args),
            Self::Request(args) => {
                print(&(json::to_string_sparse(&args.read()?) + "\n"))?;
                Ok(ExitCode::SUCCESS)
            }
        }
    }
}
