//! `coilplan bench`: the measurements that the documentation quotes.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::value_parser;

use super::plans::{self, PlansArgs, positive_duration};
use crate::bench::{pricing, table_1, table_2};
use crate::cli::output::{print, save};

#[derive(clap::Subcommand)]
pub enum Benchmark {
    /// Solve generated problems or folders of requests: cost, bound, gap, and cost against time
    Plans(PlansArgs),
    /// Time the solver's pricing beside a scalar dynamic program, at 20 groups of 100 items
    Pricing(KnapsackArgs),
    /// Reproduce the paper's Table 1: COMPMT beside COMPEX on 18 classes of random knapsacks
    Table1(KnapsackArgs),
    /// Reproduce the paper's Table 2: the four combinations and auto on 21 generated problems
    Table2(Table2Args),
}

#[derive(clap::Args)]
pub struct KnapsackArgs {
    /// Knapsacks for each row of the table
    #[arg(long, default_value_t = 50, value_parser = value_parser!(u32).range(1..))]
    knapsacks: u32,
    /// Seeds the knapsacks
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

#[derive(clap::Args)]
pub struct Table2Args {
    /// Time for auto on each problem. The combinations run to their end
    #[arg(long, default_value = "2s", value_parser = positive_duration)]
    time_limit: Duration,
    /// Solve only this many problems, the smallest
    #[arg(long, default_value_t = table_2::PROBLEMS as u8)]
    #[arg(value_parser = value_parser!(u8).range(1..=table_2::PROBLEMS as i64))]
    problems: u8,
    /// Seeds the problems
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Draw compartments, time and cost as SVG files in this folder
    #[arg(long, value_name = "FOLDER")]
    charts: Option<PathBuf>,
}

impl Benchmark {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Plans(args) => plans::run(&args),
            Self::Pricing(args) => print(&pricing::measure(args.knapsacks, args.seed)?),
            Self::Table1(args) => print(&table_1::measure(args.knapsacks, args.seed)?),
            Self::Table2(args) => args.run(),
        }
    }
}

impl Table2Args {
    fn run(&self) -> Result<()> {
        // A mistyped folder should show before the measurement rather than after it.
        if let Some(folder) = &self.charts {
            std::fs::create_dir_all(folder)
                .with_context(|| format!("cannot make the folder {}", folder.display()))?;
        }
        let table = table_2::measure(self.problems.into(), self.time_limit, self.seed)?;
        print(&table.text())?;
        let Some(folder) = &self.charts else { return Ok(()) };
        table.charts().into_iter().try_for_each(|(name, svg)| {
            let path = folder.join(name);
            save(&path, svg.as_bytes()).with_context(|| format!("cannot write {}", path.display()))
        })
    }
}
