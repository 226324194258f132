//! `coilplan submit` and the demo.

use std::process::{Child, Command, Stdio};

use prost::Message;
use prost_reflect::{DescriptorPool, DynamicMessage};
use serde_json::Value;
use tempfile::NamedTempFile;

use crate::support::proto::SolveRequest;
use crate::support::requests::*;
use crate::support::*;

/// A running `submit`, and the file that it reads.
struct Submission(Child, #[expect(dead_code, reason = "deleted when dropped")] NamedTempFile);

impl Submission {
    fn start(fleet: &Fleet, request: &SolveRequest, flags: &[&str]) -> Self {
        let descriptors = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
        let pool = DescriptorPool::decode(&descriptors[..]).unwrap();
        let kind = pool.get_message_by_name("coilplan.v1.SolveRequest").unwrap();
        let message = DynamicMessage::decode(kind, request.encode_to_vec().as_slice()).unwrap();
        let file = NamedTempFile::with_suffix(".json").unwrap();
        serde_json::to_writer(&file, &message).unwrap();
        let mut command = fleet.command("submit");
        command.arg(file.path()).args(["--format", "json", "--timeout", "5m"]).args(flags);
        Self(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap(), file)
    }

    #[track_caller]
    fn result(self) -> Value {
        serde_json::from_str(&succeeded(self.0.wait_with_output().unwrap())).unwrap()
    }

    #[track_caller]
    fn error(self) -> String {
        failed(self.0.wait_with_output().unwrap())
    }
}

#[test]
fn submit_waits_for_a_first_worker_and_picks_out_its_own_result() {
    let fleet = Fleet::new();
    fleet.declare();
    fleet.send(&trivial("other"));
    fleet.send(&request("#", vec![], vec![]));
    let submission = Submission::start(&fleet, &trivial("ignored"), &["--request-id", "#"]);
    wait_until("all three to be queued", || fleet.length("requests") == Some(3));
    let _worker = fleet.worker(&[]);
    let result = submission.result();
    assert_eq!(result["request_id"], "#");
    assert_eq!(result["plan"]["cuts"][0]["coil_id"], "C");
}

#[test]
fn submit_gives_its_request_the_priority() {
    let fleet = Fleet::new();
    fleet.declare();
    let mut submission = Submission::start(&fleet, &trivial("urgent"), &["--priority", "9"]);
    assert_eq!(fleet.next("requests").properties.priority(), &Some(9));
    submission.0.kill().unwrap();
    submission.0.wait().unwrap();
}

#[test]
fn ctrl_c_gives_the_best_plan_so_far_and_leaves_the_id_free() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&[]);
    fleet.bind("progress", "progress.#", table([]));
    let submission = Submission::start(&fleet, &lasting("daily", FOR_EVER), &[]);
    fleet.progress_of("daily");
    signal(submission.0.id(), libc::SIGINT);
    assert_eq!(submission.result()["status"], "STATUS_CANCELLED");
    assert_eq!(
        Submission::start(&fleet, &trivial("daily"), &[]).result()["status"],
        "STATUS_PLANNED"
    );
}

#[test]
fn submit_fails_without_a_broker_and_waits_through_a_restart() {
    let node = Node::stopped(&[]);
    let fleet = Fleet::on(&node);
    let error = Submission::start(&fleet, &trivial(""), &[]).error();
    assert_contains(&error, &format!("cannot connect to the broker at 127.0.0.1:{}", node.port()));

    node.start();
    let submission = Submission::start(&fleet, &trivial(""), &[]);
    wait_until("the request", || fleet.length("requests") == Some(1));
    node.stop();
    node.start();
    let _worker = fleet.worker(&[]);
    assert_eq!(submission.result()["status"], "STATUS_PLANNED");
    assert!(!node.ctl(&["list_queues", "name"]).contains(".submit."));
}

#[test]
fn submit_names_faults_and_gives_up_at_its_timeout() {
    let fleet = Fleet::new();
    let invalid = request("bad", vec![coil("C", -1.0)], vec![]);
    assert_contains(&Submission::start(&fleet, &invalid, &[]).error(), "problem.coils[0].width_mm");
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/paper-20.json");
    let waited = fleet.command("submit").args([example, "--timeout", "1s"]).output().unwrap();
    assert_contains(&failed(waited), "no result for \"paper-20\"");
}

#[test]
fn the_demo_prints_a_plan_and_leaves_nothing_behind() {
    let scratch = tempfile::TempDir::new().unwrap();
    let mut demo = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/demo"));
    demo.env("COILPLAN", env!("CARGO_BIN_EXE_coilplan")).env("TMPDIR", scratch.path());
    assert_contains(&succeeded(demo.output().unwrap()), "SO-4101");
    assert_eq!(std::fs::read_dir(scratch.path()).unwrap().count(), 0);
}
