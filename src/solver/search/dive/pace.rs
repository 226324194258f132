//! How much care a dive takes.

use super::window::Window;
use crate::solver::instance::Instance;
use crate::solver::lp::column_generation::Goal;
use crate::solver::plan::Draft;

#[derive(Clone, Copy)]
pub struct Pace {
    pub(super) window_rows: usize,
    /// The share of the runs left that one step may round up.
    pub(super) step_share: f64,
    /// A pattern that runs less than this is rounded up only if there is no other.
    pub(super) least_runs: f64,
    /// Its amounts of cost are shares of the dearest run.
    pub(super) goal: Goal,
}

impl Pace {
    pub const CAREFUL: Self = Self {
        window_rows: 240,
        step_share: 0.1,
        least_runs: 0.6,
        goal: Goal {
            columns_per_round: 60,
            lines_per_round: 25,
            node_limit: 3_000,
            cut_rounds: 2,
            cut_below_strips: 6.0,
            precision: 0.003,
            least_progress: 0.002,
            ..Goal::OPTIMUM
        },
    };

    /// About six times as fast, for the first plan of a large order book.
    pub const HASTY: Self = Self {
        window_rows: 100,
        step_share: 0.25,
        least_runs: 0.5,
        goal: Goal {
            columns_per_round: 30,
            lines_per_round: 14,
            node_limit: 500,
            cut_rounds: 1,
            cut_below_strips: 4.0,
            precision: 0.005,
            least_progress: 0.005,
            ..Goal::OPTIMUM
        },
    };

    pub fn widened(self, doublings: u32) -> Self {
        Self { window_rows: self.window_rows << doublings.min(8), ..self }
    }

    pub fn without_window(self) -> Self {
        Self { window_rows: usize::MAX / 2, ..self }
    }

    pub fn takes_all_orders(self, instance: &Instance) -> bool {
        !Window::new(instance, &Draft::empty(instance), self.window_rows).has_waiting()
    }
}
