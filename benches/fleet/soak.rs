//! Mixed requests on three workers, while workers and the broker are killed at random.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use lapin::BasicProperties;
use lapin::message::Delivery;
use prost::Message;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::support::proto::{Options, SolveRequest, SolveResult, Status};
use crate::support::requests::*;
use crate::support::{Fleet, Node, PATIENCE, Worker, wait_until};

const SEED: u64 = 1;
const DEFAULT_REQUESTS: usize = 2000;
const IN_FLIGHT: usize = 30;
/// Each is the chance after one request.
const KILL_CHANCE: f64 = 1.0 / 60.0;
const RESTART_CHANCE: f64 = 1.0 / 150.0;
const BROKER_CRASH_CHANCE: f64 = 1.0 / 200.0;
const MEMORY_SAMPLES: usize = 8;
/// From the first quarter, when buffers have their size, to the end.
const MOST_MEMORY_GROWTH: f64 = 1.15;
const WORKER_FLAGS: [&str; 2] = ["--grace-period", "100ms"];
const UNREADABLE: &[u8] = b"\xff\xff\xff";

enum Job {
    Valid(Box<SolveRequest>),
    Json,
    Invalid,
    Cancelled,
    Unreadable,
}

/// What was sent, by correlation id, and what came of it.
#[derive(Default)]
struct Ledger {
    jobs: Vec<(Job, bool)>,
    settled: usize,
    duplicates: usize,
    wrong: usize,
}

#[derive(Debug, Default)]
struct Blows {
    workers_killed: u32,
    workers_restarted: u32,
    brokers_killed: u32,
}

pub fn run() -> bool {
    let requests = std::env::var("SOAK_REQUESTS")
        .map_or(DEFAULT_REQUESTS, |count| count.parse().expect("SOAK_REQUESTS is a count"));
    assert!(requests >= MEMORY_SAMPLES, "SOAK_REQUESTS is below {MEMORY_SAMPLES}");
    let node = Node::started(&[]);
    let fleet = Fleet::on(&node);
    // This one suffers only the broker's deaths, so that a leak has the whole run to show.
    let elder = fleet.worker(&WORKER_FLAGS);
    let mut mortals = [(); 2].map(|()| fleet.worker(&WORKER_FLAGS));
    let (mut random, began) = (Random::seed_from_u64(SEED), Instant::now());
    let (mut ledger, mut blows, mut memory) = (Ledger::default(), Blows::default(), Vec::new());
    for index in 0..requests {
        ledger.jobs.push((send(&fleet, index, &mut random), false));
        blows.strike(&node, &fleet, &mut mortals, &mut random);
        if !ledger.collect(&fleet, IN_FLIGHT) {
            break;
        }
        if (index + 1) % (requests / MEMORY_SAMPLES) == 0 {
            memory.push(resident_mib(&elder));
        }
    }
    ledger.collect(&fleet, 0);
    let took = began.elapsed();
    // Late duplicates may still be on their way.
    wait_until("an empty queue", || fleet.length("requests") == Some(0));
    std::thread::sleep(Duration::from_secs(3));
    ledger.collect(&fleet, 0);

    let Ledger { settled, duplicates, wrong, .. } = ledger;
    let lost = requests - settled;
    println!("  {requests} requests in {took:.0?}, with {blows:?}");
    println!("  {lost} lost, {wrong} invalid plans or wrong outcomes, {duplicates} duplicates");
    let elder_jobs = elder.lines("job ended").len();
    println!("  resident MiB of the worker that was spared, over {elder_jobs} jobs: {memory:.1?}");
    lost == 0 && wrong == 0 && memory[MEMORY_SAMPLES - 1] <= memory[1] * MOST_MEMORY_GROWTH
}

