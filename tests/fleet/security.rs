//! Credentials, TLS and secrets.

use std::net::TcpListener;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use tempfile::TempDir;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;

use crate::admin::reflect;
use crate::support::requests::*;
use crate::support::*;

/// Files for one test, with a private authority in ca.pem.
struct Secrets {
    folder: TempDir,
    authority: CertifiedIssuer<'static, KeyPair>,
}

impl Secrets {
    fn new() -> Self {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.distinguished_name.push(DnType::CommonName, "test authority");
        let authority = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
        Self { folder: TempDir::new().unwrap(), authority }
    }

    fn write(&self, name: &str, text: &str) -> String {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        path.to_str().unwrap().to_owned()
    }

    fn authority(&self) -> String {
        self.write("ca.pem", &self.authority.pem())
    }

    /// The files of a certificate for loopback, and of its key.
    fn issue(&self, name: &str) -> (String, String) {
        let key = KeyPair::generate().unwrap();
        let params = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
        let certificate = params.signed_by(&key, &self.authority).unwrap();
        let key_file = self.write(&format!("{name}.key"), &key.serialize_pem());
        (self.write(&format!("{name}.pem"), &certificate.pem()), key_file)
    }
}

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
fn amqps_works_with_a_private_authority_and_a_rotated_password_that_no_log_shows() {
    let secrets = Secrets::new();
    let (cert, key) = secrets.issue("broker");
    // Below the ports of outgoing connections, so that none takes it before the node does.
    let first = 12_000 + (std::process::id() % 7000) as u16;
    let port = (first..).find(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok()).unwrap();
    let node = Node::started(&[
        &format!("listeners.ssl.1 = 127.0.0.1:{port}"),
        &format!("ssl_options.certfile = {cert}"),
        &format!("ssl_options.keyfile = {key}"),
        "ssl_options.verify = verify_none",
    ]);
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
