//! The commands that generate problems and measure the methods.

mod bench;
mod generate;
mod plans;

use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print a seeded request of a chosen kind and size, as JSON
    Generate(generate::GenerateArgs),
    /// Measure the methods, and print the figures as Markdown tables
    #[command(subcommand)]
    Bench(bench::Benchmark),
}

impl Command {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Generate(args) => generate::run(&args)?,
            Self::Bench(benchmark) => benchmark.run()?,
        }
        Ok(ExitCode::SUCCESS)
    }
}
