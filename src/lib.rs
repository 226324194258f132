//! Plans two-stage slitting of steel coils.
//!
//! The product's interfaces are its command line and the protobuf contract in `proto/`. This
//! library exists for the binary and its tests, and offers nothing else.

mod admin;
mod bench;
mod broker;
mod cli;
mod generate;
mod model;
mod planner;
mod report;
mod solver;
mod tables;
mod telemetry;
mod wire;
mod worker;

/// Runs the `coilplan` command on the arguments of this process.
pub fn run() -> std::process::ExitCode {
    cli::run()
}
