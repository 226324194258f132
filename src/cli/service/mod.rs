//! The worker, and the clients of the queue and of the admin service.

mod admin;
mod submit;
mod tables;
mod worker;

use std::process::ExitCode;

use anyhow::Result;

use crate::worker::solver;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Answer requests from the queue, and serve the admin API
    Worker(Box<worker::WorkerArgs>),
    /// Solve a request through the queue
    Submit(Box<submit::SubmitArgs>),
    /// Cancel a running or queued job
    Cancel(admin::CancelArgs),
    /// List the fleet's running and recent jobs
    Jobs(admin::JobsArgs),
    /// Ask whether a worker is alive and ready; exit 0 if it is ready
    Health(admin::HealthArgs),
    /// Show the counters of the fleet and of each worker
    Metrics(admin::MetricsArgs),
    #[command(name = solver::COMMAND, hide = true)]
    SolverProcess,
}

impl Command {
    pub fn run(self) -> Result<ExitCode> {
        match self {
            Self::Worker(args) => block_on(worker::run(*args)),
            Self::Submit(args) => block_on(submit::run(&args)),
            Self::Cancel(args) => block_on(admin::cancel(args)),
            Self::Jobs(args) => block_on(admin::jobs(args)),
            Self::Health(args) => block_on(admin::health(args)),
            Self::Metrics(args) => block_on(admin::metrics(args)),
            Self::SolverProcess => solver::child::run().map(|()| ExitCode::SUCCESS),
        }
    }
}

fn block_on(command: impl Future<Output = Result<ExitCode>>) -> Result<ExitCode> {
    // These threads only move messages, however many cores the host has.
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build()?;
    let outcome = runtime.block_on(command);
    // An export to a dead collector must not hold the exit up.
    runtime.shutdown_background();
    outcome
}
