//! One delivery of one request, up to the point where the broker has confirmed its outcome.

use std::time::{Duration, Instant};

use futures_util::FutureExt;
use lapin::message::Delivery;
use tokio::sync::watch;
use tracing::Instrument;

use super::head::Head;
use super::health::Part;
use super::journal::Entry;
use super::solver::{Answer, Assignment, Solver, Verdict};
use super::{Worker, clip};
use crate::broker::{
    Backoff, Format, Headers, MAX_REQUEST_BYTES, Outgoing, PublishError, ReplyAddress, published_at,
};
use crate::planner;
use crate::telemetry::Outcome;
use crate::telemetry::traces::Span;
use crate::wire::proto::{Fault, Progress, SolveResult, Status};

/// How long a result is offered before its request goes back, so that one result that nobody takes
/// cannot hold a slot for ever.
const RESULT_PATIENCE: Duration = Duration::from_secs(60);

/// What the broker is told about a delivery.
pub enum Settlement {
    /// It has confirmed a result or a copy, so the original can go.
    Done,
    /// Deliver it again, and count that towards the delivery limit.
    Retry,
    /// Move it to the dead queue.
    GiveUp,
}

pub async fn run(
    worker: &Worker,
    slot: u16,
    solver: &mut Solver,
    delivery: &Delivery,
) -> Settlement {
    let properties = &delivery.properties;
    let format = Format::of(properties);
    let head = tokio::task::block_in_place(|| Head::read(format, &delivery.data));
    let reply = ReplyAddress {
        names: &worker.broker.names,
        request_id: head.as_ref().map_or("", |head| clip(&head.request_id)),
        correlation_id: properties.correlation_id().as_ref().map(|id| id.as_str()),
        format,
    };
    let span = Span::process(&reply.names.requests, &Headers::of(properties));
    span.set("coilplan.request_id", reply.request_id);
    if let Some(id) = reply.correlation_id {
        span.set("messaging.message.conversation_id", id);
    }
    let log =
        tracing::error_span!("job", request_id = reply.request_id, trace_id = span.trace_id());
    let attempt = Attempt { worker, slot, delivery, reply, span };
    let work = attempt.work(solver, head.as_ref()).instrument(log);
    match worker.grace_over.run_until_cancelled(work).await {
        Some(settlement) => settlement,
        None => hand_back(worker, delivery).await,
    }
}

/// Returns a request as a new message. A rejection would count towards its delivery limit, and
/// enough rolling restarts would then kill a healthy job.
pub async fn hand_back(worker: &Worker, delivery: &Delivery) -> Settlement {
    let copy = Outgoing::request_again(&worker.broker.names, delivery);
    match worker.publisher.publish(&copy).await {
        Ok(()) => Settlement::Done,
        Err(error) => {
            tracing::warn!(%error, "cannot republish a request, so it is requeued");
            Settlement::Retry
        }
    }
}

struct Attempt<'a> {
    worker: &'a Worker,
    slot: u16,
    delivery: &'a Delivery,
    reply: ReplyAddress<'a>,
    span: Span,
}

