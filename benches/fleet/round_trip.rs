//! What a worker adds to the broker's own cost.

use std::time::{Duration, Instant};

use futures_util::StreamExt;
use lapin::{BasicProperties, Channel, Confirmation};
use prost::Message;

use crate::support::proto::{SolveResult, Status};
use crate::support::requests::trivial;
use crate::support::{Fleet, Node, RUNTIME};
use crate::{Results, consume, quantile};

const TARGET: f64 = 3.0;
/// The two sides take turns, so that a drift in the machine's speed hits both.
const ROUNDS: usize = 5;
const WARM_UP: usize = 20;
const TRIPS: usize = 200;

pub fn run() -> bool {
    let node = Node::started(&[]);
    let fleet = Fleet::on(&node);
    let mut results = Results::of(&fleet);
    let (mut bare, mut real) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let mut worker = fleet.worker(&[]);
        let (times, answer) = time_trips(&fleet, &mut results);
        worker.stop();
        real.extend(times);

        let echo = Echo::start(&fleet.through(&node.url()), &fleet.through(&node.url()), answer);
        bare.extend(time_trips(&fleet, &mut results).0);
        echo.stop();
    }
    for (side, times) in [("bare", &bare), ("worker", &real)] {
        let [median, tail] = [0.5, 0.99].map(|share| 1000.0 * quantile(times, share));
        println!("  {side}: median {median:.2} ms, 99th percentile {tail:.2} ms");
    }
    let ratio = quantile(&real, 0.5) / quantile(&bare, 0.5);
    println!("  ratio of the medians: {ratio:.2} (target: at most {TARGET})");
    ratio <= TARGET
}

/// The times of one request after another, and the body of the last result.
fn time_trips(fleet: &Fleet, results: &mut Results) -> (Vec<Duration>, Vec<u8>) {
    let request = trivial("trip");
    let (mut times, mut result) = (Vec::new(), SolveResult::default());
    for _ in 0..WARM_UP + TRIPS {
        let began = Instant::now();
        fleet.send(&request);
        result = results.next();
        times.push(began.elapsed());
        assert_eq!(result.status(), Status::Planned);
    }
    (times.split_off(WARM_UP), result.encode_to_vec())
}

/// The least that a safe worker could do: consume, publish a ready answer, await the confirm, ack.
struct Echo {
    consuming: Channel,
    tag: lapin::types::ShortString,
    task: tokio::task::JoinHandle<()>,
}

impl Echo {
    fn start(consumer: &Fleet, publisher: &Fleet, answer: Vec<u8>) -> Self {
        let (consuming, publishing) = (consumer.channel().unwrap(), publisher.channel().unwrap());
        let mut requests = consume(&consuming, &consumer.name("requests"));
        let (tag, exchange) = (requests.tag(), publisher.name("results"));
        let task = RUNTIME.spawn(async move {
            while let Some(request) = requests.next().await {
                let (exchange, key) = (exchange.as_str().into(), "result.trip".into());
                let persistent = BasicProperties::default().with_delivery_mode(2);
                let sending = publishing.basic_publish(
                    exchange,
                    key,
                    Default::default(),
                    &answer,
                    persistent,
                );
                assert_eq!(sending.await.unwrap().await, Ok(Confirmation::Ack(None)));
                request.unwrap().ack(Default::default()).await.unwrap();
            }
        });
        Self { consuming, tag, task }
    }

    fn stop(self) {
        RUNTIME.block_on(async {
            self.consuming.basic_cancel(self.tag, Default::default()).await.unwrap();
            self.task.await.unwrap();
            self.consuming.close(200, "done".into()).await.unwrap();
        });
    }
}
