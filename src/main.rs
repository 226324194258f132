//! The `coilplan` command.

fn main() -> std::process::ExitCode {
    coilplan::run()
}
