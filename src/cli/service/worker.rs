//! `coilplan worker`: check the settings, bind the ports, work, stop.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use itertools::Itertools;
use tokio::net::TcpListener;
use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::admin::{self, Access, Probes, ServerArgs};
use crate::broker::{Broker, BrokerArgs};
use crate::telemetry::{LogArgs, Telemetry, scrape};
use crate::worker::{self, Provisions, Settings, Worker};

#[derive(clap::Args)]
pub struct WorkerArgs {
    #[command(flatten)]
    broker: BrokerArgs,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    server: ServerArgs,
    #[command(flatten)]
    logs: LogArgs,
}

pub async fn run(args: WorkerArgs) -> Result<ExitCode> {
    let signals = [signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?];
    args.logs.install();
    let name = worker::new_name();
    let (broker, provisions, access, telemetry) = check(&args, &name)?;
    let admin_listener = listen("admin", args.server.admin_addr).await?;
    let meter = telemetry.meter();
    let worker = Arc::new(Worker::new(name, args.settings, provisions, broker, &meter));
    let probes = Probes::new().await;
    let health_listener = listen_if_set("health", args.server.health_addr).await?;
    let metrics_listener = listen_if_set("metrics", args.server.metrics_addr).await?;
    let serving_health = async { Some(admin::serve_probes(health_listener?, &probes).await) };
    let registry = telemetry.registry.clone();
    let serving_metrics = async { Some(scrape::serve(metrics_listener?, registry).await) };
    let outcome = tokio::select! {
        outcome = worker::run(&worker) => outcome,
        outcome = admin::serve(admin_listener, access, Arc::clone(&worker), &probes) => outcome,
        Some(outcome) = serving_health => outcome,
        Some(outcome) = serving_metrics => outcome,
        never = probes.follow(&worker.health) => match never {},
        never = stop_on(signals, &worker) => match never {},
    };
    telemetry.flush().await;
    tracing::info!("worker stopped");
    outcome.map(|()| ExitCode::SUCCESS)
}

/// Reports all bad settings together.
fn check(args: &WorkerArgs, name: &str) -> Result<(Broker, Provisions, Access, Telemetry)> {
    let broker = Broker::new(&args.broker, args.settings.layout());
    match (broker, args.settings.provisions(), args.server.access(), Telemetry::start(name)) {
        (Ok(broker), Ok(provisions), Ok(access), Ok(telemetry)) => {
            Ok((broker, provisions, access, telemetry))
        }
        (broker, provisions, access, telemetry) => {
            let errors = [broker.err(), provisions.err(), access.err(), telemetry.err()];
            bail!(errors.iter().flatten().map(|error| format!("{error:#}")).join("\nerror: "))
        }
    }
}

async fn listen(service: &str, address: SocketAddr) -> Result<TcpListener> {
    let listener = TcpListener::bind(address).await;
    let listener =
        listener.with_context(|| format!("cannot listen on --{service}-addr {address}"))?;
    tracing::info!(service, address = %listener.local_addr()?, "listening");
    Ok(listener)
}

async fn listen_if_set(service: &str, address: Option<SocketAddr>) -> Result<Option<TcpListener>> {
    let Some(address) = address else { return Ok(None) };
    listen(service, address).await.map(Some)
}

async fn stop_on([mut terminate, mut interrupt]: [Signal; 2], worker: &Worker) -> Infallible {
    loop {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
        worker.stop();
    }
}
