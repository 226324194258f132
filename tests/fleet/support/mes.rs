//! One fleet's queues, as an MES uses them.

use std::process::Command;
use std::sync::Mutex;

use lapin::message::Delivery;
use lapin::options::{BasicGetOptions, BasicPublishOptions, QueueDeclareOptions};
use lapin::types::{AMQPValue, FieldTable};
use lapin::{BasicProperties, Channel, Confirmation, Connection};
use prost::Message;
use tokio::time::timeout;

use super::proto::{CancelJobRequest, Progress, SolveRequest, SolveResult, Status};
use super::requests::{check_plan, trivial};
use super::{Node, PATIENCE, RUNTIME, Worker, coilplan, eventually};

/// Queues under a prefix of their own, so that fleets can share a node.
pub struct Fleet {
    url: String,
    prefix: String,
    channel: Mutex<Option<Channel>>,
}

impl Fleet {
    pub fn new() -> Self {
        Self::on(Node::shared())
    }

    pub fn on(node: &Node) -> Self {
        let prefix = format!("test-{}", uuid::Uuid::new_v4().simple());
        Self { url: node.url(), prefix, channel: Mutex::default() }
    }

    /// The same queues, reached another way.
    pub fn through(&self, url: &str) -> Self {
        Self { url: url.to_owned(), prefix: self.prefix.clone(), channel: Mutex::default() }
    }

    pub fn name(&self, name: &str) -> String {
        format!("{}.{name}", self.prefix)
    }

    pub fn command(&self, subcommand: &str) -> Command {
        let mut command = coilplan();
        command.arg(subcommand).env("COILPLAN_AMQP_URL", &self.url);
        command.env("COILPLAN_PREFIX", &self.prefix);
        command
    }

    /// A worker that is ready.
    pub fn worker(&self, flags: &[&str]) -> Worker {
        Worker::spawn(self.command("worker").args(flags)).ready()
    }

    /// Declares the queues, and leaves them without a worker.
    pub fn declare(&self) {
        self.worker(&[]).stop();
    }

    /// Connects again if need be.
    pub fn channel(&self) -> lapin::Result<Channel> {
        let mut current = self.channel.lock().unwrap();
        if let Some(channel) = current.as_ref().filter(|channel| channel.status().connected()) {
            return Ok(channel.clone());
        }
        RUNTIME.block_on(async {
            let connection = Connection::connect(&self.url, Default::default()).await?;
            let channel = connection.create_channel().await?;
            channel.confirm_select(Default::default()).await?;
            Ok(current.insert(channel).clone())
        })
    }

    /// Whether a queue took the message.
    pub fn try_publish(&self, exchange: &str, body: &[u8], properties: BasicProperties) -> bool {
        let Ok(channel) = self.channel() else { return false };
        let options = BasicPublishOptions { mandatory: true, immediate: false };
        let (exchange, properties) = (self.name(exchange).into(), properties.with_delivery_mode(2));
        let publishing = async {
            channel.basic_publish(exchange, "solve".into(), options, body, properties).await?.await
        };
        let confirmation = RUNTIME.block_on(async { timeout(PATIENCE, publishing).await });
        confirmation.expect("the broker's answer in time") == Ok(Confirmation::Ack(None))
    }

    #[track_caller]
    pub fn publish(&self, exchange: &str, body: &[u8], properties: BasicProperties) {
        assert!(self.try_publish(exchange, body, properties), "{exchange} took no message");
    }

    #[track_caller]
    pub fn send(&self, request: &SolveRequest) {
        self.publish("requests", &request.encode_to_vec(), BasicProperties::default());
    }

    #[track_caller]
    pub fn send_json(&self, json: &str) {
        let properties = BasicProperties::default().with_content_type("application/json".into());
        self.publish("requests", json.as_bytes(), properties);
    }

    /// Cancels through the control exchange.
    #[track_caller]
    pub fn cancel(&self, request_id: &str, correlation_id: &str) {
        assert!(self.try_cancel(request_id, correlation_id), "control took no message");
    }

    pub fn try_cancel(&self, request_id: &str, correlation_id: &str) -> bool {
        let (request_id, correlation_id) = (request_id.to_owned(), correlation_id.to_owned());
        let body = CancelJobRequest { request_id, correlation_id, undo: false }.encode_to_vec();
        self.try_publish("control", &body, cancellation())
    }

    /// Sends a request, and waits until a worker has a first plan for it.
    #[track_caller]
    pub fn start(&self, request: &SolveRequest) {
        self.bind("progress", "progress.#", table([]));
        self.send(request);
        self.progress_of(&request.request_id);
    }

