//! Results that the worker gives without asking a solver.

use crate::broker::MAX_REQUEST_BYTES;
use crate::planner;
use crate::wire::proto::{Fault, SolveResult, Status};

pub fn too_large(request_id: &str, bytes: usize) -> SolveResult {
    let limit = MAX_REQUEST_BYTES >> 20;
    let message = format!("the message has {bytes} bytes, and the limit is {limit} MiB");
    planner::rejected(request_id, vec![Fault { message, ..Fault::default() }])
}

pub fn cancelled(request_id: &str) -> SolveResult {
    let message = "is cancelled, and stays so for a day unless that is undone".to_owned();
    SolveResult {
        warnings: vec![Fault { path: "request_id".to_owned(), message, ..Fault::default() }],
        request_id: request_id.to_owned(),
        status: Status::Cancelled.into(),
        ..SolveResult::default()
    }
}
