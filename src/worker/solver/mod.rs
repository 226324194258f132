//! Solves in a child process, so that a crash, a hang or a lack of memory ends only one search.

pub mod child;
mod conversation;
mod job;
mod outlet;
mod process;
mod protocol;
mod spans;

use std::time::{Duration, Instant};

pub use conversation::{Assignment, Update, Verdict};
use conversation::{Conversation, Mishap, OVERRUN};
pub use process::COMMAND;
use process::Process;
pub use protocol::Answer;

/// Starting a process costs more than a trivial solve, so one that has only done brief work is used
/// again. Any other is replaced, which gives its memory back.
const BRIEF: Duration = Duration::from_millis(100);
const MAX_BRIEF_TASKS: u32 = 1000;

/// Runs one solve at a time. Dropping a solve's future kills its process.
pub struct Solver {
    memory_limit: Option<u64>,
    idle: Option<Process>,
}

impl Solver {
    pub fn new(memory_limit: Option<u64>) -> Self {
        Self { memory_limit, idle: None }
    }

    /// When `stop` ends, so does the search, with its best plan.
    pub async fn solve(
        &mut self,
        assignment: Assignment<'_>,
        stop: impl Future<Output = ()>,
        on_update: impl Fn(Update),
    ) -> Verdict {
        let mut conversation = Conversation::new(assignment);
        let mut process = match self.process() {
            Ok(process) => process,
            Err(error) => return conversation.salvage(format!("could not be started: {error}")),
        };
        let began = Instant::now();
        let outgrown = process.outgrows(self.memory_limit);
        let outcome = tokio::select! {
            outcome = conversation.hold(&mut process, stop, on_update) => outcome,
            limit = outgrown => Err(Mishap::OutOfMemory { limit }),
        };
        let fate = match outcome {
            Ok(verdict) => {
                process.tasks_done += 1;
                let reusable = began.elapsed() < BRIEF && process.tasks_done < MAX_BRIEF_TASKS;
                self.idle = reusable.then_some(process);
                return verdict;
            }
            Err(Mishap::Hung) => {
                format!("hung, and was killed {OVERRUN:?} after it was due to stop")
            }
            Err(Mishap::OutOfMemory { limit }) => {
                // It goes first, so that there is room for its last plan.
                drop(process);
                format!("ran out of its {} MiB of memory", limit >> 20)
            }
            Err(Mishap::Died) => format!("crashed ({})", process.post_mortem().await),
        };
        conversation.salvage(fate)
    }

    fn process(&mut self) -> std::io::Result<Process> {
        self.idle.take_if(|process| !process.is_alive());
        self.idle.take().map_or_else(Process::spawn, Ok)
    }
}
