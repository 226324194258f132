//! Plans two-stage slitting of steel coils.
//!
//! The product's interfaces are its command line and the protobuf contract in `proto/`. This
//! library exists for the binary and its tests, and offers nothing else.

mod admin;
mod bench;
mod broker;
mod cli;
mod generate;
mod model;
mod planner;
mod report;
mod solver;
mod tables;
mod telemetry;
mod wire;
mod workbook;
mod worker;

/// Runs the `coilplan` command on the arguments of this process.
pub fn run() -> std::process::ExitCode {
    let code = cli::run();
    if solver::has_stray_thread() {
        exit_at_once(code);
    }
    code
}

/// Skips the C++ destructors, which would pull HiGHS's state from under a search that has yet to
/// notice that it was stopped.
fn exit_at_once(code: std::process::ExitCode) -> ! {
    drop(std::io::Write::flush(&mut std::io::stdout()));
    let status = (0..=u8::MAX).find(|&status| code == status.into()).unwrap_or(1);
    // SAFETY: `_exit` ends the process without running any of its code.
    unsafe { libc::_exit(status.into()) }
}
