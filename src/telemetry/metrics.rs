//! A worker's metrics, kept once for `GetMetrics`, OTLP and Prometheus.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use opentelemetry::KeyValue;
use opentelemetry::metrics::{Histogram, Meter};

use crate::wire::proto::{self, SolveResult, Status, Tally};

const SECONDS: [f64; 14] =
    [0.01, 0.05, 0.25, 1.0, 2.5, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 300.0, 1200.0, 3600.0];
const SHARES: [f64; 11] = [0.0, 0.0001, 0.001, 0.005, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 0.5];
/// Every value of the only label. All start at 0, so that the first failure shows as a rise.
const STATUSES: [&str; 7] =
    ["planned", "partial", "cancelled", "rejected", "failed", "returned", "dead_lettered"];

/// How a job ended.
#[derive(Clone, Copy)]
pub enum Outcome {
    Answered(Status),
    Returned,
    DeadLettered,
}

impl Outcome {
    pub fn label(self) -> &'static str {
        match self {
            Self::Answered(Status::Planned) => "planned",
            Self::Answered(Status::Partial) => "partial",
            Self::Answered(Status::Cancelled) => "cancelled",
            Self::Answered(Status::Rejected) => "rejected",
            Self::Answered(Status::Failed | Status::Unspecified) => "failed",
            Self::Returned => "returned",
            Self::DeadLettered => "dead_lettered",
        }
    }
}

#[derive(Clone, Default)]
struct Counts(Arc<Mutex<proto::Metrics>>);

impl Counts {
    fn lock(&self) -> MutexGuard<'_, proto::Metrics> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Metrics {
    counts: Counts,
    queue_wait: Histogram<f64>,
    solve_time: Histogram<f64>,
    gap: Histogram<f64>,
    waste: Histogram<f64>,
}

impl Metrics {
    pub fn new(
        meter: &Meter,
        slots: u32,
        is_ready: impl Fn() -> bool + Send + Sync + 'static,
    ) -> Self {
        let jobs = STATUSES.iter().map(|&status| (status.to_owned(), 0)).collect();
        let counts = Counts::default();
        *counts.lock() = proto::Metrics { slots, jobs, ..Default::default() };
        export_counts(meter, &counts);
        meter
            .u64_observable_gauge("coilplan.ready")
            .with_description("1 while the worker is ready")
            .with_callback(move |gauge| gauge.observe(is_ready().into(), &[]))
            .build();
        let histogram = |name: &'static str, unit, bounds: &[f64], description: &'static str| {
            let histogram = meter.f64_histogram(name).with_unit::<&str>(unit);
            histogram.with_description(description).with_boundaries(bounds.to_vec()).build()
        };
        Self {
            counts,
            queue_wait: histogram("coilplan.queue.wait", "s", &SECONDS, "Time in the queue"),
            solve_time: histogram("coilplan.solve.duration", "s", &SECONDS, "Time to solve"),
            gap: histogram("coilplan.plan.gap", "1", &SHARES, "(cost - lower bound) / cost"),
            waste: histogram("coilplan.plan.waste", "1", &SHARES, "Scrap / steel cut"),
        }
    }

    pub fn snapshot(&self) -> proto::Metrics {
        self.counts.lock().clone()
    }

    pub fn job_started(&self, queue_wait: Option<Duration>) {
        let mut counts = self.counts.lock();
        counts.busy_slots += 1;
        if let Some(wait) = queue_wait {
            observe(&self.queue_wait, &mut counts.queue_wait_seconds, wait.as_secs_f64());
        }
    }

    pub fn job_ended(&self, outcome: Outcome) {
        let mut counts = self.counts.lock();
        counts.busy_slots -= 1;
        *counts.jobs.entry(outcome.label().to_owned()).or_default() += 1;
    }

