//! How finely a knapsack is tabulated: the width of a cell, and whether knives are counted.
//!
//! A cell is the greatest common divisor of the widths. If that is too fine they are rounded down
//! to a coarser one, which keeps every entry of a table an upper bound.

use std::ops::Range;

use super::knapsack::{Knapsack, KnapsackGroup};
use crate::model::Length;

/// Enough for 0.1 mm on any real coil.
pub const MAX_EXACT_CELLS: i64 = 1 << 15;
const COARSE_CELLS: i64 = 1 << 12;
/// Enough for whole millimetres on most coils.
const MAX_EXACT_ROUGH_CELLS: i64 = 1_300;
const COARSE_ROUGH_CELLS: i64 = 600;
/// Limits the memory of one knapsack's tables together, at eight bytes each.
pub const MAX_ENTRIES: i64 = 1 << 23;
/// Greater limits on knives, or on the strips of an item, are left to the search.
pub const MAX_COUNTED: u32 = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// Few cells, and knives are not counted.
    Rough,
    /// As exact as memory allows, with a row for each number of pieces.
    Full,
}

/// In nanometres.
pub struct Grid {
    pub cell: i64,
    /// By how much a leftover may be wider than the cells that it is counted as.
    pub slack: i64,
    /// By how many cells a leftover may be counted too wide, since its neighbours were rounded down.
    pub overcount: usize,
}

impl Detail {
    pub fn coil_rows(self, knapsack: &Knapsack) -> usize {
        self.rows(|| binding_pieces(knapsack))
    }

    pub fn group_rows(self, knapsack: &Knapsack, group: &KnapsackGroup) -> usize {
        self.rows(|| binding_strips(knapsack, group))
    }

    fn rows(self, knife_limit: impl FnOnce() -> Option<u32>) -> usize {
        (self == Self::Full).then(knife_limit).flatten().map_or(1, |limit| limit as usize + 1)
    }
}

impl Grid {
    pub fn of(knapsack: &Knapsack, detail: Detail) -> Self {
        let of_groups = (knapsack.groups.iter())
            .map(|group| detail.group_rows(knapsack, group) * (group.items.len() + 1));
        let of_coil = detail.coil_rows(knapsack) * (knapsack.direct.len() + 1);
        let affordable = (MAX_ENTRIES / (of_groups.sum::<usize>() + of_coil) as i64).max(16);
        let (most_exact, coarse) = match detail {
            Detail::Rough => (MAX_EXACT_ROUGH_CELLS, COARSE_ROUGH_CELLS),
            Detail::Full => (MAX_EXACT_CELLS, COARSE_CELLS),
        };
        let (capacity, exact) = (knapsack.capacity.nanometres(), exact_cell(knapsack));
        if capacity / exact <= most_exact.min(affordable) {
            return Self { cell: exact, slack: capacity % exact, overcount: 0 };
        }
        let cell = capacity / coarse.min(affordable) + 1;
        let narrowest =
            narrowest(knapsack, &(0..knapsack.items.len())).unwrap_or(knapsack.capacity);
        let strips = (capacity / narrowest.nanometres().max(1)) as usize;
        let roundings = if knapsack.groups.is_empty() {
            strips.min(knapsack.max_pieces as usize)
        } else {
            2 * strips
        };
        Self { cell, slack: cell - 1, overcount: roundings + 1 }
    }
}

/// The widest cell that measures every width exactly.
pub fn exact_cell(knapsack: &Knapsack) -> i64 {
    let routes = knapsack.groups.iter().flat_map(|g| [g.route.edge_trim, g.route.min_width]);
    let widths = knapsack.items.iter().map(|item| item.width).chain(routes);
    widths.map(Length::nanometres).reduce(gcd).unwrap_or(knapsack.capacity.nanometres()).max(1)
}

pub fn is_exact_when_rough(knapsack: &Knapsack) -> bool {
    knapsack.capacity.nanometres() / exact_cell(knapsack) <= MAX_EXACT_ROUGH_CELLS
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
    let last = knapsack.leftover.remnant.map_or(piece, |remnant| remnant.min_width.min(piece));
    (piece * limit + last <= knapsack.capacity).then_some(limit)
}

/// The second slitter's limit, on the same terms.
fn binding_strips(knapsack: &Knapsack, group: &KnapsackGroup) -> Option<u32> {
    let limit = group.route.max_strips.filter(|&limit| limit <= MAX_COUNTED)?;
    let strips = narrowest(knapsack, &group.items)? * (limit + 1);
    (strips + group.route.edge_trim <= group.route.max_width).then_some(limit)
}

pub fn narrowest(knapsack: &Knapsack, items: &Range<usize>) -> Option<Length> {
    knapsack.items[items.clone()].iter().map(|item| item.width).min()
}

pub fn gcd(a: i64, b: i64) -> i64 {
    if a == 0 { b } else { gcd(b % a, a) }
}
