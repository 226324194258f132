//! A private RabbitMQ node, through `scripts/broker`.

use std::fs::read_to_string;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use super::{signal, succeeded};

pub struct Node {
    folder: PathBuf,
}

impl Node {
    /// One node for all the tests that do not disturb it. It goes when this process does.
    pub fn shared() -> &'static Self {
        static SHARED: LazyLock<Node> = LazyLock::new(|| Node::started(&[]));
        &SHARED
    }

    /// `settings` are lines of rabbitmq.conf.
    pub fn stopped(settings: &[&str]) -> Self {
        let owner = std::process::id().to_string();
        let created = script().args(["create", "--owner", &owner]).args(settings).output();
        Self { folder: succeeded(created.unwrap()).trim().into() }
    }

    /// A running node in the cluster of `peer`.
    pub fn joined(peer: &Self, settings: &[&str]) -> Self {
        Self::started(&[&["--join", peer.folder.to_str().unwrap()], settings].concat())
    }

    pub fn started(settings: &[&str]) -> Self {
        let node = Self::stopped(settings);
        node.start();
        node
    }

    pub fn start(&self) {
        self.run("start", &[]);
    }

    pub fn stop(&self) {
        self.run("stop", &[]);
    }

    pub fn crash(&self) {
        self.signal(libc::SIGKILL);
        self.stop();
    }

    pub fn signal(&self, number: i32) {
        signal(self.number("pid"), number);
    }

    pub fn ctl(&self, arguments: &[&str]) -> String {
        self.run("ctl", arguments)
    }

    pub fn port(&self) -> u16 {
        self.number("port") as u16
    }

    pub fn url(&self) -> String {
        format!("amqp://guest:guest@127.0.0.1:{}/%2f", self.port())
    }

    fn number(&self, file: &str) -> u32 {
        read_to_string(self.folder.join(file)).unwrap().trim().parse().unwrap()
    }

    fn run(&self, command: &str, arguments: &[&str]) -> String {
        succeeded(script().arg(command).arg(&self.folder).args(arguments).output().unwrap())
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let _ = script().arg("remove").arg(&self.folder).status();
    }
}

fn script() -> Command {
    Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/broker"))
}
