//! Runs jobs on several threads, and hands their results back as they come.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;
use std::time::Duration;

use crate::solver::interface::{Monitor, Progress};

/// Pricing recurses once for each order in a pattern.
const STACK_BYTES: usize = 32 << 20;
const WAKING_INTERVAL: Duration = Duration::from_millis(50);

type Job<'a, T> = Box<dyn FnOnce(&dyn Monitor) -> T + Send + 'a>;

pub struct ThreadPool<'pool, 'job, T> {
    jobs: Sender<Job<'job, T>>,
    results: Receiver<thread::Result<T>>,
    signal: &'pool StopSignal<'pool>,
    threads: usize,
    under_way: usize,
}

/// Stops jobs when the monitor says so, and when nobody waits for them any more.
struct StopSignal<'a> {
    monitor: &'a dyn Monitor,
    dismissed: AtomicBool,
}

impl<'job, T: Send> ThreadPool<'_, 'job, T> {
    /// Runs `lead` on this thread with a pool. Jobs that are under way at its end are stopped.
    pub fn with<R>(
        threads: usize,
        monitor: &dyn Monitor,
        lead: impl FnOnce(&mut ThreadPool<'_, 'job, T>) -> R,
    ) -> R {
        let (jobs, queue) = channel::<Job<'job, T>>();
        let (replies, results) = channel();
        let queue = Mutex::new(queue);
        let signal = &StopSignal { monitor, dismissed: AtomicBool::new(false) };
        let work = || {
            while let Some(job) = queue.lock().ok().and_then(|queue| queue.recv().ok()) {
                drop(replies.send(catch_unwind(AssertUnwindSafe(|| job(signal)))));
            }
        };
        thread::scope(|scope| {
            let mut pool = ThreadPool { jobs, results, signal, threads, under_way: 0 };
            for _ in 0..threads {
                let thread = thread::Builder::new().name("solver".into()).stack_size(STACK_BYTES);
                thread.spawn_scoped(scope, work).expect("the system allows another thread");
            }
            lead(&mut pool)
        })
    }

    pub fn has_idle_thread(&self) -> bool {
        self.under_way < self.threads
    }

    pub fn give(&mut self, job: impl FnOnce(&dyn Monitor) -> T + Send + 'job) {
        self.jobs.send(Box::new(job)).expect("the queue outlives the pool");
        self.under_way += 1;
    }

    /// The next result, if any job is under way. Until it comes, `waiting` is called now and then.
    pub fn take(&mut self, mut waiting: impl FnMut()) -> Option<T> {
        self.under_way = self.under_way.checked_sub(1)?;
        loop {
            match self.results.recv_timeout(WAKING_INTERVAL) {
                Ok(result) => return Some(result.unwrap_or_else(|panic| resume_unwind(panic))),
                Err(_) => waiting(),
            }
        }
    }
}

impl<T> Drop for ThreadPool<'_, '_, T> {
    fn drop(&mut self) {
        self.signal.dismissed.store(true, Ordering::Relaxed);
    }
}

impl Monitor for StopSignal<'_> {
    fn should_stop(&self) -> bool {
        self.dismissed.load(Ordering::Relaxed) || self.monitor.should_stop()
    }

    fn report(&self, _: Progress) {}
}
