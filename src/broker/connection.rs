//! Where the broker is, and connections to it.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use futures_util::StreamExt;
use lapin::options::{BasicConsumeOptions, BasicQosOptions};
use lapin::tcp::OwnedTLSConfig;
use lapin::types::FieldTable;
use lapin::uri::{AMQPScheme, AMQPUri};
use lapin::{Channel, Connection, ConnectionProperties, Consumer, DefaultConnectionBuilder, Event};
use tokio::sync::Mutex;
use tokio::time::timeout;

use super::Names;

const DEFAULT_URL: &str = "amqp://127.0.0.1:5672/%2f";
/// A silent broker is given up after twice this. RabbitMQ's own default is 60.
const HEARTBEAT_SECONDS: u16 = 10;
const PATIENCE: Duration = Duration::from_secs(20);
const CLOSE_PATIENCE: Duration = Duration::from_secs(2);
const MAX_PREFIX_BYTES: usize = 100;

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Broker")]
pub struct BrokerArgs {
    /// amqp:// or amqps://USER:PASSWORD@HOST:PORT/VHOST [default: amqp://127.0.0.1:5672/%2f]
    #[arg(long, env = "COILPLAN_AMQP_URL", hide_env_values = true, value_name = "URL")]
    amqp_url: Option<String>,
    /// A file that holds the URL
    #[arg(long, env = "COILPLAN_AMQP_URL_FILE", value_name = "FILE", conflicts_with = "amqp_url")]
    amqp_url_file: Option<PathBuf>,
    /// A file that holds the password, in place of the URL's
    #[arg(long, env = "COILPLAN_AMQP_PASSWORD_FILE", value_name = "FILE")]
    amqp_password_file: Option<PathBuf>,
    /// PEM certificates to trust for amqps, beside the system's
    #[arg(long, env = "COILPLAN_AMQP_CA_FILE", value_name = "FILE")]
    amqp_ca_file: Option<PathBuf>,
    /// The first word of every exchange and queue name
    #[arg(long, env = "COILPLAN_PREFIX", default_value = "coilplan", value_parser = prefix)]
    prefix: String,
}

fn prefix(text: &str) -> Result<String> {
    ensure!((1..=MAX_PREFIX_BYTES).contains(&text.len()), "must be 1 to {MAX_PREFIX_BYTES} bytes");
    ensure!(!text.contains(char::is_control), "must have no control characters");
    ensure!(text.split('.').next() != Some("amq"), "RabbitMQ keeps \"amq.\" for itself");
    Ok(text.to_owned())
}

impl BrokerArgs {
    /// Reads the files anew each time, so that a rotated secret needs no restart.
    fn resolve(&self) -> Result<(AMQPUri, OwnedTLSConfig)> {
        let from_file = self.amqp_url_file.as_deref().map(read).transpose()?;
        let url = from_file.as_deref().or(self.amqp_url.as_deref()).unwrap_or(DEFAULT_URL);
        // The parser's own message can quote a part of the password.
        let mut uri: AMQPUri = url.parse().map_err(|_| {
            anyhow!("the AMQP URL is not amqp[s]://USER:PASSWORD@HOST:PORT/VHOST, percent-encoded")
        })?;
        if uri.vhost.is_empty() {
            uri.vhost.push('/');
        }
        uri.query.heartbeat.get_or_insert(HEARTBEAT_SECONDS);
        if let Some(file) = &self.amqp_password_file {
            uri.authority.userinfo.password = read(file)?;
        }
        let cert_chain = self.amqp_ca_file.as_deref().map(read).transpose()?;
        ensure!(
            cert_chain.is_none() || uri.scheme == AMQPScheme::AMQPS,
            "--amqp-ca-file is set, but the URL is not amqps://, so nothing would be encrypted"
        );
        Ok((uri, OwnedTLSConfig { identity: None, cert_chain }))
    }
}

fn read(file: &Path) -> Result<String> {
    let text = std::fs::read_to_string(file);
    let text = text.with_context(|| format!("cannot read {}", file.display()))?;
    Ok(text.trim_end_matches(['\r', '\n']).to_owned())
}

