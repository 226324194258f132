//! The knapsack as Hoto et al. state it, where any number of each strip may be cut.
//!
//! Nothing then has to be searched, so it needs no layers: one row for each group stays in the
//! cache, and a strip or compartment that narrower ones already match is never added.

use super::grid::{MAX_ENTRIES, MAX_EXACT_CELLS, exact_cell};
use super::kernel::{add_freely, add_once};
use super::knapsack::{Fill, Item, Knapsack, KnapsackGroup, tolerance};
use crate::model::{Length, Strips};
use crate::solver::meter::Meter;
use crate::solver::plan::Slitting;

/// Keeps the row of each group between calls only to reuse its memory.
#[derive(Default)]
pub struct Unlimited {
    insides: Vec<Row<usize>>,
}

impl Unlimited {
    /// The best fill. `None` if the knapsack has a remnant, a curve or a limit that binds, or if its
    /// widths are too fine.
    pub fn best_fill(&mut self, knapsack: &Knapsack, meter: &Meter) -> Option<Fill> {
        let is_unlimited = |item: &Item| {
            item.curve.is_none() && item.width * item.most + item.width > knapsack.capacity
        };
        let is_plain = knapsack.leftover.remnant.is_none()
            && !knapsack.limits_trim()
            && !knapsack.limits_widths();
        if !is_plain || !knapsack.items.iter().all(is_unlimited) {
            return None;
        }
        let program = Program { knapsack, cell: exact_cell(knapsack), meter };
        let cells = program.cells(knapsack.capacity);
        let is_affordable = cells <= MAX_EXACT_CELLS as usize
            && cells * knapsack.groups.len() <= MAX_ENTRIES as usize;
        is_affordable.then(|| program.solve(&mut self.insides))?
    }
}

struct Program<'a> {
    knapsack: &'a Knapsack,
    /// Nanometres in a cell.
    cell: i64,
    meter: &'a Meter<'a>,
}

/// The best value within each number of cells, and the pieces that it is made of.
struct Row<T> {
    values: Vec<f64>,
    /// Each with its cells and value.
    pieces: Vec<(T, usize, f64)>,
}

#[derive(Clone, Copy)]
enum Piece {
    Direct { item: usize },
    Compartment,
}

impl Program<'_> {
    fn solve(&self, insides: &mut Vec<Row<usize>>) -> Option<Fill> {
        let Knapsack { groups, capacity, max_pieces, .. } = self.knapsack;
        insides.resize_with(groups.len(), || Row::new(0));
        for (group, row) in groups.iter().zip(insides.iter_mut()) {
            self.fill_inside(group, row);
        }
        let coil = self.coil(&self.best_by_width(insides));
        let work: usize = insides.iter().map(Row::work).sum();
        self.meter.spend(work + coil.work() + 15 * self.knapsack.items.len());

        let pieces = coil.trace(self.cells(*capacity), *max_pieces)?;
        let mut slitting = Slitting::default();
        for &(piece, cells, value) in &pieces {
            match piece {
                Piece::Direct { item } => self.add_strip(&mut slitting.direct, item),
                Piece::Compartment => {
                    slitting.compartments.push(self.strips(insides, cells, value)?)
                }
            }
        }
        Some(Fill { value: coil.values[self.cells(*capacity)], slitting })
    }

    fn fill_inside(&self, KnapsackGroup { route, items }: &KnapsackGroup, row: &mut Row<usize>) {
        let room = route.max_width.min(self.knapsack.capacity) - route.edge_trim;
        row.reset(self.cells(room.max(Length::ZERO)));
        for (index, item) in items.clone().zip(&self.knapsack.items[items.clone()]) {
            row.offer(index, self.cells(item.width), item.value);
        }
    }

    /// The value of the best compartment of any group, by its cells.
    fn best_by_width(&self, insides: &[Row<usize>]) -> Vec<f64> {
        let mut compartments = vec![0.0; self.cells(self.knapsack.capacity) + 1];
        for (KnapsackGroup { route, .. }, inside) in self.knapsack.groups.iter().zip(insides) {
            let least = self.cells(route.min_width.max(route.edge_trim));
            let values = inside.values.get(least - self.cells(route.edge_trim)..);
            add_once(&mut compartments, values.unwrap_or_default(), least, -route.cost);
        }
        compartments
    }

    /// Is the best only at the coil's full width. Pieces come densest first, so that a good solution
    /// soon rules out each piece that could not beat it even beside the densest.
    fn coil(&self, compartments: &[f64]) -> Row<Piece> {
        let direct = self.knapsack.direct.clone().map(|item| {
            let Item { width, value, .. } = self.knapsack.items[item];
            (Piece::Direct { item }, self.cells(width), value)
        });
        let rises =
            (1..compartments.len()).filter(|&cells| compartments[cells] > compartments[cells - 1]);
        let compartments = rises.map(|cells| (Piece::Compartment, cells, compartments[cells]));
        let room = self.cells(self.knapsack.capacity);
        let mut pieces: Vec<_> =
            direct.chain(compartments).filter(|&(_, cells, _)| cells <= room).collect();
        let density = |&(_, cells, value): &(Piece, usize, f64)| value / cells as f64;
        pieces.sort_unstable_by(|a, b| density(b).total_cmp(&density(a)));

        let (mut row, densest) = (Row::new(room), pieces.first().map_or(0.0, density));
        for (piece, cells, value) in pieces {
            if value + densest * (room - cells) as f64 > row.values[room] {
                row.offer(piece, cells, value);
            }
        }
        row
    }

    /// The strips of a compartment that has this width and value.
    fn strips(&self, insides: &[Row<usize>], cells: usize, value: f64) -> Option<Vec<Strips>> {
        self.knapsack.groups.iter().zip(insides).find_map(
            |(KnapsackGroup { route, .. }, inside)| {
                let room = cells.checked_sub(self.cells(route.edge_trim))?;
                let is_it = cells >= self.cells(route.min_width)
                    && inside.values.get(room)? - route.cost >= value;
                let pieces =
                    is_it.then(|| inside.trace(room, route.max_strips.unwrap_or(u32::MAX)))??;
                let mut strips = Vec::new();
                pieces.iter().for_each(|&(item, ..)| self.add_strip(&mut strips, item));
                Some(strips)
            },
        )
    }

    fn add_strip(&self, strips: &mut Vec<Strips>, item: usize) {
        let strip = self.knapsack.strips(item, 1);
        match strips.iter_mut().find(|known| known.order == strip.order) {
            Some(known) => known.count += 1,
            None => strips.push(strip),
        }
    }

    fn cells(&self, width: Length) -> usize {
        (width.nanometres() / self.cell) as usize
    }
}

