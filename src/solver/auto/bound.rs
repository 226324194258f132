//! Lower bounds from the relaxation.

use itertools::Itertools;

use super::lattice::{Lattice, uniform_steel_price};
use crate::solver::column_generation::{Goal, generate_columns};
use crate::solver::draft::Draft;
use crate::solver::instance::Instance;
use crate::solver::master::{Formulation, Master, Memory};
use crate::solver::meter::Meter;
use crate::solver::pricing::ExactOracle;

/// The share of the value by which a bound may stop short of the relaxation's optimum.
const PRECISION: f64 = 2e-5;

#[derive(Clone)]
pub struct Bound {
    /// No plan's cost, with its firm shortage at the formulation's price, is lower.
    pub value: f64,
    /// The half coils that the relaxation cuts.
    pub halves: f64,
    /// Whether more work could not raise it.
    pub finished: bool,
    pub memory: Memory,
}

/// Solves the relaxation of the whole instance, unless its bound reaches `cutoff` first.
pub fn relax(
    instance: &Instance,
    formulation: Formulation,
    (near, cutoff): (f64, f64),
    memory: &Memory,
    meter: &Meter,
) -> Option<Bound> {
    let (empty, feeds) = (Draft::empty(instance), (0..instance.feeds.len()).collect_vec());
    let mut master = Master::new(instance, &empty, &feeds, formulation, memory, meter)?;
    let one_setup =
        if instance.terms.paid_layouts.is_empty() { instance.terms.setup_cost } else { 0.0 };
    let step = Lattice::of(instance).step;
    let precision = if step > instance.terms.cost_scale / 4.0 {
        crate::solver::tune("LPREC", 0.001) * step
    } else {
        PRECISION * near
    };
    let cut_rounds = if instance.demands.len() <= crate::solver::tune("CUTORDERS", 50.0) as usize {
        5
    } else {
        0
    };
    let goal = Goal {
        cut_rounds,
        precision,
        cutoff: cutoff - one_setup,
        patience: crate::solver::tune("RPAT", 50000.0) as usize,
        ..Goal::OPTIMUM
    };
    let relaxation = generate_columns(&mut master, &mut ExactOracle::default(), goal, meter)?;
    let uncut: f64 =
        instance.demands.iter().map(|demand| demand.cost(0.0, formulation.firm_price)).sum();
    let halves = master.halves();
    let value = (relaxation.bound + one_setup).min(uncut).max(0.0);
    Some(Bound { value, halves, finished: relaxation.finished, memory: master.memory() })
}

/// The half coils by which the steel cut can change, if it alone decides what steel a plan loses.
pub fn coil_step(instance: &Instance) -> Option<u64> {
    uniform_steel_price(instance)?;
    let same_cost = instance
        .feeds
        .iter()
        .map(|feed| (feed.run_cost / feed.halves as f64).to_bits())
        .all_equal();
    instance.feeds.iter().map(|feed| feed.halves).min().filter(|_| same_cost)
}

/// Plans cut whole coils or halves: either no more than the relaxation, rounded down, or no fewer
/// than it, rounded up. Returns the lesser bound, and the half coils that go with it.
pub fn round_coils(
    instance: &Instance,
    formulation: Formulation,
    root: &Bound,
    cutoff: f64,
    meter: &Meter,
) -> Option<(f64, u64)> {
    let step = coil_step(instance)? as f64;
    let above = ((root.halves - 1e-6) / step).ceil() * step;
    let branch = |halves, cutoff| {
        relax(
            instance,
            Formulation { halves: Some(halves), ..formulation },
            (root.value, cutoff),
            &root.memory,
            meter,
        )
    };
    let more = branch((above, f64::INFINITY), cutoff)?.value;
    let fewer =
        if above >= step { branch((0.0, above - step), more)?.value } else { f64::INFINITY };
    Some((more.min(fewer), if fewer >= more { above as u64 } else { 0 }))
}
