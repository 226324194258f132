//! The clients of the admin service.

use std::process::ExitCode;

use anyhow::{Result, ensure};
use prost::{Message, Name};

use super::tables;
use crate::admin::{ClientArgs, LIVENESS, READINESS};
use crate::cli::output::print;
use crate::report::printable;
use crate::wire::json;
use crate::wire::proto::{CancelJobRequest, CancelJobResponse, JobState, ListJobsRequest};

#[derive(clap::Args)]
pub struct CancelArgs {
    /// The request's id. Every request with it is cancelled, for the next 24 hours
    id: String,
    /// Take the id's cancellations back, so that it can be used again
    #[arg(long)]
    undo: bool,
    #[command(flatten)]
    output: FormatArgs,
    #[command(flatten)]
    client: ClientArgs,
}

#[derive(clap::Args)]
pub struct JobsArgs {
    /// Only jobs with this request id
    id: Option<String>,
    /// Only jobs that are running
    #[arg(long)]
    running: bool,
    /// Most jobs to show, up to 1000
    #[arg(long, default_value_t = 100, value_name = "N")]
    page_size: u32,
    /// Go on from where an earlier page ended
    #[arg(long, value_name = "TOKEN")]
    page_token: Option<String>,
    #[command(flatten)]
    output: FormatArgs,
    #[command(flatten)]
    client: ClientArgs,
}

#[derive(clap::Args)]
pub struct HealthArgs {
    /// Exit 0 if the worker is alive, ready or not
    #[arg(long)]
    liveness: bool,
    #[command(flatten)]
    client: ClientArgs,
}

#[derive(clap::Args)]
pub struct MetricsArgs {
    #[command(flatten)]
    output: FormatArgs,
    #[command(flatten)]
    client: ClientArgs,
}

#[derive(clap::Args)]
struct FormatArgs {
    /// How to write the answer
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// For people
    Table,
    /// The response as protobuf JSON
    Json,
}

impl FormatArgs {
    fn write<M: Message + Name>(
        &self,
        response: &M,
        as_text: fn(&M) -> String,
    ) -> Result<ExitCode> {
        let text = match self.format {
            Format::Table => as_text(response),
            Format::Json => json::to_string_pretty(response),
        };
        print(&format!("{text}\n"))?;
        Ok(ExitCode::SUCCESS)
    }
}

pub async fn cancel(args: CancelArgs) -> Result<ExitCode> {
    let request = CancelJobRequest { request_id: args.id, undo: args.undo, ..Default::default() };
    let response = args.client.connect().await?.cancel_job(request).await?;
    ensure!(response.undone == args.undo, "that worker is too old to undo a cancellation");
    args.output.write(&response, describe_cancellation)
}

fn describe_cancellation(response: &CancelJobResponse) -> String {
    if response.undone {
        return "The id is free again. Send any request that was answered as cancelled anew."
            .into();
    }
    let effect = match &response.job {
        Some(job) if job.state() == JobState::Running => {
            format!("It was running on {}.", printable(&job.worker))
        }
        Some(job) if job.state() == JobState::Answered => {
            format!("It had already been answered as {}.", tables::outcome(job))
        }
        _ => "It is not running; if it is queued, it will be answered as cancelled.".to_owned(),
    };
    format!("The id is cancelled for the next 24 hours, or until --undo. {effect}")
}

pub async fn jobs(args: JobsArgs) -> Result<ExitCode> {
    let request = ListJobsRequest {
        request_id: args.id.unwrap_or_default(),
        page_size: args.page_size,
        page_token: args.page_token.unwrap_or_default(),
        running_only: args.running,
    };
    args.output.write(&args.client.connect().await?.list_jobs(request).await?, tables::jobs)
}

pub async fn metrics(args: MetricsArgs) -> Result<ExitCode> {
    args.output.write(&args.client.connect().await?.get_metrics().await?, tables::metrics)
}

pub async fn health(args: HealthArgs) -> Result<ExitCode> {
    let client = args.client.connect().await?;
    let (alive, ready) = (client.is_serving(LIVENESS).await?, client.is_serving(READINESS).await?);
    let word = |serving| if serving { "SERVING" } else { "NOT_SERVING" };
    print(&format!("{LIVENESS}: {}\n{READINESS}: {}\n", word(alive), word(ready)))?;
    // Unlike health itself, the reason is only for callers with credentials.
    if !ready
        && let Ok(metrics) = client.get_metrics().await
        && let Some(own) = metrics.workers.first()
    {
        print(&format!("reason: {}\n", printable(&own.not_ready_reason)))?;
    }
    let healthy = if args.liveness { alive } else { ready };
    Ok(if healthy { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
