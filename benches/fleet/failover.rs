//! The time from the loss of one node of three until the other nodes' workers answer new requests.

use std::time::Duration;

use crate::support::cluster::{Blow, Cluster, run_again_in_own_network};

const TARGET: Duration = Duration::from_secs(15);

pub fn run() -> bool {
    if let Some(met) = run_again_in_own_network(&["--bench", "failover"]) {
        return met;
    }
    let cluster = Cluster::start(&[]);
    let mut longest = Duration::ZERO;
    for blow in [Blow::Freeze, Blow::Kill] {
        let times = [0, 1, 2].map(|victim| {
            let mut outage = cluster.strike(victim, blow);
            let time = outage.await_planning();
            outage.end();
            time
        });
        println!("  {blow:?}, each node in turn: {times:.1?}, and nothing lost");
        longest = times.into_iter().fold(longest, Duration::max);
    }
    println!("  longest {longest:.1?} (target: at most {TARGET:?})");
    longest <= TARGET
}
