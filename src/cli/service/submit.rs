//! `coilplan submit`: sends a request through the queue, and waits for its result.

use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use prost::Message;
use tokio::signal::unix::{SignalKind, signal};

use crate::broker::{Broker, BrokerArgs, Inbox, Layout, MAX_REQUEST_BYTES, Outgoing, Publisher};
use crate::cli::input::RequestArgs;
use crate::cli::output::{OutputArgs, tell};
use crate::cli::progress::ProgressDisplay;
use crate::wire::proto::{CancelJobRequest, Fault, SolveRequest, SolveResult};
use crate::{planner, worker};

const CONNECTION_NAME: &str = "coilplan submit";

#[derive(clap::Args)]
pub struct SubmitArgs {
    #[command(flatten)]
    request: RequestArgs,
    /// Names the job [default: the request's id, or a random one]
    #[arg(long, value_name = "ID")]
    request_id: Option<String>,
    /// Give up waiting after this long, and leave the job as it is [default: wait for ever]
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    timeout: Option<Duration>,
    /// The AMQP priority. On RabbitMQ 4, one above 4 passes requests that are waiting
    #[arg(long, value_name = "0-255")]
    priority: Option<u8>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    broker: BrokerArgs,
}

pub async fn run(args: &SubmitArgs) -> Result<ExitCode> {
    // These are for the workers to declare or not.
    let layout = Layout { results_queue: false, streams: false };
    let broker = Arc::new(Broker::new(&args.broker, layout)?);
    let correlation_id = uuid::Uuid::new_v4().to_string();
    args.output.spare(args.request.files())?;
    let (mut request, notes) = args.request.read_noted()?;
    if let Some(id) = &args.request_id {
        request.request_id.clone_from(id);
    }
    if request.request_id.is_empty() {
        request.request_id.clone_from(&correlation_id);
    }
    let id = &request.request_id;
    // A bad request need not wait in the queue to be told so.
    let mut result = if request.encoded_len() > MAX_REQUEST_BYTES {
        worker::too_large(id, request.encoded_len())
    } else if let Some(faults) = certain_faults(&request) {
        SolveResult { tags: planner::echo_tags(&request.tags), ..planner::rejected(id, faults) }
    } else {
        let waiting = round_trip(broker, &request, &correlation_id, args.priority);
        let waited = tokio::time::timeout(args.timeout.unwrap_or(Duration::MAX), waiting).await;
        waited.ok().with_context(|| format!("no result for {id:?} within --timeout"))??
    };
    result.warnings.splice(..0, notes);
    args.output.write(&request, &result)
}

/// Without a plant, only the worker can judge the locked cuts, since it may have a plant file.
fn certain_faults(request: &SolveRequest) -> Option<Vec<Fault>> {
    let has_plant = request.problem.as_ref().is_some_and(|problem| problem.plant.is_some());
    let mut faults = planner::validate(request).err()?;
    faults.retain(|fault| has_plant || !fault.path.starts_with("locked_cuts"));
    (!faults.is_empty()).then_some(faults)
}

/// The first Ctrl-C cancels the job and waits for its best plan. The second stops waiting.
async fn round_trip(
    broker: Arc<Broker>,
    request: &SolveRequest,
    correlation_id: &str,
    priority: Option<u8>,
) -> Result<SolveResult> {
    let publisher = Publisher::new(Arc::clone(&broker), CONNECTION_NAME.to_owned());
    let mut inbox = Inbox::open(&broker, &request.request_id, correlation_id).await?;
    let display = ProgressDisplay::new("waiting for a worker");
    let message = Outgoing::request(&broker.names, request, correlation_id, priority);
    publisher.publish(&message).await.context("the broker did not take the request")?;
    let mut interrupts = signal(SignalKind::interrupt())?;
    let cancelling = async {
        interrupts.recv().await;
        tell("cancelling; press Ctrl-C again to stop waiting for the best plan so far");
        let cancellation = CancelJobRequest {
            request_id: request.request_id.clone(),
            correlation_id: correlation_id.to_owned(),
            undo: false,
        };
        let message = Outgoing::broadcast(&broker.names.control, &cancellation);
        tokio::select! {
            Err(error) = publisher.publish(&message) => bail!("cannot cancel the job: {error}"),
            _ = interrupts.recv() => bail!("interrupted"),
        }
    };
    let result = tokio::select! {
        result = inbox.result(|progress| display.show(progress)) => result,
        error = cancelling => error,
    };
    tokio::join!(inbox.close(), publisher.close());
    result
}
