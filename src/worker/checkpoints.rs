//! Keeps a job's best plan where the next worker will find it.
//!
//! A request that is handed back carries its checkpoint in a header. One that the broker delivers
//! again cannot, so a running job also writes checkpoints to a stream.

use std::convert::Infallible;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use lapin::message::Delivery;
use prost::Message;
use sha2::{Digest, Sha256};
use tokio::sync::Notify;
use tokio::time::{sleep, timeout};

use super::state::Worker;
use crate::broker::stream::Event;
use crate::broker::{Outgoing, carried_checkpoint};
use crate::wire;
use crate::wire::proto::Checkpoint;

const SAVE_INTERVAL: Duration = Duration::from_secs(2);
/// A larger plan is saved less often.
const SAVED_BYTES_PER_SECOND: f64 = 20_000.0;
/// Most requests come again within seconds, so the stream's long past is read only if need be.
const SEARCH_WINDOWS: [&str; 2] = ["60s", "2h"];
const SEARCH_PATIENCE: Duration = Duration::from_secs(8);
const LAST_SAVE_PATIENCE: Duration = Duration::from_secs(1);
/// The header of a request whose checkpoint, if it has one, is in the stream.
pub const SEE_STREAM: &[u8] = &[];

/// Holds the latest checkpoint of one delivery.
pub struct Keeper<'a> {
    worker: &'a Worker,
    job_key: Vec<u8>,
    /// With the time when it was true.
    latest: Mutex<Option<(Checkpoint, Instant)>>,
}

impl<'a> Keeper<'a> {
    pub fn new(worker: &'a Worker, correlation_id: &str, body: &[u8]) -> Self {
        let id =
            Sha256::new().chain_update([correlation_id.len() as u8]).chain_update(correlation_id);
        Self {
            worker,
            job_key: id.chain_update(body).finalize().to_vec(),
            latest: Mutex::default(),
        }
    }

    /// Finds how far earlier attempts got. A new request costs no search.
    pub async fn recover(&self, delivery: &Delivery) -> Option<Checkpoint> {
        let header = carried_checkpoint(&delivery.properties);
        let carried = header.and_then(|bytes| self.decode_ours(bytes));
        carried.iter().for_each(|it| self.hold(it.clone()));
        let may_be_saved = delivery.redelivered || header == Some(SEE_STREAM);
        let saved = if may_be_saved { self.search_stream().await } else { None };
        let furthest = carried.into_iter().chain(saved).max_by_key(time_spent)?;
        tracing::info!(seconds = time_spent(&furthest).as_secs_f64(), "found a checkpoint");
        self.hold(furthest.clone());
        Some(furthest)
    }

    pub fn hold(&self, checkpoint: Checkpoint) {
        let checkpoint = Checkpoint { job_key: self.job_key.clone(), ..checkpoint };
        *self.latest() = Some((checkpoint, Instant::now()));
    }

    pub async fn keep_saving(&self) -> Infallible {
        let mut pause = SAVE_INTERVAL;
        loop {
            sleep(pause).await;
            let Some(checkpoint) = self.current() else { continue };
            self.save(&checkpoint).await;
            let seconds = checkpoint.encoded_len() as f64 / SAVED_BYTES_PER_SECOND;
            pause = SAVE_INTERVAL.max(Duration::from_secs_f64(seconds));
        }
    }

    /// The header for the request's copy. A checkpoint above `room` bytes goes to the stream.
    pub async fn header(&self, room: usize) -> Option<Vec<u8>> {
        let checkpoint = self.current()?;
        if checkpoint.encoded_len() <= room {
            return Some(checkpoint.encode_to_vec());
        }
        let _ = timeout(LAST_SAVE_PATIENCE, self.save(&checkpoint)).await;
        Some(SEE_STREAM.to_vec())
    }

    /// The search has gone on since the plan was found, and that time counts too.
    fn current(&self) -> Option<Checkpoint> {
        let (checkpoint, since) = self.latest().clone()?;
        let time = time_spent(&checkpoint).saturating_add(since.elapsed());
        Some(Checkpoint { time_spent: Some(wire::duration(time)), ..checkpoint })
    }

    async fn save(&self, checkpoint: &Checkpoint) {
        let Worker { broker, publisher, .. } = self.worker;
        let message = Outgoing::broadcast(&broker.names.checkpoints, checkpoint);
        if broker.layout.streams
            && let Err(error) = publisher.publish(&message).await
        {
            tracing::warn!(%error, "cannot save a checkpoint");
        }
    }

    async fn search_stream(&self) -> Option<Checkpoint> {
        let broker = &self.worker.broker;
        if !broker.layout.streams {
            return None;
        }
        let (found, caught_up) = (Mutex::new(None), Notify::new());
        let last_found = || found.lock().unwrap_or_else(PoisonError::into_inner);
        let on_event = |event: Event| match event {
            Event::Replayed(delivery) | Event::Live(delivery) => {
                self.decode_ours(&delivery.data).map(|it| last_found().replace(it));
            }
            Event::CaughtUp => caught_up.notify_one(),
            Event::Interrupted(error) => tracing::debug!(%error, "cannot read checkpoints"),
        };
        let searching = async {
            for window in SEARCH_WINDOWS {
                let follower = self.worker.follower(&broker.names.checkpoints, window);
                tokio::select! {
                    () = caught_up.notified() => {}
                    never = follower.follow(on_event) => match never {},
                }
                if last_found().is_some() {
                    break;
                }
            }
        };
        if timeout(SEARCH_PATIENCE, searching).await.is_err() {
            tracing::warn!("gave up reading the checkpoints to their end");
        }
        last_found().take()
    }

    fn decode_ours(&self, bytes: &[u8]) -> Option<Checkpoint> {
        Checkpoint::decode(bytes).ok().filter(|checkpoint| checkpoint.job_key == self.job_key)
    }

    fn latest(&self) -> MutexGuard<'_, Option<(Checkpoint, Instant)>> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn time_spent(checkpoint: &Checkpoint) -> Duration {
    checkpoint.time_spent.and_then(|time| time.try_into().ok()).unwrap_or_default()
}
