//! Three RabbitMQ nodes, and the loss of one of them under a working fleet.

use std::collections::BTreeSet;
use std::process::Command;
use std::time::{Duration, Instant};

use prost::Message;
use serde_json::Value;

use super::proto::{SolveRequest, SolveResult};
use super::requests::{lasting, trivial};
use super::{Fleet, Node, PATIENCE, Worker, decode, wait_until};

const ISOLATED: &str = "TEST_HAS_OWN_NETWORK";

/// Streams replicate on every address of their machine, so a cluster gets a network with only
/// loopback. Outside one, this runs the program again inside, and says whether that succeeded.
pub fn run_again_in_own_network(arguments: &[&str]) -> Option<bool> {
    if std::env::var_os(ISOLATED).is_some() {
        return None;
    }
    let mut command = Command::new("unshare");
    // SAFETY: `geteuid` has no preconditions.
    command.args((unsafe { libc::geteuid() } != 0).then_some("--map-root-user"));
    let script = r#"PATH=$PATH:/usr/sbin ip link set lo up && exec "$@""#;
    command.args(["--net", "sh", "-c", script, "sh"]).arg(std::env::current_exe().unwrap());
    Some(command.args(arguments).env(ISOLATED, "1").status().expect("unshare").success())
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Blow {
    Freeze,
    Kill,
}

pub struct Cluster(pub [Node; 3]);

impl Cluster {
    pub fn start(settings: &[&str]) -> Self {
        let first = Node::started(settings);
        let [second, third] = [(); 2].map(|()| Node::joined(&first, settings));
        assert_eq!(first.ctl(&["eval", "length(rabbit_nodes:all_running())."]).trim(), "3");
        Self([first, second, third])
    }

    /// The address of every node, from this one on.
    pub fn urls_from(&self, first: usize) -> String {
        [0, 1, 2].map(|step| self.0[(first + step) % 3].url()).join(",")
    }

    /// Strikes the node that leads every queue and stream of a busy fleet with a worker on each node.
    pub fn strike(&self, victim: usize, blow: Blow) -> Outage<'_> {
        let fleet = Fleet::on(&self.0[(victim + 1) % 3]);
        // A queue's first leader is on the node that it was declared through.
        let workers =
            [0, 1, 2].map(|step| fleet.through(&self.urls_from(victim + step)).worker(&[]));
        // On RabbitMQ 3.10, a worker's very first result would wait for a frozen leader.
        wait_until("a result from each worker", || {
            fleet.assert_works();
            workers.iter().all(|worker| !worker.lines("job ended").is_empty())
        });
        let (node, confirmed) = (&self.0[victim], BTreeSet::new());
        let mut outage = Outage { node, blow, fleet, workers, confirmed, began: Instant::now() };
        (0..6).for_each(|index| outage.send(&lasting(&format!("before-{index}"), 1)));
        let is_busy = |line: &Value| request_id(line).starts_with("before");
        wait_until("a job on the victim", || {
            outage.workers[0].lines("job started").iter().any(is_busy)
        });
        outage.began = Instant::now();
        match blow {
            Blow::Freeze => node.signal(libc::SIGSTOP),
            Blow::Kill => node.crash(),
        }
        outage
    }
}

pub struct Outage<'a> {
    node: &'a Node,
    blow: Blow,
    pub fleet: Fleet,
    /// The first is the victim's.
    workers: [Worker; 3],
    confirmed: BTreeSet<String>,
    began: Instant,
}

impl Outage<'_> {
    /// The time from the blow until both workers on healthy nodes have answered a new request.
    pub fn await_planning(&mut self) -> Duration {
        wait_until("planning on the healthy nodes", || {
            self.send_another();
            self.workers[1..].iter().all(has_answered_since_the_blow)
        });
        self.began.elapsed()
    }

    pub fn await_planning_by(&mut self, worker: &Worker) {
        wait_until("planning by one more worker", || {
            self.send_another();
            has_answered_since_the_blow(worker)
        });
    }

    /// Brings the node back, and asserts that every confirmed request gets its plan.
    pub fn end(mut self) {
        match self.blow {
            Blow::Freeze => self.node.signal(libc::SIGCONT),
            Blow::Kill => self.node.start(),
        }
        let began = Instant::now();
        while !self.confirmed.is_empty() {
            let lengths = ["requests", "dead"].map(|queue| (queue, self.fleet.length(queue)));
            assert!(began.elapsed() < PATIENCE, "no result for {:?}; {lengths:?}", self.confirmed);
            while let Some(delivery) = self.fleet.take("results") {
                let result: SolveResult = decode(&delivery);
                assert!(result.plan.is_some(), "{result:?}");
                self.confirmed.remove(&result.request_id);
            }
            std::thread::sleep(Duration::from_millis(100));
        }
        self.workers.iter().for_each(Worker::becomes_ready);
        assert_eq!(self.fleet.length("dead"), Some(0));
    }

    fn send_another(&mut self) {
        self.send(&trivial(&format!("after-{}", self.confirmed.len())));
    }

    fn send(&mut self, request: &SolveRequest) {
        if self.fleet.try_publish("requests", &request.encode_to_vec(), Default::default()) {
            self.confirmed.insert(request.request_id.clone());
        }
    }
}

fn has_answered_since_the_blow(worker: &Worker) -> bool {
    let is_new =
        |line: &Value| line["status"] == "planned" && request_id(line).starts_with("after");
    worker.lines("job ended").iter().any(is_new)
}

fn request_id(log_line: &Value) -> &str {
    log_line["span"]["request_id"].as_str().unwrap()
}
