//! The restricted master problem: how often to run each known pattern to complete a draft.
//!
//! It has a row for each stock line, and `demand_rows` for each order. The model stays in
//! HiGHS while columns and cuts arrive. When the draft changes, a new master is built for what is
//! left, and starts from the old one's patterns and basis (`WarmStart`).

mod demand_rows;
mod hull;
mod model;
mod rounding;
#[cfg(test)]
mod tests;
mod warm_start;

use std::sync::Arc;

use itertools::Itertools;

pub use warm_start::WarmStart;

use super::highs::Solution;
use crate::solver::instance::{Demand, Feed, FirmPrice, Instance, Leftover, Shape};
use crate::solver::meter::Meter;
use crate::solver::plan::{Draft, Pattern};
use crate::solver::pricing::Worth;
use demand_rows::{DemandRows, Share, StripWeights};
use model::Model;
use warm_start::Key;

/// Fewer runs than this are rounding noise.
const LEAST_RUNS: f64 = 1e-7;

/// The price of a half coil below the least, in dearest runs.
const MISSING_HALF: f64 = 10.0;

/// Which relaxation to solve.
#[derive(Clone, Copy, Debug)]
pub struct Formulation {
    /// Whether the rows know that strips come whole. If not, they are Gilmore and Gomory's, in kg.
    pub whole_strips: bool,
    pub patterns: Patterns,
    pub firm_price: FirmPrice,
    /// Whether each run bears a guess at its share of a setup. The value is then no bound.
    pub guess_setups: bool,
    /// Limits on the half coils that are cut beyond the draft.
    pub halves: Option<(f64, f64)>,
}

/// The patterns that pricing may choose from. All keep each order within its maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Patterns {
    /// They cover every plan, with parts of any weight.
    All,
    /// They cover every plan but for its setups, and so give a bound.
    Sufficient,
    /// Each can be run, and has no strip beyond the remaining demand unless its surplus beats scrap.
    Restricted,
}

impl Patterns {
    fn form(self, feed: Feed) -> Feed {
        if self == Self::Restricted { feed } else { feed.at_any_load() }
    }

    fn most_strips(self, demand: &Demand, feed: &Feed) -> u32 {
        match self {
            Self::All => demand.allowed_strips(feed),
            Self::Sufficient => demand.sufficient_strips(feed),
            Self::Restricted => demand.useful_strips(feed),
        }
    }
}

pub struct Master<'a> {
    pub instance: &'a Instance,
    formulation: Formulation,
    /// The feeds that are in stock, each with its runs left.
    feeds: Vec<(usize, u64)>,
    /// By order. `None` where no pattern may hold the order.
    demand_rows: Vec<Option<Box<DemandRows>>>,
    /// By stock line.
    stock_rows: Vec<usize>,
    halves_row: Option<usize>,
    model: Model,
    /// With the column of each.
    patterns: Vec<(usize, Arc<Pattern>)>,
    /// The cost of the draft, and of what no column changes.
    constant: f64,
    /// In the problem's own currency.
    solution: Solution,
}

impl<'a> Master<'a> {
    /// The master for completing `draft` from these feeds. `None` if the meter runs out.
    pub fn new(
        instance: &'a Instance,
        draft: &Draft,
        feeds: &[usize],
        formulation: Formulation,
        start: &WarmStart,
        meter: &Meter,
    ) -> Option<Self> {
        Self::for_orders(instance, draft, (feeds, &|_| true), formulation, start, meter)
    }

    /// The same, with only the open orders. The others add nothing to its value.
    pub fn for_orders(
        instance: &'a Instance,
        draft: &Draft,
        (feeds, is_open): (&[usize], &dyn Fn(usize) -> bool),
        formulation: Formulation,
        start: &WarmStart,
        meter: &Meter,
    ) -> Option<Self> {
        let feeds = feeds.iter().map(|&feed| (feed, draft.runs_left(instance, feed)));
        let mut master = Self {
            instance,
            formulation,
            feeds: feeds.filter(|&(_, runs)| runs > 0).collect(),
            demand_rows: std::iter::repeat_with(|| None).take(instance.demands.len()).collect(),
            stock_rows: vec![usize::MAX; instance.stock.len()],
            halves_row: None,
            model: Model::new(instance.cost_scale),
            patterns: Vec::new(),
            constant: draft.cost_of_runs(instance),
            solution: Solution::default(),
        };
        master.add_demand_rows(draft, is_open, start, meter)?;
        master.add_stock_rows(draft);
        master.recall(start, meter)?;
        Some(master)
    }

