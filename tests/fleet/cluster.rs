//! A cluster loses one node of three.

use crate::support::Worker;
use crate::support::cluster::{Blow, Cluster, run_again_in_own_network};

#[test]
#[ignore = "needs a network namespace: run `scripts/test cluster`"]
fn with_any_node_frozen_or_killed_planning_goes_on_and_nothing_is_lost() {
    if let Some(passed) = run_again_in_own_network(&["cluster::", "--ignored", "--nocapture"]) {
        return assert!(passed);
    }
    // The others then never give a frozen node up, so whatever waits for it fails this test.
    let cluster = Cluster::start(&["net_ticktime = 1200"]);
    for blow in [Blow::Freeze, Blow::Kill] {
        for victim in 0..3 {
            println!("{blow:?} node {victim}");
            let mut outage = cluster.strike(victim, blow);
            outage.await_planning();
            // On RabbitMQ 3.10, a new consumer would wait for a frozen leader.
            if blow == Blow::Kill {
                let starting_with_the_victim = outage.fleet.through(&cluster.urls_from(victim));
                let newcomer = Worker::spawn(&mut starting_with_the_victim.command("worker"));
                outage.await_planning_by(&newcomer);
            }
            outage.end();
        }
    }
}
