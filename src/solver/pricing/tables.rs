//! The dynamic programs that bound the compartmented knapsack from above.
//!
//! One table for each group gives the best compartment of every width at once. The coil's table
//! starts from an unbounded knapsack over those compartments and the remnant, and has a further
//! layer for each direct strip. Widths are counted in cells of their greatest common divisor. If
//! that is too fine they are rounded down to a coarser grid, which keeps every entry an upper bound.

use std::ops::Range;

use super::kernel::{add_freely, add_once};
use super::knapsack::{Item, Knapsack, KnapsackGroup};
use crate::model::Length;
use crate::solver::meter::Meter;

/// Enough for 0.1 mm on any real coil.
pub const MAX_EXACT_CELLS: i64 = 1 << 15;
const COARSE_CELLS: i64 = 1 << 12;
/// Limits the memory of all tables together, at eight bytes each.
const MAX_ENTRIES: i64 = 1 << 23;
/// Greater limits on knives, or on the strips of an item, are left to the search.
const MAX_COUNTED: u32 = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// Few cells, and knives are not counted.
    Rough,
    /// As exact as memory allows, with a row for each number of pieces.
    Full,
}

#[derive(Default)]
pub struct Tables {
    /// Nanometres in a cell.
    cell: i64,
    /// The best value within a width.
    coil: Table,
    /// The best value of strips that take exactly a width.
    groups: Vec<Table>,
    /// The compartments that may be part of a fill, in no order.
    pub compartments: Vec<Compartment>,
    best_by_width: Vec<f64>,
}

/// All compartments of a group whose strips take the same cells.
#[derive(Clone, Copy, Debug)]
pub struct Compartment {
    pub group: usize,
    pub cells: usize,
    pub least_width: Length,
    /// Of the best of them, less the cost of a compartment.
    pub value: f64,
}

/// Values by layer, pieces and width. Layer `n` uses only the first `n` items.
#[derive(Default)]
struct Table {
    values: Vec<f64>,
    /// 1 where knives are not counted.
    rows: usize,
    cells: usize,
}

impl Tables {
    pub fn fill(&mut self, knapsack: &Knapsack, detail: Detail, meter: &Meter) {
        let rows = |limit| if detail == Detail::Full { limit } else { None };
        let rows = |limit: Option<u32>| rows(limit).map_or(1, |limit| limit as usize + 1);
        let coil_rows = rows(binding_pieces(knapsack));
        let group_rows = |group| rows(binding_strips(knapsack, group));
        let layers =
            knapsack.groups.iter().map(|group| group_rows(group) * (group.items.len() + 1));
        let layers = layers.sum::<usize>() + coil_rows * (knapsack.direct.len() + 1);
        let slack = self.choose_cell(knapsack, detail, layers);

        self.compartments.clear();
        self.groups.resize_with(knapsack.groups.len().max(self.groups.len()), Table::default);
        let mut work = 0;
        for (index, group) in knapsack.groups.iter().enumerate() {
            work += self.fill_group(knapsack, index, group_rows(group));
        }
        self.coil.reset(knapsack.direct.len(), coil_rows, self.cells(knapsack.capacity), 0.0);
        work += self.add_compartments(knapsack);
        self.add_remnant(knapsack, slack);
        work += self.coil.add_items(knapsack, &knapsack.direct, self.cell);
        meter.spend(work / 5 + 8 * self.compartments.len() + self.coil.cells + 500);
    }

    pub fn cells(&self, width: Length) -> usize {
        (width.nanometres() / self.cell) as usize
    }

    /// The most that the first `direct` items, compartments and a remnant add within a room.
    pub fn coil_bound(&self, direct: usize, pieces: u32, cells: usize) -> f64 {
        self.coil.at(direct, pieces, cells)
    }

    /// The most that the first `items` of a group are worth in exactly these cells.
    pub fn group_bound(&self, group: usize, items: usize, strips: u32, cells: usize) -> f64 {
        self.groups[group].at(items, strips, cells)
    }

    /// Returns by how much a leftover may be wider than the cells that it is counted as.
    fn choose_cell(&mut self, knapsack: &Knapsack, detail: Detail, layers: usize) -> i64 {
        let (capacity, exact) = (knapsack.capacity.nanometres(), exact_cell(knapsack));
        let affordable = (MAX_ENTRIES / layers as i64).max(16);
        let (most_exact, coarse) = match detail {
            Detail::Rough => (
                crate::solver::tune("REXACT", 1300.0) as i64,
                crate::solver::tune("RCELLS", 600.0) as i64,
            ),
            Detail::Full => (MAX_EXACT_CELLS, COARSE_CELLS),
        };
        if capacity / exact <= most_exact.min(affordable) {
            self.cell = exact;
            return capacity % exact;
        }
        self.cell = capacity / coarse.min(affordable) + 1;
        self.cell - 1
    }

