//! What the admin service and its client agree on.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tonic::metadata::AsciiMetadataValue;

pub const DEFAULT_ADDRESS: &str = "127.0.0.1:50051";
pub const AUTHORIZATION: &str = "authorization";
/// The names of the two services in `grpc.health.v1`.
pub const LIVENESS: &str = "liveness";
pub const READINESS: &str = "readiness";

#[derive(clap::Args)]
pub struct TokenArgs {
    /// The bearer token of the admin service
    #[arg(long, env = "COILPLAN_ADMIN_TOKEN", hide_env_values = true, value_name = "TOKEN")]
    admin_token: Option<String>,
    /// A file that holds the token
    #[arg(long, env = "COILPLAN_ADMIN_TOKEN_FILE", value_name = "FILE")]
    #[arg(conflicts_with = "admin_token")]
    admin_token_file: Option<PathBuf>,
}

impl TokenArgs {
    /// The value of the `authorization` header, if there is a token.
    pub fn bearer(&self) -> Result<Option<AsciiMetadataValue>> {
        let from_file = self.admin_token_file.as_deref().map(read).transpose()?;
        let Some(token) = from_file.as_deref().or(self.admin_token.as_deref()).map(str::trim)
        else {
            return Ok(None);
        };
        ensure!(
            !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic()),
            "the admin token must be printable ASCII without spaces, and not empty"
        );
        let mut bearer: AsciiMetadataValue = format!("Bearer {token}").parse()?;
        bearer.set_sensitive(true);
        Ok(Some(bearer))
    }
}

pub fn read(file: &Path) -> Result<String> {
    std::fs::read_to_string(file).with_context(|| format!("cannot read {}", file.display()))
}
