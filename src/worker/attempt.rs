//! One delivery of one request, up to the point where the broker has confirmed its outcome.

use std::time::Duration;

use futures_util::future::join;
use lapin::message::Delivery;
use prost::bytes::Bytes;
use tokio::sync::watch;
use tokio::task::block_in_place;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use super::checkpoints::{Keeper, SEE_STREAM};
use super::head::Head;
use super::journal::Entry;
use super::reply::Reply;
use super::solver::{Answer, Assignment, Solver, Update, Verdict};
use super::state::Worker;
use super::text::clip;
use super::unsolved;
use crate::broker::{
    Format, Headers, Link, MAX_REQUEST_BYTES, Outgoing, ReplyAddress, carried_checkpoint, gunzip,
    published_at,
};
use crate::telemetry::Outcome;
use crate::telemetry::traces::Span;
use crate::wire::proto::{Progress, Status};

/// When the grace period is over, how long a solver gets to hand over its very last plan.
const LAST_PLAN_PATIENCE: Duration = Duration::from_secs(1);
/// How long a result waits for the progress before it, so that it is the last message as a rule.
const LAST_PROGRESS_PATIENCE: Duration = Duration::from_millis(500);
const INTERMEDIATE_PLAN_INTERVAL: Duration = Duration::from_secs(1);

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
    link: &Link,
    solver: &mut Solver,
    delivery: &Delivery,
) -> Settlement {
    let properties = &delivery.properties;
    let format = Format::of(properties);
    let correlation_id = properties.correlation_id().as_ref().map(|id| id.as_str());
    let (request, keeper) = block_in_place(|| {
        let request =
            gunzip(&delivery.data).and_then(|body| Ok((Head::read(format, &body)?, body)));
        (request, Keeper::new(worker, correlation_id.unwrap_or_default(), &delivery.data))
    });
    let request = request.as_ref().map(|(head, body)| (head, body.as_ref()));
    let request_id = request.map_or("", |(head, _)| &head.request_id);
    let address = ReplyAddress { names: &worker.broker.names, request_id, correlation_id, format };
    let span = Span::process(&address.names.requests, &Headers::of(properties));
    span.set("coilplan.request_id", request_id);
    if let Some(id) = correlation_id {
        span.set("messaging.message.conversation_id", id);
    }
    let log = tracing::error_span!("job", request_id, trace_id = span.trace_id());
    let attempt = Attempt { worker, slot, delivery, address, keeper, span };
    let settlement = tokio::select! {
        settlement = attempt.work(solver, request).instrument(log) => settlement,
        () = some_time_after(&worker.grace_over, LAST_PLAN_PATIENCE) => None,
    };
    match settlement {
        Some(settlement) => settlement,
        None => hand_back(worker, delivery, attempt.keeper.header(link.header_room()).await).await,
    }
}

/// Returns a request as a new message. A rejection would count towards its delivery limit, and
/// enough rolling restarts would then kill a healthy job.
pub async fn hand_back(
    worker: &Worker,
    delivery: &Delivery,
    checkpoint: Option<Vec<u8>>,
) -> Settlement {
    // The copy will not show that the original had been delivered before.
    let earlier = delivery.redelivered.then_some(SEE_STREAM);
    let checkpoint = checkpoint.as_deref().or(earlier).or(carried_checkpoint(&delivery.properties));
    let copy = Outgoing::request_again(&worker.broker.names, delivery, checkpoint);
    match worker.publisher.publish(&copy).await {
        Ok(()) => Settlement::Done,
        Err(error) => {
            tracing::warn!(%error, "cannot republish a request, so it is requeued");
            Settlement::Retry
        }
    }
}

async fn some_time_after(event: &CancellationToken, time: Duration) {
    event.cancelled().await;
    sleep(time).await;
}

struct Attempt<'a> {
    worker: &'a Worker,
    slot: u16,
    delivery: &'a Delivery,
    address: ReplyAddress<'a>,
    keeper: Keeper<'a>,
    span: Span,
}

