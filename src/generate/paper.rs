//! The conditions of section 5 of Hoto et al. (2003).
//!
//! The paper gives the widths, the coil weight, the mill's limits and the ratio of the two
//! compartment prices. Trims, demands, stock and the prices themselves are ours.

use std::ops::RangeInclusive;

use super::dice::{Dice, rounded};
use crate::wire::proto::{Coil, Order, Plant, Problem, Route};

pub const STRIP_WIDTHS_MM: RangeInclusive<f64> = 55.0..=250.0;
pub const COIL_KG: f64 = 12_000.0;
pub const COIL_TRIM_MM: f64 = 12.0;
pub const ROLLED: Route = Route {
    min_width_mm: 154.0,
    max_width_mm: 456.0,
    edge_trim_mm: 8.0,
    max_strips: None,
    cost: 90.0,
};

const COIL_WIDTHS_MM: [f64; 3] = [900.0, 1100.0, 1200.0];
const COIL_THICKNESS_MM: f64 = 3.0;
/// Groups take turns at this many thicknesses, the first of which is the coil's.
pub const THICKNESSES: u32 = 20;

pub fn problem(orders: u32, groups: u32, dice: &mut Dice) -> Problem {
    let orders: Vec<Order> = (0..orders)
        .map(|number| Order {
            weight_kg: dice.stepped(2_000.0..=40_000.0, 100.0),
            ..order(number, number % groups, dice.stepped(STRIP_WIDTHS_MM, 1.0))
        })
        .collect();
    let coils_needed = orders.iter().map(|order| order.weight_kg).sum::<f64>() / COIL_KG;
    let splittable = dice.chance(0.5);
    // No one width covers the demand, so the stock rows matter.
    let coils = COIL_WIDTHS_MM.map(|width_mm| {
        let quantity = (coils_needed * dice.stepped(0.5..=0.7, 0.01)).ceil() as u32 + 1;
        Coil { splittable, ..coil(width_mm, quantity) }
    });
    Problem { coils: coils.into(), orders, plant: Some(plant()), horizon: None }
}

pub fn plant() -> Plant {
    Plant {
        edge_trim_mm: COIL_TRIM_MM,
        rolled: Some(ROLLED),
        unrolled: Some(Route { cost: ROLLED.cost / 1.5, ..ROLLED }),
        ..Default::default()
    }
}

pub fn coil(width_mm: f64, quantity: u32) -> Coil {
    Coil {
        id: format!("W{width_mm}"),
        width_mm,
        weight_kg: COIL_KG,
        quantity: Some(quantity),
        thickness_mm: Some(COIL_THICKNESS_MM),
        ..Default::default()
    }
}

/// An order that has no weight yet.
pub fn order(number: u32, group: u32, width_mm: f64) -> Order {
    let reduction_mm = 0.1 * f64::from(group % THICKNESSES);
    Order {
        id: format!("S{}", number + 1),
        width_mm,
        thickness_mm: Some(rounded(COIL_THICKNESS_MM - reduction_mm, 1)),
        group: format!("N{}", group + 1),
        ..Default::default()
    }
}
