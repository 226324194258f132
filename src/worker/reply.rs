//! Gets a result into the broker's keeping.

use std::time::{Duration, Instant};

use tokio::time::timeout;

use super::head::Head;
use super::health::Part;
use super::solver::Answer;
use super::state::Worker;
use crate::broker::{Backoff, Outgoing, PublishError, ReplyAddress};
use crate::planner;
use crate::telemetry::traces::Span;
use crate::wire::proto::SolveResult;

/// How long a result is offered before its request goes back, so that one result that nobody takes
/// cannot hold a slot for ever.
const RESULT_PATIENCE: Duration = Duration::from_secs(60);
/// Long enough for a quorum queue to elect a leader.
const REPLY_TO_PATIENCE: Duration = Duration::from_secs(10);

/// Keeps the worker from being ready, from its first failure until it is dropped.
pub struct Reply<'a> {
    pub worker: &'a Worker,
    pub slot: u16,
    pub head: &'a Head,
    pub address: &'a ReplyAddress<'a>,
    /// The request's `reply_to`, until that queue has had its copy.
    pub reply_to: Option<&'a str>,
    /// Whether a queue has refused the result. The others have it then, and need no more copies.
    pub was_refused: bool,
    pub span: Span,
}

impl Reply<'_> {
    /// The summary of the result that the broker took. `None` if it took none.
    pub async fn send(mut self, mut answer: Answer) -> Option<SolveResult> {
        let (began, mut backoff) = (Instant::now(), Backoff::default());
        loop {
            let message = self.address.result(answer.body.clone(), self.span.headers());
            let Err(error) = self.offer(&message).await else { return Some(answer.summary) };
            let reason = format!("cannot publish a result: {error}");
            tracing::warn!(%error, "cannot publish the result");
            if began.elapsed() > RESULT_PATIENCE {
                self.span.fail(reason);
                return None;
            }
            if matches!(error, PublishError::TooLarge) {
                let bytes = message.body_bytes();
                let cause = format!("the result has {bytes} bytes, more than the broker takes");
                let failure = planner::failed(&self.head.request_id, cause);
                answer = Answer::to(self.head, failure, self.address.format);
            }
            self.worker.health.fail(Part::Answering { slot: self.slot }, reason);
            backoff.pause().await;
        }
    }

    async fn offer(&mut self, result: &Outgoing) -> Result<(), PublishError> {
        let publisher = &self.worker.publisher;
        if !self.was_refused {
            match publisher.publish(result).await {
                Ok(()) => {
                    self.copy_to_sender(result).await;
                    return Ok(());
                }
                Err(PublishError::Unroutable) if self.copy_to_sender(result).await => return Ok(()),
                Err(PublishError::Refused) => self.was_refused = true,
                Err(error) => return Err(error),
            }
        }
        self.copy_to_sender(result).await;
        let names = self.address.names;
        let reason = format!("a queue that is bound to {} refused this result", names.results);
        publisher.publish(&result.set_aside(names, &reason)).await?;
        tracing::warn!(queue = names.dead, "a queue refused the result, so it was set aside");
        Ok(())
    }

    /// Whether the queue that `reply_to` names took the result. Its sender may be gone, so this is
    /// tried once.
    async fn copy_to_sender(&mut self, result: &Outgoing) -> bool {
        let Some(queue) = self.reply_to.take() else { return false };
        let copy = result.to_queue(queue);
        let error = match timeout(REPLY_TO_PATIENCE, self.worker.publisher.publish(&copy)).await {
            Ok(Ok(())) => return true,
            Ok(Err(error)) => error.to_string(),
            Err(_) => format!("no confirm in {REPLY_TO_PATIENCE:?}"),
        };
        tracing::warn!(reply_to = queue, error, "cannot answer to reply_to");
        false
    }
}

impl Drop for Reply<'_> {
    fn drop(&mut self) {
        self.worker.health.recover(Part::Answering { slot: self.slot });
    }
}
