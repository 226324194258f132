//! A slot takes one request at a time from the queue, on a connection of its own. A message that
//! breaks a connection therefore costs no other job a delivery.

use std::convert::Infallible;
use std::pin::pin;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use futures_util::StreamExt;
use lapin::Consumer;
use lapin::message::Delivery;
use lapin::options::{BasicAckOptions, BasicCancelOptions, BasicRejectOptions};
use lapin::types::AMQPValue;
use tokio::time::timeout;

use super::attempt::{self, Settlement};
use super::health::Part;
use super::solver::Solver;
use super::state::Worker;
use crate::broker::{Backoff, Link, interruption, table, within};

/// Asked of brokers that let a consumer choose its timeout, on top of the longest solve.
const DELIVERY_TIMEOUT_MARGIN: Duration = Duration::from_secs(600);
/// How long a slot waits for the stored cancellations before it plans without them.
const CANCELLATIONS_PATIENCE: Duration = Duration::from_secs(10);
const UNSUBSCRIBE_PATIENCE: Duration = Duration::from_secs(5);

/// Works until the worker drains.
pub async fn run(worker: &Worker, slot: u16) {
    let mut solver = Solver::new(worker.provisions.job_memory_limit);
    let mut backoff = Backoff::default();
    while !worker.draining.is_cancelled() {
        if let Err(error) = session(worker, slot, &mut solver, &mut backoff).await {
            if let Some(timeout) = delivery_timeout(&error.to_string()) {
                worker.keep_time_limits_below(timeout);
            }
            worker.connection_failed(Part::Consuming { slot }, &error);
            worker.draining.run_until_cancelled(backoff.pause()).await;
        }
    }
}

async fn session(
    worker: &Worker,
    slot: u16,
    solver: &mut Solver,
    backoff: &mut Backoff,
) -> Result<()> {
    let connecting = async {
        worker.health.until_working_is(true, Part::Publishing).await;
        await_cancellations(worker).await;
        let link = worker.broker.connect(&format!("{} slot {slot}", worker.name)).await?;
        worker.broker.declare(&link, &worker.broker.names.requests).await.map(|()| link)
    };
    let Some(link) = worker.draining.run_until_cancelled(connecting).await.transpose()? else {
        return Ok(());
    };
    let timeout = (worker.settings.max_time_limit + DELIVERY_TIMEOUT_MARGIN).as_millis();
    let arguments = table([("x-consumer-timeout", AMQPValue::LongLongInt(timeout as i64))]);
    let consumer = link.consume(&worker.broker.names.requests, 1, arguments).await?;
    worker.health.recover(Part::Consuming { slot });
    backoff.reset();
    let outcome = Intake { worker, slot, link: &link, consumer }.serve(solver).await;
    not_consuming(worker, slot);
    link.close().await;
    outcome
}

/// A queued job that was cancelled should not start, but a stream's trouble must stop no planning.
async fn await_cancellations(worker: &Worker) {
    let caught_up = worker.health.until_working_is(true, Part::Cancellations);
    if timeout(CANCELLATIONS_PATIENCE, caught_up).await.is_err() {
        tracing::warn!("planning before all cancellations are read");
        worker.cancellations.end_replay();
    }
}

fn not_consuming(worker: &Worker, slot: u16) {
    worker.health.fail(Part::Consuming { slot }, "not consuming".to_owned());
}

struct Intake<'a> {
    worker: &'a Worker,
    slot: u16,
    link: &'a Link,
    consumer: Consumer,
}

/// What a consumer can bring.
enum Arrival {
    Request(Box<Delivery>),
    /// The worker is draining, or could not publish a result, so requests are better left to others.
    Pause,
    /// The queue was deleted, or from RabbitMQ 4.3 on, a delivery timed out.
    CancelledByBroker,
    Lost(lapin::Error),
}

