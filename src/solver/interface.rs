//! What the solver is given and what it gives back. It has no clock and no channel of its own.

use std::num::NonZeroUsize;

use super::Method;
use crate::model::{Cut, Problem};

/// One problem to solve.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub problem: &'a Problem,
    /// Cuts that the plan must contain. They are valid together.
    pub locked_cuts: &'a [Cut],
    /// Cuts that, with the locked ones, form a valid plan to improve on.
    pub start_cuts: &'a [Cut],
    pub options: Options,
    pub threads: NonZeroUsize,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub method: Method,
    pub seed: u64,
    /// Stop once the plan is proven to be within this share of its cost of the optimum.
    pub gap: f64,
    pub effort_limit: Option<u32>,
    /// A step of `auto` to leave out, so that a benchmark can measure what it contributes.
    pub without: Option<Step>,
}

/// The steps of `auto` that it can do without.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    WholeStripRows,
    Diving,
    Rediving,
    Squeezing,
    Polishing,
    Closing,
}

impl Step {
    pub const ALL: [(Self, &str); 6] = [
        (Self::WholeStripRows, "whole-strip-rows"),
        (Self::Diving, "diving"),
        (Self::Rediving, "rediving"),
        (Self::Squeezing, "squeezing"),
        (Self::Polishing, "polishing"),
        (Self::Closing, "closing"),
    ];
}

/// The solver's link to the outside. Its calls come often and from any thread, so they are cheap.
pub trait Monitor: Sync {
    fn should_stop(&self) -> bool;
    fn report(&self, progress: Progress);

    /// Whether a better plan is worth handing over now.
    fn wants_plan(&self) -> bool {
        false
    }

    /// The best plan so far, locked cuts included. It is better than the last one taken.
    fn take_plan(&self, _cuts: Vec<Cut>) {}
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub phase: Phase,
    pub best_cost: Option<f64>,
    pub firm_shortage_kg: f64,
    pub lower_bound: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Construction,
    ColumnGeneration,
    Rounding,
    Improvement,
    Proof,
}

/// The best plan found. Reaching a limit is an outcome like any other.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// The locked cuts included.
    pub cuts: Vec<Cut>,
    /// No plan with at most the firm shortage of `cuts` costs less.
    pub lower_bound: Option<f64>,
    pub ending: Ending,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Optimal,
    GapReached,
    EffortLimit,
    /// The monitor asked for it.
    Stopped,
    /// The method has nothing more to try.
    Completed,
}
