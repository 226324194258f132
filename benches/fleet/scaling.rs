//! How much sooner two workers finish a batch of fixed work than one.

use std::time::{Duration, Instant};

use crate::support::proto::{Options, SolveRequest, StopReason};
use crate::support::requests::lasting;
use crate::support::{Fleet, Node};
use crate::{Results, quantile};

const TARGET: f64 = 1.7;
const ROUNDS: usize = 3;
const JOBS: u32 = 16;
const EFFORT: u32 = 1000;

pub fn run() -> bool {
    let node = Node::started(&[]);
    let fleet = Fleet::on(&node);
    let mut results = Results::of(&fleet);
    let (mut one, mut two) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        one.push(time_batch(&fleet, &mut results, 1));
        two.push(time_batch(&fleet, &mut results, 2));
    }
    println!("  {JOBS} jobs of effort {EFFORT}: one worker {one:.2?}, two workers {two:.2?}");
    let speed_up = quantile(&one, 0.5) / quantile(&two, 0.5);
    println!("  ratio of the medians: {speed_up:.2} (target: at least {TARGET})");
    speed_up >= TARGET
}

fn time_batch(fleet: &Fleet, results: &mut Results, workers: usize) -> Duration {
    let mut workers: Vec<_> = (0..workers).map(|_| fleet.worker(&[])).collect();
    let options = Some(Options { effort_limit: Some(EFFORT), ..Options::default() });
    let request = SolveRequest { options, ..lasting("batch", 0) };
    let began = Instant::now();
    (0..JOBS).for_each(|_| fleet.send(&request));
    for _ in 0..JOBS {
        assert_eq!(results.next().stop_reason(), StopReason::EffortLimit);
    }
    let took = began.elapsed();
    workers.iter_mut().for_each(|worker| worker.stop());
    took
}
