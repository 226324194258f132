//! Makes the output of a few long runs with fewer layouts, or at least with other ones.
//!
//! It lists the patterns that waste no more than those runs do, and searches depth first. Each step
//! runs a pattern just long enough to finish one of its orders, as nearly all plans with few layouts
//! can be taken apart in that way.

use std::sync::Arc;

use itertools::Itertools;
use rand::RngExt;
use rand::seq::SliceRandom;
use rustc_hash::FxHashMap;

use super::{Job, Move};
use crate::solver::instance::{Feed, Instance, SLACK_KG, scramble};
use crate::solver::interface::{Phase, Step};
use crate::solver::meter::Meter;
use crate::solver::plan::{Batch, Draft, Pattern};
use crate::solver::pricing::{FeedPricer, Worth};
use crate::solver::search::incumbent::Aim;
use crate::solver::search::neighbourhood::{Extras, Neighbourhood};
use crate::solver::search::profile::Profile;
use crate::solver::search::schedule::Turn;
use crate::solver::search::selection::{Selection, Size};
use crate::solver::search::settings::recombine::*;
use crate::solver::search::situation::{Finding, Situation};

pub struct Recombine;

impl Move for Recombine {
    fn name(&self) -> Step {
        "recombine"
    }

    fn phase(&self) -> Phase {
        Phase::Improvement
    }

    fn share(&self, Situation { profile, incumbent, .. }: &Situation, _: Turn) -> f64 {
        let has_repeats = incumbent.best.runs() as f64
            >= LEAST_RUNS_PER_BATCH * incumbent.best.batches().len() as f64;
        if profile.has_setups && has_repeats { SHARE } else { 0.0 }
    }

    fn delay(&self, _: &Profile) -> u64 {
        DELAY
    }

    fn budget(&self, _: &Profile, _: Turn) -> u64 {
        BUDGET
    }

    fn run(&self, Job { situation, random, meter, found, .. }: Job) -> Option<()> {
        let (whole, plan) = (situation.instance, situation.incumbent.head(Aim::Cheapest));
        let layouts = random.random_range(LAYOUTS);
        let mut selection = Selection::new(whole, plan, Size::Layouts(layouts), random, meter);
        selection.keep_first_feed(whole);
        let part = Neighbourhood::new(whole, selection, Extras::NONE, random, meter);
        let mut search = Search::new(&part.instance, &part.plan, meter)?;
        let mut open = (0..search.patterns.len()).collect_vec();
        open.shuffle(random);
        search.descend(&open, 0.0, search.runs_in_stock);
        let batch = |(pattern, runs): (usize, u32)| Batch {
            pattern: search.patterns[pattern].clone(),
            runs,
        };
        let runs = Draft::of(&part.instance, search.best.clone()?.into_iter().map(batch));
        found(Finding::Change(part.change(&runs, Aim::Cheapest)));
        Some(())
    }
}

/// An order, counted in strips.
struct Item {
    /// Negative once it has more than it needs.
    lacking: i64,
    /// The strips beyond its need that it may take.
    allowance: i64,
    width: i64,
    /// Of a strip beyond its need.
    surplus_cost: f64,
    hash: u64,
}

struct Search<'a> {
    instance: &'a Instance,
    feed: &'a Feed,
    meter: &'a Meter<'a>,
    patterns: Vec<Arc<Pattern>>,
    items: Vec<Item>,
    runs_in_stock: u32,
    /// The least that a nanometre of a run costs if no order needs it.
    waste_price: f64,
    path: Vec<(usize, u32)>,
    /// The least cost at which each state has been reached.
    seen: FxHashMap<u64, f64>,
    /// A new plan must cost less, and not be the old one.
    limit: f64,
    old_plan: u64,
    best: Option<Vec<(usize, u32)>>,
}

