//! Traces and metrics, as a collector and a scraper see them.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::UNIX_EPOCH;

use lapin::BasicProperties;
use lapin::types::AMQPValue;
use opentelemetry_proto::tonic::collector::metrics::v1 as metrics;
use opentelemetry_proto::tonic::collector::trace::v1 as traces;
use opentelemetry_proto::tonic::metrics::v1::Metric;
use opentelemetry_proto::tonic::trace::v1::Span;
use prost::Message;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic::{Request, Response, Status};

use crate::support::proto::{Options, SolveRequest};
use crate::support::requests::*;
use crate::support::*;

const TRACE: &str = "0af7651916cd43dd8448eb211c80319c";
const PUBLISHER: &str = "b7ad6b7169203331";

/// An OTLP receiver that keeps everything.
#[derive(Clone, Default)]
pub struct Collector {
    pub spans: Arc<Mutex<Vec<Span>>>,
    metrics: Arc<Mutex<Vec<Metric>>>,
}

#[tonic::async_trait]
impl traces::trace_service_server::TraceService for Collector {
    async fn export(
        &self,
        request: Request<traces::ExportTraceServiceRequest>,
    ) -> Result<Response<traces::ExportTraceServiceResponse>, Status> {
        let scopes = request.into_inner().resource_spans.into_iter().flat_map(|it| it.scope_spans);
        self.spans.lock().unwrap().extend(scopes.flat_map(|scope| scope.spans));
        Ok(Response::new(Default::default()))
    }
}

#[tonic::async_trait]
impl metrics::metrics_service_server::MetricsService for Collector {
    async fn export(
        &self,
        request: Request<metrics::ExportMetricsServiceRequest>,
    ) -> Result<Response<metrics::ExportMetricsServiceResponse>, Status> {
        let resources = request.into_inner().resource_metrics.into_iter();
        let scopes = resources.flat_map(|resource| resource.scope_metrics);
        self.metrics.lock().unwrap().extend(scopes.flat_map(|scope| scope.metrics));
        Ok(Response::new(Default::default()))
    }
}

impl Collector {
    /// The collector and its address.
    pub fn start(mut server: Server) -> (Self, String) {
        let _runtime = RUNTIME.enter();
        let incoming = TcpIncoming::bind("127.0.0.1:0".parse().unwrap()).unwrap();
        let address = incoming.local_addr().unwrap().to_string();
        let collector = Self::default();
        let server = server
            .add_service(traces::trace_service_server::TraceServiceServer::new(collector.clone()))
            .add_service(metrics::metrics_service_server::MetricsServiceServer::new(
                collector.clone(),
            ));
        RUNTIME.spawn(server.serve_with_incoming(incoming));
        (collector, address)
    }

