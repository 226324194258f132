//! How much a worker takes on, and for how long.

use std::num::{NonZeroU16, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::ArgAction;
use clap::builder::BoolishValueParser;
use itertools::Itertools;

use super::cgroup;
use crate::broker::Layout;
use crate::tables;
use crate::wire::proto::{Plant, Problem};
use crate::wire::{self, Faults};

/// Of a container's memory, what its solves may use together. The rest is the worker's.
const SOLVES_MEMORY_SHARE: f64 = 0.8;
/// The least that a worker needs beside its solves.
const WORKER_MEMORY: u64 = 32 << 20;
const LEAST_MEMORY: u64 = 16 << 20;
const LONGEST_DURATION: Duration = Duration::from_secs(7 * 24 * 3600);

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Jobs")]
pub struct Settings {
    /// Jobs at once
    #[arg(long, env = "COILPLAN_SLOTS", default_value = "1", value_name = "N")]
    pub slots: NonZeroU16,
    /// Threads for each job [default: the cores that this process may use, divided by the slots]
    #[arg(long, env = "COILPLAN_THREADS", value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Caps every time limit. Keep it below the broker's consumer_timeout
    #[arg(long, env = "COILPLAN_MAX_TIME_LIMIT", default_value = "20m", value_name = "TIME")]
    #[arg(value_parser = positive_duration)]
    pub max_time_limit: Duration,
    /// Memory for each job, such as 512MiB or 2GiB [default: 80% of the container's limit, divided
    /// by the slots]
    #[arg(long, env = "COILPLAN_JOB_MEMORY_LIMIT", value_name = "SIZE", value_parser = bytes)]
    job_memory_limit: Option<u64>,
    /// After SIGTERM, how long jobs may run before they go back to the queue. The worker exits at
    /// most 5s later
    #[arg(long, env = "COILPLAN_GRACE_PERIOD", default_value = "25s", value_name = "TIME")]
    #[arg(value_parser = duration)]
    pub grace_period: Duration,
    /// Whether to declare the queue that keeps results. Turn it off where you bind your own
    #[arg(long, env = "COILPLAN_RESULTS_QUEUE", default_value = "true", value_name = "BOOL")]
    #[arg(action = ArgAction::Set, value_parser = BoolishValueParser::new())]
    results_queue: bool,
    /// Whether the broker has streams. Without them, cancellations, past jobs and checkpoints last
    /// only as long as the workers do
    #[arg(long, env = "COILPLAN_STREAMS", default_value = "true", value_name = "BOOL")]
    #[arg(action = ArgAction::Set, value_parser = BoolishValueParser::new())]
    streams: bool,
    /// The plant, as TOML, for requests that bring none
    #[arg(long, env = "COILPLAN_PLANT_FILE", value_name = "FILE")]
    plant_file: Option<PathBuf>,
}

/// What every job gets, as found and checked at start.
pub struct Provisions {
    /// In bytes.
    pub job_memory_limit: Option<u64>,
    pub plant: Option<Plant>,
}

impl Settings {
    pub fn threads(&self) -> NonZeroUsize {
        // The standard library counts a container's CPU quota in.
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let share = NonZeroUsize::new(cores / usize::from(self.slots.get()));
        self.threads.or(share).unwrap_or(NonZeroUsize::MIN)
    }

    pub fn layout(&self) -> Layout {
        Layout { results_queue: self.results_queue, streams: self.streams }
    }

    pub fn provisions(&self) -> Result<Provisions> {
        Ok(Provisions {
            job_memory_limit: job_memory_limit(
                self.job_memory_limit,
                self.slots,
                cgroup::memory_limit(),
            )?,
            plant: self.plant_file.as_deref().map(read_plant).transpose()?,
        })
    }
}

/// Past the container's limit, the kernel may kill the worker together with the solve.
fn job_memory_limit(
    asked: Option<u64>,
    slots: NonZeroU16,
    container: Option<u64>,
) -> Result<Option<u64>> {
    let Some(container) = container else { return Ok(asked) };
    let Some(asked) = asked else {
        let share = container as f64 * SOLVES_MEMORY_SHARE / f64::from(slots.get());
        return Ok(Some((share as u64).max(LEAST_MEMORY)));
    };
    let most = container.saturating_sub(WORKER_MEMORY) / u64::from(slots.get());
    ensure!(
        asked <= most,
        "--job-memory-limit is {}MiB, but with --slots {slots} this container's {}MiB leave at most \
         {}MiB for a job",
        asked >> 20,
        container >> 20,
        most >> 20
    );
    Ok(Some(asked))
}

fn read_plant(path: &Path) -> Result<Plant> {
    let name = path.display().to_string();
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {name}"))?;
    let plant = tables::read_plant(&tables::File { name: name.clone(), bytes })?;
    let mut faults = Faults::default();
    wire::read_problem(&Problem { plant: Some(plant.clone()), ..Problem::default() }, &mut faults);
    ensure!(faults.is_empty(), "{name}: {}", faults.into_vec().iter().join("; "));
    Ok(plant)
}

fn duration(text: &str) -> Result<Duration> {
    let duration = humantime::parse_duration(text)?;
    ensure!(duration <= LONGEST_DURATION, "must be at most 7 days");
    Ok(duration)
}

fn positive_duration(text: &str) -> Result<Duration> {
    Some(duration(text)?).filter(|duration| !duration.is_zero()).context("must be above 0")
}

fn bytes(text: &str) -> Result<u64> {
    let scaled = |(unit, shift): (&str, u32)| {
        let number = text.strip_suffix('B').unwrap_or(text).strip_suffix(unit)?;
        number.trim().parse::<u64>().ok()?.checked_mul(1 << shift)
    };
    let bytes = [("Mi", 20), ("Gi", 30), ("", 0)].into_iter().find_map(scaled);
    let bytes = bytes.context("must be a whole number of bytes, MiB or GiB, such as 512MiB")?;
    ensure!(bytes >= LEAST_MEMORY, "must be at least {}MiB", LEAST_MEMORY >> 20);
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_memory_limit_must_fit_the_container_in_every_slot() {
        let limit = |asked_mib: Option<u64>, slots, container_mib: Option<u64>| {
            let [asked, container] = [asked_mib, container_mib].map(|it| it.map(|mib| mib << 20));
            let limit = job_memory_limit(asked, NonZeroU16::new(slots).unwrap(), container);
            limit.map(|it| it.map(|bytes| bytes >> 20)).map_err(|error| error.to_string())
        };
        assert_eq!(limit(None, 2, Some(1000)), Ok(Some(400)));
        assert_eq!(limit(None, 2, None), Ok(None));
        assert_eq!(limit(Some(5000), 2, None), Ok(Some(5000)));
        assert_eq!(limit(Some(900), 1, Some(1000)), Ok(Some(900)));
        assert!(limit(Some(1000), 1, Some(1000)).unwrap_err().contains("at most 968MiB"));
        assert!(limit(Some(900), 2, Some(1000)).unwrap_err().contains("at most 484MiB"));
    }

    #[test]
    fn sizes_are_read_with_binary_units_only() {
        assert_eq!(bytes("512MiB").unwrap(), 512 << 20);
        assert_eq!(bytes("2Gi").unwrap(), 2 << 30);
        assert_eq!(bytes("1073741824").unwrap(), 1 << 30);
        for refused in ["512", "2GB", "1.5GiB", "-1", "99999999999999GiB", ""] {
            assert!(bytes(refused).is_err(), "{refused}");
        }
    }
}
