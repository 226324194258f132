//! Random compartmented knapsacks as in section 3 of the paper: capacity 1200, free compartments.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::generate::{Dice, STRIP_WIDTHS_MM};
use crate::model::{Length, Route};
use crate::solver::meter::{Meter, Unwatched};
use crate::solver::pricing::{Fill, Item, Knapsack, KnapsackGroup, Oracle, Request};

const CAPACITY_MM: f64 = 1200.0;
/// Each time is the least of this many runs, which leaves out what else the machine was doing.
const TIMINGS: usize = 3;

#[derive(Clone, Copy)]
pub struct Shape {
    pub groups: usize,
    pub items_per_group: usize,
    /// The least and the greatest capacity of a compartment.
    pub capacities_mm: (u32, u32),
    /// Every width is a multiple of this.
    pub step_mm: f64,
}

impl Shape {
    pub const LARGEST: Self =
        Self { groups: 20, items_per_group: 100, capacities_mm: (155, 454), step_mm: 1.0 };

    /// As the paper counts them: one for each group and capacity in whole millimetres.
    pub fn compartments(&self) -> usize {
        self.groups * (self.capacities_mm.1 - self.capacities_mm.0 + 1) as usize
    }

    /// A strip is worth its width, give or take a fifth, as its steel and its dual price would be.
    pub fn draw(&self, dice: &mut Dice) -> Knapsack {
        let capacity = Length::from_mm(CAPACITY_MM);
        let item = |order| {
            let width = Length::from_mm(dice.stepped(STRIP_WIDTHS_MM, self.step_mm));
            let most = (capacity.nanometres() / width.nanometres()) as u32;
            let value = width.mm() * dice.stepped(0.8..=1.2, 0.001);
            Item { order, width, most, value, curve: None }
        };
        let mut items: Vec<Item> = (0..self.groups * self.items_per_group).map(item).collect();
        // The product hands its oracles each group narrowest first.
        for group in items.chunks_mut(self.items_per_group) {
            group.sort_by_key(|item| item.width);
        }
        items.iter_mut().enumerate().for_each(|(index, item)| item.order = index);
        let route = Route {
            min_width: Length::from_mm(self.capacities_mm.0.into()),
            max_width: Length::from_mm(self.capacities_mm.1.into()),
            edge_trim: Length::ZERO,
            max_strips: None,
            cost: 0.0,
        };
        let group = |first| KnapsackGroup { route, items: first..first + self.items_per_group };
        let groups = (0..items.len()).step_by(self.items_per_group).map(group).collect();
        Knapsack { capacity, max_pieces: u32::MAX, items, groups, ..Knapsack::default() }
    }
}

/// The oracle's best fill, and the time that it takes to find it.
pub fn solve(oracle: &mut dyn Oracle, knapsack: &Knapsack) -> Result<(Fill, Duration)> {
    let request = Request { above: 0.0, fills: 1, node_limit: usize::MAX };
    let meter = Meter::new(&Unwatched, u64::MAX);
    let (mut priced, time) = timed(|| oracle.price(knapsack, request, &meter));
    Ok((priced.fills.pop().context("an oracle found no fill for a knapsack that has one")?, time))
}

pub fn timed<T>(mut work: impl FnMut() -> T) -> (T, Duration) {
    let mut once = || {
        let began = Instant::now();
        (std::hint::black_box(work()), began.elapsed())
    };
    let first = once();
    (1..TIMINGS).map(|_| once()).fold(first, |best, next| if next.1 < best.1 { next } else { best })
}

/// Whether two values differ only by the order in which they were added up.
pub fn are_equal(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-9 * a.abs()
}
