//! A plan under construction, and what it leaves to be done.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::pattern::Pattern;
use super::score::Score;
use crate::solver::instance::{Demand, FirmPrice, Instance, Layout, SLACK_KG};

/// Runs of one pattern.
#[derive(Clone, Debug)]
pub struct Batch {
    pub pattern: Arc<Pattern>,
    pub runs: u32,
}

impl Batch {
    pub fn halves(&self, instance: &Instance) -> u64 {
        instance.feeds[self.pattern.feed].halves() * u64::from(self.runs)
    }
}

/// Batches that are valid together: within the stock, and within every order's maximum.
#[derive(Clone, Debug)]
pub struct Draft {
    batches: Vec<Batch>,
    made_kg: Vec<f64>,
    halves_left: Vec<u64>,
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
        self.halves_left[feed.stock] / feed.halves()
    }

    /// The most further runs of a pattern that keep the draft valid.
    pub fn room_for(&self, instance: &Instance, pattern: &Pattern) -> u32 {
        let in_stock = if pattern.can_be_run { self.runs_left(instance, pattern.feed) } else { 0 };
        let allowed = pattern.yields(instance).map(|(order, kg)| {
            ((instance.demands[order].max_kg + SLACK_KG - self.made_kg[order]) / kg) as u32
        });
        allowed.fold(in_stock.min(u32::MAX.into()) as u32, u32::min)
    }

    /// The most further runs of a pattern in which every strip is of use.
    pub fn use_for(&self, instance: &Instance, pattern: &Pattern) -> u32 {
        let feed = &instance.feeds[pattern.feed].with_load(pattern.load);
        (pattern.totals.iter())
            .map(|strips| {
                self.demand(instance, strips.order).sufficient_strips(feed) / strips.count
            })
            .fold(self.room_for(instance, pattern), u32::min)
    }

    /// Adds a batch for which there is room.
    pub fn add(&mut self, instance: &Instance, batch: Batch) {
        if batch.runs == 0 {
            return;
        }
        let feed = &instance.feeds[batch.pattern.feed];
        self.halves_left[feed.stock] -= feed.halves() * u64::from(batch.runs);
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
        self.halves_left[feed.stock] += feed.halves() * u64::from(runs);
        for (order, kg) in pattern.yields(instance) {
            self.made_kg[order] -= kg * f64::from(runs);
        }
        Batch { pattern, runs }
    }

    /// Adds as many runs of a batch as there is room for, and returns how many.
    pub fn add_allowed(&mut self, instance: &Instance, Batch { pattern, runs }: Batch) -> u32 {
        let runs = runs.min(self.room_for(instance, &pattern));
        self.add(instance, Batch { pattern, runs });
        runs
    }

    /// This plan with some batches in place of others, if it has those and the result is valid.
    pub fn replacing(&self, instance: &Instance, old: &[Batch], new: &[Batch]) -> Option<Self> {
        let mut leaving: FxHashMap<u64, u32> = FxHashMap::default();
        old.iter().for_each(|batch| *leaving.entry(batch.pattern.key).or_default() += batch.runs);
        let mut plan = self.clone();
        for index in (0..plan.batches.len()).rev() {
            if let Some(runs) = leaving.get_mut(&plan.batches[index].pattern.key) {
                *runs -= plan.take(instance, index, plan.batches[index].runs.min(*runs)).runs;
            }
        }
        let has_room = |new: &Batch| plan.add_allowed(instance, new.clone()) == new.runs;
        (leaving.values().all(|&runs| runs == 0) && new.iter().all(has_room)).then_some(plan)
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

    /// The layouts that this plan pays a setup for, each with its price.
    pub fn setups(&self, instance: &Instance) -> FxHashMap<Layout, f64> {
        let batches = if instance.setup_cost > 0.0 { self.batches.as_slice() } else { &[] };
        (batches.iter().map(|batch| &batch.pattern))
            .filter(|pattern| !instance.paid_layouts.contains(&pattern.layout))
            .map(|pattern| (pattern.layout, instance.feeds[pattern.feed].cost.per_layout))
            .collect()
    }

    /// The cost of the runs and their setups: all but surplus and shortage.
    pub fn cost_of_runs(&self, instance: &Instance) -> f64 {
        let runs = self.batches.iter().map(|batch| batch.pattern.cost * f64::from(batch.runs));
        runs.chain(self.setups(instance).into_values()).sum()
    }

    pub fn score(&self, instance: &Instance) -> Score {
        let mut score =
            Score { shortage_kg: vec![0.0; instance.ranks], cost: self.cost_of_runs(instance) };
        for (demand, &made_kg) in instance.demands.iter().zip(&self.made_kg) {
            score.cost += demand.cost(made_kg, FirmPrice::FREE);
            score.shortage_kg[demand.rank] += demand.firm_shortage_kg(made_kg);
        }
        score
    }
}
