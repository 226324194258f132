//! The release's files, and today's binary.

use std::process::{Command, Output};

pub const RELEASE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/release/0.1.0");

pub fn released(file: &str) -> Vec<u8> {
    std::fs::read(format!("{RELEASE}/{file}")).unwrap()
}

/// Runs among the release's files, with none of the caller's settings.
pub fn coilplan(arguments: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_coilplan"));
    command.env_clear().current_dir(RELEASE).args(arguments).output().unwrap()
}

#[track_caller]
pub fn printed(arguments: &[&str]) -> String {
    let output = coilplan(arguments);
    assert!(output.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