impl<'a> Search<'a> {
    /// `None` if the patterns are too many.
    fn new(instance: &'a Instance, plan: &Draft, meter: &'a Meter) -> Option<Self> {
        let index = plan.batches().first()?.pattern.feed;
        let feed = &instance.feeds[index];
        let item = |order: usize| {
            let (demand, strip_kg) = (&instance.demands[order], instance.strip_kg(index, order));
            let lacking = ((demand.min_kg.min(plan.made_kg(order)) - SLACK_KG) / strip_kg)
                .ceil()
                .max(0.0) as i64;
            let (allowance, width) =
                (i64::from(demand.allowed_strips(feed)) - lacking, demand.width.nanometres());
            Item {
                lacking,
                allowance,
                width,
                surplus_cost: demand.surplus_price * strip_kg,
                hash: scramble(order as u64),
            }
        };
        let mut search = Self {
            instance,
            feed,
            meter,
            patterns: Vec::new(),
            items: (0..instance.demands.len()).map(item).collect(),
            runs_in_stock: Draft::empty(instance).runs_left(instance, index).min(u32::MAX.into())
                as u32,
            waste_price: 0.0,
            path: Vec::new(),
            seen: FxHashMap::default(),
            limit: 0.0,
            old_plan: fingerprint(
                plan.batches().iter().map(|batch| (batch.pattern.key, batch.runs)),
            ),
            best: None,
        };
        let cheapest_surplus = instance
            .demands
            .iter()
            .map(|it| it.surplus_price)
            .fold(feed.cost.per_kg_lost, f64::min);
        search.waste_price =
            if feed.limits.min_remnant.is_some() { 0.0 } else { feed.load * cheapest_surplus };
        let surplus = search.items.iter().enumerate().map(|(order, item)| {
            item.surplus_cost
                * ((plan.made_kg(order) / instance.strip_kg(index, order)).round()
                    - item.lacking as f64)
        });
        let cost = plan.cost_of_runs(instance) + surplus.sum::<f64>();
        search.limit = cost + instance.cost_noise(cost);

        let above = feed.cost_if_scrapped() - (search.limit - search.least_setups());
        let fills =
            FeedPricer::default().list((instance, feed), &search, above, MOST_PATTERNS, meter)?;
        meter.spend(1_000 * fills.len());
        let patterns =
            fills.into_iter().filter_map(|fill| Pattern::new(instance, index, fill.slitting));
        search.patterns = patterns.unique_by(|pattern| pattern.key).map(Arc::new).collect();
        Some(search)
    }

    /// One strip of each order that lacks any must fit in the further layouts.
    fn least_setups(&self) -> f64 {
        let across: i64 =
            self.items.iter().filter(|item| item.lacking > 0).map(|item| item.width).sum();
        self.feed.cost.per_layout
            * (across as u64).div_ceil(self.feed.limits.usable_width.nanometres() as u64) as f64
    }

    /// The lacking strips take whole runs, and what they leave of those is waste.
    fn least_waste(&self) -> f64 {
        let across: i64 = self.items.iter().map(|item| item.lacking.max(0) * item.width).sum();
        self.waste_price * (-across).rem_euclid(self.feed.limits.usable_width.nanometres()) as f64
    }

    /// Counts runs of a pattern in or out, and returns the cost of the surplus that they add.
    fn run(&mut self, pattern: usize, runs: i64) -> f64 {
        let mut cost = 0.0;
        for strips in &self.patterns[pattern].totals {
            let item = &mut self.items[strips.order];
            let before = item.lacking.min(0);
            item.lacking -= runs * i64::from(strips.count);
            cost += item.surplus_cost * (before - item.lacking.min(0)) as f64;
        }
        cost
    }

    /// The most runs that the orders allow. None if a strip would be surplus from the first run on.
    fn most_runs(&self, pattern: usize) -> i64 {
        let of_order = |order: usize, count: i64| {
            let Item { lacking, allowance, .. } = self.items[order];
            if lacking < count { 0 } else { (lacking + allowance) / count }
        };
        self.patterns[pattern]
            .totals
            .iter()
            .map(|it| of_order(it.order, it.count.into()))
            .min()
            .unwrap_or(0)
    }

