//! The integer program that chooses among candidates, with every cost term exact.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::candidates::Candidate;
use crate::solver::instance::{Extent, Instance, Layout, SLACK_KG};
use crate::solver::lp::highs::IntegerProgram;
use crate::solver::meter::Meter;
use crate::solver::plan::{Batch, Draft, Pattern};

/// Costs reach HiGHS scaled so that the dearest run costs this much, whatever the currency.
const SCALED_RUN_COST: f64 = 1_000.0;

/// The shortage of every higher priority is held to the known plan's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Objective {
    Shortage { rank: usize },
    Cost,
}

/// The entries of rows, gathered while the columns are made.
type Sums<K> = BTreeMap<K, Vec<(usize, f64)>>;

pub struct Program<'a> {
    instance: &'a Instance,
    objective: Objective,
    /// What one unit of money counts for in the objective.
    weight: f64,
    model: IntegerProgram,
    /// By column: its value in the known plan, if it is whole.
    start: Vec<f64>,
    /// With the column of its runs. A part has the runs at its heaviest in the next one.
    candidates: Vec<(Candidate, usize)>,
    stock: Sums<usize>,
    /// By order and stock line, in strips of its lightest fixed weight.
    strips: Sums<(usize, usize)>,
    made_kg: Sums<usize>,
    /// The columns of each layout, with their most runs.
    layouts: Sums<Layout>,
}

impl<'a> Program<'a> {
    /// The known plan's patterns join the candidates, so it is always a solution.
    pub fn new(
        instance: &'a Instance,
        candidates: &[Candidate],
        known: &Draft,
        objective: Objective,
    ) -> Self {
        let mut program = Self {
            instance,
            objective,
            weight: if objective == Objective::Cost {
                SCALED_RUN_COST / instance.cost_scale
            } else {
                0.0
            },
            model: IntegerProgram::default(),
            start: Vec::new(),
            candidates: Vec::new(),
            stock: Sums::new(),
            strips: Sums::new(),
            made_kg: Sums::new(),
            layouts: Sums::new(),
        };
        let empty = Draft::empty(instance);
        let runs: FxHashMap<u64, u32> = known
            .batches()
            .iter()
            .map(|it| (it.pattern.key, it.runs))
            .into_grouping_map()
            .sum()
            .into_iter()
            .collect();
        let of_known =
            known.batches().iter().map(|it| &it.pattern).unique_by(|pattern| pattern.key);
        for pattern in of_known {
            program.add(
                &empty,
                Candidate { lightest: pattern.clone(), heaviest: None },
                runs[&pattern.key],
            );
        }
        for candidate in candidates
            .iter()
            .filter(|it| it.heaviest.is_some() || !runs.contains_key(&it.lightest.key))
        {
            program.add(&empty, candidate.clone(), 0);
        }
        program.add_stock();
        program.add_setups();
        program.add_strip_counts();
        program.add_orders(&known.score(instance).shortage_kg);
        program
    }

    fn column(&mut self, cost: f64, most: f64) -> usize {
        self.start.push(0.0);
        self.model.columns.column(cost, most)
    }

    fn integer(&mut self, cost: f64, most: f64, known: f64) -> usize {
        let column = self.column(cost, most);
        self.start[column] = known;
        self.model.integers.push(column);
        self.model.start.push((column, known));
        column
    }

    fn row(&mut self, (lower, upper): (f64, f64), entries: impl IntoIterator<Item = (usize, f64)>) {
        self.model.rows.row(lower, upper);
        entries.into_iter().for_each(|(column, value)| self.model.rows.entry(column, value));
    }

    fn add(&mut self, empty: &Draft, candidate: Candidate, known_runs: u32) {
        let (instance, pattern) = (self.instance, &*candidate.lightest);
        let feed = &instance.feeds[pattern.feed];
        // No run has a negative cost, so none is worth making once all its orders are full. HiGHS
        // narrows a wider range one run at a time, and cannot be stopped meanwhile.
        let to_fill = |(order, kg): (usize, f64)| (instance.demands[order].full_kg() / kg).ceil();
        let useful = pattern.yields(instance).map(to_fill).fold(known_runs.into(), f64::max);
        let room = useful.min(empty.room_for(instance, pattern).into());
        let runs = self.integer(self.weight * pattern.cost, room, known_runs.into());
        self.stock.entry(feed.stock).or_default().push((runs, feed.halves() as f64));
        // Another part may pay for a layout of widths that both have, so a bound must not.
        let is_own =
            pattern.totals.iter().any(|strips| !instance.demands[strips.order].width_is_shared);
        if self.weight * feed.cost.per_layout > 0.0
            && is_own
            && !instance.paid_layouts.contains(&pattern.layout)
        {
            self.layouts.entry(pattern.layout).or_default().push((self.candidates.len(), room));
        }
        for (order, kg) in pattern.yields(instance) {
            match feed.is_part() {
                true => self.made_kg.entry(order).or_default().push((runs, kg)),
                false => {
                    let strips = (kg / self.unit_kg(order, feed.stock)).round();
                    self.strips.entry((order, feed.stock)).or_default().push((runs, strips));
                }
            }
        }
        if let Some(heaviest) = &candidate.heaviest {
            let heavy_runs = self.column(self.weight * (heaviest.cost - pattern.cost), room);
            self.row((f64::NEG_INFINITY, 0.0), [(heavy_runs, 1.0), (runs, -1.0)]);
            for ((order, most_kg), (_, kg)) in
                heaviest.yields(instance).zip(pattern.yields(instance))
            {
                self.made_kg.entry(order).or_default().push((heavy_runs, most_kg - kg));
            }
        }
        self.candidates.push((candidate, runs));
    }