impl<T: Copy> Row<T> {
    fn new(cells: usize) -> Self {
        Self { values: vec![0.0; cells + 1], pieces: Vec::new() }
    }

    fn reset(&mut self, cells: usize) {
        self.values.clear();
        self.values.resize(cells + 1, 0.0);
        self.pieces.clear();
    }

    fn offer(&mut self, piece: T, cells: usize, value: f64) {
        if self.values.get(cells).is_some_and(|&best| value > best) {
            add_freely(&mut self.values, cells, value);
            self.pieces.push((piece, cells, value));
        }
    }

    /// The pieces of a best solution within these cells, unless it has more than `knives`.
    fn trace(&self, mut room: usize, knives: u32) -> Option<Vec<(T, usize, f64)>> {
        let mut taken = Vec::new();
        while self.values[room] > 0.0 {
            let least = self.values[room] - tolerance(self.values[room]);
            let explains = |&&(_, cells, value): &&(T, usize, f64)| {
                cells <= room && self.values[room - cells] + value >= least
            };
            let piece = *self.pieces.iter().find(explains)?;
            room -= piece.1;
            taken.push(piece);
        }
        (taken.len() <= knives as usize).then_some(taken)
    }

    fn work(&self) -> usize {
        (self.pieces.len() + 4) * (self.values.len() / 8 + 20)
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::{appraise, best_value, random_knapsack};
    use super::*;
    use crate::solver::instance::LeftoverRule;
    use crate::solver::meter::Unwatched;

    #[test]
    fn its_fill_equals_brute_force_or_it_declines() {
        let (mut unlimited, mut solved) = (Unlimited::default(), 0);
        for seed in 0..300 {
            let mut knapsack = random_knapsack(seed, [10_000_000, 500_000][seed as usize % 2]);
            knapsack.capacity = knapsack.capacity - Length::from_mm(250.0);
            (knapsack.leftover, knapsack.max_widths) = (LeftoverRule::SCRAP_ANY, u32::MAX);
            for item in &mut knapsack.items {
                let fitting = knapsack.capacity.nanometres() / item.width.nanometres();
                (item.most, item.curve) = (fitting.max(1) as u32, None);
            }
            let meter = Meter::new(&Unwatched, u64::MAX);
            let Some(fill) = unlimited.best_fill(&knapsack, &meter) else { continue };
            for value in [appraise(&knapsack, &fill.slitting).unwrap(), best_value(&knapsack)] {
                assert!((value - fill.value).abs() < 1e-6, "seed {seed}: {fill:?}, not {value}");
            }
            solved += 1;
        }
        assert!(solved > 150, "only {solved} were solved");
    }
}
