//! The compartmented knapsack by plain dynamic programming, with no vector instructions.
//!
//! It is a fair opponent: it has one table for each group, skips compartments that are wider than
//! a better one, checks no bounds in its inner loop, and finds only the value and not the strips.

use std::cell::Cell;
use std::sync::atomic::{Ordering, compiler_fence};

use crate::model::Length;
use crate::solver::pricing::Knapsack;

/// The best value, for a knapsack with no direct strips, remnant, trims or limits on counts, whose
/// widths are all multiples of `step`.
pub fn optimum(knapsack: &Knapsack, step: Length) -> f64 {
    let cells = |width: Length| (width.nanometres() / step.nanometres()) as usize;
    let mut best_compartment = vec![0.0_f64; cells(knapsack.capacity) + 1];
    for group in &knapsack.groups {
        let mut inside = vec![0.0; cells(group.route.max_width) + 1];
        for item in &knapsack.items[group.items.clone()] {
            add_piece(&mut inside, cells(item.width), item.value);
        }
        let widths = best_compartment.iter_mut().zip(inside).skip(cells(group.route.min_width));
        widths.for_each(|(best, value)| *best = best.max(value - group.route.cost));
    }
    let (mut coil, mut best_narrower) = (vec![0.0; best_compartment.len()], 0.0);
    for (width, &value) in best_compartment.iter().enumerate() {
        if value > best_narrower {
            best_narrower = value;
            add_piece(&mut coil, width, value);
        }
    }
    coil[cells(knapsack.capacity)]
}

/// Not inlined, so that its instructions can be found in a disassembly.
#[inline(never)]
fn add_piece(row: &mut [f64], width: usize, value: f64) {
    let row = Cell::from_mut(row).as_slice_of_cells();
    for (best, without) in row.iter().skip(width).zip(row) {
        let with = without.get() + value;
        best.set(if with > best.get() { with } else { best.get() });
        // This is no instruction, but the compiler cannot vectorise across it.
        compiler_fence(Ordering::SeqCst);
    }
}
