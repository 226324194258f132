//! The time from publishing a cancellation to reading the running job's best plan.

use std::time::{Duration, Instant};

use crate::support::proto::Status;
use crate::support::requests::{FOR_EVER, lasting};
use crate::support::{Fleet, Node};
use crate::{Results, quantile};

const TARGET_SECONDS: f64 = 1.0;
const JOBS: u32 = 20;
/// Each job runs this much longer than the last, so that they are stopped in different phases.
const STEP: Duration = Duration::from_millis(100);

pub fn run() -> bool {
    let node = Node::started(&[]);
    let fleet = Fleet::on(&node);
    let mut results = Results::of(&fleet);
    let _worker = fleet.worker(&[]);
    let time = |index: u32| {
        let id = index.to_string();
        fleet.start(&lasting(&id, FOR_EVER));
        std::thread::sleep(STEP * index);
        let began = Instant::now();
        fleet.cancel(&id, "");
        let result = results.next();
        assert!(result.status() == Status::Cancelled && result.plan.is_some());
        began.elapsed()
    };
    let times: Vec<_> = (0..JOBS).map(time).collect();
    let [median, longest] = [0.5, 1.0].map(|share| quantile(&times, share));
    println!("  median {median:.3} s, longest {longest:.3} s (target: at most {TARGET_SECONDS})");
    longest <= TARGET_SECONDS
}
