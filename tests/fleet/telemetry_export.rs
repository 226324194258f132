//! OTLP's protocols, certificates and attributes, and what is refused.

use std::sync::{Arc, Mutex};

use axum::body::Bytes;
use axum::http::{HeaderMap, Uri};
use opentelemetry_proto::tonic::collector::trace::v1::ExportTraceServiceRequest;
use prost::Message;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::WebPkiClientVerifier;
use tonic::transport::{Certificate, Identity, Server, ServerTlsConfig};

use crate::support::*;
use crate::telemetry::{Collector, exporting_worker};

type Posts = Arc<Mutex<Vec<(Uri, HeaderMap, Bytes)>>>;

/// What has been posted to it, and its URL.
fn http_collector() -> (Posts, String) {
    let listener = RUNTIME.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let (posts, url) = (Posts::default(), format!("http://{}", listener.local_addr().unwrap()));
    let kept = Arc::clone(&posts);
    let keep =
        |path, headers, body| async move { kept.lock().unwrap().push((path, headers, body)) };
    RUNTIME.spawn(axum::serve(listener, axum::Router::new().fallback(keep)).into_future());
    (posts, url)
}

/// A worker whose traces go with a client certificate to an address without a scheme.
fn secure_worker(fleet: &Fleet, secrets: &Secrets, protocol: &str, address: &str) -> Worker {
    let (cert, key) = secrets.issue("worker");
    exporting_worker(
        fleet,
        &[
            ("EXPORTER_OTLP_ENDPOINT", address),
            ("EXPORTER_OTLP_PROTOCOL", protocol),
            ("EXPORTER_OTLP_CERTIFICATE", &secrets.authority()),
            ("EXPORTER_OTLP_CLIENT_CERTIFICATE", &cert),
            ("EXPORTER_OTLP_CLIENT_KEY", &key),
            ("METRICS_EXPORTER", "none"),
        ],
    )
}

#[test]
fn traces_and_metrics_go_over_http_with_the_headers_and_attributes_of_the_environment() {
    let (fleet, (posts, url)) = (Fleet::new(), http_collector());
    let mut worker = exporting_worker(
        &fleet,
        &[
            ("EXPORTER_OTLP_PROTOCOL", "http/protobuf"),
            ("EXPORTER_OTLP_ENDPOINT", &format!("{url}/otlp/")),
            ("EXPORTER_OTLP_METRICS_ENDPOINT", &format!("{url}/as/given")),
            ("EXPORTER_OTLP_METRICS_COMPRESSION", "gzip"),
            ("EXPORTER_OTLP_HEADERS", "x-team=steel"),
            ("RESOURCE_ATTRIBUTES", "site=north%2C%20hall%202,service.instance.id=pod-7"),
        ],
    );
    fleet.assert_works();
    let posted_to = |path: &str| {
        eventually(path, || posts.lock().unwrap().iter().find(|post| post.0 == path).cloned())
    };
    assert_eq!(posted_to("/as/given").1["content-encoding"], "gzip");
    let (_, headers, body) = posted_to("/otlp/v1/traces");
    assert_eq!([&headers["content-type"], &headers["x-team"]], ["application/x-protobuf", "steel"]);
    let traces = ExportTraceServiceRequest::decode(body).unwrap();
    let attributes = &traces.resource_spans[0].resource.as_ref().unwrap().attributes;
    for (key, value) in
        [("site", "north, hall 2"), ("service.instance.id", "pod-7"), ("service.name", "coilplan")]
    {
        let attribute = attributes.iter().find(|it| it.key == key).unwrap();
        assert_contains(&format!("{:?}", attribute.value), &format!("{value:?}"));
    }
    worker.stop();
}

#[test]
fn grpc_trusts_a_private_authority_and_shows_a_client_certificate() {
    let (fleet, secrets) = (Fleet::new(), Secrets::new());
    let ((cert, key), read) = (secrets.issue("collector"), |file| std::fs::read(file).unwrap());
    let tls = ServerTlsConfig::new()
        .identity(Identity::from_pem(read(cert), read(key)))
        .client_ca_root(Certificate::from_pem(read(secrets.authority())));
    let (collector, address) = Collector::start(Server::builder().tls_config(tls).unwrap());
    let _worker = secure_worker(&fleet, &secrets, "grpc", &address);
    fleet.assert_works();
    wait_until("a span", || !collector.spans.lock().unwrap().is_empty());
}

#[test]
fn http_trusts_a_private_authority_and_shows_a_client_certificate() {
    let (fleet, secrets) = (Fleet::new(), Secrets::new());
    let (cert, key) = secrets.issue("collector");
    let mut roots = rustls::RootCertStore::empty();
    roots.add(CertificateDer::from_pem_file(secrets.authority()).unwrap()).unwrap();
    let (cert, key) = (CertificateDer::from_pem_file(cert), PrivateKeyDer::from_pem_file(key));
    #[expect(deprecated, reason = "there is only one provider to choose from")]
    let tls = rustls::ServerConfig::builder()
        .with_client_cert_verifier(WebPkiClientVerifier::builder(roots.into()).build().unwrap())
        .with_single_cert(vec![cert.unwrap()], key.unwrap());
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let _worker = secure_worker(&fleet, &secrets, "http/protobuf", &address);
    fleet.assert_works();

    let (socket, _) = eventually("an export", || listener.accept().ok());
    let session = rustls::ServerConnection::new(tls.unwrap().into()).unwrap();
    let mut start = [0; 15];
    std::io::Read::read_exact(&mut rustls::StreamOwned::new(session, socket), &mut start).unwrap();
    assert_eq!(&start, b"POST /v1/traces");
}

#[test]
fn what_is_not_supported_is_refused_at_start() {
    let fleet = Fleet::new();
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let endpoint = format!("https://{}", listener.local_addr().unwrap());
    for (name, value) in [
        ("OTEL_EXPORTER_OTLP_PROTOCOL", "http/json"),
        ("OTEL_EXPORTER_OTLP_TRACES_COMPRESSION", "zstd"),
        ("OTEL_EXPORTER_OTLP_METRICS_ENDPOINT", "unix:///no/such/socket"),
        ("OTEL_EXPORTER_OTLP_CERTIFICATE", "/no/such/file"),
        ("OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE", "without-its-key.pem"),
        ("OTEL_EXPORTER_OTLP_TIMEOUT", "10s"),
        ("OTEL_TRACES_EXPORTER", "zipkin"),
        ("OTEL_LOGS_EXPORTER", "otlp"),
        ("OTEL_TRACES_SAMPLER", "xray"),
        ("OTEL_PROPAGATORS", "b3"),
        ("OTEL_RESOURCE_ATTRIBUTES", "site"),
        ("OTEL_CONFIG_FILE", "otel.yaml"),
    ] {
        let mut command = fleet.command("worker");
        let mut worker =
            Worker::spawn(command.env("OTEL_EXPORTER_OTLP_ENDPOINT", &endpoint).env(name, value));
        assert!(!worker.exit().success());
        assert_contains(&worker.log(), name);
        assert!(!worker.log().contains("listening"));
    }
}
