//! A cold-rolling works' order book, against a yard in which every coil is unique.

use std::collections::BTreeMap;

use super::dice::{Dice, rounded};
use super::paper::{COIL_TRIM_MM, ROLLED};
use crate::wire::proto::{Coil, Order, Plant, Problem, RemnantRule, Route};

const ORDERS_PER_GRADE: u32 = 30;
const MAX_GRADES: u32 = 40;
const COIL_THICKNESSES_MM: [f64; 3] = [2.0, 3.0, 4.75];
const COIL_WIDTHS_MM: [f64; 6] = [1000.0, 1050.0, 1100.0, 1200.0, 1219.0, 1250.0];
const HEAVIEST_COIL_KG: f64 = 13_500.0;
/// The share of the thickness that is left after each of the mill's programmes, or none.
const THICKNESS_SHARES: [f64; 5] = [1.0, 1.0, 0.85, 0.75, 0.6];
const STOCK_PER_KG_ORDERED: f64 = 1.5;

/// A grade, and an index into [`COIL_THICKNESSES_MM`].
type Material = (u32, usize);

/// The same book in one grade and one thickness, slit in one stage, so that any order can go on any
/// coil.
pub fn pool(orders: u32, dice: &mut Dice) -> Problem {
    let mut order = |number| Order { thickness_mm: None, ..order(number, (0, 0), dice) };
    let orders: Vec<Order> = (0..orders).map(&mut order).collect();
    let kg: f64 = orders.iter().map(|order| order.weight_kg).sum();
    let coils = (0..coils_for(kg)).map(|number| coil(number as usize, (0, 0), dice)).collect();
    let plant = Plant { edge_trim_mm: COIL_TRIM_MM, max_pieces: Some(12), ..Default::default() };
    Problem { coils, orders, plant: Some(plant), horizon: None }
}

fn coils_for(ordered_kg: f64) -> u32 {
    (ordered_kg * STOCK_PER_KG_ORDERED / HEAVIEST_COIL_KG).ceil() as u32 + 2
}

pub fn problem(orders: u32, dice: &mut Dice) -> Problem {
    let grades = orders.div_ceil(ORDERS_PER_GRADE).min(MAX_GRADES);
    let mut demand_kg: BTreeMap<Material, f64> = BTreeMap::new();
    let mut book = Vec::new();
    for number in 0..orders {
        let material = (dice.count(0..=grades - 1), dice.pick(&[0, 1, 2]));
        let mut order = order(number, material, dice);
        if material.0 + 1 < grades && dice.chance(0.25) {
            order.grades.push(grade_name(material.0 + 1));
        }
        *demand_kg.entry(material).or_default() += order.weight_kg;
        book.push(order);
    }
    let mut coils = Vec::new();
    for (material, kg) in demand_kg {
        for _ in 0..coils_for(kg) {
            coils.push(coil(coils.len(), material, dice));
        }
    }
    Problem { coils, orders: book, plant: Some(plant()), horizon: None }
}

fn plant() -> Plant {
    Plant {
        edge_trim_mm: COIL_TRIM_MM,
        max_pieces: Some(9),
        rolled: Some(Route { max_strips: Some(6), ..ROLLED }),
        max_reduction: Some(0.45),
        setup_cost: 40.0,
        remnant: Some(RemnantRule { min_width_mm: 200.0, value_share: 0.7, cost: 0.0 }),
        ..Default::default()
    }
}

fn grade_name(grade: u32) -> String {
    format!("SAE{}", 1006 + 2 * grade)
}

fn coil(number: usize, (grade, thickness): Material, dice: &mut Dice) -> Coil {
    Coil {
        id: format!("C{}", number + 1),
        width_mm: dice.pick(&COIL_WIDTHS_MM),
        weight_kg: dice.stepped(12_000.0..=HEAVIEST_COIL_KG, 10.0),
        thickness_mm: Some(COIL_THICKNESSES_MM[thickness]),
        grade: grade_name(grade),
        cost_per_kg: Some(rounded(0.7 + 0.03 * f64::from(grade % 8), 2)),
        splittable: dice.chance(0.5),
        ..Default::default()
    }
}

fn order(number: u32, (grade, thickness): Material, dice: &mut Dice) -> Order {
    let thickness_mm = COIL_THICKNESSES_MM[thickness] * dice.pick(&THICKNESS_SHARES);
    let mut order = Order {
        id: format!("SO{}", number + 1),
        width_mm: dice.stepped(40.0..=250.0, 0.5),
        weight_kg: dice.stepped(3_000.0..=25_000.0, 100.0),
        thickness_mm: Some(rounded(thickness_mm, 2)),
        grades: vec![grade_name(grade)],
        ..Default::default()
    };
    if dice.chance(0.05) {
        let max_weight_kg = Some(order.weight_kg);
        return Order { weight_kg: 0.0, max_weight_kg, surplus_cost_per_kg: Some(0.2), ..order };
    }
    if dice.chance(0.65) {
        allow_tolerance(&mut order);
    }
    order.shortage_cost_per_kg = dice.maybe(0.12, &[0.0, 0.3, 1.0]);
    order
}

/// A tenth either way, or as much more as it takes for some number of whole strips to land inside.
fn allow_tolerance(order: &mut Order) {
    let least_kg = (0.9 * order.weight_kg).round();
    let heaviest_strip_kg = HEAVIEST_COIL_KG * order.width_mm / COIL_WIDTHS_MM[0];
    order.min_weight_kg = Some(least_kg);
    order.max_weight_kg = Some((1.1 * order.weight_kg).max(least_kg + heaviest_strip_kg).round());
    order.surplus_cost_per_kg = Some(0.1);
}
