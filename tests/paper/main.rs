//! The paper's methods, `generate` and `bench`, driven through the built binary.

mod bench;
mod generate;
mod methods;
#[allow(dead_code, reason = "the planning tests use the rest")]
#[path = "../planning/support.rs"]
mod support;

const COMBINATIONS: [&str; 4] =
    ["compmt-comprestmt", "compmt-comprest", "compex-comprestmt", "compex-comprest"];

/// Runs a command line whose arguments have no spaces in them.
fn run(desk: &support::Desk, line: &str) -> support::Run {
    desk.run(&line.split_whitespace().collect::<Vec<_>>())
}
