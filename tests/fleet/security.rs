//! Credentials, TLS and secrets.

use std::net::TcpListener;
use std::sync::atomic::{AtomicU16, Ordering};

use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;

use crate::admin::reflect;
use crate::support::requests::*;
use crate::support::*;

#[test]
fn beyond_loopback_a_worker_needs_credentials_or_leave_to_do_without() {
    assert_contains(
        &succeeded(coilplan().args(["worker", "-h"]).output().unwrap()),
        "127.0.0.1:50051",
    );
    let fleet = Fleet::new();
    let everywhere = ["--admin-addr", "0.0.0.0:0"];
    let missing = ["--amqp-password-file", "/no/such/file"];
    let errors = failed(fleet.command("worker").args(everywhere).args(missing).output().unwrap());
    assert_contains(&errors, "--admin-allow-anonymous");
    assert_contains(&errors, "cannot read /no/such/file");
    assert!(!errors.contains("listening"));

    let empty_token = fleet.command("worker").args(everywhere).args(["--admin-token", ""]).output();
    assert_contains(&failed(empty_token.unwrap()), "not empty");

    let open = fleet.worker(&[&everywhere[..], &["--admin-allow-anonymous"]].concat());
    succeeded(open.ask(&["metrics"]));
}

#[test]
fn a_token_guards_everything_but_health() {
    let (fleet, secrets) = (Fleet::new(), Secrets::new());
    let file = secrets.write("token", "s3cret-token\n");
    let worker = fleet.worker(&["--admin-token-file", &file, "--log-level", "trace"]);
    for call in [&["cancel", "spared"][..], &["jobs"], &["metrics"]] {
        assert_contains(&failed(worker.ask(call)), "Unauthenticated");
        let wrong = [call, &["--admin-token", "s3cret-toke"]].concat();
        assert_contains(&failed(worker.ask(&wrong)), "Unauthenticated");
    }
    let refusal = reflect(&worker, MessageRequest::ListServices(String::new())).unwrap_err();
    assert_eq!(refusal.code(), tonic::Code::Unauthenticated);
    fleet.send(&trivial("spared"));
    fleet.expect_plan(&trivial("spared"));

    succeeded(worker.ask(&["health"]));
    succeeded(worker.ask(&["jobs", "--admin-token-file", &file]));
    assert!(!worker.log().contains("s3cret"));
}

#[test]
fn client_certificates_guard_everything_but_health() {
    let (secrets, strangers) = (Secrets::new(), Secrets::new());
    let (authority, (cert, key)) = (secrets.authority(), secrets.issue("server"));
    let serving = ["--admin-cert-file", &cert, "--admin-key-file", &key];
    let demanding = ["--admin-client-ca-file", &authority, "--health-addr", "127.0.0.1:0"];
    let worker = Fleet::new().worker(&[serving, demanding].concat());
    let trusting = |command| [command, "--admin-ca-file", &authority];
    let metrics_as = |(cert, key): (String, String)| {
        let identity = ["--admin-client-cert-file", &cert, "--admin-client-key-file", &key];
        worker.ask(&[&trusting("metrics")[..], &identity].concat())
    };
    succeeded(metrics_as(secrets.issue("client")));
    failed(metrics_as(strangers.issue("client")));
    assert_contains(&failed(worker.ask(&trusting("metrics"))), "client certificate is required");
    failed(worker.ask(&["metrics"]));
    failed(worker.ask(&["health", "--admin-ca-file", &strangers.authority()]));

    succeeded(worker.ask(&trusting("health")));
    let plaintext = worker.address("health");
    succeeded(worker.ask(&["health", "--admin-addr", &plaintext]));
    assert_contains(&failed(worker.ask(&["jobs", "--admin-addr", &plaintext])), "Unimplemented");
}

#[test]
fn in_a_workers_own_environment_the_commands_trust_its_certificate_and_no_other() {
    let secrets = Secrets::new();
    let (cert, key) = secrets.issue("server");
    let worker = Fleet::new().worker(&["--admin-cert-file", &cert, "--admin-key-file", &key]);
    // The certificate does not have this name.
    let address = worker.address("admin").replace("127.0.0.1", "localhost");
    let ask = |command: &str, cert: &str| {
        let settings =
            [("COILPLAN_ADMIN_ADDR", address.as_str()), ("COILPLAN_ADMIN_CERT_FILE", cert)];
        coilplan().arg(command).envs(settings).output().unwrap()
    };
    assert_contains(&succeeded(ask("health", &cert)), "readiness: SERVING");
    succeeded(ask("jobs", &cert));
    assert_contains(&failed(ask("health", &secrets.issue("other").0)), "not the one in");
}