    fn add_demand_rows(
        &mut self,
        draft: &Draft,
        is_open: &dyn Fn(usize) -> bool,
        start: &WarmStart,
        meter: &Meter,
    ) -> Option<()> {
        let (instance, formulation) = (self.instance, self.formulation);
        let open = |order| {
            is_open(order).then(|| (draft.demand(instance, order), StripWeights::default()))
        };
        let mut orders = (0..instance.demands.len()).map(open).collect_vec();
        self.feeds.retain(|&(feed, _)| {
            let (mut makes_any, form) = (false, &formulation.patterns.form(instance.feeds[feed]));
            for (order, group) in instance.material(feed).orders() {
                let Some((demand, weights)) = &mut orders[order] else { continue };
                meter.spend(25);
                if formulation.patterns.most_strips(demand, form) > 0
                    && instance.most_strips(form, order, group) > 0
                {
                    weights.add(form.kg(demand.width), !form.can_be_run());
                    makes_any = true;
                }
            }
            makes_any && !meter.is_exhausted()
        });
        for (order, open) in orders.into_iter().enumerate() {
            let Some((demand, weights)) = open else { continue };
            let made_kg = draft.made_kg(order);
            if weights.is_empty() {
                self.constant += instance.demands[order].cost(made_kg, formulation.firm_price);
                continue;
            }
            if meter.is_exhausted() {
                return None;
            }
            let rows = DemandRows::new(
                (order, made_kg),
                demand,
                &weights,
                formulation,
                &mut self.model,
                start,
                meter,
            );
            self.constant += rows.constant + instance.demands[order].surplus_cost(made_kg);
            self.demand_rows[order] = Some(Box::new(rows));
        }
        (!meter.is_exhausted()).then_some(())
    }

    fn add_stock_rows(&mut self, draft: &Draft) {
        for stock in self.feeds.iter().map(|&(feed, _)| self.instance.feeds[feed].stock).dedup() {
            let coils = draft.halves_left(stock) as f64 / 2.0;
            self.stock_rows[stock] = self.model.row(Key::Stock(stock), f64::NEG_INFINITY, coils);
        }
        let limits = self.formulation.halves;
        self.halves_row = limits.map(|(least, most)| self.model.row(Key::Halves, least, most));
        if let Some(row) = self.halves_row {
            // Keeps the master feasible where the orders cannot take that many coils.
            self.model.column(
                Key::MissingHalves.hashed(),
                MISSING_HALF * self.instance.cost_scale,
                f64::INFINITY,
            );
            self.model.new_columns.entry(row, 1.0);
        }
        let needs_coils = limits.is_some_and(|(least, _)| least > 0.0);
        if needs_coils && self.formulation.patterns != Patterns::Restricted {
            self.add_empty_runs();
        }
    }

    /// Where coils must be cut that no order needs, pricing's best fill has no strip and is no
    /// pattern. Without these columns the bound would never reach the value.
    fn add_empty_runs(&mut self) {
        for (index, _) in self.feeds.clone() {
            let feed = self.form(index);
            let kept = feed.leftover(&Shape::default()).map_or(0.0, Leftover::value);
            let key = Key::EmptyRun(index).hashed();
            self.model.column(key, feed.cost_if_scrapped() - kept, f64::INFINITY);
            let mut lines = std::mem::take(&mut self.model.new_columns);
            self.feed_entries(index, |row, value| lines.entry(row, value));
            self.model.new_columns = lines;
        }
    }

    /// The feeds that can still make something, each with its runs left.
    pub fn feeds(&self) -> &[(usize, u64)] {
        &self.feeds
    }

    /// A feed as the formulation takes it.
    pub fn form(&self, feed: usize) -> Feed {
        self.formulation.patterns.form(self.instance.feeds[feed])
    }

    pub fn rows(&self) -> usize {
        self.model.row_keys.len()
    }

    pub fn columns(&self) -> usize {
        self.model.column_keys.len()
    }

    /// Adds a pattern of one of the feeds, and says whether it is new.
    pub fn add(&mut self, pattern: Arc<Pattern>) -> bool {
        if self.model.has_column(pattern.key) {
            return false;
        }
        let column = self.model.column(
            pattern.key,
            pattern.cost + self.setup_guess(pattern.feed),
            f64::INFINITY,
        );
        let mut lines = std::mem::take(&mut self.model.new_columns);
        self.entries(&pattern, |row, value| lines.entry(row, value));
        self.model.new_columns = lines;
        self.patterns.push((column, pattern));
        true
    }

    fn entries(&self, pattern: &Pattern, mut entry: impl FnMut(usize, f64)) {
        self.feed_entries(pattern.feed, &mut entry);
        for strips in &pattern.totals {
            let rows =
                self.demand_rows[strips.order].as_ref().expect("patterns hold only open orders");
            rows.entries(
                self.instance.strip_kg(pattern.feed, strips.order),
                strips.count,
                &mut entry,
            );
        }
    }

