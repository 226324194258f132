//! A plan under construction, and what it leaves to be done.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::instance::{Demand, FirmPrice, Instance, SLACK_KG};
use super::pattern::Pattern;
use crate::model::{Cut, KG_SLACK};

/// Runs of one pattern.
#[derive(Clone, Debug)]
pub struct Batch {
    pub pattern: Arc<Pattern>,
    pub runs: u32,
}

/// Batches that are valid together: within the stock, and within every order's maximum.
#[derive(Clone, Debug)]
pub struct Draft {
    batches: Vec<Batch>,
    made_kg: Vec<f64>,
    halves_left: Vec<u64>,
}

/// The two objectives, the first before the second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    pub firm_shortage_kg: f64,
    pub cost: f64,
}

impl Score {
    /// Whether this has less firm shortage, or as much and a cost below the other's plus `margin`.
    pub fn is_within(self, margin: f64, other: Self) -> bool {
        let extra_kg = self.firm_shortage_kg - other.firm_shortage_kg;
        if extra_kg.abs() > KG_SLACK / 10.0 {
            extra_kg < 0.0
        } else {
            self.cost < other.cost + margin
        }
    }

    pub fn beats(self, other: Self) -> bool {
        self.is_within(-1e-9 * other.cost.abs().max(1.0), other)
    }
}

impl std::ops::Add for Score {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let firm_shortage_kg = self.firm_shortage_kg + other.firm_shortage_kg;
        Self { firm_shortage_kg, cost: self.cost + other.cost }
    }
}

impl std::ops::Sub for Score {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + Self { firm_shortage_kg: -other.firm_shortage_kg, cost: -other.cost }
    }
}

impl Draft {
    pub fn empty(instance: &Instance) -> Self {
        Self {
            batches: Vec::new(),
            made_kg: vec![0.0; instance.demands.len()],
            halves_left: instance.stock.iter().map(|stock| stock.halves).collect(),
        }
    }

    pub fn of(instance: &Instance, batches: impl IntoIterator<Item = Batch>) -> Self {
        let mut draft = Self::empty(instance);
        batches.into_iter().for_each(|batch| draft.add(instance, batch));
        draft
    }

    /// Those of the cuts that lie within the instance. They must be valid together.
    pub fn from_cuts(instance: &Instance, cuts: &[Cut]) -> Self {
        let patterns = Pattern::from_cuts(instance, cuts).into_iter();
        Self::of(instance, patterns.map(|(pattern, runs)| Batch { pattern: pattern.into(), runs }))
    }

    pub fn to_cuts(&self, instance: &Instance) -> Vec<Cut> {
        self.batches.iter().map(|batch| batch.pattern.to_cut(instance, batch.runs)).collect()
    }

    pub fn batches(&self) -> &[Batch] {
        &self.batches
    }

    pub fn runs(&self) -> u64 {
        self.batches.iter().map(|batch| u64::from(batch.runs)).sum()
    }

    pub fn made_kg(&self, order: usize) -> f64 {
        self.made_kg[order]
    }

    /// What the order still asks for.
    pub fn demand(&self, instance: &Instance, order: usize) -> Demand {
        instance.demands[order].after(self.made_kg[order])
    }

    pub fn halves_left(&self, stock: usize) -> u64 {
        self.halves_left[stock]
    }

    pub fn halves_cut(&self, instance: &Instance) -> u64 {
        instance.stock.iter().zip(&self.halves_left).map(|(stock, left)| stock.halves - left).sum()
    }

    /// The runs of a feed that the stock still has.
    pub fn runs_left(&self, instance: &Instance, feed: usize) -> u64 {
        let feed = &instance.feeds[feed];
        self.halves_left[feed.stock] / feed.halves
    }

    /// The most further runs of a pattern that keep the draft valid.
    pub fn room_for(&self, instance: &Instance, pattern: &Pattern) -> u32 {
        let in_stock = self.runs_left(instance, pattern.feed).min(u32::MAX.into()) as u32;
        (pattern.yields(instance))
            .map(|(order, kg)| self.demand(instance, order).allowed_strips(kg))
            .fold(in_stock, u32::min)
    }

    /// The most further runs of a pattern in which every strip is of use.
    pub fn use_for(&self, instance: &Instance, pattern: &Pattern) -> u32 {
        (pattern.totals.iter())
            .map(|strips| self.useful_strips(instance, pattern.feed, strips.order) / strips.count)
            .fold(self.room_for(instance, pattern), u32::min)
    }

