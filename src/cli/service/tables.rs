//! The admin service's answers as tables.

use std::time::SystemTime;

use comfy_table::{Table, presets};
use itertools::Itertools;

use crate::report::printable;
use crate::wire::proto::{GetMetricsResponse, Job, JobState, ListJobsResponse, Metrics, Tally};

pub fn jobs(response: &ListJobsResponse) -> String {
    if response.jobs.is_empty() {
        return "No jobs.".to_owned();
    }
    let header = ["Request", "Worker", "State", "Started", "Seconds", "Cost", "Bound", "Detail"];
    let table = table(header, response.jobs.iter().map(job_row));
    match response.next_page_token.as_str() {
        "" => table,
        token => format!("{table}\nMore with --page-token {}", printable(token)),
    }
}

fn job_row(job: &Job) -> [String; 8] {
    let time = |time: Option<prost_types::Timestamp>| SystemTime::try_from(time?).ok();
    let running = job.state() == JobState::Running;
    let end = if running { Some(SystemTime::now()) } else { time(job.end_time) };
    let took =
        end.zip(time(job.start_time)).and_then(|(end, start)| end.duration_since(start).ok());
    let started = job.start_time.map(|time| prost_types::Timestamp { nanos: 0, ..time });
    let progress = job.progress.clone().unwrap_or_default();
    let phase = job.progress.as_ref().filter(|_| running).map(|it| it.phase().as_str_name());
    [
        job.request_id.clone(),
        job.worker.clone(),
        outcome(job),
        started.map(|time| time.to_string()).unwrap_or_default(),
        number(took.map(|took| took.as_secs_f64()), 1),
        number(progress.best_cost, 2),
        number(progress.lower_bound, 2),
        phase.map_or_else(|| job.detail.clone(), |phase| words(phase, "PHASE_")),
    ]
}

/// The status of an answered job, and the state of any other.
pub fn outcome(job: &Job) -> String {
    match job.state() {
        JobState::Answered => words(job.status().as_str_name(), "STATUS_"),
        state => words(state.as_str_name(), "JOB_STATE_"),
    }
}

pub fn metrics(response: &GetMetricsResponse) -> String {
    let workers = response.workers.iter().map(|worker| {
        let state = match worker.not_ready_reason.as_str() {
            "" => "ready".to_owned(),
            reason => format!("not ready: {reason}"),
        };
        metrics_row(&worker.worker, worker.metrics.as_ref(), state)
    });
    let caveat = if response.complete { "" } else { "incomplete: out of touch with the fleet" };
    let fleet = metrics_row("fleet", response.fleet.as_ref(), caveat.to_owned());
    let header =
        ["Worker", "Busy", "Jobs", "Wait s", "Solve s", "Gap %", "Waste %", "Reconnects", "State"];
    let table = table(header, workers.chain([fleet]));
    let footnote = "Wait, solve, gap and waste are means.".to_owned();
    [table, footnote].into_iter().chain(response.fleet.iter().flat_map(solver_faults)).join("\n")
}

/// These are rare, so they get a line when they happen and no column.
fn solver_faults(fleet: &Metrics) -> impl Iterator<Item = String> {
    let counts = [
        ("Solves that crashed, hung or ran out of memory", fleet.solver_failures),
        ("Lower bounds that were withheld as faulty", fleet.withheld_bounds),
    ];
    counts
        .into_iter()
        .filter(|&(_, count)| count > 0)
        .map(|(what, count)| format!("{what}: {count}"))
}

fn metrics_row(name: &str, metrics: Option<&Metrics>, state: String) -> [String; 9] {
    let metrics = metrics.cloned().unwrap_or_default();
    let mean = |tally: Option<Tally>, scale: f64| {
        number(tally.filter(|it| it.count > 0).map(|it| scale * it.sum / it.count as f64), 2)
    };
    let jobs = metrics.jobs.iter().filter(|&(_, &count)| count > 0).sorted();
    [
        name.to_owned(),
        format!("{}/{}", metrics.busy_slots, metrics.slots),
        jobs.map(|(status, count)| format!("{count} {status}")).join(", "),
        mean(metrics.queue_wait_seconds, 1.0),
        mean(metrics.solve_seconds, 1.0),
        mean(metrics.gap, 100.0),
        mean(metrics.waste, 100.0),
        metrics.reconnects.to_string(),
        state,
    ]
}

fn table<const N: usize>(header: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(header);
    table.add_rows(rows.map(|row| row.map(|cell| printable(&cell))));
    table.trim_fmt()
}

fn number(value: Option<f64>, decimals: usize) -> String {
    value.map(|value| format!("{value:.decimals$}")).unwrap_or_default()
}

fn words(constant: &str, prefix: &str) -> String {
    constant.trim_start_matches(prefix).replace('_', " ").to_lowercase()
}