fn send(fleet: &Fleet, index: usize, random: &mut Random) -> Job {
    let id = format!("soak.{index} #é");
    let mut properties = BasicProperties::default().with_correlation_id(index.to_string().into());
    let valid = |request: SolveRequest| (request.encode_to_vec(), Job::Valid(Box::new(request)));
    let (body, job) = match random.random_range(0..100) {
        0..40 => valid(trivial(&id)),
        40..75 => {
            let nanos = random.random_range(50..300) * 1_000_000;
            let time_limit = Some(prost_types::Duration { seconds: 0, nanos });
            let options = Some(Options { time_limit, ..Options::default() });
            let orders = random.random_range(3..30);
            valid(SolveRequest { options, ..order_book(&id, orders, random.random()) })
        }
        75..77 => valid(lasting(&id, 1)),
        77..85 => {
            properties = properties.with_content_type("application/json".into());
            (TRIVIAL_JSON.into(), Job::Json)
        }
        85..90 => (request(&id, vec![coil("C", -1.0)], vec![]).encode_to_vec(), Job::Invalid),
        90..95 => (lasting(&id, FOR_EVER).encode_to_vec(), Job::Cancelled),
        _ => (UNREADABLE.to_vec(), Job::Unreadable),
    };
    wait_until("a confirm", || fleet.try_publish("requests", &body, properties.clone()));
    if matches!(job, Job::Cancelled) {
        // After a restart, the control stream comes up later than the queues.
        wait_until("a confirm", || fleet.try_cancel(&id, ""));
    }
    job
}

impl Blows {
    fn strike(&mut self, node: &Node, fleet: &Fleet, mortals: &mut [Worker], random: &mut Random) {
        let victim = &mut mortals[random.random_range(0..mortals.len())];
        let successor = || Worker::spawn(fleet.command("worker").args(WORKER_FLAGS));
        if random.random_bool(KILL_CHANCE) {
            *victim = successor();
            self.workers_killed += 1;
        } else if random.random_bool(RESTART_CHANCE) {
            victim.logged("worker started");
            std::mem::replace(victim, successor()).stop();
            self.workers_restarted += 1;
        } else if random.random_bool(BROKER_CRASH_CHANCE) {
            node.crash();
            node.start();
            self.brokers_killed += 1;
        }
    }
}

impl Ledger {
    /// Reads outcomes until at most `open` requests lack one. False if it has to give up.
    fn collect(&mut self, fleet: &Fleet, open: usize) -> bool {
        let began = Instant::now();
        loop {
            for (queue, dead) in [("results", false), ("dead", true)] {
                while let Some(outcome) = fleet.take(queue) {
                    self.enter(&outcome, dead);
                }
            }
            if self.jobs.len() - self.settled <= open {
                return true;
            }
            if began.elapsed() > PATIENCE {
                return false;
            }
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    fn enter(&mut self, outcome: &Delivery, dead: bool) {
        let correlation_id = outcome.properties.correlation_id().as_ref().unwrap();
        let (job, settled) = &mut self.jobs[correlation_id.as_str().parse::<usize>().unwrap()];
        if let Err(error) = judge(job, &outcome.data, dead) {
            println!("  request {correlation_id}: {error}");
            self.wrong += 1;
        }
        if std::mem::replace(settled, true) {
            self.duplicates += 1;
        } else {
            self.settled += 1;
        }
    }
}

fn judge(job: &Job, body: &[u8], dead: bool) -> Result<()> {
    ensure!(dead == matches!(job, Job::Unreadable), "it ended in the wrong queue");
    let with_status = |statuses: &[Status]| {
        let result = SolveResult::decode(body)?;
        ensure!(statuses.contains(&result.status()), "{:?}: {:?}", result.status(), result.error);
        Ok(result)
    };
    match job {
        Job::Valid(request) => {
            let result = with_status(&[Status::Planned, Status::Partial])?;
            ensure!(result.request_id == request.request_id, "it got another's result");
            check_plan(request, &result)
        }
        Job::Json => {
            let result: serde_json::Value = serde_json::from_slice(body)?;
            let cut = &result["plan"]["cuts"][0];
            (cut["count"] == 1 && cut["strips"][0]["count"] == 1).then_some(()).context("bad plan")
        }
        Job::Invalid => with_status(&[Status::Rejected]).map(drop),
        Job::Cancelled => with_status(&[Status::Cancelled]).map(drop),
        Job::Unreadable => (body == UNREADABLE).then_some(()).context("its body was changed"),
    }
}

fn resident_mib(worker: &Worker) -> f64 {
    Worker::status(worker.pid(), "VmRSS").unwrap().parse::<f64>().unwrap() / 1024.0
}
