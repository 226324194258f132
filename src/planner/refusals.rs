//! Results that have an error in place of a plan.

use crate::wire::proto::{self, SolveResult, Status};

/// The answer to an invalid request.
pub fn rejected(request_id: &str, faults: Vec<proto::Fault>) -> SolveResult {
    let message = match faults.as_slice() {
        [only] => format!("the request is invalid: {only}"),
        [first, ..] => format!("the request has {} faults; the first is {first}", faults.len()),
        [] => "the request is invalid".to_owned(),
    };
    without_plan(request_id, Status::Rejected, proto::Error { message, faults })
}

/// The answer where the fault is ours.
pub fn failed(request_id: &str, message: String) -> SolveResult {
    without_plan(request_id, Status::Failed, proto::Error { message, faults: Vec::new() })
}

pub fn without_plan(request_id: &str, status: Status, error: proto::Error) -> SolveResult {
    SolveResult {
        request_id: request_id.to_owned(),
        status: status.into(),
        error: Some(error),
        ..SolveResult::default()
    }
}
