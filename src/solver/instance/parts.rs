//! Splits an instance into parts that share no coil, order or setup, and can be solved apart.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Feed, Group, Instance, Material, Stock};
use crate::solver::meter::Meter;

impl Instance {
    /// Orders that no coil can make, and coils that make no order, are in no part.
    pub fn parts(&self, meter: &Meter) -> Vec<Self> {
        let feeds_by_material =
            (0..self.feeds.len()).into_group_map_by(|&f| self.feeds[f].material);
        let mut links = Links((0..self.demands.len()).collect());
        let mut makeable = vec![false; self.demands.len()];
        let mut an_order_of = vec![None; self.materials.len()];
        for (index, material) in self.materials.iter().enumerate() {
            for (order, group) in material.orders() {
                let feeds = &feeds_by_material[&index];
                if self.can_make(feeds, order, group, meter) {
                    makeable[order] = true;
                    links.join(*an_order_of[index].get_or_insert(order), order);
                }
            }
        }
        let orders = (0..self.demands.len()).filter(|&order| makeable[order]).collect_vec();
        if self.terms.setup_cost > 0.0 {
            for (&a, &b) in orders.iter().tuple_windows() {
                if self.demands[a].width == self.demands[b].width {
                    links.join(a, b);
                }
            }
        }

        let mut members: BTreeMap<usize, (Vec<usize>, Vec<usize>)> = BTreeMap::new();
        for order in orders {
            members.entry(links.root(order)).or_default().0.push(order);
        }
        for (index, stock) in self.stock.iter().enumerate() {
            if let Some(order) = an_order_of[self.feeds[stock.feeds.start].material] {
                members.entry(links.root(order)).or_default().1.push(index);
            }
        }
        members.values().map(|(orders, stock)| self.restricted_to(orders, stock)).collect()
    }

    /// In doubt, once the meter has run out, it can.
    fn can_make(&self, feeds: &[usize], order: usize, group: Option<usize>, meter: &Meter) -> bool {
        let makes = |&feed: &usize| {
            meter.spend(20);
            self.stock[self.feeds[feed].stock].halves >= self.feeds[feed].halves
                && self.most_strips(feed, order, group) > 0
                && self.demands[order].allows(self.strip_kg(feed, order))
        };
        feeds.first().is_some_and(makes) || meter.is_exhausted() || feeds.iter().any(makes)
    }

    fn restricted_to(&self, orders: &[usize], stock: &[usize]) -> Self {
        let demands = orders.iter().map(|&order| self.demands[order]).collect();
        let mut part = Self { demands, terms: self.terms.clone(), ..Self::default() };
        let renumber = |list: &[usize]| {
            list.iter().filter_map(|order| orders.binary_search(order).ok()).collect_vec()
        };
        let mut materials = BTreeMap::new();
        for line in stock.iter().map(|&index| &self.stock[index]) {
            let first = part.feeds.len();
            for feed in &self.feeds[line.feeds.clone()] {
                let material = *materials.entry(feed.material).or_insert_with(|| {
                    let Material { direct, groups } = &self.materials[feed.material];
                    let groups = (groups.iter())
                        .map(|group| Group { route: group.route, orders: renumber(&group.orders) })
                        .filter(|group| !group.orders.is_empty());
                    let material = Material { direct: renumber(direct), groups: groups.collect() };
                    part.materials.push(material);
                    part.materials.len() - 1
                });
                part.feeds.push(Feed { stock: part.stock.len(), material, ..feed.clone() });
            }
            part.stock.push(Stock { feeds: first..part.feeds.len(), ..line.clone() });
        }
        part.measure_cost_scale();
        part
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
}