    fn feed_entries(&self, feed: usize, mut entry: impl FnMut(usize, f64)) {
        let feed = &self.instance.feeds[feed];
        entry(self.stock_rows[feed.stock], feed.halves() as f64 / 2.0);
        if let Some(row) = self.halves_row {
            entry(row, feed.halves() as f64);
        }
    }

    /// A layout on a unique coil is seldom used again; on plentiful stock it is.
    fn setup_guess(&self, feed: usize) -> f64 {
        if !self.formulation.guess_setups {
            return 0.0;
        }
        let coils = self.instance.stock[self.instance.feeds[feed].stock].halves as f64 / 2.0;
        self.instance.feeds[feed].cost.per_layout / coils.max(1.0)
    }

    /// Solves over the columns so far, and returns the cost of the whole plan in the relaxation.
    pub fn solve(&mut self, meter: &Meter) -> Option<f64> {
        self.solution = self.model.solve(meter)?;
        Some(self.value())
    }

    /// Of the latest solution.
    pub fn value(&self) -> f64 {
        self.constant + self.solution.objective
    }

    /// The patterns that the latest solution runs, and how often.
    pub fn runs(&self) -> Vec<(Arc<Pattern>, f64)> {
        let runs = |(column, pattern): &(usize, Arc<Pattern>)| {
            let runs = *self.solution.values.get(*column)?;
            (runs > LEAST_RUNS).then(|| (pattern.clone(), runs))
        };
        self.patterns.iter().filter_map(runs).collect()
    }

    /// The half coils that the latest solution cuts.
    pub fn halves(&self) -> f64 {
        self.runs()
            .iter()
            .map(|(pattern, runs)| runs * self.instance.feeds[pattern.feed].halves() as f64)
            .sum()
    }

    /// What a fill of this feed must be worth for its reduced cost to be zero.
    pub fn break_even(&self, feed: usize) -> f64 {
        let mut value = self.instance.feeds[feed].cost_if_scrapped() + self.setup_guess(feed);
        self.feed_entries(feed, |row, coefficient| value -= coefficient * self.solution.duals[row]);
        value
    }

    pub fn reduced_cost(&self, pattern: &Pattern) -> f64 {
        let mut cost = pattern.cost + self.setup_guess(pattern.feed);
        self.entries(pattern, |row, coefficient| cost -= coefficient * self.solution.duals[row]);
        cost
    }

    /// Reduced costs closer to zero than this are rounding noise.
    pub fn tolerance(&self) -> f64 {
        1e-6 * self.model.currency
    }

    /// Prices the orders' own columns. Returns how many it added, and their reduced costs summed.
    pub fn add_deliveries(&mut self, meter: &Meter) -> (usize, f64) {
        let (before, tolerance) = (self.columns(), self.tolerance());
        let demand_rows = self.demand_rows.iter().flatten();
        let gains = demand_rows.map(|rows| {
            rows.add_deliveries(&self.solution.duals, tolerance, &mut self.model, meter)
        });
        let gain = gains.sum();
        (self.columns() - before, gain)
    }

    /// Adds rounding cuts that the latest solution breaks, and returns how many.
    /// No column may have been added since that solution.
    pub fn add_cuts(&mut self, below_strips: f64, meter: &Meter) -> usize {
        let before = self.rows();
        let mut shares: Vec<Vec<Share>> = vec![Vec::new(); self.demand_rows.len()];
        for (column, pattern) in &self.patterns {
            for strips in pattern.totals.iter().filter(|s| {
                self.demand_rows[s.order].as_ref().is_some_and(|t| t.takes_cuts(below_strips))
            }) {
                let strip_kg = self.instance.strip_kg(pattern.feed, strips.order);
                shares[strips.order].push(Share { column: *column, strip_kg, count: strips.count });
            }
        }
        for (rows, shares) in
            self.demand_rows.iter_mut().zip(&shares).filter(|(_, shares)| !shares.is_empty())
        {
            meter.spend(5_000 + 30 * shares.len());
            rows.iter_mut()
                .for_each(|rows| rows.add_cuts(shares, &self.solution.values, &mut self.model));
        }
        self.rows() - before
    }
}

/// Strips are worth the duals of the rows that they enter.
impl Worth for Master<'_> {
    fn most(&self, feed: &Feed, order: usize) -> u32 {
        let most = |rows: &DemandRows| self.formulation.patterns.most_strips(&rows.demand, feed);
        self.demand_rows[order].as_deref().map_or(0, most)
    }

    fn value(&self, order: usize, strip_kg: f64, count: u32) -> f64 {
        self.demand_rows[order]
            .as_ref()
            .map_or(0.0, |rows| rows.value(strip_kg, count, &self.solution.duals))
    }

    fn is_linear(&self, order: usize) -> bool {
        self.demand_rows[order].as_ref().is_none_or(|rows| rows.is_linear(&self.solution.duals))
    }
}
