//! One bounded knapsack's dynamic program, with every layer kept for the search to follow.

use std::ops::Range;

use super::grid::MAX_COUNTED;
use super::kernel::{add_freely, add_once};
use super::knapsack::{Item, Knapsack};

/// Values by layer, pieces and width. Layer `n` uses only the first `n` items.
#[derive(Default)]
pub struct Table {
    pub values: Vec<f64>,
    /// 1 where knives are not counted.
    pub rows: usize,
    pub cells: usize,
}

impl Table {
    /// Sizes the table, and sets its first layer.
    pub fn reset(&mut self, items: usize, rows: usize, widest: usize, value: f64) {
        (self.rows, self.cells) = (rows, widest + 1);
        let layer = rows * self.cells;
        if self.values.len() < layer * (items + 1) {
            self.values = vec![0.0; layer * (items + 1)];
        }
        self.values[..layer].fill(value);
    }

    pub fn row(&self, layer: usize, row: usize) -> &[f64] {
        &self.values[(layer * self.rows + row) * self.cells..][..self.cells]
    }

    pub fn at(&self, layer: usize, pieces: u32, cells: usize) -> f64 {
        let row = (pieces as usize).min(self.rows - 1);
        self.values[(layer * self.rows + row) * self.cells + cells]
    }

    /// Builds a layer for each item, and returns the entries that it visited.
    pub fn add_items(&mut self, knapsack: &Knapsack, items: &Range<usize>, cell: i64) -> usize {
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
