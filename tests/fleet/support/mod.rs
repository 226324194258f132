//! What the fleet's tests and benchmarks share. The calls block, so that tests read straight down.

pub mod cluster;
mod mes;
mod node;
mod relay;
pub mod requests;
mod secrets;
mod worker;

use std::process::{Command, Output};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

pub use mes::{Fleet, cancellation, decode, header, table};
pub use node::Node;
pub use relay::Relay;
pub use secrets::Secrets;
pub use worker::Worker;

#[allow(clippy::all, dead_code, reason = "generated code")]
pub mod proto {
    include!(concat!(env!("OUT_DIR"), "/coilplan.v1.rs"));
}

/// Far more than anything needs, even on a loaded machine.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub static RUNTIME: LazyLock<tokio::runtime::Runtime> =
    LazyLock::new(|| tokio::runtime::Runtime::new().unwrap());

#[track_caller]
pub fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(began.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep((began.elapsed() / 10).clamp(Duration::from_millis(5), PATIENCE / 500));
    }
}

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    eventually(what, || holds().then_some(()));
}

/// The binary, with none of the caller's settings.
pub fn coilplan() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_coilplan"));
    command.env_clear();
    command
}

pub fn signal(pid: u32, signal: i32) {
    // SAFETY: `kill` has no preconditions.
    assert_eq!(unsafe { libc::kill(pid as i32, signal) }, 0, "process {pid} is gone");
}

#[track_caller]
pub fn succeeded(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Standard error of a command that must fail.
#[track_caller]
pub fn failed(output: Output) -> String {
    assert!(!output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    String::from_utf8(output.stderr).unwrap()
}

#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}