    #[track_caller]
    pub fn progress_of(&self, request_id: &str) -> Progress {
        eventually("progress with a plan", || {
            let progress: Progress = decode(&self.take("progress")?);
            (progress.request_id == request_id && progress.best_cost.is_some()).then_some(progress)
        })
    }

    /// Sends a request that asks for intermediate plans, and waits for the first.
    #[track_caller]
    pub fn start_planning(&self, request: &SolveRequest) -> SolveResult {
        let mut request = request.clone();
        request.options.get_or_insert_default().intermediate_plans = true;
        self.bind("plans", "plan.#", table([]));
        self.send(&request);
        eventually("an intermediate plan", || {
            let plan: SolveResult = decode(&self.take("plans")?);
            (plan.request_id == request.request_id).then_some(plan)
        })
    }

    /// Binds a queue of the MES's own to the results exchange.
    pub fn bind(&self, queue: &str, key: &str, arguments: FieldTable) {
        let (channel, queue) = (self.channel().unwrap(), self.name(queue));
        let binding = async {
            let durable = QueueDeclareOptions::durable();
            channel.queue_declare(queue.as_str().into(), durable, arguments).await?;
            let exchange = self.name("results").into();
            channel
                .queue_bind(queue.into(), exchange, key.into(), Default::default(), table([]))
                .await
        };
        RUNTIME.block_on(binding).unwrap();
    }

    pub fn delete(&self, queue: &str) {
        let channel = self.channel().unwrap();
        RUNTIME
            .block_on(channel.queue_delete(self.name(queue).into(), Default::default()))
            .unwrap();
    }

    /// The messages that wait in a queue, if it exists.
    pub fn length(&self, queue: &str) -> Option<u32> {
        let passive = QueueDeclareOptions { passive: true, ..Default::default() };
        let channel = self.channel().ok()?;
        let declaring = channel.queue_declare(self.name(queue).into(), passive, table([]));
        RUNTIME.block_on(declaring).ok().map(|queue| queue.message_count())
    }

    /// Takes a message without acknowledging it.
    pub fn peek(&self, queue: &str) -> Option<Delivery> {
        let channel = self.channel().ok()?;
        let getting = channel.basic_get(self.name(queue).into(), BasicGetOptions { no_ack: false });
        Some(RUNTIME.block_on(getting).ok()??.delivery)
    }

    pub fn take(&self, queue: &str) -> Option<Delivery> {
        // If the acknowledgement is lost, the message merely comes again.
        self.peek(queue).inspect(|it| drop(RUNTIME.block_on(it.ack(Default::default()))))
    }

    #[track_caller]
    pub fn next(&self, queue: &str) -> Delivery {
        eventually(&format!("a message in {queue}"), || self.take(queue))
    }

    #[track_caller]
    pub fn result(&self) -> SolveResult {
        decode(&self.next("results"))
    }

    #[track_caller]
    pub fn solve(&self, request: &SolveRequest) -> SolveResult {
        self.send(request);
        self.result()
    }

    /// Asserts that the next result is a valid plan for this request.
    #[track_caller]
    pub fn expect_plan(&self, request: &SolveRequest) -> SolveResult {
        let result = self.result();
        assert_eq!(result.request_id, request.request_id);
        assert!(matches!(result.status(), Status::Planned | Status::Partial), "{result:?}");
        check_plan(request, &result).unwrap();
        result
    }

    /// Asserts that a new request is answered, and that no other result comes before it.
    #[track_caller]
    pub fn assert_works(&self) {
        let request = trivial(&uuid::Uuid::new_v4().to_string());
        self.send(&request);
        assert_eq!(self.expect_plan(&request).status(), Status::Planned);
    }
}

pub fn cancellation() -> BasicProperties {
    BasicProperties::default().with_type("coilplan.v1.CancelJobRequest".into())
}

#[track_caller]
pub fn decode<M: Message + Default>(delivery: &Delivery) -> M {
    M::decode(delivery.data.as_slice()).unwrap()
}

/// A header's text, or its debug form if it is no text.
pub fn header(delivery: &Delivery, name: &str) -> Option<String> {
    Some(match delivery.properties.headers().as_ref()?.inner().get(name)? {
        AMQPValue::LongString(text) => text.to_string(),
        other => format!("{other:?}"),
    })
}

pub fn table<const N: usize>(entries: [(&str, AMQPValue); N]) -> FieldTable {
    let mut table = FieldTable::default();
    for (name, value) in entries {
        table.insert(name.into(), value);
    }
    table
}