/// A node that also listens with TLS, and the port of that.
fn tls_node(secrets: &Secrets, settings: &[&str]) -> (Node, u16) {
    static TAKEN: AtomicU16 = AtomicU16::new(0);
    let (cert, key) = secrets.issue("broker");
    // Below the ports of outgoing connections, so that none takes it before the node does.
    let first =
        12_000 + (std::process::id() % 7000) as u16 + TAKEN.fetch_add(100, Ordering::Relaxed);
    let port = (first..).find(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok()).unwrap();
    let listening = [
        format!("listeners.ssl.1 = 127.0.0.1:{port}"),
        format!("ssl_options.certfile = {cert}"),
        format!("ssl_options.keyfile = {key}"),
    ];
    let listening = listening.each_ref().map(String::as_str);
    (Node::started(&[&listening, settings].concat()), port)
}

#[test]
fn a_broker_that_demands_a_client_certificate_is_shown_one() {
    let secrets = Secrets::new();
    let authority = secrets.authority();
    let trusting = format!("ssl_options.cacertfile = {authority}");
    let demanding = ["ssl_options.verify = verify_peer", "ssl_options.fail_if_no_peer_cert = true"];
    let (node, port) = tls_node(&secrets, &[&trusting, demanding[0], demanding[1]]);
    let fleet = Fleet::on(&node);
    let secure = fleet.through(&format!("amqps://guest:guest@127.0.0.1:{port}/%2f"));
    Worker::spawn(secure.command("worker").args(["--amqp-ca-file", &authority]))
        .becomes_unready("cannot connect");

    let (cert, key) = secrets.issue("worker");
    let flags =
        |key| ["--amqp-ca-file", &authority, "--amqp-cert-file", &cert, "--amqp-key-file", key];
    let swapped = secure.command("worker").args(flags(&cert)).output().unwrap();
    assert_contains(&failed(swapped), "holds no unencrypted PEM key");
    let _worker = secure.worker(&flags(&key));
    fleet.assert_works();
}

#[test]
fn amqps_works_with_a_private_authority_and_a_rotated_password_that_no_log_shows() {
    let secrets = Secrets::new();
    let (node, port) = tls_node(&secrets, &["ssl_options.verify = verify_none"]);
    let fleet = Fleet::on(&node);
    let names = format!(r"^{}", fleet.name(""));
    node.ctl(&["add_user", "plant", "s3cret-new"]);
    node.ctl(&["set_permissions", "plant", &names, &names, &names]);
    let url = secrets.write("url", &format!("amqps://plant:s3cret-url@127.0.0.1:{port}/%2f\n"));
    let password = secrets.write("password", "s3cret-old\n");
    let start = |flags: &[&str]| {
        let mut command = fleet.command("worker");
        command.env_remove("COILPLAN_AMQP_URL").args(["--log-level", "trace"]).args(flags);
        Worker::spawn(command.args(["--amqp-url-file", &url, "--amqp-password-file", &password]))
    };
    start(&[]).becomes_unready("certificate");

    let worker = start(&["--amqp-ca-file", &secrets.authority()]);
    worker.becomes_unready("ACCESS");
    secrets.write("password", "s3cret-new\n");
    worker.becomes_ready();
    fleet.assert_works();
    assert!(!worker.log().contains("s3cret"));
}

#[test]
fn neither_help_nor_errors_nor_the_solver_show_a_secret() {
    let fleet = Fleet::new();
    let with_token = |fleet: &Fleet| {
        let mut command = fleet.command("worker");
        command.env("COILPLAN_ADMIN_TOKEN", "s3cret");
        command
    };
    let misspelt = fleet.through("amqp://plant:s3cret#@127.0.0.1:port");
    assert!(!succeeded(with_token(&misspelt).arg("--help").output().unwrap()).contains("s3cret"));
    let error = failed(with_token(&misspelt).output().unwrap());
    assert!(error.contains("AMQP URL") && !error.contains("s3cret"), "{error}");

    let worker = Worker::spawn(&mut with_token(&fleet)).ready();
    fleet.start(&lasting("running", FOR_EVER));
    let environment =
        std::fs::read_to_string(format!("/proc/{}/environ", worker.solver())).unwrap();
    assert!(!environment.contains("s3cret") && !environment.contains("guest"), "{environment}");
}