    fn descend(&mut self, open: &[usize], cost: f64, runs_left: u32) {
        if self.items.iter().all(|item| item.lacking <= 0) {
            if fingerprint(self.path.iter().map(|&(it, runs)| (self.patterns[it].key, runs)))
                != self.old_plan
            {
                (self.limit, self.best) =
                    (cost - self.instance.cost_noise(cost), Some(self.path.clone()));
            }
            return;
        }
        let open =
            open.iter().copied().filter(|&pattern| self.most_runs(pattern) > 0).collect_vec();
        let mut is_covered = self.items.iter().map(|item| item.lacking <= 0).collect_vec();
        open.iter()
            .flat_map(|&it| &self.patterns[it].totals)
            .for_each(|strips| is_covered[strips.order] = true);
        self.meter.spend(WORK_PER_NODE + WORK_PER_PATTERN * open.len());
        if is_covered.contains(&false) {
            return;
        }
        for (least, pattern, runs) in self.steps(&open, cost, runs_left) {
            if least >= self.limit || self.meter.left() == 0 {
                break;
            }
            let cost = cost + self.cost_of(pattern, runs) + self.run(pattern, runs.into());
            let state =
                self.items.iter().map(|item| item.hash.wrapping_mul(item.lacking.max(0) as u64));
            let known = self.seen.entry(state.fold(0, u64::wrapping_add)).or_insert(f64::INFINITY);
            if cost < *known - self.instance.cost_noise(cost) {
                *known = cost;
                self.path.push((pattern, runs));
                self.descend(&open, cost, runs_left - runs);
                self.path.pop();
            }
            self.run(pattern, -i64::from(runs));
        }
    }

    fn cost_of(&self, pattern: usize, runs: u32) -> f64 {
        let pattern = &self.patterns[pattern];
        let is_paid = self.instance.paid_layouts.contains(&pattern.layout);
        pattern.cost * f64::from(runs) + if is_paid { 0.0 } else { self.feed.cost.per_layout }
    }

    /// Patterns with the runs that finish one of their orders, by the least that a plan then costs.
    fn steps(&mut self, open: &[usize], cost: f64, runs_left: u32) -> Vec<(f64, usize, u32)> {
        let mut steps = Vec::new();
        for &pattern in open {
            let (most, first) = (self.most_runs(pattern).min(runs_left.into()), steps.len());
            for place in 0..self.patterns[pattern].totals.len() {
                let strips = self.patterns[pattern].totals[place];
                let runs = (self.items[strips.order].lacking as u32).div_ceil(strips.count);
                if i64::from(runs) > most
                    || steps[first..].iter().any(|&(_, _, known)| known == runs)
                {
                    continue;
                }
                let least = cost + self.cost_of(pattern, runs) + self.run(pattern, runs.into());
                let least = least + self.least_setups() + self.least_waste();
                self.run(pattern, -i64::from(runs));
                self.meter.spend(WORK_PER_STEP);
                steps.extend((least < self.limit).then_some((least, pattern, runs)));
            }
        }
        steps.sort_by(|a, b| (a.0 as f32).total_cmp(&(b.0 as f32)).then(b.2.cmp(&a.2)));
        steps
    }
}

/// Patterns are listed by their waste alone.
impl Worth for Search<'_> {
    fn most(&self, _: &Feed, order: usize) -> u32 {
        self.items[order].lacking as u32
    }

    fn value(&self, _: usize, _: f64, _: u32) -> f64 {
        0.0
    }

    fn is_linear(&self, _: usize) -> bool {
        true
    }
}

fn fingerprint(batches: impl Iterator<Item = (u64, u32)>) -> u64 {
    batches.map(|(key, runs)| key.wrapping_mul(runs.into())).fold(0, u64::wrapping_add)
}
