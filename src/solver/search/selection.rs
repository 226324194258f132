//! Chooses what to take out of a plan and solve again: wasteful runs, and runs related to them.

use itertools::Itertools;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::Random;
use super::settings::selection::*;
use crate::solver::instance::{FirmPrice, Instance};
use crate::solver::meter::Meter;
use crate::solver::plan::{Batch, Draft, Pattern};

pub struct Selection {
    /// The plan without the runs that were taken out.
    pub rest: Draft,
    pub taken: Vec<Batch>,
    /// By order: whether a run that was taken has it, or it is the short one that they are to help.
    pub orders: Vec<bool>,
    order_count: u32,
    /// By material: how many of those orders it makes.
    materials: Vec<u32>,
}

/// How much to take.
#[derive(Clone, Copy)]
pub enum Size {
    Runs(usize),
    /// Each with all its runs.
    Layouts(usize),
}

impl Selection {
    pub fn new(
        instance: &Instance,
        plan: &Draft,
        size: Size,
        random: &mut Random,
        meter: &Meter,
    ) -> Self {
        let mut selection = Self {
            rest: plan.clone(),
            taken: Vec::new(),
            orders: vec![false; instance.demands.len()],
            order_count: 0,
            materials: vec![0; instance.materials.len()],
        };
        selection.include_short_order(instance, random);
        // How strongly each counts is drawn anew, since no one balance suits every plan.
        let mut wastes = wastes(instance, plan, random.random_range(0.0..MOST_WASTE_BIAS));
        let kinship_bias = random.random_range(0.0..MOST_KINSHIP_BIAS);
        let (Size::Runs(picks) | Size::Layouts(picks)) = size;
        for _ in 0..picks {
            let batches = selection.rest.batches();
            meter.spend(WORK_PER_BATCH * batches.len());
            let weight = |index: usize| {
                wastes[index] * selection.kinship(instance, &batches[index].pattern, kinship_bias)
            };
            let Some(index) = draw((0..batches.len()).map(weight), random) else { break };
            let layout = batches[index].pattern.layout;
            let places = match size {
                Size::Runs(_) => vec![(index, 1)],
                Size::Layouts(_) => {
                    let alike =
                        batches.iter().enumerate().filter(|(_, it)| it.pattern.layout == layout);
                    alike.rev().map(|(index, batch)| (index, batch.runs)).collect()
                }
            };
            for (index, runs) in places {
                if runs == selection.rest.batches()[index].runs {
                    wastes.swap_remove(index);
                }
                selection.take(instance, index, runs);
            }
            if meter.monitor().should_stop() {
                break;
            }
        }
        meter.spend(10 * WORK_PER_BATCH * plan.batches().len() + 30 * instance.demands.len());
        selection
    }

    /// More often than not if a firm one is short.
    fn include_short_order(&mut self, instance: &Instance, random: &mut Random) {
        let (firm, optional): (Vec<_>, Vec<_>) = (0..instance.demands.len())
            .filter(|&order| self.rest.demand(instance, order).min_kg > 0.0)
            .partition(|&order| instance.demands[order].is_firm());
        let (short, chance) =
            if firm.is_empty() { (optional, OPTIONAL_FIRST) } else { (firm, FIRM_FIRST) };
        if let Some(&order) = short.choose(random).filter(|_| random.random_bool(chance)) {
            self.include(instance, order);
        }
    }

    fn take(&mut self, instance: &Instance, index: usize, runs: u32) {
        let batch = self.rest.take(instance, index, runs);
        batch.pattern.totals.iter().for_each(|strips| self.include(instance, strips.order));
        self.taken.push(batch);
    }

    fn include(&mut self, instance: &Instance, order: usize) {
        if !std::mem::replace(&mut self.orders[order], true) {
            self.order_count += 1;
            for (material, makes) in instance.materials.iter().zip(&mut self.materials) {
                *makes += u32::from(material.makes(order));
            }
        }
    }

    /// Puts back the runs that are not of the first one's feed and weight.
    pub fn keep_first_feed(&mut self, instance: &Instance) {
        let Some(first) = self.taken.first().map(|batch| batch.pattern.feed) else { return };
        let is_other = |it: &mut Batch| {
            it.pattern.feed != first || it.pattern.load != instance.feeds[first].load
        };
        for batch in self.taken.extract_if(.., is_other) {
            self.rest.add(instance, batch);
        }
    }

    /// The share of the selection's orders that a material makes.
    pub fn reach(&self, material: usize) -> f64 {
        if self.order_count == 0 {
            1.0
        } else {
            f64::from(self.materials[material]) / f64::from(self.order_count)
        }
    }

    fn kinship(&self, instance: &Instance, pattern: &Pattern, bias: f64) -> f64 {
        let shared = pattern.totals.iter().filter(|strips| self.orders[strips.order]).count();
        let by_orders = match shared {
            // In a large plan, strangers would outnumber all relatives.
            0 => (STRANGERS / self.rest.batches().len() as f64).min(1.0),
            _ => (bias * shared as f64 / pattern.totals.len() as f64).exp(),
        };
        (self.reach(instance.feeds[pattern.feed].material).powi(2) + 1e-6) * by_orders
    }
}

/// By batch: a weight that grows with what a run loses for each kg, its orders' surplus included.
fn wastes(instance: &Instance, plan: &Draft, bias: f64) -> Vec<f64> {
    let setups = plan.setups(instance);
    let runs = if setups.is_empty() { &[] } else { plan.batches() };
    let runs =
        runs.iter().map(|it| (it.pattern.layout, f64::from(it.runs))).into_grouping_map().sum();
    let waste = |Batch { pattern, .. }: &Batch| {
        let surplus = pattern.yields(instance).map(|(order, kg)| {
            let made_kg = plan.made_kg(order);
            instance.demands[order].cost(made_kg, FirmPrice::FREE) * kg / made_kg
        });
        let setup = setups.get(&pattern.layout).map_or(0.0, |price| price / runs[&pattern.layout]);
        let kg = pattern.load * instance.feeds[pattern.feed].limits.coil_width.nanometres() as f64;
        (pattern.cost + setup + surplus.sum::<f64>()) / kg
    };
    let wastes = plan.batches().iter().map(waste).collect_vec();
    let least = wastes.iter().copied().fold(f64::INFINITY, f64::min);
    let mean = wastes.iter().map(|waste| waste - least).sum::<f64>() / wastes.len() as f64;
    let relative = |waste: f64| if mean > 0.0 { (waste - least) / mean } else { 0.0 };
    wastes.into_iter().map(|waste| (LEAST_WASTE + relative(waste)).powf(bias)).collect()
}

fn draw(weights: impl Iterator<Item = f64>, random: &mut Random) -> Option<usize> {
    Some(random.sample(rand::distr::weighted::WeightedIndex::new(weights).ok()?))
}
