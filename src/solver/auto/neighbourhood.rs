//! Chooses what to take out of a plan and solve again: wasteful runs, and runs related to them.

use itertools::Itertools;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::Random;
use crate::solver::draft::{Batch, Draft};
use crate::solver::instance::{FirmPrice, Instance};
use crate::solver::meter::Meter;
use crate::solver::pattern::Pattern;

pub struct Neighbourhood {
    /// The plan without the runs that were taken out.
    pub rest: Draft,
    pub taken: Vec<Batch>,
    /// The feeds that the new runs may use.
    pub feeds: Vec<usize>,
}

impl Neighbourhood {
    /// Takes out `size` runs, or whole batches where setups matter.
    pub fn choose(
        instance: &Instance,
        plan: &Draft,
        size: usize,
        random: &mut Random,
        meter: &Meter,
    ) -> Self {
        let mut affinity = Affinity::new(instance, plan, random);
        let mut rest = plan.clone();
        let mut taken: Vec<Batch> = Vec::new();
        // How strongly each counts is drawn anew, since no one balance suits every plan.
        let (waste_bias, kinship_bias) =
            (random.random_range(0.0..2.0), random.random_range(0.0..3.0));
        let mut wastes =
            rest.batches().iter().map(|batch| waste(instance, plan, &batch.pattern)).collect_vec();
        let least = wastes.iter().copied().fold(f64::INFINITY, f64::min);
        let mean =
            wastes.iter().map(|waste| waste - least).sum::<f64>() / wastes.len() as f64 + 1e-9;
        wastes
            .iter_mut()
            .for_each(|waste| *waste = (0.3 + (*waste - least) / mean).powf(waste_bias));

        while taken.len() < size && !rest.batches().is_empty() && !meter.monitor().should_stop() {
            let weights = rest.batches().iter().zip(&wastes).map(|(batch, waste)| {
                waste * affinity.weight(instance, &batch.pattern, kinship_bias)
            });
            let index = draw(&weights.collect_vec(), random);
            let runs = rest.batches()[index].runs;
            let runs = if instance.terms.setup_cost > 0.0 && random.random() { runs } else { 1 };
            if runs == rest.batches()[index].runs {
                wastes.swap_remove(index);
            }
            let batch = rest.take(instance, index, runs);
            affinity.include(instance, &batch.pattern);
            taken.push(batch);
        }
        meter.spend((taken.len() + 10) * (60 * plan.batches().len() + instance.demands.len()));
        let feeds = affinity.feeds(instance, &rest, &taken, size, random);
        Self { rest, taken, feeds }
    }
}

/// What a run loses, with its share of its orders' surplus, for each half coil.
fn waste(instance: &Instance, plan: &Draft, pattern: &Pattern) -> f64 {
    let surplus = pattern.yields(instance).map(|(order, kg)| {
        let made_kg = plan.made_kg(order);
        instance.demands[order].cost(made_kg, FirmPrice::FREE) * kg / made_kg
    });
    (pattern.cost + surplus.sum::<f64>()) / instance.feeds[pattern.feed].halves as f64
}

fn draw(weights: &[f64], random: &mut Random) -> usize {
    let mut lot = weights.iter().sum::<f64>() * random.random::<f64>();
    let drawn = weights.iter().position(|weight| {
        lot -= weight;
        lot < 0.0
    });
    drawn.unwrap_or(0)
}

/// The orders of the runs taken so far, and the materials that can make them.
struct Affinity {
    orders: Vec<bool>,
    /// By material: how many of those orders it makes.
    materials: Vec<u32>,
    count: u32,
}

impl Affinity {
    /// Starts from a short order, more often than not if a firm one is.
    fn new(instance: &Instance, plan: &Draft, random: &mut Random) -> Self {
        let mut affinity = Self {
            orders: vec![false; instance.demands.len()],
            materials: vec![0; instance.materials.len()],
            count: 0,
        };
        let (firm, optional): (Vec<_>, Vec<_>) = (0..instance.demands.len())
            .filter(|&order| plan.demand(instance, order).min_kg > 0.0)
            .partition(|&order| instance.demands[order].is_firm());
        let (short, chance) = if firm.is_empty() { (optional, 0.2) } else { (firm, 0.7) };
        if !short.is_empty() && random.random_bool(chance) {
            affinity.include_order(instance, short[random.random_range(0..short.len())]);
        }
        affinity
    }

    fn include(&mut self, instance: &Instance, pattern: &Pattern) {
        pattern.totals.iter().for_each(|strips| self.include_order(instance, strips.order));
    }

    fn include_order(&mut self, instance: &Instance, order: usize) {
        if !std::mem::replace(&mut self.orders[order], true) {
            self.count += 1;
            for (material, makes) in instance.materials.iter().zip(&mut self.materials) {
                *makes += u32::from(material.makes(order));
            }
        }
    }

    fn reach(&self, instance: &Instance, feed: usize) -> f64 {
        f64::from(self.materials[instance.feeds[feed].material]) / f64::from(self.count.max(1))
    }

    fn weight(&self, instance: &Instance, pattern: &Pattern, bias: f64) -> f64 {
        let shared = pattern.totals.iter().filter(|strips| self.orders[strips.order]).count();
        let reach = self.reach(instance, pattern.feed);
        (reach * reach + 1e-6) * (2.0 * bias * shared as f64 / pattern.totals.len() as f64).exp()
    }

    /// The stock lines of the runs taken, and some of the spare ones that suit their orders.
    fn feeds(
        &self,
        instance: &Instance,
        rest: &Draft,
        taken: &[Batch],
        size: usize,
        random: &mut Random,
    ) -> Vec<usize> {
        let suits = |&stock: &usize| {
            let reach = self.reach(instance, instance.stock[stock].feeds.start);
            rest.halves_left(stock) > 0 && (self.count == 0 || reach > 0.0)
        };
        let mut spare = (0..instance.stock.len()).filter(suits).collect_vec();
        spare.shuffle(random);
        spare.sort_by_cached_key(|&stock| {
            let reach = self.reach(instance, instance.stock[stock].feeds.start);
            (-1e3 * reach * random.random::<f64>()) as i64
        });
        spare.truncate(size + 6);
        let lines = taken.iter().map(|batch| instance.feeds[batch.pattern.feed].stock).chain(spare);
        lines
            .sorted_unstable()
            .dedup()
            .flat_map(|stock| instance.stock[stock].feeds.clone())
            .collect()
    }
}