    pub fn result_published(&self, result: &SolveResult) {
        let mut counts = self.counts.lock();
        if let Some(time) = result.solve_time.and_then(|time| Duration::try_from(time).ok()) {
            observe(&self.solve_time, &mut counts.solve_seconds, time.as_secs_f64());
        }
        let Some(plan) = &result.plan else { return };
        if let (Some(cost), Some(bound)) = (&plan.cost, plan.lower_bound) {
            let gap = if cost.total > 0.0 { 1.0 - bound / cost.total } else { 0.0 };
            observe(&self.gap, &mut counts.gap, gap);
        }
        if let Some(totals) = plan.totals.as_ref().filter(|totals| totals.used_kg > 0.0) {
            observe(&self.waste, &mut counts.waste, totals.scrap_kg / totals.used_kg);
        }
    }

    pub fn solver_failed(&self) {
        self.counts.lock().solver_failures += 1;
    }

    pub fn bound_withheld(&self) {
        self.counts.lock().withheld_bounds += 1;
    }

    pub fn connection_failed(&self) {
        self.counts.lock().reconnects += 1;
    }
}

fn export_counts(meter: &Meter, counts: &Counts) {
    let gauge =
        |name: &'static str, description: &'static str, read: fn(&proto::Metrics) -> u32| {
            let counts = counts.clone();
            meter
                .u64_observable_gauge(name)
                .with_description(description)
                .with_callback(move |gauge| gauge.observe(read(&counts.lock()).into(), &[]))
                .build();
        };
    gauge("coilplan.slots", "Jobs that can run at once", |counts| counts.slots);
    gauge("coilplan.busy_slots", "Jobs running now", |counts| counts.busy_slots);
    let jobs = counts.clone();
    meter
        .u64_observable_counter("coilplan.jobs")
        .with_description("Jobs that ended")
        .with_callback(move |counter| {
            for (status, &count) in &jobs.lock().jobs {
                counter.observe(count, &[KeyValue::new("status", status.clone())]);
            }
        })
        .build();
    let counter =
        |name: &'static str, description: &'static str, read: fn(&proto::Metrics) -> u64| {
            let counts = counts.clone();
            meter
                .u64_observable_counter(name)
                .with_description(description)
                .with_callback(move |counter| counter.observe(read(&counts.lock()), &[]))
                .build();
        };
    counter("coilplan.reconnects", "Connections that were lost or not made", |it| it.reconnects);
    counter("coilplan.solver.failures", "Solves that broke off", |it| it.solver_failures);
    counter("coilplan.withheld_bounds", "Bounds above a plan's cost", |it| it.withheld_bounds);
}

fn observe(histogram: &Histogram<f64>, tally: &mut Option<Tally>, value: f64) {
    histogram.record(value, &[]);
    add_tally(tally, Some(Tally { count: 1, sum: value }));
}

fn add_tally(total: &mut Option<Tally>, more: Option<Tally>) {
    let (total, more) = (total.get_or_insert_default(), more.unwrap_or_default());
    total.count = total.count.saturating_add(more.count);
    total.sum += more.sum;
}

/// Adds one worker's metrics to those of others.
pub fn add_metrics(mut total: proto::Metrics, more: &proto::Metrics) -> proto::Metrics {
    total.slots = total.slots.saturating_add(more.slots);
    total.busy_slots = total.busy_slots.saturating_add(more.busy_slots);
    total.reconnects = total.reconnects.saturating_add(more.reconnects);
    total.solver_failures = total.solver_failures.saturating_add(more.solver_failures);
    total.withheld_bounds = total.withheld_bounds.saturating_add(more.withheld_bounds);
    for (status, &count) in &more.jobs {
        let sum = total.jobs.entry(status.clone()).or_default();
        *sum = sum.saturating_add(count);
    }
    add_tally(&mut total.queue_wait_seconds, more.queue_wait_seconds);
    add_tally(&mut total.solve_seconds, more.solve_seconds);
    add_tally(&mut total.gap, more.gap);
    add_tally(&mut total.waste, more.waste);
    total
}
