//! Problems whose orders are exactly what a set of perfect patterns makes.
//!
//! A perfect pattern fills the coil with three rolled compartments and loses only the trims. Two
//! compartments leave a quarter of the coil idle, and a fourth adds trim and cost, so no pattern
//! makes a kg of strip for less. The planted plan has no surplus either, and is therefore optimal.

use super::dice::Dice;
use super::paper::{self, COIL_KG, COIL_TRIM_MM, ROLLED, STRIP_WIDTHS_MM, THICKNESSES};
use crate::wire::proto::{Order, Problem};

const COIL_WIDTH_MM: f64 = 1200.0;
const KG_PER_MM: f64 = COIL_KG / COIL_WIDTH_MM;
const COMPARTMENTS: u32 = 3;
const TRIMS_MM: f64 = COIL_TRIM_MM + COMPARTMENTS as f64 * ROLLED.edge_trim_mm;
const COST_PER_RUN: f64 = TRIMS_MM * KG_PER_MM + COMPARTMENTS as f64 * ROLLED.cost;
/// About one random pattern in 300 is perfect, if any is.
const DRAWS_PER_WIDTH: u32 = 2_000;

/// The problem and its least cost.
pub fn problem(orders: u32, groups: u32, dice: &mut Dice) -> (Problem, f64) {
    let order = |number| {
        let group = rolled_group(number % groups);
        paper::order(number, group, dice.stepped(STRIP_WIDTHS_MM, 1.0))
    };
    let mut book = Book { orders: (0..orders).map(order).collect(), groups };
    let mut coils = 0;
    for number in 0..orders {
        if book.orders[number as usize].weight_kg == 0.0 {
            let runs = dice.count(1..=6);
            for strip in book.perfect_pattern(number, dice) {
                let order = &mut book.orders[strip as usize];
                order.weight_kg += f64::from(runs) * order.width_mm * KG_PER_MM;
            }
            coils += runs;
        }
    }
    let problem = Problem {
        coils: vec![paper::coil(COIL_WIDTH_MM, 2 * coils)],
        orders: book.orders,
        plant: Some(paper::plant()),
        horizon: None,
    };
    (problem, f64::from(coils) * COST_PER_RUN)
}

/// Skips the groups that have the coil's thickness, whose compartments are cheaper.
fn rolled_group(group: u32) -> u32 {
    group + 1 + group / (THICKNESSES - 1)
}

/// Orders whose numbers are equal modulo `groups` may share a compartment.
struct Book {
    orders: Vec<Order>,
    groups: u32,
}

impl Book {
    /// The order of each strip in a perfect pattern with a strip of `wanted`, an order that is in
    /// no pattern yet. Its width is drawn again until there is one; 97 mm always has one.
    fn perfect_pattern(&mut self, wanted: u32, dice: &mut Dice) -> Vec<u32> {
        loop {
            for _ in 0..DRAWS_PER_WIDTH {
                let mut strips = self.compartment(wanted, dice);
                for _ in 1..COMPARTMENTS {
                    let first = dice.count(0..=self.last());
                    strips.extend(self.compartment(first, dice));
                }
                if self.width_mm(&strips) + TRIMS_MM == COIL_WIDTH_MM {
                    return strips;
                }
            }
            self.orders[wanted as usize].width_mm = dice.stepped(STRIP_WIDTHS_MM, 1.0);
        }
    }

    /// Adds random strips of its group to `first`, until one does not fit.
    fn compartment(&self, first: u32, dice: &mut Dice) -> Vec<u32> {
        let group = first % self.groups;
        let mut strips = vec![first];
        while self.width_mm(&strips) + ROLLED.edge_trim_mm <= ROLLED.max_width_mm {
            strips.push(group + self.groups * dice.count(0..=(self.last() - group) / self.groups));
        }
        strips.pop();
        strips
    }

    fn last(&self) -> u32 {
        self.orders.len() as u32 - 1
    }

    fn width_mm(&self, strips: &[u32]) -> f64 {
        strips.iter().map(|&order| self.orders[order as usize].width_mm).sum()
    }
}
