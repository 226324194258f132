//! Lower bounds from the relaxation.

use itertools::Itertools;

use super::lattice::{Lattice, uniform_steel_price};
use crate::model::KG_SLACK;
use crate::solver::column_generation::{Goal, Relaxation, generate_columns};
use crate::solver::draft::{Batch, Draft};
use crate::solver::instance::{Group, Instance};
use crate::solver::master::{Formulation, Master, Memory};
use crate::solver::meter::Meter;
use crate::solver::pricing::ExactOracle;

/// The share of the value by which a bound may stop short of the relaxation's optimum.
const PRECISION: f64 = 2e-5;
/// The same where coils are many, and the relaxation is too far below any plan for that to matter.
const LOOSE_PRECISION: f64 = 5e-3;
/// The same as a share of a step, where costs come in large steps.
const STEP_PRECISION: f64 = 1e-3;
const SAMPLED_LINES: usize = 40;
/// With more orders, rounding cuts cost more time than they raise the bound.
const MOST_ORDERS_FOR_CUTS: usize = 50;
const PATIENCE: usize = 50_000;

#[derive(Clone)]
pub struct Bound {
    /// No plan's cost, with its firm shortage at the formulation's price, is lower.
    pub value: f64,
    /// The half coils that the relaxation cuts.
    pub halves: f64,
    /// Whether more work could not raise it.
    pub finished: bool,
    pub memory: Memory,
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

/// A bound that needs no relaxation: every kg of strip bears at least its share of the trim and the
/// compartment that it would on its best feed, if that were filled perfectly. A kg of firm shortage
/// is charged `shortage_price`.
pub fn overhead(instance: &Instance, shortage_price: f64) -> f64 {
    let mut by_group = instance
        .materials
        .iter()
        .map(|material| vec![f64::INFINITY; material.groups.len() + 1])
        .collect_vec();
    for feed in &instance.feeds {
        let edges = feed.run_cost / feed.kg(feed.usable_width) - feed.cost_per_kg;
        let of_groups =
            instance.materials[feed.material].groups.iter().map(|Group { route, .. }| {
                let (trim_kg, strips_kg) =
                    (feed.kg(route.edge_trim), feed.kg(route.max_width - route.edge_trim));
                edges + (trim_kg * (edges + feed.cost_per_kg) + route.cost) / strips_kg
            });
        for (least, overhead) in by_group[feed.material].iter_mut().zip(of_groups.chain([edges])) {
            *least = least.min(overhead.max(0.0));
        }
    }
    let mut per_kg = instance
        .demands
        .iter()
        .map(|demand| demand.shortage_price.unwrap_or(shortage_price))
        .collect_vec();
    for (material, overheads) in instance.materials.iter().zip(by_group) {
        for (order, group) in material.orders() {
            per_kg[order] = per_kg[order].min(overheads[group.unwrap_or(material.groups.len())]);
        }
    }
    instance
        .demands
        .iter()
        .zip(per_kg)
        .map(|(demand, price)| price * (demand.min_kg - KG_SLACK).max(0.0))
        .sum()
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
    let lattice = Lattice::of(instance);
    let precision = if lattice.is_coarse(instance) {
        STEP_PRECISION * lattice.step
    } else if instance.stock.len() > 2 * SAMPLED_LINES {
        LOOSE_PRECISION * near
    } else {
        PRECISION * near
    };
    let cut_rounds = if instance.demands.len() <= MOST_ORDERS_FOR_CUTS { 5 } else { 0 };
    let goal = Goal {
        cut_rounds,
        precision,
        cutoff: cutoff - one_setup,
        patience: PATIENCE,
        ..Goal::OPTIMUM
    };
    if instance.stock.len() > 2 * SAMPLED_LINES {
        // The early rounds prove nothing anyway, so they need not price every line.
        let sampling = Goal {
            lines_per_round: SAMPLED_LINES,
            patience: 1_000,
            least_progress: 2e-3 * near,
            cut_rounds: 0,
            ..goal
        };
        generate_columns(&mut master, &mut ExactOracle::default(), sampling, meter)?;
    }
    let mut relaxation = generate_columns(&mut master, &mut ExactOracle::default(), goal, meter)?;
    // Pricing that ran out of patience leaves the bound short, which matters if that costs a step.
    for patience in [8 * PATIENCE, 64 * PATIENCE] {
        let lift = |value: f64| lattice.lift(value + one_setup);
        let loses_step = lattice.is_coarse(instance)
            && lift(relaxation.value - precision) > lift(relaxation.bound) + precision;
        if relaxation.finished && relaxation.bound < goal.cutoff && loses_step {
            let goal = Goal { patience, ..goal };
            let again = generate_columns(&mut master, &mut ExactOracle::default(), goal, meter)?;
            relaxation = Relaxation { bound: again.bound.max(relaxation.bound), ..again };
        }
    }
    let uncut: f64 =
        instance.demands.iter().map(|demand| demand.cost(0.0, formulation.firm_price)).sum();
    let halves = master.halves();
    let value = (relaxation.bound + one_setup).min(uncut).max(0.0);
    let long_runs = (master.runs().into_iter())
        .filter(|&(_, runs)| runs >= 2.0)
        .map(|(pattern, runs)| Batch { pattern, runs: runs as u32 - 1 })
        .collect();
    Some(Bound { value, halves, finished: relaxation.finished, memory: master.memory(), long_runs })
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
