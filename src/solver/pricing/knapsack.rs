//! The compartmented knapsack of Hoto et al. (2003), with the limits of a real slitter.

use std::ops::Range;

use crate::model::{Length, Route, Strips};
use crate::solver::instance::LeftoverRule;
use crate::solver::meter::Meter;
use crate::solver::plan::Slitting;

/// Choose strips and compartments for one coil so that they are worth the most.
#[derive(Clone, Debug)]
pub struct Knapsack {
    pub capacity: Length,
    /// Direct strips, compartments and a remnant together.
    pub max_pieces: u32,
    /// Different widths among direct strips and compartments.
    pub max_widths: u32,
    pub leftover: LeftoverRule,
    /// The direct strips, and then those of each group.
    pub items: Vec<Item>,
    pub direct: Range<usize>,
    pub groups: Vec<KnapsackGroup>,
    /// The values of 1, 2, … `most` strips, for each item that has a curve.
    pub curves: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Item {
    pub order: usize,
    pub width: Length,
    /// In the whole fill, at least 1.
    pub most: u32,
    /// Of the first strip, and of every other if there is no curve.
    pub value: f64,
    /// Where the item's values start in `curves`. They are subadditive: strips are worth no more
    /// together than apart.
    pub curve: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct KnapsackGroup {
    pub route: Route,
    pub items: Range<usize>,
}

/// A solution. It may have no strips.
#[derive(Clone, Debug)]
pub struct Fill {
    /// Its strips and remnant, less the cost of its compartments.
    pub value: f64,
    pub slitting: Slitting,
}

/// What is asked of an oracle.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// Only fills worth more than this are of interest.
    pub above: f64,
    /// How many fills are wanted: the best, and others that differ from it.
    pub fills: usize,
    /// The steps that a search may take before it settles for what it has. Once it has a fill, it
    /// goes on only briefly, unless this is `usize::MAX`.
    pub node_limit: usize,
}

impl Request {
    pub fn prove_best(self) -> bool {
        self.node_limit == usize::MAX
    }
}

/// An oracle's answer. The bound stands apart from the fills, so that a heuristic can withhold it.
#[derive(Clone, Debug, Default)]
pub struct Priced {
    /// Each worth more than was asked for, the best first.
    pub fills: Vec<Fill>,
    /// Proven: no fill is worth more.
    pub bound: Option<f64>,
}

/// A way to solve compartmented knapsacks.
pub trait Oracle {
    fn price(&mut self, knapsack: &Knapsack, request: Request, meter: &Meter) -> Priced;
}

impl Priced {
    /// Whether it is proven that no wanted fill is better than the best one here.
    pub fn is_settled(&self, request: Request) -> bool {
        let best = self.fills.first().map_or(request.above, |fill| fill.value);
        self.bound.is_some_and(|bound| bound <= best + tolerance(best))
    }
}

/// Values closer than this differ only by rounding.
pub(super) fn tolerance(value: f64) -> f64 {
    1e-11 * value.abs().min(1e300)
}

impl Default for Knapsack {
    fn default() -> Self {
        Self {
            capacity: Length::ZERO,
            max_pieces: u32::MAX,
            max_widths: u32::MAX,
            leftover: LeftoverRule::SCRAP_ANY,
            items: Vec::new(),
            direct: 0..0,
            groups: Vec::new(),
            curves: Vec::new(),
        }
    }
}

impl Knapsack {
    pub fn limits_trim(&self) -> bool {
        self.leftover.max_scrap < self.capacity
    }

    pub fn limits_widths(&self) -> bool {
        self.max_widths < self.max_pieces
    }

    /// The value of `count` strips of an item, up to its `most`.
    pub fn value(&self, item: &Item, count: u32) -> f64 {
        match item.curve {
            Some(start) if count > 0 => self.curves[start + count as usize - 1],
            _ => item.value * f64::from(count),
        }
    }

    /// What is won back from the leftover width. Negative infinity if it is not allowed.
    pub fn leftover_value(&self, leftover: Length, pieces_left: u32) -> f64 {
        self.leftover.settle(leftover, pieces_left).map_or(f64::NEG_INFINITY, |it| it.value())
    }

    /// The value of filling the whole width with whatever is worth the most for its width.
    pub(super) fn fractional_bound(&self) -> f64 {
        let densest = |items: &Range<usize>| {
            let items = self.items[items.clone()].iter();
            items.map(|item| item.value / item.width.nanometres() as f64).fold(0.0, f64::max)
        };
        let of_groups = self.groups.iter().map(|KnapsackGroup { route, items }| {
            let inside = (route.max_width - route.edge_trim).nanometres() as f64;
            (densest(items) * inside - route.cost) / route.max_width.nanometres() as f64
        });
        let of_remnant = self.leftover.remnant.map_or(0.0, |remnant| remnant.value_per_nanometre);
        let density = of_groups.fold(densest(&self.direct).max(of_remnant), f64::max);
        density * self.capacity.nanometres() as f64
    }

    pub(super) fn strips(&self, item: usize, count: u32) -> Strips {
        Strips { order: self.items[item].order, count }
    }
}
