//! How much a worker takes on, and for how long.

use std::num::{NonZeroU16, NonZeroUsize};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::ArgAction;
use clap::builder::BoolishValueParser;

/// Of a container's memory, what its solves may use together. The rest is the worker's.
const SOLVES_MEMORY_SHARE: f64 = 0.8;
const CGROUP_MEMORY_FILES: [&str; 2] =
    ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
/// Version 1 of cgroups writes "no limit" as a number above this.
const NO_MEMORY_LIMIT: u64 = 1 << 60;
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
    pub results_queue: bool,
}

impl Settings {
    pub fn threads(&self) -> NonZeroUsize {
        // The standard library counts a container's CPU quota in.
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let share = NonZeroUsize::new(cores / usize::from(self.slots.get()));
        self.threads.or(share).unwrap_or(NonZeroUsize::MIN)
    }

    /// In bytes. Without it, a container's out-of-memory killer may end the worker with the solve.
    pub fn job_memory_limit(&self) -> Option<u64> {
        self.job_memory_limit.or_else(|| {
            let read = |file| std::fs::read_to_string(file).ok()?.trim().parse::<u64>().ok();
            let container = CGROUP_MEMORY_FILES.into_iter().find_map(read)?;
            let share = container as f64 * SOLVES_MEMORY_SHARE / f64::from(self.slots.get());
            (container < NO_MEMORY_LIMIT).then_some((share as u64).max(LEAST_MEMORY))
        })
    }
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
    use super::bytes;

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
