//! Measures a fleet on a private broker: `cargo bench --bench fleet [-- NAME...]`.
//!
//! Each benchmark prints its figures, and fails if they miss their target.

mod cancellation;
mod failover;
mod hand_back;
mod round_trip;
mod scaling;
mod soak;
#[path = "../../tests/fleet/support/mod.rs"]
#[allow(dead_code, unused_imports, reason = "the tests use more of it")]
mod support;

use std::process::ExitCode;
use std::time::Duration;

use futures_util::StreamExt;
use itertools::Itertools;
use lapin::{Channel, Consumer};

use support::proto::SolveResult;
use support::{Fleet, PATIENCE, RUNTIME, decode, table};

/// Says whether the target was met.
type Benchmark = fn() -> bool;

const BENCHMARKS: [(&str, Benchmark); 6] = [
    ("round-trip", round_trip::run),
    ("scaling", scaling::run),
    ("cancellation", cancellation::run),
    ("hand-back", hand_back::run),
    ("failover", failover::run),
    ("soak", soak::run),
];

fn main() -> ExitCode {
    let (flags, names): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|argument| argument.starts_with('-'));
    // `cargo test --all-targets` runs this too, without the flag.
    if !flags.iter().any(|flag| flag == "--bench") {
        return ExitCode::SUCCESS;
    }
    let known = BENCHMARKS.map(|(name, _)| name);
    if let Some(unknown) = names.iter().find(|name| !known.contains(&name.as_str())) {
        eprintln!("{unknown:?} is not one of {}", known.iter().join(", "));
        return ExitCode::FAILURE;
    }
    let mut code = ExitCode::SUCCESS;
    for (name, run) in BENCHMARKS {
        if names.is_empty() || names.iter().any(|wanted| wanted == name) {
            println!("{name}");
            if !run() {
                println!("  MISSED its target");
                code = ExitCode::FAILURE;
            }
        }
    }
    code
}

/// Results as they arrive. Polling would blur the times.
struct Results(Consumer);

impl Results {
    fn of(fleet: &Fleet) -> Self {
        fleet.declare();
        Self(consume(&fleet.channel().unwrap(), &fleet.name("results")))
    }

    fn next(&mut self) -> SolveResult {
        RUNTIME.block_on(async {
            let next = tokio::time::timeout(PATIENCE, self.0.next()).await;
            let delivery = next.expect("a result in time").unwrap().unwrap();
            delivery.ack(Default::default()).await.unwrap();
            decode(&delivery)
        })
    }
}

fn consume(channel: &Channel, queue: &str) -> Consumer {
    RUNTIME.block_on(async {
        channel.basic_qos(1, Default::default()).await.unwrap();
        channel.basic_consume(queue.into(), "".into(), Default::default(), table([])).await.unwrap()
    })
}

/// In seconds, the time that this share of the samples does not exceed.
fn quantile(samples: &[Duration], share: f64) -> f64 {
    let rank = (samples.len() as f64 * share).ceil() as usize;
    samples.iter().sorted().nth(rank - 1).unwrap().as_secs_f64()
}