    /// The most further strips of an order from a feed that are allowed and of use.
    pub fn useful_strips(&self, instance: &Instance, feed: usize, order: usize) -> u32 {
        let steel_price = instance.feeds[feed].cost_per_kg;
        self.demand(instance, order).useful_strips(instance.strip_kg(feed, order), steel_price)
    }

    /// Adds a batch for which there is room.
    pub fn add(&mut self, instance: &Instance, batch: Batch) {
        if batch.runs == 0 || batch.pattern.is_empty() {
            return;
        }
        let feed = &instance.feeds[batch.pattern.feed];
        self.halves_left[feed.stock] -= feed.halves * u64::from(batch.runs);
        for (order, kg) in batch.pattern.yields(instance) {
            self.made_kg[order] += kg * f64::from(batch.runs);
            debug_assert!(instance.demands[order].allows(self.made_kg[order] - SLACK_KG));
        }
        self.batches.push(batch);
    }

    /// Adds as many runs of a batch as are of use, and returns how many.
    pub fn add_useful(&mut self, instance: &Instance, Batch { pattern, runs }: Batch) -> u32 {
        let runs = runs.min(self.use_for(instance, &pattern));
        self.add(instance, Batch { pattern, runs });
        runs
    }

    /// Takes runs of the batch at `index` out. The last batch takes the place of an emptied one.
    pub fn take(&mut self, instance: &Instance, index: usize, runs: u32) -> Batch {
        let pattern = self.batches[index].pattern.clone();
        self.batches[index].runs -= runs;
        if self.batches[index].runs == 0 {
            self.batches.swap_remove(index);
        }
        let feed = &instance.feeds[pattern.feed];
        self.halves_left[feed.stock] += feed.halves * u64::from(runs);
        for (order, kg) in pattern.yields(instance) {
            self.made_kg[order] -= kg * f64::from(runs);
        }
        Batch { pattern, runs }
    }

    /// This plan with some batches in place of others, if it has those and the result is valid.
    pub fn replacing(&self, instance: &Instance, old: &[Batch], new: &[Batch]) -> Option<Self> {
        let mut plan = self.clone();
        for old in old {
            let has_it =
                |batch: &Batch| batch.pattern.key == old.pattern.key && batch.runs >= old.runs;
            plan.take(instance, plan.batches.iter().position(has_it)?, old.runs);
        }
        for new in new {
            (plan.room_for(instance, &new.pattern) >= new.runs)
                .then(|| plan.add(instance, new.clone()))?;
        }
        Some(plan)
    }

    /// The same plan with each pattern in one batch, and with its sums made afresh.
    pub fn merged(mut self, instance: &Instance) -> Self {
        self.batches.sort_by_key(|batch| batch.pattern.key);
        self.batches.dedup_by(|next, kept| {
            let sum = kept.runs.checked_add(next.runs);
            let sum = sum.filter(|_| next.pattern.key == kept.pattern.key);
            kept.runs = sum.unwrap_or(kept.runs);
            sum.is_some()
        });
        Self::of(instance, self.batches)
    }

    /// The layouts that this plan pays a setup for.
    pub fn layouts(&self, instance: &Instance) -> FxHashSet<u64> {
        let layouts = self.batches.iter().map(|batch| batch.pattern.layout);
        layouts.filter(|layout| !instance.terms.paid_layouts.contains(layout)).collect()
    }

    /// The cost of the runs and their setups: all but surplus and shortage.
    pub fn cost_of_runs(&self, instance: &Instance) -> f64 {
        let setup_cost = instance.terms.setup_cost;
        let setups =
            if setup_cost > 0.0 { setup_cost * self.layouts(instance).len() as f64 } else { 0.0 };
        self.batches
            .iter()
            .fold(setups, |sum, batch| sum + batch.pattern.cost * f64::from(batch.runs))
    }

    pub fn score(&self, instance: &Instance) -> Score {
        let mut score = Score { firm_shortage_kg: 0.0, cost: self.cost_of_runs(instance) };
        for (demand, &made_kg) in instance.demands.iter().zip(&self.made_kg) {
            score.cost += demand.cost(made_kg, FirmPrice::FREE);
            score.firm_shortage_kg += demand.firm_shortage_kg(made_kg);
        }
        score
    }
}
