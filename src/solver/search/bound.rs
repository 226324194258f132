//! Lower bounds from the relaxation.

use itertools::Itertools;

use super::floors;
use super::lattice::Lattice;
use super::settings::bound::*;
use crate::solver::instance::{FirmPrice, Instance};
use crate::solver::lp::column_generation::{Goal, Relaxation, generate_columns};
use crate::solver::lp::master::{Formulation, Master, Patterns, WarmStart};
use crate::solver::meter::Meter;
use crate::solver::plan::{Batch, Draft};
use crate::solver::pricing::ExactOracle;

#[derive(Clone)]
pub struct Bound {
    /// At an overriding firm price, no plan without firm shortage costs less. At a price for each kg,
    /// no plan does with its shortage at that price.
    pub value: f64,
    /// The half coils that the relaxation cuts.
    pub halves: f64,
    /// Whether more work could not raise it.
    pub finished: bool,
    pub warm_start: WarmStart,
    /// The relaxation's runs, rounded down and less one of each, which leaves a dive room to finish.
    long_runs: Vec<Batch>,
}

impl Bound {
    pub fn draft_of_long_runs(&self, instance: &Instance) -> Draft {
        let mut draft = Draft::empty(instance);
        for batch in &self.long_runs {
            draft.add_useful(instance, batch.clone());
        }
        draft
    }
}

/// Solves the relaxation of the whole instance, unless its bound reaches `cutoff` first. It is
/// precise enough for plans that cost about `near`.
pub fn relax(
    instance: &Instance,
    formulation: Formulation,
    (near, cutoff): (f64, f64),
    start: &WarmStart,
    meter: &Meter,
) -> Option<Bound> {
    let formulation =
        Formulation { patterns: Patterns::Sufficient, guess_setups: false, ..formulation };
    let (empty, feeds) = (Draft::empty(instance), (0..instance.feeds.len()).collect_vec());
    let mut master = Master::new(instance, &empty, &feeds, formulation, start, meter)?;
    let setups = match formulation.firm_price {
        FirmPrice::Overriding(_) => floors::setups(instance),
        FirmPrice::PerKg(_) => 0.0,
    };
    let lattice = Lattice::of(instance);
    let has_many_lines = instance.stock.len() > 2 * SAMPLED_LINES;
    let precision = if lattice.is_coarse(instance) {
        STEP_PRECISION * lattice.step
    } else {
        near * if has_many_lines { LOOSE_PRECISION } else { PRECISION }
    };
    let cut_rounds = if instance.demands.len() <= MOST_ORDERS_FOR_CUTS { CUT_ROUNDS } else { 0 };
    let goal = Goal {
        cut_rounds,
        precision,
        cutoff: cutoff - setups,
        node_limit: NODE_LIMITS[0],
        ..Goal::OPTIMUM
    };
    let oracle = &mut ExactOracle::default();
    if has_many_lines {
        // The early rounds prove nothing anyway, so they need not price every line.
        let sampling = Goal {
            lines_per_round: SAMPLED_LINES,
            node_limit: SAMPLING_NODE_LIMIT,
            least_progress: SAMPLING_PROGRESS * near,
            cut_rounds: 0,
            ..goal
        };
        generate_columns(&mut master, oracle, sampling, meter)?;
    }
    let mut relaxation = generate_columns(&mut master, oracle, goal, meter)?;
    // Pricing that ran out of nodes leaves the bound short, which matters if that costs a step.
    for node_limit in NODE_LIMITS.into_iter().skip(1) {
        let lift = |value: f64| lattice.lift(value + setups);
        let loses_step = lattice.is_coarse(instance)
            && lift(relaxation.value - precision) > lift(relaxation.bound) + precision;
        if relaxation.finished && relaxation.bound < goal.cutoff && loses_step {
            let again = generate_columns(&mut master, oracle, Goal { node_limit, ..goal }, meter)?;
            relaxation = Relaxation { bound: again.bound.max(relaxation.bound), ..again };
        }
    }
    let long_runs = (master.runs().into_iter())
        .filter(|&(_, runs)| runs >= 2.0)
        .map(|(pattern, runs)| Batch { pattern, runs: runs as u32 - 1 });
    Some(Bound {
        value: relaxation.bound.max(0.0) + setups,
        halves: master.halves(),
        finished: relaxation.finished,
        warm_start: master.warm_start(),
        long_runs: long_runs.collect(),
    })
}

/// Plans cut half coils in whole steps: either no more than the relaxation, rounded down, or no
/// fewer than it, rounded up. Returns the lesser bound, and the half coils below which the bound is
/// the greater one.
pub fn round_coils(
    instance: &Instance,
    formulation: Formulation,
    root: &Bound,
    cutoff: f64,
    meter: &Meter,
) -> Option<(f64, u64)> {
    let step = instance.feeds.iter().map(|feed| feed.halves()).min()? as f64;
    let above = ((root.halves - 1e-6) / step).ceil() * step;
    let branch = |halves, cutoff| {
        let formulation = Formulation { halves: Some(halves), ..formulation };
        relax(instance, formulation, (root.value, cutoff), &root.warm_start, meter)
    };
    let more = branch((above, f64::INFINITY), cutoff)?.value;
    let fewer =
        if above >= step { branch((0.0, above - step), more)?.value } else { f64::INFINITY };
    Some((more.min(fewer), if fewer >= more { above as u64 } else { 0 }))
}
