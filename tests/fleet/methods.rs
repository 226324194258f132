//! The paper's combinations run through the queue like the default method.

use crate::support::proto::{Options, SolveRequest, Status, StopReason};
use crate::support::requests::*;
use crate::support::*;

const COMBINATIONS: [&str; 4] =
    ["compmt-comprestmt", "compmt-comprest", "compex-comprestmt", "compex-comprest"];

fn by_method(method: &str, orders: usize) -> SolveRequest {
    let time_limit = Some(prost_types::Duration { seconds: FOR_EVER, nanos: 0 });
    let options = Options { method: method.to_owned(), time_limit, ..Options::default() };
    SolveRequest { options: Some(options), ..order_book(method, orders, 1) }
}

#[test]
fn each_combination_runs_to_its_end() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&[]);
    for method in COMBINATIONS {
        let request = by_method(method, 9);
        fleet.send(&request);
        let result = fleet.expect_plan(&request);
        assert_eq!((result.method.as_str(), result.status()), (method, Status::Planned));
    }
}

#[test]
fn a_cancelled_combination_answers_with_a_whole_plan() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&[]);
    // With so many orders, column generation takes minutes.
    let request = by_method("compex-comprest", 1_000);
    fleet.start(&request);
    fleet.cancel(&request.request_id, "");
    let result = fleet.result();
    assert_eq!(result.stop_reason(), StopReason::Cancelled);
    check_plan(&request, &result).unwrap();
    assert!(result.plan.unwrap().orders.iter().all(|order| order.shortage_kg == 0.0));
}
