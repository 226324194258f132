//! In the worker: gives a solver process its task, listens, and holds on to its best plan.

use std::pin::pin;
use std::time::Duration;

use prost::Message;
use prost::bytes::Bytes;
use tokio::task::block_in_place;
use tokio::time::{Instant, timeout_at};

use super::process::Process;
use super::protocol::{Answer, Draft, Instruction, News, Task};
use super::spans::Mirror;
use crate::broker::Format;
use crate::planner::{self, Allowance};
use crate::telemetry::traces::Span;
use crate::wire;
use crate::wire::proto::{Checkpoint, Fault, Plant, Progress, SolveResult, Status, StopReason};
use crate::worker::head::Head;
use crate::worker::unsolved;

/// A solve that runs this long past its time limit or its cancellation hangs.
pub const OVERRUN: Duration = Duration::from_secs(15);

pub struct Assignment<'a> {
    pub head: &'a Head,
    pub format: Format,
    pub body: &'a [u8],
    /// For a request that brings none.
    pub plant: Option<&'a Plant>,
    pub earlier: Option<Checkpoint>,
    pub allowance: Allowance,
    pub span: &'a Span,
}

pub enum Update {
    Progress(Progress),
    /// Without its job's key.
    Checkpoint(Checkpoint),
    /// A `SolveResult` in the request's format, if the request asks for those.
    IntermediatePlan(Bytes),
}

pub enum Verdict {
    Answer(Box<Answer>),
    /// The answer has the best plan until then, if there was one.
    Failure {
        cause: String,
        answer: Box<Answer>,
    },
    Unreadable(String),
}

pub enum Mishap {
    Died,
    OutOfMemory { limit: u64 },
    Hung,
}

pub struct Conversation<'a> {
    assignment: Assignment<'a>,
    /// The latest draft's result, and when it came.
    best: Option<(Bytes, Instant)>,
    was_told_to_stop: bool,
}

impl<'a> Conversation<'a> {
    pub fn new(assignment: Assignment<'a>) -> Self {
        Self { assignment, best: None, was_told_to_stop: false }
    }

    pub async fn hold(
        &mut self,
        process: &mut Process,
        stop: impl Future<Output = ()>,
        on_update: impl Fn(Update),
    ) -> Result<Verdict, Mishap> {
        let limits = [self.assignment.head.time_limit, self.assignment.allowance.time_cap];
        let limit = limits.into_iter().flatten().min().expect("a worker always has a cap");
        let mut deadline = Instant::now() + limit + OVERRUN;
        let mut spans = Mirror::under(self.assignment.span.child("solve"));
        let mut stop = pin!(stop);
        let sending = process.send(Instruction { task: Some(self.task()) });
        timeout_at(deadline, sending).await.map_err(|_| Mishap::Hung)?;
        loop {
            let news = tokio::select! {
                news = timeout_at(deadline, process.next()) => news,
                () = &mut stop, if !self.was_told_to_stop => {
                    self.was_told_to_stop = true;
                    deadline = deadline.min(Instant::now() + OVERRUN);
                    let _ = timeout_at(deadline, process.send(Instruction { task: None })).await;
                    continue;
                }
            };
            match news.map_err(|_| Mishap::Hung)?.ok_or(Mishap::Died)? {
                News::Progress(progress) => {
                    // This is how the worker learns of a default time limit, or of a deadline.
                    let left = time_left(&progress).unwrap_or(limit).min(limit);
                    deadline = deadline.min(Instant::now() + left + OVERRUN);
                    on_update(Update::Progress(progress));
                }
                News::Draft(draft) => {
                    let Draft { result, checkpoint, intermediate_plan } = *draft;
                    self.best = Some((result, Instant::now()));
                    checkpoint.map(Update::Checkpoint).map(&on_update);
                    intermediate_plan.map(Update::IntermediatePlan).map(&on_update);
                }
                News::SpanOpened(opened) => spans.open(opened),
                News::SpanClosed(closed) => spans.close(closed),
                News::Warning(warning) => tracing::warn!(warning, "the solver warns"),
                News::Detail(detail) => tracing::debug!(detail, "the solver notes"),
                News::Answer(answer) => return Ok(Verdict::Answer(answer)),
                News::Unreadable(reason) => return Ok(Verdict::Unreadable(reason)),
            }
        }
    }

    /// The best answer that is left after the solver met this fate.
    pub fn salvage(self, fate: String) -> Verdict {
        let Assignment { head, format, .. } = self.assignment;
        let cause = format!("the solver {fate}");
        let answer = block_in_place(|| {
            let result = match self.best_result(&cause) {
                Some(result) => result,
                None if self.was_told_to_stop => unsolved::cancelled(&head.request_id),
                None => planner::failed(&head.request_id, cause.clone()),
            };
            Box::new(Answer::to(head, result, format))
        });
        Verdict::Failure { cause, answer }
    }

    fn best_result(&self, cause: &str) -> Option<SolveResult> {
        let (encoded, since) = self.best.as_ref()?;
        let mut result = SolveResult::decode(encoded.clone()).ok()?;
        let time = duration(result.solve_time).unwrap_or_default().saturating_add(since.elapsed());
        result.solve_time = Some(wire::duration(time));
        result.set_stop_reason(StopReason::SolverFailed);
        if self.was_told_to_stop {
            result.set_status(Status::Cancelled);
        }
        let message = format!("{cause}. This is its best plan until then");
        result.warnings.push(Fault { message, ..Fault::default() });
        Some(result)
    }

    fn task(&self) -> Task {
        let Assignment { head, format, body, plant, earlier, allowance, .. } = &self.assignment;
        Task {
            request_id: head.request_id.clone(),
            format: (*format).into(),
            body: body.to_vec(),
            threads: allowance.threads.get() as u64,
            time_cap: allowance.time_cap.map(wire::duration),
            tags: head.tags.clone(),
            plant: plant.cloned(),
            earlier: earlier.clone(),
        }
    }
}

fn time_left(progress: &Progress) -> Option<Duration> {
    Some(duration(progress.time_limit)?.saturating_sub(duration(progress.elapsed)?))
}

fn duration(duration: Option<prost_types::Duration>) -> Option<Duration> {
    duration?.try_into().ok()
}
