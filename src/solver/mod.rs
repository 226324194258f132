//! Finds plans.
//!
//! # The formulation
//!
//! A *pattern* p is one way to slit one *feed*: a whole coil of a stock line, or a half or a part of
//! one, on one line.
//!
//! ```text
//! minimise    Σp cost(p) · runs(p)  +  Σi cost_i(made_i)
//! such that   made_i = Σp kg(i, p) · runs(p)        for each order i         dual π_i
//!             Σp coils(r, p) · runs(p) ≤ stock_r    for each stock line r    dual σ_r
//!             runs(p) whole and not negative
//! ```
//!
//! `cost(p)` is the steel that one run loses and its handling. `cost_i` is the order's surplus and
//! shortage, which is convex. There are too many patterns to list, so the `master` holds a few, and
//! `column_generation` asks `pricing` for others whose reduced cost is negative:
//!
//! ```text
//! cost(p) − Σi π_i · kg(i, p) − σ_r
//!     = (value of the feed − σ_r)  −  (Σ strips kg · (steel price + π_i)  −  Σ compartments cost)
//! ```
//!
//! The first bracket is the same for every pattern of a feed. The second is what the strips are
//! worth, and they must fit in compartments that fit the coil: a compartmented knapsack.
//!
//! `search` tightens this relaxation, and looks for whole runs and few setups. `paper` has the
//! published methods.

mod instance;
mod interface;
mod lp;
pub mod meter;
mod method;
pub mod paper;
mod plan;
pub mod pricing;
mod search;
mod task;

pub use interface::{Ending, Monitor, MoveStatistics, Outcome, Phase, Progress, Step};
pub use lp::highs::is_running as has_stray_thread;
pub use method::Method;
pub use search::steps;
pub use task::{Options, Task};

/// Searches until the plan is good enough, or a limit or the monitor stops it.
pub fn solve(task: &Task, monitor: &dyn Monitor) -> Outcome {
    match task.options.method {
        Method::Auto => search::solve(task, monitor),
        Method::Paper(combination) => paper::solve(task, combination, monitor),
    }
}
