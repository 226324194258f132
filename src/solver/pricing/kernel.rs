//! The inner loops of the dynamic programs, built for each instruction set and chosen at run time.
//!
//! A table row holds one value for each width. Every loop here is the same operation on two slices
//! that do not overlap, which compiles to vector additions and a vector maximum.

use std::hint::black_box;

use multiversion::multiversion;

/// Lets one more piece, `cells` wide and worth `gain`, join the solutions in `source`.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2", "aarch64+neon"))]
pub fn add_once(target: &mut [f64], source: &[f64], cells: usize, gain: f64) {
    if let Some(target) = target.get_mut(cells..) {
        improve(target, source, gain);
    }
}

/// Lets any number of such pieces join the solutions in `row`. `cells` is at least 1.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2", "aarch64+neon"))]
pub fn add_freely(row: &mut [f64], cells: usize, gain: f64) {
    // Each block of `cells` values depends only on the block before it.
    let mut blocks = row.chunks_mut(cells);
    let Some(mut before) = blocks.next() else { return };
    for block in blocks {
        improve(block, before, gain);
        before = block;
    }
}

#[inline(always)]
fn improve(target: &mut [f64], source: &[f64], gain: f64) {
    // If the compiler sees a value written back unchanged, it masks the store instead of taking a
    // maximum. AMD's processors before Zen 4 take several times as long over that.
    let hidden_zero = black_box(0.0);
    for (best, &without) in target.iter_mut().zip(source) {
        let (with, known) = (without + gain, *best - hidden_zero);
        // Unlike `f64::max`, this has no rule for NaN to pay for.
        *best = if with > known { with } else { known };
    }
}
