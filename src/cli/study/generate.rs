//! `coilplan generate`: writes a seeded request.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::value_parser;

use crate::cli::output::{print, save, tell};
use crate::generate::{Kind, MAX_MULTIPLE, MAX_ORDERS, Recipe};
use crate::wire::json;

#[derive(clap::Args)]
pub struct GenerateArgs {
    /// What kind of problem to make
    #[arg(value_enum)]
    kind: Kind,
    /// Number of orders [default: 30, or 4 for the tiny kinds]
    #[arg(long, value_parser = value_parser!(u32).range(1..=i64::from(MAX_ORDERS)))]
    orders: Option<u32>,
    /// Number of groups in a paper, weighed or planted problem [default: the square root of --orders]
    #[arg(long, value_parser = value_parser!(u32).range(1..))]
    groups: Option<u32>,
    /// Multiply every order and stock quantity by this
    #[arg(long, value_name = "FACTOR", default_value_t = 1)]
    #[arg(value_parser = value_parser!(u32).range(1..=i64::from(MAX_MULTIPLE)))]
    multiply: u32,
    /// The same arguments and seed give the same problem
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Write the request to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &GenerateArgs) -> Result<()> {
    let generated = args.recipe()?.generate();
    let text = json::to_string_sparse(&generated.request) + "\n";
    match &args.output {
        Some(path) => save(path, text.as_bytes())
            .with_context(|| format!("cannot write {}", path.display()))?,
        None => print(&text)?,
    }
    if let Some(optimum) = generated.optimum {
        tell(&format!("optimum: {optimum}"));
    }
    Ok(())
}

impl GenerateArgs {
    fn recipe(&self) -> Result<Recipe> {
        let orders = self.orders.unwrap_or(if matches!(self.kind, Kind::Tiny | Kind::TinyFloor) {
            4
        } else {
            30
        });
        if let Some(groups) = self.groups {
            let has_groups = matches!(self.kind, Kind::Paper | Kind::Planted | Kind::Weighed);
            ensure!(has_groups, "--groups applies only to paper, weighed and planted problems");
            ensure!(groups <= orders, "--groups is {groups}, but there are only {orders} orders");
        }
        let recipe = Recipe::new(self.kind, orders, self.seed);
        Ok(Recipe { groups: self.groups, multiple: self.multiply, ..recipe })
    }
}
