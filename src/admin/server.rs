//! Serves the admin API, health and reflection.

use std::convert::Infallible;
use std::sync::Arc;

use anyhow::Result;
use tokio::net::TcpListener;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic_health::ServingStatus::{NotServing, Serving};
use tonic_health::pb::health_server::HealthServer;
use tonic_health::server::{HealthReporter, HealthService};

use super::access::Access;
use super::common::{LIVENESS, READINESS};
use super::service::Admin;
use crate::wire::DESCRIPTORS;
use crate::wire::proto::admin_service_server::{AdminServiceServer, SERVICE_NAME};
use crate::worker::{Health, Worker};

/// The answers of `grpc.health.v1`. Liveness needs no upkeep: a worker exits if a part of it dies,
/// and one whose runtime is stuck does not answer.
pub struct Probes(HealthReporter);

impl Probes {
    pub async fn new() -> Self {
        let probes = Self(HealthReporter::new());
        probes.0.set_service_status(LIVENESS, Serving).await;
        probes.set_ready(false).await;
        probes
    }

    /// Keeps readiness true to the worker's health, and logs each change.
    pub async fn follow(&self, health: &Health) -> Infallible {
        loop {
            health.until_ready_is(true).await;
            self.set_ready(true).await;
            tracing::info!("ready");
            health.until_ready_is(false).await;
            self.set_ready(false).await;
            tracing::info!(reason = health.not_ready_reason(), "not ready");
        }
    }

    async fn set_ready(&self, ready: bool) {
        for service in [READINESS, "", SERVICE_NAME] {
            self.0.set_service_status(service, if ready { Serving } else { NotServing }).await;
        }
    }

    fn service(&self) -> HealthServer<HealthService> {
        HealthServer::new(HealthService::from_health_reporter(self.0.clone()))
    }
}

pub async fn serve(
    listener: TcpListener,
    access: Access,
    worker: Arc<Worker>,
    probes: &Probes,
) -> Result<()> {
    let Access { mut server, guard } = access;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let router = server
        .add_service(probes.service())
        .add_service(InterceptedService::new(reflection().build_v1()?, guard.clone()))
        .add_service(InterceptedService::new(reflection().build_v1alpha()?, guard.clone()))
        .add_service(AdminServiceServer::with_interceptor(Admin(worker), guard));
    Ok(router.serve_with_incoming(incoming(listener)).await?)
}

/// Serves health alone, in plaintext.
pub async fn serve_probes(listener: TcpListener, probes: &Probes) -> Result<()> {
    Ok(Server::builder().serve_with_incoming(probes.service(), incoming(listener)).await?)
}

fn incoming(listener: TcpListener) -> TcpIncoming {
    TcpIncoming::from(listener).with_nodelay(Some(true))
}
