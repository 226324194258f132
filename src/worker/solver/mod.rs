//! Solves in a child process, so that a crash, a hang or a lack of memory fails only one job.

pub mod child;
mod process;
mod protocol;
mod spans;

use std::pin::pin;
use std::time::Duration;

use tokio::time::{Instant, timeout_at};

pub use process::COMMAND;
use process::Process;
pub use protocol::Answer;
use protocol::{Instruction, News, Task};
use spans::Mirror;

use super::attempt::cancelled_without_plan;
use crate::broker::Format;
use crate::planner::{self, Allowance};
use crate::telemetry::traces::Span;
use crate::wire::proto::{Progress, SolveResult};

/// A solve that runs this long past its time limit or its cancellation hangs.
const OVERRUN: Duration = Duration::from_secs(15);
/// Starting a process costs more than a trivial solve, so one that has only done brief work is used
/// again. Any other is replaced, which gives its memory back.
const BRIEF: Duration = Duration::from_millis(100);
const MAX_BRIEF_TASKS: u32 = 1000;

pub struct Assignment<'a> {
    pub request_id: &'a str,
    pub format: Format,
    pub body: &'a [u8],
    /// The request's own, if it states one.
    pub time_limit: Option<Duration>,
    pub allowance: Allowance,
    pub span: &'a Span,
}

pub enum Verdict {
    Answer(Box<Answer>),
    Unreadable(String),
}

impl Verdict {
    pub fn of(result: &SolveResult, format: Format) -> Self {
        Self::Answer(Box::new(Answer::new(result, format)))
    }
}

enum Mishap {
    Died,
    OutOfMemory { limit: u64 },
    Hung { cancelled: bool },
}

/// Runs one solve at a time. Dropping a solve's future kills its process.
pub struct Solver {
    memory_limit: Option<u64>,
    idle: Option<Process>,
}

impl Solver {
    pub fn new(memory_limit: Option<u64>) -> Self {
        Self { memory_limit, idle: None }
    }

    pub async fn solve(
        &mut self,
        assignment: Assignment<'_>,
        cancelled: impl Future<Output = ()>,
        on_progress: impl Fn(Progress),
    ) -> Verdict {
        let Assignment { request_id, format, .. } = assignment;
        let failed = |message| Verdict::of(&planner::failed(request_id, message), format);
        let mut process = match self.process() {
            Ok(process) => process,
            Err(error) => return failed(format!("the solver could not be started: {error}")),
        };
        let began = Instant::now();
        let outgrown = process.outgrows(self.memory_limit);
        let outcome = tokio::select! {
            outcome = converse(&mut process, assignment, cancelled, on_progress) => outcome,
            limit = outgrown => Err(Mishap::OutOfMemory { limit }),
        };
        match outcome {
            Ok(verdict) => {
                process.tasks_done += 1;
                let reusable = began.elapsed() < BRIEF && process.tasks_done < MAX_BRIEF_TASKS;
                self.idle = reusable.then_some(process);
                verdict
            }
            Err(Mishap::Hung { cancelled: true }) => {
                tracing::error!("the solver ignored a cancellation, and was killed");
                Verdict::of(&cancelled_without_plan(request_id), format)
            }
            Err(Mishap::Hung { cancelled: false }) => {
                failed(format!("the solver hung, and was killed {OVERRUN:?} after its time limit"))
            }
            Err(Mishap::OutOfMemory { limit }) => {
                failed(format!("the solver ran out of its {} MiB of memory", limit >> 20))
            }
            Err(Mishap::Died) => {
                failed(format!("the solver crashed ({})", process.post_mortem().await))
            }
        }
    }

    fn process(&mut self) -> std::io::Result<Process> {
        self.idle.take_if(|process| !process.is_alive());
        self.idle.take().map_or_else(Process::spawn, Ok)
    }
}

/// Gives the process its task, and listens until it ends.
async fn converse(
    process: &mut Process,
    assignment: Assignment<'_>,
    cancellation: impl Future<Output = ()>,
    on_progress: impl Fn(Progress),
) -> Result<Verdict, Mishap> {
    let began = Instant::now();
    let limits = [assignment.time_limit, assignment.allowance.time_cap];
    let limit = limits.into_iter().flatten().min().expect("a worker always has a cap");
    let mut deadline = began + limit + OVERRUN;
    let mut spans = Mirror::under(assignment.span.child("solve"));
    let mut cancellation = pin!(cancellation);
    let mut cancelled = false;
    let sending = process.send(Instruction { task: Some(task(&assignment)) });
    timeout_at(deadline, sending).await.map_err(|_| Mishap::Hung { cancelled })?;
    loop {
        let news = tokio::select! {
            news = timeout_at(deadline, process.next()) => news,
            () = &mut cancellation, if !cancelled => {
                cancelled = true;
                deadline = deadline.min(Instant::now() + OVERRUN);
                let _ = timeout_at(deadline, process.send(Instruction { task: None })).await;
                continue;
            }
        };
        match news.map_err(|_| Mishap::Hung { cancelled })?.ok_or(Mishap::Died)? {
            News::Progress(progress) => {
                // This is how the worker learns of a default time limit.
                let in_force = progress.time_limit.and_then(|limit| limit.try_into().ok());
                deadline = deadline.min(began + in_force.unwrap_or(limit) + OVERRUN);
                on_progress(progress);
            }
            News::SpanOpened(opened) => spans.open(opened),
            News::SpanClosed(closed) => spans.close(closed),
            News::Warning(warning) => tracing::warn!(warning, "the solver warns"),
            News::Answer(answer) => return Ok(Verdict::Answer(answer)),
            News::Unreadable(reason) => return Ok(Verdict::Unreadable(reason)),
        }
    }
}

fn task(assignment: &Assignment) -> Task {
    Task {
        request_id: assignment.request_id.to_owned(),
        format: assignment.format.into(),
        body: assignment.body.to_vec(),
        threads: assignment.allowance.threads.get() as u64,
        time_cap: assignment.allowance.time_cap.map(crate::wire::duration),
    }
}
