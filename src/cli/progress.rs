//! The progress bar, on standard error and only on a terminal.

use indicatif::ProgressBar;

use crate::wire::proto::Progress;

/// Clears itself when dropped.
pub struct ProgressDisplay(ProgressBar);

impl ProgressDisplay {
    /// Shows `waiting` until the first progress arrives.
    pub fn new(waiting: &'static str) -> Self {
        Self(ProgressBar::new_spinner().with_message(waiting))
    }

    pub fn show(&self, progress: &Progress) {
        self.0.set_message(format!("cost {:.0}", progress.best_cost()));
    }
}