    fn fill_group(&mut self, knapsack: &Knapsack, index: usize, rows: usize) -> usize {
        let KnapsackGroup { route, items } = &knapsack.groups[index];
        let widest = self.cells(route.max_width.min(knapsack.capacity) - route.edge_trim);
        let table = &mut self.groups[index];
        table.reset(items.len(), rows, widest, f64::NEG_INFINITY);
        table.values[..rows * table.cells]
            .iter_mut()
            .step_by(table.cells)
            .for_each(|none| *none = 0.0);
        let work = table.add_items(knapsack, items, self.cell);

        let narrowest = narrowest(knapsack, items).unwrap_or_default();
        let best = table.row(items.len(), rows - 1).iter().enumerate();
        let possible = best.skip((narrowest.nanometres() / self.cell) as usize);
        for (cells, &value) in possible.filter(|(_, value)| value.is_finite()) {
            let strips = Length::from_nanometres(cells as i64 * self.cell).max(narrowest);
            let least_width = route.compartment_width(strips);
            let value = value - route.cost;
            self.compartments.push(Compartment { group: index, cells, least_width, value });
        }
        work + 3 * widest
    }

    /// Only widths at which the value rises can matter to the unbounded knapsack.
    fn add_compartments(&mut self, knapsack: &Knapsack) -> usize {
        let Table { values, rows, cells: row_length } = &mut self.coil;
        self.best_by_width.clear();
        let mut narrowest = i64::MAX;
        for compartment in self.compartments.iter().filter(|compartment| compartment.value > 0.0) {
            let cells = (compartment.least_width.nanometres() / self.cell) as usize;
            self.best_by_width.resize(self.best_by_width.len().max(cells + 1), 0.0);
            self.best_by_width[cells] = self.best_by_width[cells].max(compartment.value);
            narrowest = narrowest.min(compartment.least_width.nanometres());
        }
        let (first_layer, mut work) = (&mut values[..*rows * *row_length], 0);
        let mut best_so_far = 0.0;
        for (cells, &value) in self.best_by_width.iter().enumerate().take(*row_length) {
            if value <= best_so_far || (*rows == 1 && value <= first_layer[cells]) {
                continue;
            }
            best_so_far = value;
            work += first_layer.len();
            if *rows > 1 {
                for row in 1..*rows {
                    let (fewer, more) = first_layer.split_at_mut(row * *row_length);
                    add_once(
                        &mut more[..*row_length],
                        &fewer[(row - 1) * *row_length..],
                        cells,
                        value,
                    );
                }
            } else if cells > 0 {
                add_freely(first_layer, cells, value);
            } else {
                first_layer.fill(value * (knapsack.capacity.nanometres() / narrowest) as f64);
            }
        }
        work
    }

    fn add_remnant(&mut self, knapsack: &Knapsack, slack: i64) {
        let Some(remnant) = knapsack.remnant else { return };
        let Table { values, rows, cells } = &mut self.coil;
        let least = ((remnant.min_width.nanometres() - slack).max(0) + self.cell - 1) / self.cell;
        let least_value = remnant.value_per_nanometre * (least * self.cell + slack) as f64;
        let cell_value = remnant.value_per_nanometre * self.cell as f64;
        for row in (usize::from(*rows > 1)..*rows).rev() {
            self.best_by_width.clear();
            self.best_by_width.extend(&values[row.saturating_sub(1) * *cells..][..*cells]);
            let mut with_remnant = f64::NEG_INFINITY;
            let widths = values[row * *cells..][..*cells].iter_mut().skip(least as usize);
            for (best, beside) in widths.zip(&self.best_by_width) {
                with_remnant = (with_remnant + cell_value).max(beside + least_value);
                *best = best.max(with_remnant);
            }
        }
    }
}

impl Table {
    /// Sizes the table, and sets its first layer.
    fn reset(&mut self, items: usize, rows: usize, widest: usize, value: f64) {
        (self.rows, self.cells) = (rows, widest + 1);
        let layer = rows * self.cells;
        if self.values.len() < layer * (items + 1)
            || self.values.len() > 4 * layer * (items + 1) + 100_000
        {
            self.values = vec![0.0; layer * (items + 1)];
        }
        self.values[..layer].fill(value);
    }