impl Attempt<'_> {
    /// `None` if the job is to be handed back.
    async fn work(
        &self,
        solver: &mut Solver,
        request: Result<(&Head, &[u8]), &anyhow::Error>,
    ) -> Option<Settlement> {
        let Worker { journal, metrics, grace_over, .. } = self.worker;
        let queue_wait = published_at(&self.delivery.properties)
            .map(|published| published.elapsed().unwrap_or_default());
        let entry = Entry::begin(journal, metrics, self.address.request_id, queue_wait);
        let (head, body) = match request {
            Ok(request) => request,
            Err(error) => return Some(self.dead_letter(&format!("{error:#}"), entry).await),
        };
        let answer = match self.decide(solver, head, body, &entry).await {
            Verdict::Answer(answer) => answer,
            Verdict::Failure { cause, answer } => {
                tracing::error!(cause, "the solver failed");
                self.span.fail(&cause);
                entry.solver_failed(&cause);
                answer
            }
            Verdict::Unreadable(reason) => return Some(self.dead_letter(&reason, entry).await),
        };
        let was_stopped = answer.summary.status() == Status::Cancelled;
        if was_stopped && grace_over.is_cancelled() && !self.is_cancelled() {
            return None;
        }
        Some(self.deliver(head, *answer, entry).await)
    }

    fn is_cancelled(&self) -> bool {
        let ReplyAddress { request_id, correlation_id, .. } = self.address;
        self.worker.cancellations.is_cancelled(request_id, correlation_id.unwrap_or_default())
    }

    async fn decide(
        &self,
        solver: &mut Solver,
        head: &Head,
        body: &[u8],
        entry: &Entry<'_>,
    ) -> Verdict {
        let ReplyAddress { request_id, format, .. } = self.address;
        let at_once = |result| Verdict::Answer(Box::new(Answer::to(head, result, format)));
        if body.len() > MAX_REQUEST_BYTES {
            return at_once(unsolved::too_large(request_id, body.len()));
        }
        let earlier = self.keeper.recover(self.delivery).await;
        // With earlier work, the solver is stopped at once and answers with that plan.
        if earlier.is_none() && self.is_cancelled() {
            return at_once(unsolved::cancelled(request_id));
        }
        let assignment = Assignment {
            head,
            format,
            body,
            plant: self.worker.provisions.plant.as_ref(),
            earlier,
            allowance: self.worker.allowance(),
            span: &self.span,
        };
        tokio::select! {
            verdict = self.solve(solver, assignment, entry) => verdict,
            never = self.keeper.keep_saving() => match never {},
        }
    }

    /// Publishes progress and plans meanwhile. A slow broker gets only the latest of each, and
    /// never holds the solve up.
    async fn solve(
        &self,
        solver: &mut Solver,
        assignment: Assignment<'_>,
        entry: &Entry<'_>,
    ) -> Verdict {
        let (latest_progress, progress) = watch::channel(Progress::default());
        let (latest_plan, plans) = watch::channel(Bytes::new());
        let on_update = move |update| match update {
            Update::Progress(progress) => {
                entry.progressed(&progress);
                latest_progress.send_replace(progress);
            }
            Update::Checkpoint(checkpoint) => self.keeper.hold(checkpoint),
            Update::IntermediatePlan(body) => drop(latest_plan.send_replace(body)),
        };
        let ended = CancellationToken::new();
        let solving = async {
            let _end = ended.drop_guard_ref();
            solver.solve(assignment, self.until_stopped(), on_update).await
        };
        let publishing = async {
            let both = join(self.publish_progress(progress), self.publish_plans(plans, &ended));
            tokio::select! {
                _ = both => {}
                () = some_time_after(&ended, LAST_PROGRESS_PATIENCE) => {}
            }
        };
        tokio::join!(solving, publishing).0
    }

    async fn until_stopped(&self) {
        let ReplyAddress { request_id, correlation_id, .. } = self.address;
        let Worker { cancellations, grace_over, .. } = self.worker;
        let correlation_id = correlation_id.unwrap_or_default();
        let cancelled = cancellations.until_cancelled_is(true, request_id, correlation_id);
        grace_over.run_until_cancelled(cancelled).await;
    }

    async fn publish_progress(&self, mut progress: watch::Receiver<Progress>) {
        while progress.changed().await.is_ok() {
            let message = self.address.progress(&progress.borrow_and_update(), self.span.headers());
            self.publish_or_drop(&message).await;
        }
    }

    async fn publish_plans(&self, mut plans: watch::Receiver<Bytes>, ended: &CancellationToken) {
        while plans.changed().await.is_ok() && !ended.is_cancelled() {
            let body = plans.borrow_and_update().clone();
            self.publish_or_drop(&self.address.intermediate_plan(body, self.span.headers())).await;
            ended.run_until_cancelled(sleep(INTERMEDIATE_PLAN_INTERVAL)).await;
        }
    }

    async fn publish_or_drop(&self, message: &Outgoing) {
        if let Err(error) = self.worker.publisher.publish(message).await {
            tracing::debug!(%error, "dropped progress");
        }
    }

    async fn deliver(&self, head: &Head, answer: Answer, entry: Entry<'_>) -> Settlement {
        let Self { worker, slot, address, .. } = self;
        let reply_to = self.delivery.properties.reply_to().as_ref().map(|queue| queue.as_str());
        let reply = Reply {
            worker,
            slot: *slot,
            head,
            address,
            reply_to: reply_to.filter(|queue| !queue.is_empty() && !address.names.includes(queue)),
            was_refused: false,
            span: self.span.publish(&address.names.results),
        };
        let Some(summary) = reply.send(answer).await else { return Settlement::Retry };
        self.span.set("coilplan.status", Outcome::Answered(summary.status()).label());
        if let (Status::Failed, Some(error)) = (summary.status(), &summary.error) {
            tracing::error!(error = error.message, "the job failed");
            self.span.fail(&error.message);
        }
        entry.answered(&summary);
        Settlement::Done
    }

    async fn dead_letter(&self, cause: &str, entry: Entry<'_>) -> Settlement {
        let reason = format!("not a SolveRequest in {:?}: {}", self.address.format, clip(cause));
        self.span.fail(&reason);
        let letter = Outgoing::dead_letter(self.address.names, self.delivery, &reason);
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
