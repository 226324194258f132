//! The dynamic programs that bound the compartmented knapsack from above.
//!
//! One table for each group gives the best compartment of every width at once. The coil's table
//! starts from an unbounded knapsack over those compartments and the remnant, and has a further
//! layer for each direct strip. Widths are counted in the cells of a `grid`.

use super::grid::{Detail, Grid, MAX_ENTRIES, narrowest};
use super::kernel::{add_freely, add_once};
use super::knapsack::{Knapsack, KnapsackGroup};
use super::table::Table;
use crate::model::Length;
use crate::solver::meter::Meter;

#[derive(Default)]
pub struct Tables {
    /// Nanometres in a cell.
    cell: i64,
    /// The best value within a width.
    coil: Table,
    /// The best value of strips that take exactly a width.
    groups: Vec<Table>,
    /// The compartments that may be part of a fill, in no order.
    pub compartments: Vec<CompartmentSize>,
    best_by_width: Vec<f64>,
}

/// All compartments of a group whose strips take the same cells.
#[derive(Clone, Copy, Debug)]
pub struct CompartmentSize {
    pub group: usize,
    pub cells: usize,
    pub least_width: Length,
    /// Of the best of them, less the cost of a compartment.
    pub value: f64,
}

impl Tables {
    pub fn fill(&mut self, knapsack: &Knapsack, detail: Detail, meter: &Meter) {
        let grid = Grid::of(knapsack, detail);
        self.cell = grid.cell;
        self.limit_memory();
        self.compartments.clear();
        self.groups.resize_with(knapsack.groups.len().max(self.groups.len()), Table::default);
        let mut work = 0;
        for (index, group) in knapsack.groups.iter().enumerate() {
            work += self.fill_group(knapsack, index, detail.group_rows(knapsack, group));
        }
        self.coil.reset(
            knapsack.direct.len(),
            detail.coil_rows(knapsack),
            self.cells(knapsack.capacity),
            0.0,
        );
        self.forbid_wide_scrap(knapsack, &grid);
        work += self.add_compartments(knapsack);
        self.add_remnant(knapsack, grid.slack);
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

    /// Tables only grow, since fresh memory takes longer to get than to fill. Should they have grown
    /// in different knapsacks to more than any one needs, they start again.
    fn limit_memory(&mut self) {
        let entries: usize = self.groups.iter().map(|table| table.values.len()).sum();
        if entries > MAX_ENTRIES as usize {
            self.groups.clear();
        }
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
            self.compartments.push(CompartmentSize { group: index, cells, least_width, value });
        }
        work + 3 * widest
    }

    /// Makes the room that nothing fills worthless only up to the trim limit, and impossible beyond.
    fn forbid_wide_scrap(&mut self, knapsack: &Knapsack, grid: &Grid) {
        if knapsack.limits_trim() {
            let allowed = self.cells(knapsack.leftover.max_scrap) + grid.overcount + 1;
            let Table { values, rows, cells } = &mut self.coil;
            for row in values.chunks_mut(*cells).take(*rows) {
                row.iter_mut().skip(allowed).for_each(|value| *value = f64::NEG_INFINITY);
            }
        }
    }

    /// Only widths at which the value rises can matter, unless a trim limit calls for a filler.
    fn add_compartments(&mut self, knapsack: &Knapsack) -> usize {
        let Table { values, rows, cells: row_length } = &mut self.coil;
        self.best_by_width.clear();
        let mut narrowest = i64::MAX;
        let needs_fillers = knapsack.limits_trim();
        let least_value = if needs_fillers { f64::NEG_INFINITY } else { 0.0 };
        for compartment in self.compartments.iter().filter(|it| it.value > least_value) {
            let cells = (compartment.least_width.nanometres() / self.cell) as usize;
            self.best_by_width.resize(self.best_by_width.len().max(cells + 1), least_value);
            self.best_by_width[cells] = self.best_by_width[cells].max(compartment.value);
            narrowest = narrowest.min(compartment.least_width.nanometres());
        }
        let (first_layer, mut work) = (&mut values[..*rows * *row_length], 0);
        let mut best_so_far = least_value;
        for (cells, &value) in self.best_by_width.iter().enumerate().take(*row_length) {
            let is_matched = !needs_fillers && *rows == 1 && value <= first_layer[cells];
            if value <= best_so_far || is_matched {
                continue;
            }
            best_so_far = if needs_fillers { least_value } else { value };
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
                let most = value.max(0.0) * (knapsack.capacity.nanometres() / narrowest) as f64;
                first_layer.iter_mut().for_each(|best| *best += most);
            }
        }
        work
    }

    fn add_remnant(&mut self, knapsack: &Knapsack, slack: i64) {
        let Some(remnant) = knapsack.leftover.remnant else { return };
        let Table { values, rows, cells } = &mut self.coil;
        let least = ((remnant.min_width.nanometres() - slack).max(0) + self.cell - 1) / self.cell;
        let least_value =
            remnant.value_per_nanometre * (least * self.cell + slack) as f64 - remnant.cost;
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
