//! The commands that generate problems and measure the methods.

mod generate;

use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print a seeded request of a chosen kind and size, as JSON
    Generate(generate::GenerateArgs),
}

impl Command {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Generate(args) => generate::run(&args)?,
        }
        Ok(ExitCode::SUCCESS)
    }
}
