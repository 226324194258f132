//! The planner's commands, which need no broker.

mod interrupt;
mod solve;

use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Solve a request here, with no broker
    Solve(solve::SolveArgs),
}

impl Command {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Solve(args) => solve::run(&args),
        }
    }
}
