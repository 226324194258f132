//! The progress bar, on standard error and only on a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::model::numerals::{grouped, kilograms};
use crate::wire::proto::{Phase, Progress};

const TICK: Duration = Duration::from_millis(120);
const WITHOUT_LIMIT: &str = "{spinner} {elapsed:>3} {wide_msg}";
const WITH_LIMIT: &str = "{spinner} [{bar:16}] {prefix} {wide_msg}";

/// Clears itself when dropped.
pub struct ProgressDisplay(ProgressBar);

impl ProgressDisplay {
    /// Shows `waiting` until the first progress arrives.
    pub fn new(waiting: &'static str) -> Self {
        let bar = ProgressBar::new_spinner().with_style(style(WITHOUT_LIMIT));
        let bar = bar.with_message(waiting);
        if !bar.is_hidden() {
            bar.enable_steady_tick(TICK);
        }
        Self(bar)
    }

    pub fn show(&self, progress: &Progress) {
        let read = |time: Option<prost_types::Duration>| Duration::try_from(time?).ok();
        if let Some(limit) = read(progress.time_limit) {
            let elapsed = read(progress.elapsed).unwrap_or_default().min(limit);
            self.0.set_length(limit.as_millis() as u64);
            self.0.set_position(elapsed.as_millis() as u64);
            self.0.set_prefix(format!("{:.1}/{} s", elapsed.as_secs_f64(), limit.as_secs_f64()));
            self.0.set_style(style(WITH_LIMIT));
        }
        self.0.set_message(describe(progress));
    }
}

impl Drop for ProgressDisplay {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates are valid").progress_chars("=> ")
}

fn describe(progress: &Progress) -> String {
    let mut parts = Vec::new();
    if progress.firm_shortage_kg > 0.0 {
        parts.push(format!("{} short", kilograms(progress.firm_shortage_kg)));
    }
    parts.extend(progress.best_cost.map(|cost| format!("cost {}", grouped(cost, 0))));
    parts.extend(progress.lower_bound.map(|bound| match progress.best_cost {
        Some(cost) if cost > 0.0 => format!("gap {:.2}%", 100.0 * (1.0 - bound / cost).max(0.0)),
        _ => format!("bound {}", grouped(bound, 0)),
    }));
    let phase = match progress.phase() {
        Phase::Unspecified => "solving",
        Phase::Construction => "first plan",
        Phase::ColumnGeneration => "bounding",
        Phase::Rounding => "rounding",
        Phase::Improvement => "improving",
        Phase::Proof => "proving",
    };
    parts.push(phase.to_owned());
    parts.join(", ")
}
