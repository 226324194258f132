//! The command line.

mod input;
mod output;
mod planning;
mod progress;
mod selection;
mod service;
mod study;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Plans how to slit steel coils so that the orders are met with the least waste.
#[derive(Parser)]
#[command(name = "coilplan", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Planning(Box<planning::Command>),
    #[command(flatten)]
    Service(service::Command),
    #[command(flatten)]
    Study(study::Command),
}

pub fn run() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Planning(command) => command.run(),
        Command::Service(command) => command.run(),
        Command::Study(command) => command.run(),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::FAILURE
    })
}
