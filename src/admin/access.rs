//! Where the admin service listens, and who may call it.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::builder::BoolishValueParser;
use subtle::ConstantTimeEq;
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::transport::{Certificate, Identity, Server, ServerTlsConfig};
use tonic::{Request, Status};

use super::common::{AUTHORIZATION, DEFAULT_ADDRESS, TokenArgs, read};

#[derive(clap::Args)]
#[command(next_help_heading = "Admin")]
pub struct ServerArgs {
    /// Where the admin service listens. Beyond loopback it needs a token or client certificates
    #[arg(long, env = "COILPLAN_ADMIN_ADDR", default_value = DEFAULT_ADDRESS)]
    #[arg(value_name = "ADDRESS", value_parser = socket_address)]
    pub admin_addr: SocketAddr,
    #[command(flatten)]
    token: TokenArgs,
    /// Serve TLS with this PEM certificate chain
    #[arg(
        long,
        env = "COILPLAN_ADMIN_CERT_FILE",
        value_name = "FILE",
        requires = "admin_key_file"
    )]
    admin_cert_file: Option<PathBuf>,
    /// The certificate's PEM key
    #[arg(
        long,
        env = "COILPLAN_ADMIN_KEY_FILE",
        value_name = "FILE",
        requires = "admin_cert_file"
    )]
    admin_key_file: Option<PathBuf>,
    /// Demand client certificates that this PEM authority signed
    #[arg(long, env = "COILPLAN_ADMIN_CLIENT_CA_FILE", value_name = "FILE")]
    #[arg(requires = "admin_cert_file")]
    admin_client_ca_file: Option<PathBuf>,
    /// Listen beyond loopback with neither a token nor client certificates
    #[arg(long, env = "COILPLAN_ADMIN_ALLOW_ANONYMOUS", value_parser = BoolishValueParser::new())]
    admin_allow_anonymous: bool,
    /// Also serve gRPC health alone here, always in plaintext, for probes that cannot speak TLS
    #[arg(long, env = "COILPLAN_HEALTH_ADDR", value_name = "ADDRESS", value_parser = socket_address)]
    pub health_addr: Option<SocketAddr>,
    /// Serve Prometheus metrics here, at /metrics
    #[arg(long, env = "COILPLAN_METRICS_ADDR", value_name = "ADDRESS")]
    #[arg(value_parser = socket_address)]
    pub metrics_addr: Option<SocketAddr>,
}

fn socket_address(text: &str) -> Result<SocketAddr> {
    let addresses = text.to_socket_addrs().ok();
    // Where a name has both kinds of address, IPv4 is the one that clients are sure to try.
    addresses.and_then(Iterator::min).context("must be HOST:PORT, such as 127.0.0.1:50051")
}

/// Checked settings: a server with its TLS, and what it asks of callers.
pub struct Access {
    pub(super) server: Server,
    pub(super) guard: Guard,
}

impl ServerArgs {
    pub fn access(&self) -> Result<Access> {
        let guard = Guard {
            bearer: self.token.bearer()?,
            needs_certificate: self.admin_client_ca_file.is_some(),
        };
        let is_open = guard.bearer.is_none() && !guard.needs_certificate;
        ensure!(
            !is_open || self.admin_allow_anonymous || self.admin_addr.ip().is_loopback(),
            "--admin-addr {} is not loopback, so anybody could cancel jobs: set \
             --admin-token-file or --admin-client-ca-file, or else --admin-allow-anonymous",
            self.admin_addr
        );
        let mut server = Server::builder();
        if let Some(tls) = self.tls()? {
            server = server.tls_config(tls).context("cannot use the admin certificates or key")?;
        }
        Ok(Access { server, guard })
    }

    fn tls(&self) -> Result<Option<ServerTlsConfig>> {
        let (Some(cert), Some(key)) = (&self.admin_cert_file, &self.admin_key_file) else {
            return Ok(None);
        };
        let mut tls = ServerTlsConfig::new().identity(Identity::from_pem(read(cert)?, read(key)?));
        if let Some(authority) = &self.admin_client_ca_file {
            // Optional in the handshake, so that health stays open. The guard demands it.
            tls = tls.client_ca_root(Certificate::from_pem(read(authority)?));
            tls = tls.client_auth_optional(true);
        }
        Ok(Some(tls))
    }
}

/// Demands every credential that is set.
#[derive(Clone)]
pub struct Guard {
    bearer: Option<AsciiMetadataValue>,
    needs_certificate: bool,
}

impl Interceptor for Guard {
    fn call(&mut self, request: Request<()>) -> Result<Request<()>, Status> {
        if self.needs_certificate && request.peer_certs().is_none_or(|chain| chain.is_empty()) {
            return Err(Status::unauthenticated("a client certificate is required"));
        }
        if let Some(expected) = &self.bearer {
            let given = request.metadata().get(AUTHORIZATION).map_or(&[][..], |it| it.as_bytes());
            if !bool::from(given.ct_eq(expected.as_bytes())) {
                return Err(Status::unauthenticated("the bearer token is missing or wrong"));
            }
        }
        Ok(request)
    }
}
