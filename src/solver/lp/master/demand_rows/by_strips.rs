//! An order counted in strips: a row for each weight of strip, and a column for each delivery.

use itertools::Itertools;

use super::is_close;
use crate::solver::instance::{Demand, scramble};
use crate::solver::lp::highs::BasisStatus;
use crate::solver::lp::master::Model;
use crate::solver::lp::master::hull::{Counts, Deliveries, Delivery};
use crate::solver::lp::master::warm_start::{Key, OldDelivery, WarmStart};
use crate::solver::meter::Meter;

pub struct ByStrips {
    made_kg: f64,
    /// The deliveries add up to one here, and each weight has one of the rows that follow.
    row: usize,
    strip_kg: Vec<f64>,
    deliveries: Vec<Delivery>,
    pub recalled: Vec<(usize, BasisStatus)>,
}

impl ByStrips {
    pub fn new(
        (order, made_kg): (usize, f64),
        demand: &Demand,
        strip_kg: Vec<f64>,
        Deliveries { list, open_ended }: Deliveries,
        model: &mut Model,
        start: &WarmStart,
    ) -> Self {
        let row = model.row(Key::Order(order), 1.0, 1.0);
        for kg in &strip_kg {
            let row = model.row(Key::Strips(order, kg.to_bits()), 0.0, 0.0);
            if open_ended {
                model.column(
                    Key::Extra(order, kg.to_bits()).hashed(),
                    demand.surplus_price * kg,
                    f64::INFINITY,
                );
                model.new_columns.entry(row, -1.0);
            }
        }
        let mut rows = Self { made_kg, row, strip_kg, deliveries: list, recalled: Vec::new() };
        rows.recall(order, start, model);
        // Delivering nothing keeps the master feasible, and a delivery of each weight alone keeps its duals in scale.
        rows.add(order, &rows.deliveries[0], model);
        for weight in 0..rows.strip_kg.len() {
            let pure =
                rows.deliveries.iter().filter(|d| d.counts[weight] == d.counts.iter().sum::<f64>());
            if let Some(cheapest) = pure.min_by(|a, b| a.cost.total_cmp(&b.cost)) {
                rows.add(order, cheapest, model);
            }
        }
        rows
    }

    /// Adds the deliveries that weigh what a remembered one did. Strips of different weights often add
    /// up alike, and only the delivery that is most like the old one takes its place in the basis.
    fn recall(&mut self, order: usize, start: &WarmStart, model: &mut Model) {
        let Some(remembered) = start.deliveries.get(&order) else { return };
        let is_known = |it: &&Delivery| remembered.iter().any(|old| old.grams == self.grams(it));
        let known = self.deliveries.iter().filter(is_known).collect_vec();
        for old in remembered.iter().filter(|old| old.status != BasisStatus::AT_LOWER) {
            let distance = |delivery: &&&Delivery| {
                let differences =
                    delivery.counts.iter().zip(old.counts).map(|(a, b)| (a - b).abs());
                differences.sum::<f64>() as u64
            };
            let alike = known.iter().filter(|it| self.grams(it) == old.grams);
            let column = alike.sorted_by_key(distance).find_map(|it| self.add(order, it, model));
            self.recalled.extend(column.map(|column| (column, old.status)));
        }
        for delivery in known {
            self.add(order, delivery, model);
        }
    }

    /// The row that counts these strips, and as how many.
    pub fn entry(&self, strip_kg: f64, count: u32) -> (usize, f64) {
        let counts_it = |unit: &f64| is_close(*unit, strip_kg) || is_close(2.0 * unit, strip_kg);
        let weight =
            self.strip_kg.iter().position(counts_it).expect("every strip weight has a row");
        (self.row + 1 + weight, (strip_kg * f64::from(count) / self.strip_kg[weight]).round())
    }

    pub fn add_best(
        &self,
        order: usize,
        duals: &[f64],
        tolerance: f64,
        model: &mut Model,
        meter: &Meter,
    ) -> f64 {
        meter.spend(2 * self.deliveries.len());
        let (mut prices, weights) = (Counts::default(), self.strip_kg.len());
        prices[..weights].copy_from_slice(&duals[self.row + 1..][..weights]);
        let (mut best, mut least) = (None, duals[self.row]);
        for delivery in &self.deliveries {
            let priced = delivery.counts.iter().zip(prices);
            let price = priced.fold(delivery.cost, |sum, (count, price)| sum + count * price);
            if price < least {
                (best, least) = (Some(delivery), price);
            }
        }
        let reduced_cost = least - duals[self.row];
        if let Some(delivery) = best.filter(|_| reduced_cost < -tolerance) {
            self.add(order, delivery, model);
        }
        reduced_cost
    }

    pub fn remember(&self, order: usize, start: &mut WarmStart) {
        let kept = |delivery: &Delivery| {
            let status = start.status(delivery_key(order, delivery))?;
            Some(OldDelivery { grams: self.grams(delivery), counts: delivery.counts, status })
        };
        let kept = self.deliveries.iter().filter_map(kept).collect();
        start.deliveries.insert(order, kept);
    }

    /// Of the whole order. The offset keeps round weights away from where the figure turns over.
    fn grams(&self, delivery: &Delivery) -> u64 {
        ((self.made_kg + delivery.kg) * 1000.0 + 0.37) as u64
    }

    /// Returns the delivery's column, unless it has one already.
    fn add(&self, order: usize, delivery: &Delivery, model: &mut Model) -> Option<usize> {
        let key = delivery_key(order, delivery);
        if model.has_column(key) {
            return None;
        }
        let column = model.column(key, delivery.cost, f64::INFINITY);
        model.new_columns.entry(self.row, 1.0);
        for (weight, count) in delivery.counts.iter().enumerate() {
            model.new_columns.entry(self.row + 1 + weight, -count);
        }
        Some(column)
    }
}

fn delivery_key(order: usize, delivery: &Delivery) -> u64 {
    scramble(
        delivery.counts.iter().fold(order as u64, |key, &count| {
            key.wrapping_mul(1_000_003).wrapping_add(count as u64)
        }),
    )
}
