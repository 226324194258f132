//! What the solver is given.

use std::num::NonZeroUsize;

use super::interface::Step;
use super::method::Method;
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
