//! Where the broker is, and how to sign in to it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use itertools::Itertools;
use lapin::tcp::{OwnedIdentity, OwnedTLSConfig};
use lapin::uri::{AMQPScheme, AMQPUri};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

const DEFAULT_URL: &str = "amqp://127.0.0.1:5672/%2f";
/// A silent broker is given up after twice this. RabbitMQ's own default is 60.
const HEARTBEAT_SECONDS: u16 = 10;
const MAX_PREFIX_BYTES: usize = 100;

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Broker")]
pub struct BrokerArgs {
    /// amqp:// or amqps://USER:PASSWORD@HOST:PORT/VHOST, or one for each node of a cluster, with
    /// commas between [default: amqp://127.0.0.1:5672/%2f]
    #[arg(long, env = "COILPLAN_AMQP_URL", hide_env_values = true, value_name = "URL")]
    amqp_url: Option<String>,
    /// A file that holds the URL, or several
    #[arg(long, env = "COILPLAN_AMQP_URL_FILE", value_name = "FILE", conflicts_with = "amqp_url")]
    amqp_url_file: Option<PathBuf>,
    /// A file that holds the password, in place of the URL's
    #[arg(long, env = "COILPLAN_AMQP_PASSWORD_FILE", value_name = "FILE")]
    amqp_password_file: Option<PathBuf>,
    /// PEM certificates to trust for amqps, beside the system's
    #[arg(long, env = "COILPLAN_AMQP_CA_FILE", value_name = "FILE")]
    amqp_ca_file: Option<PathBuf>,
    /// A PEM client certificate to show for amqps
    #[arg(long, env = "COILPLAN_AMQP_CERT_FILE", value_name = "FILE", requires = "amqp_key_file")]
    amqp_cert_file: Option<PathBuf>,
    /// The client certificate's PEM key
    #[arg(long, env = "COILPLAN_AMQP_KEY_FILE", value_name = "FILE", requires = "amqp_cert_file")]
    amqp_key_file: Option<PathBuf>,
    /// The first word of every exchange and queue name
    #[arg(long, env = "COILPLAN_PREFIX", default_value = "coilplan", value_parser = prefix)]
    pub(super) prefix: String,
}

fn prefix(text: &str) -> Result<String> {
    ensure!((1..=MAX_PREFIX_BYTES).contains(&text.len()), "must be 1 to {MAX_PREFIX_BYTES} bytes");
    ensure!(!text.contains(char::is_control), "must have no control characters");
    ensure!(text.split('.').next() != Some("amq"), "RabbitMQ keeps \"amq.\" for itself");
    Ok(text.to_owned())
}

impl BrokerArgs {
    /// One address or more. Reads the files anew each time, so that a rotated secret needs no
    /// restart.
    pub(super) fn resolve(&self) -> Result<(Vec<AMQPUri>, OwnedTLSConfig)> {
        let from_file = self.amqp_url_file.as_deref().map(read).transpose()?;
        let urls = from_file.as_deref().or(self.amqp_url.as_deref()).unwrap_or(DEFAULT_URL);
        let password = self.amqp_password_file.as_deref().map(read).transpose()?;
        let nodes: Vec<_> = split(urls).map(|url| parse(url, password.as_deref())).try_collect()?;
        let is_encrypted = nodes.iter().all(|node| node.scheme == AMQPScheme::AMQPS);
        for (flag, file) in [("ca", &self.amqp_ca_file), ("cert", &self.amqp_cert_file)] {
            ensure!(
                file.is_none() || is_encrypted,
                "--amqp-{flag}-file is set, but a URL is not amqps://, so nothing would be encrypted"
            );
        }
        let cert_chain = self.amqp_ca_file.as_deref().map(read).transpose()?;
        Ok((nodes, OwnedTLSConfig { identity: self.identity()?, cert_chain }))
    }

    fn identity(&self) -> Result<Option<OwnedIdentity>> {
        let (Some(cert_file), Some(key_file)) = (&self.amqp_cert_file, &self.amqp_key_file) else {
            return Ok(None);
        };
        let (pem, key) = (read(cert_file)?.into_bytes(), read(key_file)?.into_bytes());
        let has_certificate = CertificateDer::from_pem_slice(&pem).is_ok();
        ensure!(has_certificate, "{} holds no PEM certificate", cert_file.display());
        let has_key = PrivateKeyDer::from_pem_slice(&key).is_ok();
        ensure!(has_key, "{} holds no unencrypted PEM key", key_file.display());
        Ok(Some(OwnedIdentity::PKCS8 { pem, key }))
    }
}

/// Parts a list only before a scheme, since a password may hold a comma.
fn split(urls: &str) -> impl Iterator<Item = &str> {
    let is_separator = |it: char| it == ',' || it.is_whitespace();
    let urls = urls.trim();
    let starts = urls.match_indices("amqp").map(|(at, _)| at).filter(move |&at| {
        let has_scheme = ["amqp://", "amqps://"].iter().any(|it| urls[at..].starts_with(it));
        has_scheme && urls[..at].ends_with(is_separator)
    });
    let bounds = std::iter::once(0).chain(starts).chain([urls.len()]);
    bounds.tuple_windows().map(move |(start, end)| urls[start..end].trim_end_matches(is_separator))
}

fn parse(url: &str, password: Option<&str>) -> Result<AMQPUri> {
    // The parser's own message can quote a part of the password.
    let mut uri: AMQPUri = url.parse().map_err(|_| {
        anyhow!("an AMQP URL is not amqp[s]://USER:PASSWORD@HOST:PORT/VHOST, percent-encoded")
    })?;
    if uri.vhost.is_empty() {
        uri.vhost.push('/');
    }
    uri.query.heartbeat.get_or_insert(HEARTBEAT_SECONDS);
    if let Some(password) = password {
        password.clone_into(&mut uri.authority.userinfo.password);
    }
    Ok(uri)
}

fn read(file: &Path) -> Result<String> {
    let text = std::fs::read_to_string(file);
    let text = text.with_context(|| format!("cannot read {}", file.display()))?;
    Ok(text.trim_end_matches(['\r', '\n']).to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_is_parted_at_commas_and_line_ends_but_not_inside_a_password() {
        let urls = " amqp://u:a,b@amqp1/%2f, amqps://u:c,amqp@two\r\namqp://three,\n";
        let expected = ["amqp://u:a,b@amqp1/%2f", "amqps://u:c,amqp@two", "amqp://three"];
        assert_eq!(split(urls).collect_vec(), expected);
        assert_eq!(split("").collect_vec(), [""]);
    }
}
