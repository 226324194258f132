//! The mode for brokers that have no streams.

use crate::support::proto::Status;
use crate::support::requests::*;
use crate::support::*;

#[test]
fn workers_plan_list_and_cancel_for_each_other_and_declare_no_stream() {
    let fleet = Fleet::new();
    let flags = ["--streams", "false", "--grace-period", "0s"];
    let busy = fleet.worker(&flags);
    fleet.start(&lasting("running", FOR_EVER));
    let mut idle = fleet.worker(&flags);
    idle.jobs_become("running", &["RUNNING"]);

    // The job comes again, which elsewhere would start a search for its checkpoint.
    busy.signal(libc::SIGKILL);
    idle.logged("job started");
    let mut other = fleet.worker(&flags);
    succeeded(other.ask(&["cancel", "running"]));
    assert_eq!(fleet.result().status(), Status::Cancelled);

    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/paper-20.json");
    succeeded(fleet.command("submit").args([example, "--time-limit", "3s"]).output().unwrap());
    idle.stop();
    other.stop();
    assert_eq!(["control", "fleet", "checkpoints"].map(|it| fleet.length(it)), [None; 3]);
}
