//! A `coilplan worker` process, seen through its log, its admin commands and /proc.

use std::fs::read_to_string;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Output};

use serde_json::Value;
use tempfile::NamedTempFile;

use super::{coilplan, eventually, signal, succeeded, wait_until};

/// Killed when dropped. Its log is shown if the test has failed.
pub struct Worker {
    process: Child,
    log: NamedTempFile,
}

impl Worker {
    pub fn spawn(command: &mut Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        command.envs([("COILPLAN_ADMIN_ADDR", "127.0.0.1:0"), ("COILPLAN_THREADS", "1")]);
        // SAFETY: `prctl` is safe to call between fork and exec.
        unsafe { command.pre_exec(|| Ok(_ = libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL))) };
        Self { process: command.stderr(log.reopen().unwrap()).spawn().unwrap(), log }
    }

    #[track_caller]
    pub fn ready(self) -> Self {
        self.logged("ready");
        self
    }

    pub fn pid(&self) -> u32 {
        self.process.id()
    }

    pub fn signal(&self, number: i32) {
        signal(self.pid(), number);
    }

    /// Sends SIGTERM, and asserts a clean exit.
    #[track_caller]
    pub fn stop(&mut self) {
        self.signal(libc::SIGTERM);
        self.expect_clean_exit();
    }

    #[track_caller]
    pub fn expect_clean_exit(&mut self) {
        let status = self.exit();
        assert!(status.success(), "{status}");
    }

    #[track_caller]
    pub fn exit(&mut self) -> ExitStatus {
        eventually("the worker's exit", || self.process.try_wait().unwrap())
    }

    pub fn log(&self) -> String {
        read_to_string(self.log.path()).unwrap()
    }

    /// The log lines so far with this message.
    pub fn lines(&self, message: &str) -> Vec<Value> {
        let log = self.log();
        let lines = log.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
        lines.filter(|line| line["message"] == message).collect()
    }

    /// Waits for the first log line with this message.
    #[track_caller]
    pub fn logged(&self, message: &str) -> Value {
        eventually(&format!("{message:?} in the log"), || self.lines(message).into_iter().next())
    }

    pub fn name(&self) -> String {
        self.logged("worker started")["worker"].as_str().unwrap().to_owned()
    }

    /// Where "admin", "health" or "metrics" listens.
    pub fn address(&self, service: &str) -> String {
        let is_service = |line: &Value| line["service"] == service;
        let line = eventually("a port", || self.lines("listening").into_iter().find(is_service));
        line["address"].as_str().unwrap().to_owned()
    }

    /// Runs an admin command against this worker.
    pub fn ask(&self, arguments: &[&str]) -> Output {
        let address = self.address("admin");
        coilplan().args(arguments).env("COILPLAN_ADMIN_ADDR", address).output().unwrap()
    }

    #[track_caller]
    pub fn ask_json(&self, arguments: &[&str]) -> Value {
        let answer = succeeded(self.ask(&[arguments, &["--format", "json"]].concat()));
        serde_json::from_str(&answer).unwrap()
    }

    /// Waits until the worker lists jobs with this id in exactly these states, latest first.
    #[track_caller]
    pub fn jobs_become(&self, request_id: &str, states: &[&str]) -> Vec<Value> {
        eventually(&format!("jobs of {request_id} that are {states:?}"), || {
            let answer = self.ask(&["jobs", request_id, "--format", "json"]).stdout;
            let page: Value = serde_json::from_slice(&answer).ok()?;
            let jobs = page["jobs"].as_array()?.clone();
            let listed = jobs.iter().map(|job| job["state"].as_str()?.strip_prefix("JOB_STATE_"));
            listed.eq(states.iter().copied().map(Some)).then_some(jobs)
        })
    }

    #[track_caller]
    pub fn becomes_ready(&self) {
        wait_until("readiness", || self.ask(&["health"]).status.success());
    }

    /// Waits until the worker is alive but not ready, for a reason with these words.
    #[track_caller]
    pub fn becomes_unready(&self, reason: &str) {
        wait_until(&format!("unreadiness because of {reason:?}"), || {
            let Output { status, stdout, .. } = self.ask(&["health"]);
            let text = String::from_utf8(stdout).unwrap();
            !status.success()
                && text.starts_with("liveness: SERVING\nreadiness: NOT_SERVING\n")
                && text.contains(reason)
        });
    }

    pub fn solvers(&self) -> Vec<u32> {
        let parent = self.pid().to_string();
        let entries = std::fs::read_dir("/proc").unwrap().flatten();
        let pids = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
        pids.filter(|&pid| Self::status(pid, "PPid").is_some_and(|it| it == parent)).collect()
    }

    /// The process id of the only solver.
    #[track_caller]
    pub fn solver(&self) -> u32 {
        let [only] = eventually("exactly one solver process", || self.solvers().try_into().ok());
        only
    }

    /// The first word of a field of /proc/PID/status.
    pub fn status(pid: u32, field: &str) -> Option<String> {
        let status = read_to_string(format!("/proc/{pid}/status")).ok()?;
        let value = status.lines().find_map(|line| line.strip_prefix(field)?.strip_prefix(':'))?;
        value.split_whitespace().next().map(str::to_owned)
    }

    #[track_caller]
    pub fn wait_for_death(pid: u32) {
        wait_until("a process to end", || Self::status(pid, "State").is_none_or(|it| it == "Z"));
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
        if std::thread::panicking() {
            eprintln!("--- worker {} ---\n{}", self.pid(), self.log());
        }
    }
}
