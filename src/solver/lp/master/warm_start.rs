//! What one master hands to the next, so that it starts near its optimum.

use std::hash::BuildHasher;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Master;
use super::hull::Counts;
use super::rounding::{Limit, Rounding};
use crate::solver::instance::scramble;
use crate::solver::lp::highs::BasisStatus;
use crate::solver::meter::Meter;
use crate::solver::plan::{Draft, Pattern};
use crate::solver::pricing::Worth;

/// Names a row or column in a way that lasts from one master to the next.
#[derive(Clone, Copy, Hash)]
pub enum Key {
    Stock(usize),
    Halves,
    MissingHalves,
    /// An order's main row.
    Order(usize),
    /// An order's count of strips of one weight.
    Strips(usize, u64),
    Rounding(usize, Limit, u64),
    /// A stretch of an order's cost, counted from where the order is just met.
    Stretch(usize, i8),
    /// Strips beyond any listed delivery.
    Extra(usize, u64),
    EmptyRun(usize),
}

impl Key {
    pub fn hashed(self) -> u64 {
        scramble(FxBuildHasher.hash_one(self))
    }
}

#[derive(Clone, Default)]
pub struct WarmStart {
    patterns: Vec<Arc<Pattern>>,
    /// Of every row and column that is handed on. Empty if there is no basis.
    statuses: FxHashMap<u64, BasisStatus>,
    /// By order: the cuts that were binding.
    pub(super) roundings: FxHashMap<usize, Vec<Rounding>>,
    /// By order.
    pub(super) deliveries: FxHashMap<usize, Vec<OldDelivery>>,
}

/// A delivery that is handed on. Its counts fall as the draft grows, and its whole weight stays.
#[derive(Clone, Copy)]
pub struct OldDelivery {
    pub grams: u64,
    pub counts: Counts,
    pub status: BasisStatus,
}

impl WarmStart {
    /// A plan's patterns. Those that do not suit the master are trimmed or left out.
    pub fn of_plan(plan: &Draft) -> Self {
        let patterns = plan.batches().iter().map(|batch| batch.pattern.clone());
        Self { patterns: patterns.collect(), ..Self::default() }
    }

    #[cfg(test)]
    pub(super) fn without_basis(self) -> Self {
        Self { statuses: FxHashMap::default(), ..self }
    }

    pub(super) fn status(&self, key: u64) -> Option<BasisStatus> {
        self.statuses.get(&key).copied()
    }
}

impl Master<'_> {
    /// The latest solution's basis, and as many again of the columns closest to entering it.
    pub fn warm_start(&self) -> WarmStart {
        let (columns, rows) = self.model.program.basis();
        let costs = &self.solution.reduced_costs;
        let spare = (0..costs.len()).filter(|&column| columns[column] == BasisStatus::AT_LOWER);
        let nearest = spare.k_smallest_by(self.rows(), |&a, &b| costs[a].total_cmp(&costs[b]));
        let mut kept = columns.iter().map(|&status| status != BasisStatus::AT_LOWER).collect_vec();
        kept.resize(self.columns(), true);
        nearest.for_each(|column| kept[column] = true);

        let of_columns = self.model.column_keys.iter().copied().zip(columns.iter().copied());
        let of_columns = of_columns.zip(&kept).filter(|(_, kept)| **kept).map(|(entry, _)| entry);
        let patterns = self.patterns.iter().filter(|(column, _)| kept[*column]);
        let mut start = WarmStart {
            patterns: patterns.map(|(_, pattern)| pattern.clone()).collect(),
            statuses: of_columns
                .chain(self.model.row_keys.iter().copied().zip(rows.iter().copied()))
                .collect(),
            ..WarmStart::default()
        };
        for demand_rows in self.demand_rows.iter().flatten() {
            demand_rows.remember(&rows, &mut start);
        }
        start
    }

    pub(super) fn recall(&mut self, start: &WarmStart, meter: &Meter) -> Option<()> {
        let in_stock: FxHashSet<usize> = self.feeds.iter().map(|&(feed, _)| feed).collect();
        let status = |key: &u64| start.statuses.get(key).copied();
        let mut columns = (self.model.column_keys.iter())
            .map(|key| status(key).unwrap_or(BasisStatus::AT_LOWER))
            .collect_vec();
        for rows in self.demand_rows.iter().flatten() {
            rows.recalled_statuses().iter().for_each(|&(column, status)| columns[column] = status);
        }
        for pattern in start.patterns.iter().filter(|pattern| in_stock.contains(&pattern.feed)) {
            let form = &self.form(pattern.feed);
            let most = |order| self.most(form, order);
            let status = status(&pattern.key);
            let is_of_form = pattern.load == form.load && pattern.can_be_run == form.can_be_run();
            let has_room = pattern.totals.iter().all(|strips| strips.count <= most(strips.order));
            let fitting = if is_of_form && has_room {
                Some(pattern.clone())
            } else if !has_room && status == Some(BasisStatus::AT_LOWER) {
                None
            } else {
                Pattern::on(self.instance, (pattern.feed, form), pattern.trimmed(most))
                    .map(Arc::new)
            };
            if fitting.is_some_and(|pattern| self.add(pattern)) {
                columns.push(status.unwrap_or(BasisStatus::AT_LOWER));
            }
        }
        self.model.flush()?;
        meter.spend(100_000 + 20 * self.demand_rows.len() + 700 * (self.columns() + self.rows()));
        if !start.statuses.is_empty() {
            let rows =
                self.model.row_keys.iter().map(|key| status(key).unwrap_or(BasisStatus::BASIC));
            self.model.program.set_basis(&columns, &rows.collect_vec());
        }
        Some(())
    }
}
