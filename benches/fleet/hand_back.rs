//! When a job is answered that one worker hands to another, two thirds through its time.

use std::time::{Duration, Instant};

use crate::Results;
use crate::support::proto::SolveResult;
use crate::support::requests::{cost, is_no_worse, lasting};
use crate::support::{Fleet, Node, decode};

const JOBS: usize = 3;
const TIME_LIMIT_SECONDS: i64 = 12;
const HANDED_BACK_AT: Duration = Duration::from_secs(8);
const TARGET: Duration = Duration::from_secs(13);

pub fn run() -> bool {
    let node = Node::started(&[]);
    let fleet = Fleet::on(&node);
    let mut results = Results::of(&fleet);
    let mut met = true;
    for index in 0..JOBS {
        let mut first = fleet.worker(&["--grace-period", "0s"]);
        let began = Instant::now();
        let mut seen = fleet.start_planning(&lasting(&index.to_string(), TIME_LIMIT_SECONDS));
        let mut second = fleet.worker(&[]);
        std::thread::sleep(HANDED_BACK_AT.saturating_sub(began.elapsed()));
        while let Some(plan) = fleet.take("plans") {
            seen = decode::<SolveResult>(&plan);
        }
        first.stop();
        let result = results.next();
        let took = began.elapsed();
        second.stop();
        let (before, after) = (cost(&seen), cost(&result));
        println!(
            "  answered after {took:.2?} (target: at most {TARGET:?}); cost {before:.0} at the hand-back, {after:.0} at the end"
        );
        met &= took <= TARGET && is_no_worse(&result, &seen);
    }
    met
}
