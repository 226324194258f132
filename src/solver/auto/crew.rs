//! Runs jobs on several threads, and hands their results back in the order in which they were
//! given. What a search does next therefore never depends on which thread was quicker.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};

/// Pricing recurses once for each order in a pattern.
const STACK_BYTES: usize = 32 << 20;

type Errand<'a> = Box<dyn FnOnce() + Send + 'a>;

pub struct Crew<'a, T> {
    errands: Sender<Errand<'a>>,
    results: VecDeque<Receiver<T>>,
}

impl<'a, T: Send + 'a> Crew<'a, T> {
    /// Runs `lead` on this thread with a crew of `threads`. Jobs under way are awaited at the end.
    pub fn with<R>(threads: usize, lead: impl FnOnce(&mut Self) -> R) -> R {
        let (errands, queue) = channel::<Errand<'a>>();
        let queue = Mutex::new(queue);
        let work = || {
            while let Some(errand) = queue.lock().ok().and_then(|queue| queue.recv().ok()) {
                errand();
            }
        };
        std::thread::scope(|scope| {
            for _ in 0..threads {
                let thread =
                    std::thread::Builder::new().name("solver".into()).stack_size(STACK_BYTES);
                thread.spawn_scoped(scope, work).expect("the system allows another thread");
            }
            lead(&mut Self { errands, results: VecDeque::new() })
        })
    }

    pub fn under_way(&self) -> usize {
        self.results.len()
    }

    pub fn give(&mut self, job: impl FnOnce() -> T + Send + 'a) {
        let (reply, result) = channel();
        // Nobody listens once the search has ended, and then the result is of no use.
        let errand = move || drop(reply.send(job()));
        self.errands.send(Box::new(errand)).expect("the queue outlives the crew");
        self.results.push_back(result);
    }

    /// The result of the oldest job, if any is under way. `waiting` is called now and then meanwhile.
    pub fn take(&mut self, mut waiting: impl FnMut()) -> Option<T> {
        let result = self.results.pop_front()?;
        loop {
            match result.recv_timeout(std::time::Duration::from_millis(100)) {
                Ok(result) => return Some(result),
                Err(std::sync::mpsc::RecvTimeoutError::Timeout) => waiting(),
                Err(std::sync::mpsc::RecvTimeoutError::Disconnected) => {
                    panic!("a solver thread panicked")
                }
            }
        }
    }
}