    #[track_caller]
    fn child_of(&self, parent: &str, name: Option<&str>) -> Span {
        eventually(&format!("the span {name:?}"), || {
            let spans = self.spans.lock().unwrap();
            let mut children = spans.iter().filter(|span| hex(&span.parent_span_id) == parent);
            children.find(|span| name.is_none_or(|name| span.name == name)).cloned()
        })
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// `settings` are variables without their `OTEL_`.
pub fn exporting_worker(fleet: &Fleet, settings: &[(&str, &str)]) -> Worker {
    let quickly = [("OTEL_BSP_SCHEDULE_DELAY", "50"), ("OTEL_METRIC_EXPORT_INTERVAL", "200")];
    let mut command = fleet.command("worker");
    command.envs(settings.iter().map(|(name, value)| (format!("OTEL_{name}"), value)));
    Worker::spawn(command.envs(quickly)).ready()
}

/// Sends a request in a trace, as if a minute ago.
fn send_traced(fleet: &Fleet, request: &SolveRequest) {
    let headers = table([
        ("traceparent", AMQPValue::LongString(format!("00-{TRACE}-{PUBLISHER}-01").into())),
        ("tracestate", AMQPValue::LongString("mes=7".into())),
    ]);
    let sent = UNIX_EPOCH.elapsed().unwrap().as_secs() - 60;
    let properties = BasicProperties::default().with_headers(headers).with_timestamp(sent);
    fleet.publish("requests", &request.encode_to_vec(), properties);
}

#[test]
fn the_publishers_trace_goes_on_through_the_solvers_phases_to_the_result() {
    let (fleet, (collector, address)) = (Fleet::new(), Collector::start(Server::builder()));
    let worker =
        exporting_worker(&fleet, &[("EXPORTER_OTLP_ENDPOINT", &format!("http://{address}"))]);
    send_traced(&fleet, &lasting("traced", 1));
    let reply = fleet.next("results");

    let process =
        collector.child_of(PUBLISHER, Some(&format!("process {}", fleet.name("requests"))));
    let job = hex(&process.span_id);
    let solve = collector.child_of(&job, Some("solve"));
    let phase = collector.child_of(&hex(&solve.span_id), None);
    let publish = collector.child_of(&job, Some(&format!("publish {}", fleet.name("results"))));
    assert!([&process, &solve, &phase, &publish].iter().all(|span| hex(&span.trace_id) == TRACE));
    assert_contains(&format!("{:?}", process.attributes), "traced");
    let parent = format!("00-{TRACE}-{}-01", hex(&publish.span_id));
    assert_eq!(header(&reply, "traceparent").unwrap(), parent);
    assert_eq!(header(&reply, "tracestate").unwrap(), "mes=7");
    assert_eq!(worker.logged("job ended")["span"]["trace_id"], TRACE);

    for name in ["jobs", "queue.wait", "solve.duration", "plan.waste", "busy_slots", "reconnects"] {
        let name = format!("coilplan.{name}");
        wait_until(&name, || collector.metrics.lock().unwrap().iter().any(|it| it.name == name));
    }
}

#[test]
fn without_a_collector_replies_still_carry_the_trace() {
    let fleet = Fleet::new();
    let _worker = fleet.worker(&[]);
    send_traced(&fleet, &trivial("traced"));
    assert_contains(&header(&fleet.next("results"), "traceparent").unwrap(), TRACE);
}

#[test]
fn a_collector_that_never_answers_holds_up_neither_jobs_nor_exit() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let fleet = Fleet::new();
    let mut command = fleet.command("worker");
    // An export then waits far longer than this test would.
    command.env("OTEL_EXPORTER_OTLP_TIMEOUT", "1000000").env("OTEL_BSP_SCHEDULE_DELAY", "10");
    command.env("OTEL_EXPORTER_OTLP_ENDPOINT", format!("http://{}", silent.local_addr().unwrap()));
    let mut worker = Worker::spawn(&mut command).ready();
    fleet.assert_works();
    silent.set_nonblocking(true).unwrap();
    let _stuck_export = eventually("an export", || silent.accept().ok());
    (0..20).for_each(|_| fleet.assert_works());
    worker.stop();
}

#[test]
fn a_scrape_shows_every_metric_and_no_id() {
    let fleet = Fleet::new();
    let worker = fleet.worker(&["--metrics-addr", "127.0.0.1:0", "--slots", "2"]);
    let wasteful = request("secret-id", vec![coil("C", 1000.0)], vec![order("O", 600.0, 600.0)]);
    send_traced(&fleet, &wasteful);
    worker.jobs_become("secret-id", &["ANSWERED"]);
    fleet.start(&lasting("running", FOR_EVER));

    let mut connection = TcpStream::connect(worker.address("metrics")).unwrap();
    connection.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").unwrap();
    let mut page = String::new();
    connection.read_to_string(&mut page).unwrap();
    for line in [
        r#"jobs_total{status="planned"} 1"#,
        r#"jobs_total{status="failed"} 0"#,
        r#"queue_wait_seconds_bucket{le="30"} 0"#,
        r#"queue_wait_seconds_bucket{le="300"} 1"#,
        "solve_duration_seconds_count 1",
        "plan_gap_ratio_count 1",
        "plan_waste_ratio_sum 0.4",
        "solver_failures_total 0",
        "withheld_bounds_total 0",
        "slots 2",
        "busy_slots 1",
        "ready 1",
    ] {
        assert_contains(&page, &format!("\ncoilplan_{line}\n"));
    }
    assert_contains(&page, "\ncoilplan_reconnects_total ");
    assert!(!page.contains("secret-id"));
}

#[test]
fn the_debug_log_alone_has_each_moves_figures_under_the_jobs_id() {
    let notes_at = |level| {
        let fleet = Fleet::new();
        let worker = fleet.worker(&["--log-level", level]);
        let options = Some(Options { effort_limit: Some(100), ..Options::default() });
        fleet.solve(&SolveRequest { options, ..lasting("diagnosed", 0) });
        worker.lines("the solver notes")
    };
    let notes = notes_at("debug");
    assert!(notes.iter().all(|line| line["span"]["request_id"] == "diagnosed"));
    let mut details = notes.iter().filter_map(|line| line["detail"].as_str());
    let figures = details.find(|detail| detail.starts_with("move ")).unwrap();
    for name in [" name=", " tries=", " effort=", " gain="] {
        assert_contains(figures, name);
    }
    assert!(notes_at("info").is_empty());
}
