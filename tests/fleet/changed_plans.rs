//! Locked cuts, start cuts and reports, through the queue.

use tempfile::NamedTempFile;

use crate::support::proto::{AttentionKind, ChangeKind, Cut, SolveResult, Strips};
use crate::support::requests::*;
use crate::support::*;

fn one_strip_of(order_id: &str) -> Cut {
    let strips = vec![Strips { order_id: order_id.to_owned(), count: 1, ..Strips::default() }];
    Cut { coil_id: "C".to_owned(), count: 1, sections: 1, strips, ..Cut::default() }
}

#[test]
fn a_worker_keeps_locked_cuts_drops_stale_ones_and_its_result_can_be_reported() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&[]);
    let mut request = request("changed", vec![coil("C", 1000.0)], vec![order("A", 100.0, 0.0)]);
    request.locked_cuts = vec![one_strip_of("A")];
    request.start_cuts = vec![one_strip_of("gone")];
    fleet.send(&request);

    let delivery = fleet.next("results");
    let result: SolveResult = decode(&delivery);
    let [cut] = &result.plan.unwrap().cuts[..] else { panic!("one cut is locked") };
    assert_eq!((cut.count, cut.strips[0].order_id.as_str(), cut.strips[0].count), (1, "A", 1));
    assert_eq!(result.warnings[0].path, "start_cuts[0]");

    let saved = NamedTempFile::new().unwrap();
    std::fs::write(&saved, &delivery.data).unwrap();
    let page =
        succeeded(coilplan().args(["report", "--format=html"]).arg(saved.path()).output().unwrap());
    assert_contains(&page, "id=\"cut-1\"");
    assert_contains(&page, "was dropped");
}

#[test]
fn a_result_has_cut_ids_the_changes_the_running_order_and_what_to_look_at() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&[]);
    let orders = vec![order("A", 100.0, 1.0), order("too wide", 2000.0, 500.0)];
    let mut request = request("tuesday", vec![coil("C", 1000.0)], orders);
    request.locked_cuts = vec![Cut { id: "A2".to_owned(), ..one_strip_of("A") }];
    request.start_cuts = vec![Cut { id: "A3".to_owned(), ..one_strip_of("gone") }];
    request.last_cut_id = "B7".to_owned();
    fleet.send(&request);

    let result: SolveResult = decode(&fleet.next("results"));
    let changes: Vec<_> = result.changes.iter().map(|it| (it.cut_id.as_str(), it.kind())).collect();
    assert_eq!(changes, [("A2", ChangeKind::Kept), ("A3", ChangeKind::Dropped)]);
    assert_eq!(result.attention[0].kind(), AttentionKind::Shortage);
    assert_eq!(result.attention[0].order_ids, ["too wide"]);
    let plan = result.plan.unwrap();
    assert_eq!((plan.cut_outcomes[0].position, plan.cut_outcomes[0].knife_moves), (1, 2));
    assert_eq!(plan.orders[0].complete_after[0].cut_id, "A2");
    assert_eq!(plan.last_cut_id, "B7");
}