    fn unit_kg(&self, order: usize, stock: usize) -> f64 {
        let whole = self.instance.stock[stock].feeds.start;
        let half = self.instance.find_feed(stock, self.instance.feeds[whole].line, Extent::Half);
        self.instance.strip_kg(half.unwrap_or(whole), order)
    }

    fn add_stock(&mut self) {
        for (stock, entries) in std::mem::take(&mut self.stock) {
            self.row((0.0, self.instance.stock[stock].halves as f64), entries);
        }
    }

    /// A layout is set up if any stock line runs it.
    fn add_setups(&mut self) {
        for members in std::mem::take(&mut self.layouts).into_values() {
            let of = |&(candidate, room): &(usize, f64)| {
                let (Candidate { lightest, .. }, column) = &self.candidates[candidate];
                (&self.instance.feeds[lightest.feed], *column, room)
            };
            let members = members.iter().map(of).collect_vec();
            let is_known = members.iter().any(|&(_, column, _)| self.start[column] > 0.0);
            let is_set_up =
                self.integer(self.weight * members[0].0.cost.per_layout, 1.0, is_known.into());
            for &(_, column, room) in &members {
                self.row((f64::NEG_INFINITY, 0.0), [(column, 1.0), (is_set_up, -room)]);
            }
        }
    }

    /// Counts of strips give the search something coarser than patterns to branch on.
    fn add_strip_counts(&mut self) {
        for ((order, stock), entries) in std::mem::take(&mut self.strips) {
            let known = entries.iter().map(|&(column, strips)| strips * self.start[column]).sum();
            let (count, unit_kg) =
                (self.integer(0.0, f64::INFINITY, known), self.unit_kg(order, stock));
            self.row((0.0, 0.0), entries.into_iter().chain([(count, -1.0)]));
            self.made_kg.entry(order).or_default().push((count, unit_kg));
        }
    }

    /// Adds each order's limits, shortage and surplus.
    fn add_orders(&mut self, known_shortage_kg: &[f64]) {
        let mut firm_shortages = Sums::new();
        for (order, demand) in self.instance.demands.iter().enumerate() {
            let made = self.made_kg.remove(&order).unwrap_or_default();
            let with = |column, sign| made.iter().copied().chain([(column, sign)]);
            if demand.max_kg.is_finite() && !made.is_empty() {
                self.row(
                    (f64::NEG_INFINITY, (demand.max_kg + SLACK_KG / 2.0).max(0.0)),
                    made.iter().copied(),
                );
            }
            if demand.min_kg > 0.0 {
                let is_aim = self.objective == Objective::Shortage { rank: demand.rank };
                let price =
                    demand.shortage_price.map_or(f64::from(is_aim), |price| self.weight * price);
                let shortage = self.column(price, f64::INFINITY);
                let slack_kg = if demand.is_firm() { SLACK_KG / 2.0 } else { 0.0 };
                self.row((demand.min_kg - slack_kg, f64::INFINITY), with(shortage, 1.0));
                firm_shortages
                    .entry(demand.rank)
                    .or_default()
                    .extend(demand.is_firm().then_some((shortage, 1.0)));
            }
            if self.weight * demand.surplus_price > 0.0 {
                let surplus = self.column(self.weight * demand.surplus_price, f64::INFINITY);
                self.row((f64::NEG_INFINITY, demand.target_kg), with(surplus, -1.0));
            }
        }
        let settled =
            if let Objective::Shortage { rank } = self.objective { rank } else { usize::MAX };
        for (rank, entries) in firm_shortages.into_iter().filter(|&(rank, _)| rank < settled) {
            self.row((f64::NEG_INFINITY, known_shortage_kg[rank]), entries);
        }
    }

    /// The best plan found, and a bound on the objective. It stops once they are within the gap.
    pub fn solve(self, gap: f64, meter: &Meter) -> (Option<Draft>, Option<f64>) {
        let Self { instance, candidates, model, weight, .. } = self;
        let unit = if weight > 0.0 { weight } else { 1.0 };
        meter.spend(3_000 * candidates.len());
        let outcome = IntegerProgram { gap: gap * unit, ..model }.solve(meter);
        let plan = outcome.best.map(|solution| {
            let mut plan = Draft::empty(instance);
            for (Candidate { lightest, heaviest }, column) in candidates {
                let runs = solution.values[column].round();
                let pattern = match heaviest.filter(|_| runs > 0.0) {
                    Some(heaviest) => {
                        let share = (solution.values[column + 1] / runs).clamp(0.0, 1.0);
                        let load = lightest.load + share * (heaviest.load - lightest.load);
                        Pattern::weighing(instance, lightest.feed, load, heaviest.slitting)
                            .map_or(lightest, Into::into)
                    }
                    None => lightest,
                };
                plan.add_allowed(instance, Batch { pattern, runs: runs as u32 });
            }
            plan
        });
        (plan, outcome.bound.map(|bound| bound / unit))
    }
}
