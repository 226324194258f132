//! The cancellations of the last day, as the control stream tells them. Nothing else changes them,
//! so all workers agree.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use lapin::message::Delivery;
use prost::Name;
use tokio::sync::watch;

use crate::broker::Format;
use crate::wire::proto::CancelJobRequest;

pub const REPLAY_WINDOW: &str = "24h";
/// Counted from when a cancellation is last read, which may be at the end of the replay window.
const MEMORY: Duration = Duration::from_secs(24 * 3600);
const MAX_ID_BYTES: usize = 200;
const MAX_CORRELATION_ID_BYTES: usize = 255;

pub fn validate(cancellation: &CancelJobRequest) -> Result<()> {
    ensure!(
        (1..=MAX_ID_BYTES).contains(&cancellation.request_id.len()),
        "request_id must be 1 to {MAX_ID_BYTES} bytes long"
    );
    ensure!(
        cancellation.correlation_id.len() <= MAX_CORRELATION_ID_BYTES,
        "correlation_id must be at most {MAX_CORRELATION_ID_BYTES} bytes long"
    );
    Ok(())
}

/// A message without a `type` can be meant as nothing else.
pub fn read(delivery: &Delivery) -> Result<CancelJobRequest> {
    let kind = delivery.properties.kind().as_ref().map_or("", |kind| kind.as_str());
    let expected = CancelJobRequest::full_name();
    ensure!(kind.is_empty() || kind == expected, "its type is not {expected}, but {kind:?}");
    let cancellation = Format::of(&delivery.properties).decode(&delivery.data)?;
    validate(&cancellation).map(|()| cancellation)
}

#[derive(Default)]
pub struct Cancellations {
    in_force: watch::Sender<Register>,
    /// A replay is kept apart until it ends. Otherwise a cancellation that was undone would hold
    /// again for a moment, and stop a job.
    replay: Mutex<Option<Register>>,
}

impl Cancellations {
    pub fn apply(&self, cancellation: CancelJobRequest) {
        self.in_force.send_modify(|register| register.enter(cancellation));
    }

    pub fn replay(&self, cancellation: CancelJobRequest) {
        let copy = || self.in_force.borrow().clone();
        self.replay_so_far().get_or_insert_with(copy).enter(cancellation);
    }

    pub fn end_replay(&self) {
        let mut replay = self.replay_so_far();
        if let Some(register) = replay.take() {
            self.in_force.send_replace(register);
        }
    }

    pub fn is_cancelled(&self, request_id: &str, correlation_id: &str) -> bool {
        self.in_force.borrow().covers(request_id, correlation_id)
    }

    /// Waits until a request is cancelled, or until it is not.
    pub async fn until_cancelled_is(
        &self,
        cancelled: bool,
        request_id: &str,
        correlation_id: &str,
    ) {
        let holds = |register: &Register| register.covers(request_id, correlation_id) == cancelled;
        self.in_force.subscribe().wait_for(holds).await.expect("we hold the sender");
    }

    fn replay_so_far(&self) -> MutexGuard<'_, Option<Register>> {
        self.replay.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// When each pair of request id and correlation id was last read.
#[derive(Clone, Default)]
struct Register(HashMap<(String, String), Instant>);

impl Register {
    fn enter(&mut self, CancelJobRequest { request_id, correlation_id, undo }: CancelJobRequest) {
        let Self(cancelled) = self;
        if undo {
            let is_named = |other: &str| correlation_id.is_empty() || other == correlation_id;
            return cancelled.retain(|(id, other), _| !(*id == request_id && is_named(other)));
        }
        // Sweeping only when the map would grow keeps a long replay linear.
        if cancelled.len() == cancelled.capacity() {
            cancelled.retain(|_, read| read.elapsed() < MEMORY);
            cancelled.reserve(cancelled.len());
        }
        cancelled.insert((request_id, correlation_id), Instant::now());
    }

    fn covers(&self, request_id: &str, correlation_id: &str) -> bool {
        let keys = ["", correlation_id].map(|it| (request_id.to_owned(), it.to_owned()));
        keys.iter().filter_map(|key| self.0.get(key)).any(|read| read.elapsed() < MEMORY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn message(correlation_id: &str, undo: bool) -> CancelJobRequest {
        CancelJobRequest { request_id: "a".into(), correlation_id: correlation_id.into(), undo }
    }

    #[test]
    fn an_undo_takes_back_the_try_that_it_names_or_else_all() {
        let cancellations = Cancellations::default();
        let cancelled = || ["1", "2"].map(|it| cancellations.is_cancelled("a", it));
        cancellations.apply(message("1", false));
        cancellations.apply(message("2", false));
        cancellations.apply(message("1", true));
        assert_eq!(cancelled(), [false, true]);
        cancellations.apply(message("", true));
        assert_eq!(cancelled(), [false, false]);
    }

    #[test]
    fn a_replay_never_puts_an_undone_cancellation_in_force() {
        let cancellations = Cancellations::default();
        cancellations.replay(message("1", false));
        assert!(!cancellations.is_cancelled("a", "1"));
        cancellations.replay(message("1", true));
        cancellations.replay(message("2", false));
        cancellations.end_replay();
        assert_eq!(["1", "2"].map(|it| cancellations.is_cancelled("a", it)), [false, true]);
    }
}