    fn row(&self, layer: usize, row: usize) -> &[f64] {
        &self.values[(layer * self.rows + row) * self.cells..][..self.cells]
    }

    fn at(&self, layer: usize, pieces: u32, cells: usize) -> f64 {
        let row = (pieces as usize).min(self.rows - 1);
        self.values[(layer * self.rows + row) * self.cells + cells]
    }

    /// Builds a layer for each item, and returns the entries that it visited.
    fn add_items(&mut self, knapsack: &Knapsack, items: &Range<usize>, cell: i64) -> usize {
        let (rows, length) = (self.rows, self.cells);
        let mut passes = 0;
        for (layer, item) in knapsack.items[items.clone()].iter().enumerate() {
            let (before, after) = self.values[layer * rows * length..].split_at_mut(rows * length);
            let after = &mut after[..rows * length];
            after.copy_from_slice(before);
            let cells = (item.width.nanometres() / cell) as usize;
            passes += rows;
            if rows == 1 {
                passes += add_item(knapsack, item, cells, before, after);
                continue;
            }
            for (row, target) in after.chunks_mut(length).enumerate() {
                for count in 1..=row
                    .min(item.most as usize)
                    .min(length / cells.max(1) + usize::from(cells == 0) * rows)
                {
                    let gain = knapsack.value(item, count as u32);
                    add_once(target, &before[(row - count) * length..], count * cells, gain);
                    passes += 1;
                }
            }
        }
        passes * (length + 40)
    }
}

/// Adds an item where knives are not counted, and returns the passes that it took.
fn add_item(
    knapsack: &Knapsack,
    item: &Item,
    cells: usize,
    before: &[f64],
    after: &mut [f64],
) -> usize {
    let Some(fitting) = (before.len() - 1).checked_div(cells) else {
        add_once(after, before, 0, item.value * f64::from(item.most));
        return 1;
    };
    let most = fitting.min(item.most as usize);
    if (most == fitting && item.curve.is_none()) || most > MAX_COUNTED as usize {
        add_freely(after, cells, item.value);
        return 1;
    }
    for count in 1..=most {
        add_once(after, before, count * cells, knapsack.value(item, count as u32));
    }
    most
}

/// The widest cell that measures every width exactly.
pub fn exact_cell(knapsack: &Knapsack) -> i64 {
    let routes = knapsack.groups.iter().flat_map(|g| [g.route.edge_trim, g.route.min_width]);
    let widths = knapsack.items.iter().map(|item| item.width).chain(routes);
    widths.map(Length::nanometres).reduce(gcd).unwrap_or(knapsack.capacity.nanometres()).max(1)
}

pub fn is_exact_when_rough(knapsack: &Knapsack) -> bool {
    knapsack.capacity.nanometres() / exact_cell(knapsack)
        <= crate::solver::tune("REXACT", 1300.0) as i64
        && !knives_may_bind(knapsack)
}

fn knives_may_bind(knapsack: &Knapsack) -> bool {
    binding_pieces(knapsack).is_some()
        || knapsack.groups.iter().any(|group| binding_strips(knapsack, group).is_some())
}

/// The first slitter's limit, if it is small enough to count and more pieces could fit.
fn binding_pieces(knapsack: &Knapsack) -> Option<u32> {
    let limit = Some(knapsack.max_pieces).filter(|&limit| limit <= MAX_COUNTED)?;
    let compartments = knapsack.groups.iter().filter_map(|group| {
        Some(group.route.compartment_width(narrowest(knapsack, &group.items)?))
    });
    let piece = compartments.chain(narrowest(knapsack, &knapsack.direct)).min()?;
    let last = knapsack.remnant.map_or(piece, |remnant| remnant.min_width.min(piece));
    (piece * limit + last <= knapsack.capacity).then_some(limit)
}

/// The second slitter's limit, on the same terms.
fn binding_strips(knapsack: &Knapsack, group: &KnapsackGroup) -> Option<u32> {
    let limit = group.route.max_strips.filter(|&limit| limit <= MAX_COUNTED)?;
    let strips = narrowest(knapsack, &group.items)? * (limit + 1);
    (strips + group.route.edge_trim <= group.route.max_width).then_some(limit)
}

fn narrowest(knapsack: &Knapsack, items: &Range<usize>) -> Option<Length> {
    knapsack.items[items.clone()].iter().map(|item| item.width).min()
}

pub fn gcd(a: i64, b: i64) -> i64 {
    if a == 0 { b } else { gcd(b % a, a) }
}