/// Makes connections. Whoever holds one replaces it when it fails: lapin's own recovery misses a
/// channel that is closed alone.
pub struct Broker {
    args: BrokerArgs,
    pub names: Names,
    results_queue: bool,
    /// Brokers can refuse declarations of one new queue that overlap.
    declaring: Mutex<()>,
}

impl Broker {
    /// Checks the settings, and connects to nothing yet.
    pub fn new(args: &BrokerArgs, results_queue: bool) -> Result<Self> {
        args.resolve()?;
        let names = Names::new(&args.prefix);
        Ok(Self { args: args.clone(), names, results_queue, declaring: Mutex::new(()) })
    }

    /// Connects, and declares the topology. Operators see `name` in the broker's connection list.
    pub async fn connect(&self, name: &str) -> Result<Link> {
        let (uri, tls) = self.args.resolve()?;
        let place = format!("{}:{}", uri.authority.host, uri.authority.port);
        let properties = ConnectionProperties::default().with_connection_name(name.into());
        let builder = DefaultConnectionBuilder::new()?;
        let builder = builder.with_uri(uri).with_tls_config(tls).with_properties(properties);
        let connecting = async {
            let connection = builder.connect().await?;
            Ok(Link { channel: connection.create_channel().await?, connection })
        };
        let link = patiently(connecting).await;
        let link = link.with_context(|| format!("cannot connect to the broker at {place}"))?;
        self.declare(&link).await?;
        Ok(link)
    }

    /// Declares whatever is missing, on a channel of its own since a refusal closes it.
    pub async fn declare(&self, link: &Link) -> Result<()> {
        let _turn = self.declaring.lock().await;
        let declaring = async {
            self.names.declare(&link.connection.create_channel().await?, self.results_queue).await
        };
        patiently(declaring).await.context("cannot declare the queues")
    }
}

/// A connection and its first channel. Dropping it closes both.
pub struct Link {
    pub connection: Connection,
    pub channel: Channel,
}

impl Link {
    pub async fn consume(
        &self,
        queue: &str,
        prefetch: u16,
        arguments: FieldTable,
    ) -> Result<Consumer> {
        let consuming = async {
            self.channel.basic_qos(prefetch, BasicQosOptions { global: false }).await?;
            let options = BasicConsumeOptions::default();
            self.channel.basic_consume(queue.into(), "".into(), options, arguments).await
        };
        patiently(consuming).await.with_context(|| format!("cannot consume from {queue}"))
    }

    /// Waits until the channel or the connection is gone, and says why.
    pub async fn lost(&self) -> anyhow::Error {
        let mut events = std::pin::pin!(self.connection.events_listener());
        let mut cause = anyhow!("the connection to the broker was closed");
        while self.channel.status().connected() && self.connection.status().connected() {
            // An orderly close raises no event.
            if let Ok(Some(Event::Error(error))) = timeout(CLOSE_PATIENCE, events.next()).await {
                cause = interruption(error);
            }
        }
        cause
    }

    /// Closes the channel first, so that the broker has seen every acknowledgement.
    pub async fn close(&self) {
        let closing = async {
            self.channel.close(200, "done".into()).await?;
            self.connection.close(200, "done".into()).await
        };
        // If this fails, the broker has dropped the connection or soon will.
        let _ = timeout(CLOSE_PATIENCE, closing).await;
    }
}

/// Why an open connection or channel failed. Only the text is kept, since lapin's errors repeat
/// their sources.
pub fn interruption(error: lapin::Error) -> anyhow::Error {
    anyhow!("lost touch with the broker: {error}")
}

async fn patiently<T>(step: impl Future<Output = lapin::Result<T>>) -> Result<T> {
    let outcome = timeout(PATIENCE, step).await;
    outcome.map_err(|_| anyhow!("no answer in {PATIENCE:?}"))?.map_err(|error| anyhow!("{error}"))
}
