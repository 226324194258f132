//! Counts work, so that a search is scheduled the same way however fast the machine is.

use std::cell::Cell;

use super::interface::{Monitor, Progress};

/// Work is counted in units of roughly a nanosecond, and `effort_limit` in millions of them.
pub const MILLI: u64 = 1_000_000;

/// The work that one thread has done, against its budget and the monitor's stop signal.
pub struct Meter<'a> {
    monitor: &'a dyn Monitor,
    spent: Cell<u64>,
    budget: u64,
    failures: Cell<u32>,
}

impl<'a> Meter<'a> {
    pub fn new(monitor: &'a dyn Monitor, budget: u64) -> Self {
        Self { monitor, spent: Cell::new(0), budget, failures: Cell::new(0) }
    }

    pub fn for_effort_limit(monitor: &'a dyn Monitor, limit: Option<u32>) -> Self {
        Self::new(monitor, limit.map_or(u64::MAX, |limit| u64::from(limit) * MILLI))
    }

    pub fn monitor(&self) -> &'a dyn Monitor {
        self.monitor
    }

    pub fn spend(&self, work: usize) {
        self.spent.set(self.spent.get().saturating_add(work as u64));
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    /// Notes that HiGHS gave no answer, though nothing had stopped it.
    pub fn count_failure(&self) {
        self.failures.set(self.failures.get() + 1);
    }

    pub fn failures(&self) -> u32 {
        self.failures.get()
    }

    pub fn left(&self) -> u64 {
        self.budget.saturating_sub(self.spent())
    }

    pub fn is_exhausted(&self) -> bool {
        self.left() == 0 || self.monitor.should_stop()
    }

    /// Runs `work` on at most `budget` of what is left.
    pub fn within<T>(&self, budget: u64, work: impl FnOnce(&Meter<'a>) -> T) -> T {
        let inner = Self::new(self.monitor, budget.min(self.left()));
        let outcome = work(&inner);
        self.spend(inner.spent() as usize);
        self.failures.set(self.failures() + inner.failures());
        outcome
    }
}

/// A bare stop signal.
impl Monitor for std::sync::atomic::AtomicBool {
    fn should_stop(&self) -> bool {
        self.load(std::sync::atomic::Ordering::Relaxed)
    }

    fn report(&self, _: Progress) {}
}

/// Never stops a search, and drops its progress.
pub struct Unwatched;

impl Monitor for Unwatched {
    fn should_stop(&self) -> bool {
        false
    }

    fn report(&self, _: Progress) {}
}
