//! What one master hands to the next, so that it starts near its optimum.

use std::hash::BuildHasher;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Master;
use super::rounding::{Limit, Rounding};
use crate::solver::highs::Standing;
use crate::solver::meter::Meter;
use crate::solver::pattern::{Pattern, scramble};
use crate::solver::pricing::Worth;

/// Names a row or column in a way that lasts from one master to the next.
#[derive(Clone, Copy, Hash)]
pub enum Key {
    Stock(usize),
    Halves,
    /// An order's main row.
    Order(usize),
    /// An order's count of strips of one weight.
    Strips(usize, u64),
    Rounding(usize, Limit, u64),
    /// A stretch of an order's cost, counted from where the order is just met.
    Stretch(usize, i8),
    /// Strips beyond any listed delivery.
    Extra(usize, u64),
}

impl Key {
    pub fn hashed(self) -> u64 {
        scramble(FxBuildHasher.hash_one(self))
    }
}

#[derive(Clone, Default)]
pub struct Memory {
    patterns: Vec<Arc<Pattern>>,
    /// Of every row and column that is handed on. Empty if there is no basis.
    standings: FxHashMap<u64, Standing>,
    /// By order: the cuts that were binding.
    pub(super) roundings: FxHashMap<usize, Vec<Rounding>>,
    /// By order: the whole delivered weight, in grams, of the deliveries that are handed on.
    pub(super) deliveries: FxHashMap<usize, Vec<(u64, Standing)>>,
}

impl Memory {
    /// Patterns to start from. Those that do not suit the master are trimmed or left out.
    pub fn of_patterns(patterns: impl IntoIterator<Item = Arc<Pattern>>) -> Self {
        Self { patterns: patterns.into_iter().collect(), ..Self::default() }
    }
}

impl Master<'_> {
    /// The latest solution's basis, and as many again of the columns closest to entering it.
    pub fn memory(&self) -> Memory {
        let (columns, rows) = self.model.program.basis();
        let costs = &self.solution.reduced_costs;
        let spare = (0..costs.len()).filter(|&column| columns[column] == Standing::AT_LOWER);
        let nearest = spare.k_smallest_by(self.rows(), |&a, &b| costs[a].total_cmp(&costs[b]));
        let mut kept = columns.iter().map(|&standing| standing != Standing::AT_LOWER).collect_vec();
        kept.resize(self.columns(), true);
        nearest.for_each(|column| kept[column] = true);

        let of_columns = self.model.column_keys.iter().copied().zip(columns.iter().copied());
        let of_columns = of_columns.zip(&kept).filter(|(_, kept)| **kept).map(|(entry, _)| entry);
        let patterns = self.patterns.iter().filter(|(column, _)| kept[*column]);
        let mut memory = Memory {
            patterns: patterns.map(|(_, pattern)| pattern.clone()).collect(),
            standings: of_columns
                .chain(self.model.row_keys.iter().copied().zip(rows.iter().copied()))
                .collect(),
            ..Memory::default()
        };
        for tally in self.tallies.iter().flatten() {
            tally.remember(&rows, &mut memory);
        }
        memory
    }

    pub(super) fn recall(&mut self, memory: &Memory, meter: &Meter) -> Option<()> {
        let in_stock: FxHashSet<usize> = self.feeds.iter().map(|&(feed, _)| feed).collect();
        let standing = |key: &u64| memory.standings.get(key).copied();
        let mut columns = (self.model.column_keys.iter())
            .map(|key| standing(key).unwrap_or(Standing::AT_LOWER))
            .collect_vec();
        for tally in self.tallies.iter().flatten() {
            tally
                .recalled_standings()
                .iter()
                .for_each(|&(column, standing)| columns[column] = standing);
        }
        for pattern in memory.patterns.iter().filter(|pattern| in_stock.contains(&pattern.feed)) {
            let most = |order| self.most(pattern.feed, order);
            let standing = standing(&pattern.key);
            let fitting = if pattern.totals.iter().all(|strips| strips.count <= most(strips.order))
            {
                pattern.clone()
            } else if standing == Some(Standing::AT_LOWER) {
                continue;
            } else {
                pattern.trimmed(self.instance, most).into()
            };
            if !fitting.is_empty() && self.add(fitting) {
                columns.push(standing.unwrap_or(Standing::AT_LOWER));
            }
        }
        self.model.flush()?;
        meter.spend(100_000 + 20 * self.tallies.len() + 700 * (self.columns() + self.rows()));
        if !memory.standings.is_empty() {
            let rows =
                self.model.row_keys.iter().map(|key| standing(key).unwrap_or(Standing::BASIC));
            self.model.program.set_basis(&columns, &rows.collect_vec());
        }
        Some(())
    }
}

impl Memory {
    pub(super) fn standing(&self, key: u64) -> Option<Standing> {
        self.standings.get(&key).copied()
    }
}
