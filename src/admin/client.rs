//! Calls the admin service.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use tonic::metadata::AsciiMetadataValue;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity};
use tonic::{Request, Response, Status};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use super::common::{AUTHORIZATION, DEFAULT_ADDRESS, TokenArgs, read};
use super::own_certificate::OwnCertificate;
use crate::wire::proto::admin_service_client::AdminServiceClient;
use crate::wire::proto::{
    CancelJobRequest, CancelJobResponse, GetMetricsRequest, GetMetricsResponse, ListJobsRequest,
    ListJobsResponse,
};

const PATIENCE: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
#[command(next_help_heading = "Admin")]
pub struct ClientArgs {
    /// Any worker, as HOST:PORT, or as https://HOST:PORT for TLS
    #[arg(long, env = "COILPLAN_ADMIN_ADDR", default_value = DEFAULT_ADDRESS)]
    #[arg(value_name = "ADDRESS")]
    admin_addr: String,
    #[command(flatten)]
    token: TokenArgs,
    /// Use TLS, and trust this PEM authority in place of the system's
    #[arg(long, env = "COILPLAN_ADMIN_CA_FILE", value_name = "FILE")]
    admin_ca_file: Option<PathBuf>,
    /// Use TLS, and show this PEM client certificate
    #[arg(long, env = "COILPLAN_ADMIN_CLIENT_CERT_FILE", value_name = "FILE")]
    #[arg(requires = "admin_client_key_file")]
    admin_client_cert_file: Option<PathBuf>,
    /// The client certificate's PEM key
    #[arg(long, env = "COILPLAN_ADMIN_CLIENT_KEY_FILE", value_name = "FILE")]
    #[arg(requires = "admin_client_cert_file")]
    admin_client_key_file: Option<PathBuf>,
}

impl ClientArgs {
    pub async fn connect(&self) -> Result<Client> {
        let bearer = self.token.bearer()?;
        let endpoint = self.endpoint()?.connect_timeout(PATIENCE).timeout(PATIENCE);
        let channel = endpoint.connect().await.map_err(|error| {
            let cause = anyhow::Error::from(error).root_cause().to_string();
            anyhow!("cannot reach a worker at {}: {cause}", self.admin_addr)
        })?;
        Ok(Client { channel, bearer })
    }

    fn endpoint(&self) -> Result<Endpoint> {
        let (scheme, address) = self.admin_addr.split_once("://").unwrap_or(("", &self.admin_addr));
        // In a worker's container the setting says where it listens, which may be everywhere.
        let address = match address.rsplit_once(':') {
            Some(("0.0.0.0" | "[::]", port)) => format!("localhost:{port}"),
            _ => address.to_owned(),
        };
        let has_files = self.admin_ca_file.is_some() || self.admin_client_cert_file.is_some();
        let own_certificate = match self.admin_ca_file {
            None if scheme.is_empty() => OwnCertificate::served_at(&self.admin_addr)?,
            _ => None,
        };
        let secure = scheme == "https" || has_files || own_certificate.is_some();
        let scheme = if secure { "https" } else { "http" };
        let endpoint = Endpoint::from_shared(format!("{scheme}://{address}"))
            .with_context(|| format!("--admin-addr {:?} is not HOST:PORT", self.admin_addr))?;
        if !secure {
            return Ok(endpoint);
        }
        let tls = self.identified()?;
        let secured = match (own_certificate, &self.admin_ca_file) {
            (Some(own), _) => endpoint.tls_config_with_verifier(tls, Arc::new(own)),
            (_, Some(file)) => {
                endpoint.tls_config(tls.ca_certificate(Certificate::from_pem(read(file)?)))
            }
            (None, None) => endpoint.tls_config(tls.with_native_roots()),
        };
        secured.context("cannot use the admin certificates or key")
    }

    fn identified(&self) -> Result<ClientTlsConfig> {
        let tls = ClientTlsConfig::new();
        Ok(match (&self.admin_client_cert_file, &self.admin_client_key_file) {
            (Some(cert), Some(key)) => tls.identity(Identity::from_pem(read(cert)?, read(key)?)),
            _ => tls,
        })
    }
}

pub struct Client {
    channel: Channel,
    bearer: Option<AsciiMetadataValue>,
}

impl Client {
    pub async fn cancel_job(&self, request: CancelJobRequest) -> Result<CancelJobResponse> {
        answer(self.admin().cancel_job(self.signed(request)).await)
    }

    pub async fn list_jobs(&self, request: ListJobsRequest) -> Result<ListJobsResponse> {
        answer(self.admin().list_jobs(self.signed(request)).await)
    }

    pub async fn get_metrics(&self) -> Result<GetMetricsResponse> {
        answer(self.admin().get_metrics(self.signed(GetMetricsRequest {})).await)
    }

    pub async fn is_serving(&self, service: &str) -> Result<bool> {
        let request = HealthCheckRequest { service: service.to_owned() };
        let response = answer(HealthClient::new(self.channel.clone()).check(request).await)?;
        Ok(response.status() == ServingStatus::Serving)
    }

    fn admin(&self) -> AdminServiceClient<Channel> {
        AdminServiceClient::new(self.channel.clone())
    }

    fn signed<T>(&self, message: T) -> Request<T> {
        let mut request = Request::new(message);
        if let Some(bearer) = &self.bearer {
            request.metadata_mut().insert(AUTHORIZATION, bearer.clone());
        }
        request
    }
}

fn answer<T>(reply: Result<Response<T>, Status>) -> Result<T> {
    let explain = |status: Status| anyhow!("{} ({:?})", status.message(), status.code());
    reply.map(Response::into_inner).map_err(explain)
}