impl Attempt<'_> {
    async fn work(&self, solver: &mut Solver, head: Result<&Head, &anyhow::Error>) -> Settlement {
        let queue_wait = published_at(&self.delivery.properties)
            .map(|published| published.elapsed().unwrap_or_default());
        let entry = Entry::begin(self.worker, self.reply.request_id, queue_wait);
        let verdict = match head {
            Ok(head) => self.decide(solver, head, &entry).await,
            Err(error) => Verdict::Unreadable(error.to_string()),
        };
        match verdict {
            Verdict::Answer(answer) => self.deliver(*answer, entry).await,
            Verdict::Unreadable(reason) => self.dead_letter(&reason, entry).await,
        }
    }

    async fn decide(&self, solver: &mut Solver, head: &Head, entry: &Entry<'_>) -> Verdict {
        let ReplyAddress { request_id, correlation_id, format, .. } = self.reply;
        let cancelled = || self.worker.cancellations.cancelled(request_id, correlation_id);
        let body = &self.delivery.data;
        if body.len() > MAX_REQUEST_BYTES {
            return Verdict::of(&too_large(request_id, body.len()), format);
        }
        if tokio::task::unconstrained(cancelled()).now_or_never().is_some() {
            return Verdict::of(&cancelled_without_plan(request_id), format);
        }
        let assignment = Assignment {
            request_id,
            format,
            body,
            time_limit: head.time_limit,
            allowance: self.worker.allowance(),
            span: &self.span,
        };
        let (latest, progress) = watch::channel(Progress::default());
        let on_progress = move |progress: Progress| {
            entry.progressed(&progress);
            latest.send_replace(progress);
        };
        let solving = solver.solve(assignment, cancelled(), on_progress);
        tokio::join!(solving, self.publish_progress(progress)).0
    }

    /// A slow broker gets only the latest progress, and never holds the solve up.
    async fn publish_progress(&self, mut progress: watch::Receiver<Progress>) {
        while progress.changed().await.is_ok() {
            let message = self.reply.progress(&progress.borrow_and_update(), self.span.headers());
            if let Err(error) = self.worker.publisher.publish(&message).await {
                tracing::debug!(%error, "dropped progress");
            }
        }
    }

    async fn deliver(&self, mut answer: Answer, entry: Entry<'_>) -> Settlement {
        let span = self.span.publish(&self.reply.names.results);
        let trouble = Trouble { worker: self.worker, part: Part::Answering { slot: self.slot } };
        let (began, mut backoff) = (Instant::now(), Backoff::default());
        loop {
            let message = self.reply.result(answer.body.clone(), span.headers());
            let Err(error) = self.worker.publisher.publish(&message).await else { break };
            let reason = format!("cannot publish a result: {error}");
            tracing::warn!(%error, "cannot publish the result");
            if began.elapsed() > RESULT_PATIENCE {
                span.fail(reason);
                return Settlement::Retry;
            }
            if matches!(error, PublishError::TooLarge) {
                let bytes = message.body_bytes();
                let cause = format!("the result has {bytes} bytes, more than the broker takes");
                answer =
                    Answer::new(&planner::failed(self.reply.request_id, cause), self.reply.format);
            }
            trouble.report(reason);
            backoff.pause().await;
        }
        let summary = &answer.summary;
        self.span.set("coilplan.status", Outcome::Answered(summary.status()).label());
        if let (Status::Failed, Some(error)) = (summary.status(), &summary.error) {
            tracing::error!(error = error.message, "the job failed");
            self.span.fail(&error.message);
        }
        entry.answered(summary);
        Settlement::Done
    }

    async fn dead_letter(&self, cause: &str, entry: Entry<'_>) -> Settlement {
        let reason = format!("not a SolveRequest in {:?}: {}", self.reply.format, clip(cause));
        self.span.fail(&reason);
        let letter = Outgoing::dead_letter(self.reply.names, self.delivery, &reason);
        let outcome = self.worker.publisher.publish(&letter).await;
        entry.dead_lettered(&reason);
        match outcome {
            Ok(()) => Settlement::Done,
            Err(error) => {
                tracing::warn!(%error, "a dead letter goes without its reason");
                Settlement::GiveUp
            }
        }
    }
}

/// Keeps the worker from being ready, from its first report until it is dropped.
struct Trouble<'a> {
    worker: &'a Worker,
    part: Part,
}

impl Trouble<'_> {
    fn report(&self, reason: String) {
        self.worker.health.fail(self.part, reason);
    }
}

impl Drop for Trouble<'_> {
    fn drop(&mut self) {
        self.worker.health.recover(self.part);
    }
}

pub fn too_large(request_id: &str, bytes: usize) -> SolveResult {
    let limit = MAX_REQUEST_BYTES >> 20;
    let message = format!("the message has {bytes} bytes, and the limit is {limit} MiB");
    planner::rejected(request_id, vec![Fault { message, ..Fault::default() }])
}

pub fn cancelled_without_plan(request_id: &str) -> SolveResult {
    let message = "is cancelled, and stays so for at least 24 hours".to_owned();
    SolveResult {
        warnings: vec![Fault { path: "request_id".to_owned(), message, ..Fault::default() }],
        request_id: request_id.to_owned(),
        status: Status::Cancelled.into(),
        ..SolveResult::default()
    }
}
