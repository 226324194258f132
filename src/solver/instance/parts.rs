//! Splits an instance into parts that share no coil and no order, and can be solved apart.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::Instance;
use crate::solver::meter::Meter;

/// A book of up to this many orders is kept whole wherever it could share a setup.
const FEW_ORDERS: usize = 12;
/// In a larger one, parts are joined if one has more than this share of its widths from the other.
const KINDRED_SHARE: f64 = 0.6;

impl Instance {
    /// Orders that no coil can make, and coils that make no order, are in no part.
    pub fn parts(&self, meter: &Meter) -> Vec<Self> {
        let feeds_by_material =
            (0..self.feeds.len()).into_group_map_by(|&feed| self.feeds[feed].material);
        let mut links = Links((0..self.demands.len()).collect());
        let mut makeable = vec![false; self.demands.len()];
        let mut an_order_of = vec![None; self.materials.len()];
        for (index, material) in self.materials.iter().enumerate() {
            let Some(feeds) = feeds_by_material.get(&index) else { continue };
            for (order, group) in material.orders() {
                if self.can_make(feeds, order, group, meter) {
                    makeable[order] = true;
                    links.join(*an_order_of[index].get_or_insert(order), order);
                }
            }
        }
        let orders = (0..self.demands.len()).filter(|&order| makeable[order]).collect_vec();
        let by_width = orders.chunk_by(|&a, &b| self.demands[a].width == self.demands[b].width);
        let by_width = by_width.collect_vec();
        if self.setup_cost > 0.0 {
            links.join_kindred(&by_width, orders.len() <= FEW_ORDERS);
        }
        let mut demands = self.demands.clone();
        for equal in by_width {
            let is_shared = !equal.iter().map(|&order| links.root(order)).all_equal();
            equal.iter().for_each(|&order| demands[order].width_is_shared = is_shared);
        }

        let mut members: BTreeMap<usize, (Vec<usize>, Vec<usize>)> = BTreeMap::new();
        for order in orders {
            members.entry(links.root(order)).or_default().0.push(order);
        }
        for stock in 0..self.stock.len() {
            if let Some(order) = an_order_of[self.material_of(stock)] {
                members.entry(links.root(order)).or_default().1.push(stock);
            }
        }
        let part = |(orders, stock): &(Vec<usize>, Vec<usize>)| {
            self.restricted_to(
                (orders, |order| demands[order]),
                (stock, |line| self.stock[line].halves),
            )
        };
        members.values().map(part).collect()
    }

    /// In doubt, once the meter has run out, it can.
    fn can_make(&self, feeds: &[usize], order: usize, group: Option<usize>, meter: &Meter) -> bool {
        let makes = |&feed: &usize| {
            meter.spend(20);
            let feed = &self.feeds[feed].at_any_load();
            self.stock[feed.stock].halves >= feed.halves()
                && self.most_strips(feed, order, group) > 0
                && self.demands[order].allowed_strips(feed) > 0
        };
        feeds.first().is_some_and(makes) || meter.is_exhausted() || feeds.iter().any(makes)
    }
}

/// Union-find over orders.
struct Links(Vec<usize>);

impl Links {
    fn root(&mut self, mut order: usize) -> usize {
        while self.0[order] != order {
            self.0[order] = self.0[self.0[order]];
            order = self.0[order];
        }
        order
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b);
    }

    /// Joins the parts that are likely to share a setup, or all that could. In a large book nearly
    /// all could, by some chance pair of equal widths, and one vast part is slow to search.
    fn join_kindred(&mut self, by_width: &[&[usize]], joins_all: bool) {
        let mut widths: BTreeMap<usize, usize> = BTreeMap::new();
        let mut common: BTreeMap<(usize, usize), usize> = BTreeMap::new();
        for orders in by_width {
            let parts = orders.iter().map(|&order| self.root(order)).sorted().dedup().collect_vec();
            parts.iter().for_each(|&part| *widths.entry(part).or_default() += 1);
            for pair in parts.into_iter().tuple_windows() {
                *common.entry(pair).or_default() += 1;
            }
        }
        for ((a, b), count) in common {
            let are_kindred =
                count > 1 && count as f64 > KINDRED_SHARE * widths[&a].max(widths[&b]) as f64;
            if joins_all || are_kindred {
                self.join(a, b);
            }
        }
    }
}
