//! What a worker and its solver process say to each other: protobuf frames, each after its length
//! in four bytes. Both ends are the same binary, so this is no contract.

use std::collections::BTreeMap;

use prost::bytes::Bytes;
use prost::{Message, Oneof};

use crate::broker::Format;
use crate::planner::{self, Tags};
use crate::wire::proto::{Checkpoint, Error, Plan, Plant, Progress, SolveResult};
use crate::worker::head::Head;

pub fn frame(message: &impl Message) -> Vec<u8> {
    let length = u32::try_from(message.encoded_len()).expect("no frame comes near 4 GiB");
    let mut frame = length.to_be_bytes().to_vec();
    message.encode(&mut frame).expect("a vector grows as needed");
    frame
}

/// From the worker.
#[derive(Message)]
pub struct Instruction {
    /// Absent to stop the task before.
    #[prost(message, optional, tag = "1")]
    pub task: Option<Task>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Task {
    #[prost(string, tag = "1")]
    pub request_id: String,
    #[prost(enumeration = "Format", tag = "2")]
    pub format: i32,
    #[prost(bytes = "vec", tag = "3")]
    pub body: Vec<u8>,
    #[prost(uint64, tag = "4")]
    pub threads: u64,
    #[prost(message, optional, tag = "5")]
    pub time_cap: Option<prost_types::Duration>,
    #[prost(btree_map = "string, string", tag = "6")]
    pub tags: Tags,
    #[prost(message, optional, tag = "7")]
    pub plant: Option<Plant>,
    #[prost(message, optional, tag = "8")]
    pub earlier: Option<Checkpoint>,
}

/// From the solver process.
#[derive(Message)]
pub struct Notice {
    #[prost(oneof = "News", tags = "1, 2, 3, 4, 5, 6, 7, 8")]
    pub news: Option<News>,
}

#[derive(Oneof)]
pub enum News {
    #[prost(message, tag = "1")]
    Progress(Progress),
    #[prost(message, tag = "2")]
    SpanOpened(SpanOpened),
    #[prost(message, tag = "3")]
    SpanClosed(SpanClosed),
    #[prost(string, tag = "4")]
    Warning(String),
    /// Ends the task.
    #[prost(message, tag = "5")]
    Answer(Box<Answer>),
    /// Ends the task, and says why.
    #[prost(string, tag = "6")]
    Unreadable(String),
    #[prost(message, tag = "7")]
    Draft(Box<Draft>),
    /// For the debug log.
    #[prost(string, tag = "8")]
    Detail(String),
}

/// The best plan so far, checked, in each form that the worker may need it.
#[derive(Message)]
pub struct Draft {
    /// A `SolveResult` as protobuf, to answer with if the process fails.
    #[prost(bytes = "bytes", tag = "1")]
    pub result: Bytes,
    #[prost(message, optional, tag = "2")]
    pub checkpoint: Option<Checkpoint>,
    /// The result in the request's format, if it is to be published.
    #[prost(bytes = "bytes", optional, tag = "3")]
    pub intermediate_plan: Option<Bytes>,
}

#[derive(Message)]
pub struct SpanOpened {
    #[prost(uint64, tag = "1")]
    pub id: u64,
    #[prost(uint64, optional, tag = "2")]
    pub parent: Option<u64>,
    #[prost(string, tag = "3")]
    pub name: String,
}

#[derive(Message)]
pub struct SpanClosed {
    #[prost(uint64, tag = "1")]
    pub id: u64,
    #[prost(btree_map = "string, string", tag = "2")]
    pub fields: BTreeMap<String, String>,
}

/// A result that is ready to be sent, so that the worker never has to decode a large one.
#[derive(Message)]
pub struct Answer {
    #[prost(bytes = "bytes", tag = "1")]
    pub body: Bytes,
    /// The result without its lists, but for the warning of a withheld bound.
    #[prost(message, required, tag = "2")]
    pub summary: SolveResult,
}

impl Answer {
    /// For a result that the worker made itself.
    pub fn to(head: &Head, result: SolveResult, format: Format) -> Self {
        Self::new(&SolveResult { tags: head.tags.clone(), ..result }, format)
    }

    pub fn new(result: &SolveResult, format: Format) -> Self {
        let summary = SolveResult {
            status: result.status,
            solve_time: result.solve_time,
            plan: result.plan.as_ref().map(|plan| Plan {
                cost: plan.cost,
                lower_bound: plan.lower_bound,
                totals: plan.totals,
                ..Plan::default()
            }),
            error: (result.error.as_ref())
                .map(|error| Error { message: error.message.clone(), faults: Vec::new() }),
            warnings: planner::withheld_bound(result).cloned().into_iter().collect(),
            ..SolveResult::default()
        };
        Self { body: format.encode(result), summary }
    }
}
