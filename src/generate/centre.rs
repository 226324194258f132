//! A coil centre with one slitter, whose customers' presses take only light strip coils.
//!
//! Every order is optional, and may run ahead into its forecast. Many have only a forecast.

use super::dice::Dice;
use crate::wire::proto::{Coil, Order, Plant, Problem, RemnantRule};

const ORDERS_PER_MATERIAL: u32 = 14;
const THICKNESSES_MM: [f64; 8] = [0.8, 1.0, 1.2, 1.6, 2.0, 2.6, 3.2, 4.0];
const COIL_WIDTHS_MM: [f64; 6] = [914.0, 1000.0, 1100.0, 1219.0, 1219.0, 1250.0];
const LIGHTEST_SPLITTABLE_KG: f64 = 4_000.0;

struct Material {
    grade: String,
    thickness_mm: f64,
}

pub fn problem(orders: u32, dice: &mut Dice) -> Problem {
    let materials = orders.div_ceil(ORDERS_PER_MATERIAL);
    let mut problem = Problem { plant: Some(plant()), ..Default::default() };
    for index in 0..materials {
        let grade = format!("M{}", index + 1);
        let material = Material { grade, thickness_mm: dice.pick(&THICKNESSES_MM) };
        let mut need_kg = 0.0;
        for _ in (index..orders).step_by(materials as usize) {
            let order = order(problem.orders.len(), &material, dice);
            need_kg += order.weight_kg;
            problem.orders.push(order);
        }
        // Some materials are in short supply.
        let mut missing_kg = need_kg * dice.stepped(0.6..=2.4, 0.1);
        while missing_kg >= 0.0 {
            let coil = coil(problem.coils.len(), &material, dice);
            missing_kg -= coil.weight_kg;
            problem.coils.push(coil);
        }
    }
    problem
}

fn plant() -> Plant {
    Plant {
        max_sections: Some(6),
        cross_cut_cost: 5.0,
        remnant: Some(RemnantRule { min_width_mm: 100.0, value_share: 0.8, cost: 0.0 }),
        ..Default::default()
    }
}

fn coil(number: usize, material: &Material, dice: &mut Dice) -> Coil {
    let weight_kg = dice.stepped(3_000.0..=11_000.0, 5.0);
    let (edge_trim_mm, max_pieces) =
        if material.thickness_mm <= 2.0 { (6.0, 20) } else { (8.0, 12) };
    Coil {
        id: format!("C{}", number + 1),
        width_mm: dice.pick(&COIL_WIDTHS_MM),
        weight_kg,
        thickness_mm: Some(material.thickness_mm),
        grade: material.grade.clone(),
        splittable: weight_kg >= LIGHTEST_SPLITTABLE_KG,
        edge_trim_mm: Some(edge_trim_mm),
        max_pieces: Some(max_pieces),
        ..Default::default()
    }
}

fn order(number: usize, material: &Material, dice: &mut Dice) -> Order {
    let monthly_kg = (300.0 * 40f64.powf(dice.stepped(0.0..=1.0, 0.001))).round();
    let weight_kg = if dice.chance(0.4) { 0.0 } else { monthly_kg };
    Order {
        id: format!("P{}", number + 1),
        width_mm: dice.stepped(35.0..=400.0, 1.0),
        weight_kg,
        min_weight_kg: Some((0.9 * weight_kg).round()),
        max_weight_kg: Some(weight_kg + monthly_kg * f64::from(dice.count(1..=3))),
        thickness_mm: Some(material.thickness_mm),
        grades: vec![material.grade.clone()],
        surplus_cost_per_kg: Some(0.05),
        shortage_cost_per_kg: Some(1.0),
        min_strip_weight_kg: dice.maybe(0.2, &[100.0, 200.0]),
        max_strip_weight_kg: dice.maybe(0.9, &[500.0, 800.0, 1_500.0]),
        ..Default::default()
    }
}
