//! The orders that a dive has open. The simplex method slows sharply with size, so a large order
//! book is taken a window at a time, and orders join as others are finished.

use itertools::Itertools;

use crate::solver::instance::Instance;
use crate::solver::instance::scramble;
use crate::solver::plan::Draft;
use crate::solver::search::settings::dive::*;

#[derive(Clone)]
pub struct Window {
    open: Vec<bool>,
    /// The next to join is last. Orders that join together are in one list.
    waiting: Vec<Vec<usize>>,
    most_orders: usize,
}

impl Window {
    /// Opens as many orders as make about `rows` rows.
    pub fn new(instance: &Instance, draft: &Draft, rows: usize) -> Self {
        let one_weight = instance
            .feeds
            .iter()
            .map(|feed| (feed.load / feed.halves() as f64).to_bits())
            .all_equal();
        let most_orders = if one_weight { rows } else { rows / ROWS_OF_MIXED_ORDER };
        let is_short = |order: &usize| draft.demand(instance, *order).min_kg > 0.0;
        let mut window =
            Self { open: vec![true; instance.demands.len()], waiting: Vec::new(), most_orders };
        if (0..instance.demands.len()).filter(is_short).count() <= most_orders + most_orders / 4 {
            return window;
        }
        // An order waits until the last material that can make it is reached, beside its group.
        let mut places = vec![(0, None); instance.demands.len()];
        for (index, material) in instance.materials.iter().enumerate() {
            material.orders().for_each(|(order, group)| places[order] = (index, group));
        }
        let queue = (0..places.len())
            .sorted_by_key(|&order| (places[order], scramble(order as u64)))
            .collect_vec();
        let together = queue
            .chunk_by(|&a, &b| places[a] == places[b])
            .flat_map(|orders| orders.chunks(most_orders / 3 + 1));
        window.waiting = together.rev().map(<[usize]>::to_vec).collect();
        window.open.fill(false);
        window.advance(instance, draft, true);
        window
    }

    pub fn is_open(&self, order: usize) -> bool {
        self.open[order]
    }

    pub fn has_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Closes orders that are met, and lets others in if there is room or the dive is `stuck`.
    /// Says whether any joined.
    pub fn advance(&mut self, instance: &Instance, draft: &Draft, stuck: bool) -> bool {
        let is_short = |order: usize| draft.demand(instance, order).min_kg > 0.0;
        let mut short =
            (0..self.open.len()).filter(|&order| self.open[order] && is_short(order)).count();
        if self.waiting.is_empty() || (!stuck && 4 * short > 3 * self.most_orders) {
            return false;
        }
        for (order, open) in self.open.iter_mut().enumerate() {
            *open &= !stuck && is_short(order);
        }
        short *= usize::from(!stuck);
        while let Some(orders) = self.waiting.pop() {
            short += orders.iter().filter(|&&order| is_short(order)).count();
            orders.into_iter().for_each(|order| self.open[order] = true);
            if short >= self.most_orders {
                break;
            }
        }
        true
    }
}
