//! Jobs, metrics, health and reflection.

use serde_json::Value;
use tonic::transport::Endpoint;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;
use tonic_reflection::pb::v1::server_reflection_response::MessageResponse;

use crate::support::requests::*;
use crate::support::*;

fn ids(page: &Value) -> Vec<&str> {
    let jobs = page["jobs"].as_array().unwrap();
    jobs.iter().map(|job| job["request_id"].as_str().unwrap()).collect()
}

#[test]
fn every_worker_lists_the_same_jobs_and_pages_go_on_at_any_worker() {
    let fleet = Fleet::new();
    let mut gone = fleet.worker(&[]);
    fleet.solve(&trivial("a"));
    fleet.solve(&request("b\x1b[2J", vec![coil("C", -1.0)], vec![]));
    fleet.solve(&trivial("c"));
    gone.stop();
    let busy = fleet.worker(&[]);
    fleet.start(&lasting("d", FOR_EVER));
    let late = fleet.worker(&[]);
    for worker in [&busy, &late] {
        worker.jobs_become("d", &["RUNNING"]);
    }

    let first = late.ask_json(&["jobs", "--page-size", "2"]);
    assert_eq!(ids(&first), ["d", "c"]);
    let token = first["next_page_token"].as_str().unwrap();
    let second = busy.ask_json(&["jobs", "--page-size", "2", "--page-token", token]);
    assert_eq!(ids(&second), ["b\x1b[2J", "a"]);
    assert_eq!(second["next_page_token"], "");
    assert_eq!(second["jobs"][0]["status"], "STATUS_REJECTED");
    assert_eq!(second["jobs"][1]["status"], "STATUS_PLANNED");
    assert_eq!(second["jobs"][1]["worker"], gone.name());
    assert_eq!(ids(&late.ask_json(&["jobs", "c"])), ["c"]);
    assert_eq!(ids(&late.ask_json(&["jobs", "--running"])), ["d"]);
    wait_until("progress", || {
        late.ask_json(&["jobs"])["jobs"][0]["progress"]["best_cost"].is_f64()
    });
    assert_contains(&failed(late.ask(&["jobs", "--page-token", "x"])), "InvalidArgument");

    let table = succeeded(late.ask(&["jobs"]));
    for part in ["running", "rejected", "planned", "width_mm", r"b\u{1b}[2J", &busy.name()] {
        assert_contains(&table, part);
    }
}

#[test]
fn metrics_add_up_the_live_workers_whichever_is_asked() {
    let fleet = Fleet::new();
    let mut first = fleet.worker(&[]);
    fleet.assert_works();
    fleet.solve(&request("bad", vec![coil("C", -1.0)], vec![]));
    let second = fleet.worker(&["--slots", "3"]);
    for worker in [&first, &second] {
        let metrics = eventually("both workers' counts", || {
            Some(worker.ask_json(&["metrics"])).filter(|metrics| {
                metrics["fleet"]["slots"] == 4 && metrics["fleet"]["jobs"]["rejected"] == "1"
            })
        });
        assert_eq!(metrics["workers"][0]["worker"], worker.name());
        assert_eq!(metrics["fleet"]["jobs"]["planned"], "1");
        assert_eq!(metrics["fleet"]["waste"]["count"], "1");
    }
    assert_contains(&succeeded(second.ask(&["metrics"])), "1 planned, 1 rejected");
    first.stop();
    wait_until("the farewell", || second.ask_json(&["metrics"])["fleet"]["slots"] == 3);
}

#[test]
fn a_ready_worker_lists_jobs_at_once() {
    let worker = Fleet::new().worker(&[]);
    assert_eq!(succeeded(worker.ask(&["jobs"])), "No jobs.\n");
}

/// The answer of a worker's reflection service, with no credentials.
pub fn reflect(
    worker: &Worker,
    question: MessageRequest,
) -> Result<MessageResponse, tonic::Status> {
    let endpoint = Endpoint::from_shared(format!("http://{}", worker.address("admin"))).unwrap();
    let request = ServerReflectionRequest { host: String::new(), message_request: Some(question) };
    RUNTIME.block_on(async {
        let mut client = ServerReflectionClient::new(endpoint.connect().await.unwrap());
        let mut answers =
            client.server_reflection_info(futures_util::stream::iter([request])).await?;
        Ok(answers.get_mut().message().await?.unwrap().message_response.unwrap())
    })
}

#[test]
fn reflection_describes_the_services() {
    let worker = Fleet::new().worker(&[]);
    let listed = reflect(&worker, MessageRequest::ListServices(String::new())).unwrap();
    for service in ["coilplan.v1.AdminService", "grpc.health.v1.Health"] {
        assert_contains(&format!("{listed:?}"), service);
    }
    let symbol = MessageRequest::FileContainingSymbol("coilplan.v1.AdminService".into());
    let Ok(MessageResponse::FileDescriptorResponse(files)) = reflect(&worker, symbol) else {
        panic!("no descriptor");
    };
    assert_contains(&String::from_utf8_lossy(&files.file_descriptor_proto[0]), "CancelJob");
}
