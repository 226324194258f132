//! Connects to whichever node answers, and declares what is missing.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use lapin::tcp::OwnedTLSConfig;
use lapin::uri::AMQPUri;
use lapin::{ConnectionProperties, DefaultConnectionBuilder};
use tokio::sync::Mutex;
use tokio::time::timeout;

use super::link::{Link, PATIENCE, within};
use super::settings::BrokerArgs;
use super::topology::{Layout, Names, Route};

/// For each node of several.
const NODE_PATIENCE: Duration = Duration::from_secs(4);
/// Even a binding that exists is a write to every node, and one frozen node holds that up for a
/// minute. So after this long it is left to finish by itself.
const BINDING_PATIENCE: Duration = Duration::from_secs(3);

/// Makes connections. Whoever holds one replaces it when it fails: lapin's own recovery misses a
/// channel that is closed alone.
pub struct Broker {
    args: BrokerArgs,
    pub names: Names,
    pub layout: Layout,
    groups: [Group; 4],
    /// Which of the addresses answered last.
    good_node: AtomicUsize,
}

struct Group {
    routes: Vec<Route>,
    /// Brokers can refuse declarations of one new queue that overlap.
    turn: Mutex<()>,
}

impl Broker {
    /// Checks the settings, and connects to nothing yet.
    pub fn new(args: &BrokerArgs, layout: Layout) -> Result<Self> {
        args.resolve()?;
        let names = Names::new(&args.prefix);
        let groups = names.routes(layout).map(|routes| Group { routes, turn: Mutex::new(()) });
        Ok(Self { args: args.clone(), names, layout, groups, good_node: AtomicUsize::new(0) })
    }

    /// Tries each address in turn. Operators see `name` in the broker's connection list.
    pub async fn connect(&self, name: &str) -> Result<Link> {
        let (nodes, tls) = self.args.resolve()?;
        let patience = if nodes.len() > 1 { NODE_PATIENCE } else { PATIENCE };
        let first = self.good_node.load(Ordering::Relaxed);
        let mut failures = Vec::new();
        for (index, node) in nodes.iter().enumerate().cycle().skip(first).take(nodes.len()) {
            match within(patience, open(node.clone(), tls.clone(), name)).await {
                Ok(link) => {
                    self.good_node.store(index, Ordering::Relaxed);
                    return Ok(link);
                }
                Err(error) => {
                    failures
                        .push(format!("{}:{}: {error}", node.authority.host, node.authority.port));
                }
            }
        }
        bail!("cannot connect to the broker at {}", failures.join("; nor at "))
    }

    /// Declares the exchange or queue `name`, with all that belongs to it, if it is one of ours.
    pub async fn declare(&self, link: &Link, name: &str) -> Result<()> {
        let has_it = |group: &&Group| group.routes.iter().any(|route| route.is_named(name));
        let Some(group) = self.groups.iter().find(has_it) else { return Ok(()) };
        group.declare(link).await.with_context(|| format!("cannot declare {name}"))
    }
}

async fn open(node: AMQPUri, tls: OwnedTLSConfig, name: &str) -> lapin::Result<Link> {
    let properties = ConnectionProperties::default().with_connection_name(name.into());
    let builder = DefaultConnectionBuilder::new()?.with_uri(node).with_tls_config(tls);
    let connection = builder.with_properties(properties).connect().await?;
    Ok(Link { channel: connection.create_channel().await?, connection })
}

impl Group {
    /// On a channel of its own, since a refusal closes it.
    async fn declare(&self, link: &Link) -> Result<()> {
        let declaring = async {
            let _turn = self.turn.lock().await;
            let channel = link.connection.create_channel().await?;
            for route in &self.routes {
                route.declare(&channel).await?;
            }
            Ok(channel)
        };
        let (channel, routes) = (within(PATIENCE, declaring).await?, self.routes.clone());
        let binding = tokio::spawn(async move {
            for route in &routes {
                route.bind(&channel).await?;
            }
            Ok::<_, lapin::Error>(())
        });
        match timeout(BINDING_PATIENCE, binding).await {
            Ok(Ok(Err(refusal))) => bail!("{refusal}"),
            _ => Ok(()),
        }
    }
}