impl Intake<'_> {
    /// Answers requests until something other than a request arrives, or a request too many.
    async fn serve(mut self, solver: &mut Solver) -> Result<()> {
        let Self { worker, slot, link, .. } = self;
        loop {
            let delivery = match self.next().await {
                Arrival::Request(delivery) => delivery,
                other => {
                    not_consuming(worker, slot);
                    return self.wind_down(other).await;
                }
            };
            let mut work = pin!(attempt::run(worker, slot, link, solver, &delivery));
            let arrival = tokio::select! {
                biased;
                settlement = &mut work => {
                    settle(&delivery, settlement).await?;
                    continue;
                }
                arrival = self.next() => arrival,
            };
            if let Arrival::Lost(error) = arrival {
                // The broker has the request back, so the solve is dropped with `work`.
                return Err(interruption(error));
            }
            let finishing = async {
                let outcome = tokio::select! {
                    settlement = work => settle(&delivery, settlement).await,
                    error = link.lost() => Err(error),
                    never = keep_declared(worker, link) => match never {},
                };
                not_consuming(worker, slot);
                outcome
            };
            let (finished, wound_down) = tokio::join!(finishing, self.wind_down(arrival));
            return finished.and(wound_down);
        }
    }

    async fn next(&mut self) -> Arrival {
        tokio::select! {
            biased;
            () = self.worker.draining.cancelled() => Arrival::Pause,
            () = self.worker.health.until_working_is(false, Part::Publishing) => Arrival::Pause,
            next = self.consumer.next() => match next {
                Some(Ok(delivery)) => Arrival::Request(Box::new(delivery)),
                Some(Err(error)) => Arrival::Lost(error),
                None => Arrival::CancelledByBroker,
            },
        }
    }

    /// Stops consuming and keeps the channel, so that a running job can still be acknowledged.
    async fn wind_down(&mut self, arrival: Arrival) -> Result<()> {
        let surplus = match arrival {
            Arrival::Lost(error) => return Err(interruption(error)),
            Arrival::CancelledByBroker => bail!("the broker cancelled the consumer"),
            // A broker can overrun the prefetch after a message has passed its delivery limit.
            Arrival::Request(delivery) => Some(*delivery),
            Arrival::Pause => None,
        };
        let cancelling =
            self.link.channel.basic_cancel(self.consumer.tag(), BasicCancelOptions::default());
        within(UNSUBSCRIBE_PATIENCE, cancelling).await.context("cannot stop consuming")?;
        let buffered = self.consumer.by_ref().filter_map(|delivery| async { delivery.ok() });
        let mut untouched = pin!(futures_util::stream::iter(surplus).chain(buffered));
        while let Some(delivery) = untouched.next().await {
            settle(&delivery, attempt::hand_back(self.worker, &delivery, None).await).await?;
        }
        Ok(())
    }
}

/// For a slot that is busy and not consuming: new requests need a queue before its job is done.
/// Once is not enough, since RabbitMQ 4 cancels consumers before it has finished deleting a queue.
async fn keep_declared(worker: &Worker, link: &Link) -> Infallible {
    let mut backoff = Backoff::default();
    loop {
        backoff.pause().await;
        if let Err(error) = worker.broker.declare(link, &worker.broker.names.requests).await {
            tracing::warn!(error = format!("{error:#}"), "will declare again");
        }
    }
}

/// A delivery is tied to the channel that brought it, so this can never reach another.
async fn settle(delivery: &Delivery, settlement: Settlement) -> Result<()> {
    let sent = match settlement {
        Settlement::Done => delivery.ack(BasicAckOptions::default()).await,
        Settlement::Retry => delivery.reject(BasicRejectOptions { requeue: true }).await,
        Settlement::GiveUp => delivery.reject(BasicRejectOptions { requeue: false }).await,
    };
    ensure!(sent.map_err(interruption)?, "the channel closed before a request was acknowledged");
    Ok(())
}

/// The broker's `consumer_timeout`, which it tells only in the error that enforces it.
fn delivery_timeout(error: &str) -> Option<Duration> {
    let (milliseconds, _) = error.split_once("Timeout value used: ")?.1.split_once(" ms")?;
    milliseconds.parse().ok().map(Duration::from_millis)
}
