//! Structured logs on standard error.

use std::io::{IsTerminal, stderr};

use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use super::environment::NAME;

#[derive(clap::Args)]
#[command(next_help_heading = "Logs")]
pub struct LogArgs {
    /// off, error, warn, info or debug
    #[arg(long, env = "COILPLAN_LOG_LEVEL", default_value = "info", value_name = "LEVEL")]
    log_level: LevelFilter,
    /// [default: text on a terminal, else json]
    #[arg(long, env = "COILPLAN_LOG_FORMAT", value_enum, value_name = "FORMAT")]
    log_format: Option<LogFormat>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum LogFormat {
    Json,
    Text,
}

impl LogArgs {
    pub fn install(&self) {
        // Libraries stay quiet at every level: their debug output has frames and headers in it,
        // and with them passwords and tokens.
        let filter = Targets::new()
            .with_target(NAME, self.log_level)
            .with_target("opentelemetry", self.log_level.min(LevelFilter::WARN));
        let terminal = stderr().is_terminal();
        let lines = tracing_subscriber::fmt::layer().with_writer(stderr).with_target(false);
        let lines = if self.log_format.map_or(terminal, |format| format == LogFormat::Text) {
            lines.with_ansi(terminal).boxed()
        } else {
            lines.json().flatten_event(true).with_span_list(false).boxed()
        };
        tracing_subscriber::registry().with(lines).with(filter).init();
    }
}
