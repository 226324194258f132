//! Step 1 of every procedure: what a compartment of each group and capacity is worth.

use std::iter;

use itertools::Itertools;

use super::martello_toth::{Bound, density};
use crate::model::Length;
use crate::solver::meter::Meter;
use crate::solver::pricing::kernel::{add_freely, add_once};
use crate::solver::pricing::{Item, Knapsack, gcd};

/// The paper tries every capacity in steps of one millimetre.
const STEP_NANOMETRES: i64 = 1_000_000;
/// Longer steps keep a very wide route to this many.
const MAX_STEPS: i64 = 600;
/// A table is this wide at most, enough for 0.1 mm on any real mill.
const MAX_CELLS: i64 = 1 << 13;
const MAX_ENTRIES: i64 = 1 << 18;

/// A compartment that has not been filled yet.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub group: usize,
    /// For strips, so without the trim.
    pub capacity: Length,
    /// Of its strips, before the compartment's cost.
    pub value: f64,
}

/// The strips that are worth putting in a group's compartments, and the capacities that those have.
struct Group {
    index: usize,
    items: Vec<Item>,
    least: Length,
    most: Length,
    max_strips: u32,
}

/// Values each capacity from Lmin − S2 to Lmax − S2 by an upper bound.
pub fn estimated(knapsack: &Knapsack, bound: Bound, meter: &Meter) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for mut group in groups(knapsack, meter) {
        group.items.sort_by(|a, b| density(b).total_cmp(&density(a)));
        let dearest = group.items.iter().map(|item| item.value).fold(0.0, f64::max);
        let knife_bound = dearest * f64::from(group.max_strips);
        let (least, most) = (group.least.nanometres(), group.most.nanometres());
        let step = STEP_NANOMETRES * (1 + (most - least) / (MAX_STEPS * STEP_NANOMETRES));
        let capacities = (least..most).step_by(step as usize).chain([most]);
        candidates.extend(capacities.map(Length::from_nanometres).map(|capacity| {
            let value = bound(&group.items, capacity).min(knife_bound);
            Candidate { group: group.index, capacity, value }
        }));
    }
    meter.spend(15 * candidates.len() + 30 * knapsack.items.len());
    candidates
}

/// Values each capacity that strips can take up by its knapsack, and says whether none is missing.
///
/// One dynamic program solves all of a group's knapsacks. Widths too fine for its table are rounded
/// up, so that every value can still be reached, though it may not be the best.
pub fn solved(knapsack: &Knapsack, meter: &Meter) -> (Vec<Candidate>, bool) {
    let (mut candidates, mut complete) = (Vec::new(), true);
    for group in groups(knapsack, meter) {
        let table = Table::of(&group, meter);
        complete &= table.is_exact;
        let candidate = |(capacity, value)| Candidate { group: group.index, capacity, value };
        let (padded, unpadded): (Vec<_>, Vec<_>) =
            table.values().partition(|&(width, _)| width <= group.least);
        let narrowest = padded.into_iter().map(|(_, value)| value).reduce(f64::max);
        candidates.extend(narrowest.map(|value| candidate((group.least, value))));
        candidates.extend(unpadded.into_iter().map(candidate));
        // Rounding up must not lose a strip that only just fits.
        let alone = group.items.iter().map(|item| (item.width.max(group.least), item.value));
        candidates.extend(alone.filter(|_| !table.is_exact).map(candidate));
    }
    (candidates, complete && !meter.is_exhausted())
}

fn groups(knapsack: &Knapsack, meter: &Meter) -> impl Iterator<Item = Group> {
    let in_time = knapsack.groups.iter().enumerate().take_while(|_| !meter.is_exhausted());
    in_time.filter_map(|(index, group)| {
        let route = group.route;
        let most = route.max_width.min(knapsack.capacity) - route.edge_trim;
        let items = knapsack.items[group.items.clone()].iter().copied();
        let items = items.filter(|item| is_wanted(item) && item.width <= most).collect_vec();
        let narrowest = items.iter().map(|item| item.width).min()?;
        let least = narrowest.max(route.min_width - route.edge_trim);
        let max_strips = route.max_strips.unwrap_or(u32::MAX);
        (least <= most).then_some(Group { index, items, least, most, max_strips })
    })
}

pub fn is_wanted(item: &Item) -> bool {
    item.most > 0 && item.value > 0.0
}

/// The best value of strips that take up exactly each number of cells.
struct Table {
    /// Nanometres in a cell.
    cell: i64,
    is_exact: bool,
    row_length: usize,
    /// Row `n` uses at most `n` strips. There is only one where the knife limit cannot bind.
    rows: Vec<f64>,
}

impl Table {
    fn of(group: &Group, meter: &Meter) -> Self {
        let widths = || group.items.iter().map(|item| item.width.nanometres());
        let (room, knives) = (group.most.nanometres(), i64::from(group.max_strips));
        let may_bind = |cell: i64| widths().any(|width| room / width.max(cell) > knives);
        let affordable = if may_bind(1) { MAX_ENTRIES / knives } else { MAX_CELLS };
        let exact = widths().fold(0, gcd);
        let cell = exact.max(room / affordable.clamp(MAX_ENTRIES.isqrt(), MAX_CELLS));

        let row_length = (room / cell) as usize + 1;
        let empty = iter::once(0.0).chain(iter::repeat_n(f64::NEG_INFINITY, row_length - 1));
        let rows = empty.collect_vec().repeat(if may_bind(cell) { knives as usize + 1 } else { 1 });
        let mut table = Self { cell, is_exact: cell == exact, row_length, rows };
        let mut before = Vec::new();
        for item in group.items.iter().take_while(|_| !meter.is_exhausted()) {
            meter.spend(table.add(item, &mut before) * (table.rows.len() / 4 + 30));
        }
        meter.spend(500 + 3 * row_length);
        table
    }

    /// Lets the item's strips join every solution, and returns the passes that it took.
    fn add(&mut self, item: &Item, before: &mut Vec<f64>) -> usize {
        let cells = (item.width.nanometres() as usize).div_ceil(self.cell as usize);
        let fitting = (self.row_length - 1) / cells;
        let counts_knives = self.rows.len() > self.row_length;
        if !counts_knives && item.most as usize >= fitting {
            add_freely(&mut self.rows, cells, item.value);
            return 1;
        }
        // Bundles of 1, 2, 4 … strips, each taken or not, add up to every allowed number.
        let (mut left, mut passes) = (fitting.min(item.most as usize), 0);
        while left > 0 {
            let count = left.min(1 << passes);
            before.clone_from(&self.rows);
            let targets = self.rows.chunks_mut(self.row_length);
            let targets = targets.skip(if counts_knives { count } else { 0 });
            for (target, source) in targets.zip(before.chunks(self.row_length)) {
                add_once(target, source, count * cells, count as f64 * item.value);
            }
            (left, passes) = (left - count, passes + 1);
        }
        passes
    }

    /// Each width that strips can take up, with their best value.
    fn values(&self) -> impl Iterator<Item = (Length, f64)> {
        let last_row = &self.rows[self.rows.len() - self.row_length..];
        let widths = (0..).map(|cells| Length::from_nanometres(cells * self.cell));
        widths.zip(last_row.iter().copied()).filter(|&(_, value)| value > 0.0)
    }
}
