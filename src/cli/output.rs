//! The arguments that say how to show a result, shared by `solve` and `submit`.

use std::process::ExitCode;

use anyhow::Result;

use crate::wire::json;
use crate::wire::proto::{SolveRequest, SolveResult};

#[derive(clap::Args)]
pub struct OutputArgs {
    /// How to write the result
    #[arg(long, value_enum, default_value_t = Format::Json)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// The SolveResult as protobuf JSON
    Json,
}

impl OutputArgs {
    /// Writes the result. The exit code is success if it has a plan, partial or not.
    pub fn write(&self, _request: &SolveRequest, result: &SolveResult) -> Result<ExitCode> {
        match self.format {
            Format::Json => println!("{}", json::to_string_pretty(result)),
        }
        Ok(if result.plan.is_some() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }
}
