//! Whole searches on generated problems. Effort limits them, so they do not depend on the machine.

mod brute_force;
mod optimum;
mod promises;
mod quality;
mod rewriting;
mod tight;

use std::num::NonZeroUsize;

use itertools::Itertools;

use crate::generate::{Kind, Recipe};
use crate::model::check::check;
use crate::model::{Figures, KG_SLACK, Problem};
use crate::solver::meter::Unwatched;
use crate::solver::{Options, Outcome, Task, solve};

fn generated(kind: Kind, orders: u32, seed: u64) -> Problem {
    Recipe::new(kind, orders, seed).generate().problem()
}

fn effort(limit: u32) -> Options {
    Options { effort_limit: Some(limit), ..Options::default() }
}

/// The outcome, whose plan must keep every rule.
#[track_caller]
fn solved(problem: &Problem, options: Options) -> (Outcome, Figures) {
    solved_on(1, problem, options)
}

#[track_caller]
fn solved_on(threads: usize, problem: &Problem, options: Options) -> (Outcome, Figures) {
    let threads = NonZeroUsize::new(threads).unwrap();
    let task = Task { problem, locked_cuts: &[], start_cuts: &[], options, threads };
    let outcome = solve(&task, &Unwatched);
    let figures = check(problem, &outcome.cuts)
        .unwrap_or_else(|broken| panic!("{}", broken.iter().join("; ")));
    (outcome, figures)
}

/// Whether a cost is no higher than another, but for rounding.
fn is_at_most(cost: f64, other: f64) -> bool {
    cost <= other + 0.01 + 1e-6 * other
}

/// At every priority, which makes it one of the plans that the other's bound covers.
fn is_no_more_short(plan: &Figures, other: &Figures) -> bool {
    let mut pairs = plan.firm_shortage_by_priority.iter().zip(&other.firm_shortage_by_priority);
    pairs.all(|(&own, &other)| own <= other + KG_SLACK)
}
