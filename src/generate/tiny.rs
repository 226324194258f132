//! Problems in which each rule and price of the model is switched on at random.
//!
//! Strips are wide and coils few, so that a test can list every pattern. Nothing promises that
//! the orders can be met.

use super::dice::Dice;
use crate::wire::proto::{Coil, Order, Plant, Problem, RemnantRule, Route};

const GRADES: [&str; 2] = ["A", "B"];

pub fn problem(orders: u32, dice: &mut Dice) -> Problem {
    let plant = plant(dice);
    let thicknesses_mm: &[f64] = if plant.rolled.is_some() { &[2.0, 1.5, 1.2] } else { &[2.0] };
    Problem {
        coils: (0..dice.count(1..=3)).map(|number| coil(number, thicknesses_mm, dice)).collect(),
        orders: (0..orders).map(|number| order(number, thicknesses_mm, dice)).collect(),
        plant: Some(plant),
        horizon: None,
    }
}

fn plant(dice: &mut Dice) -> Plant {
    Plant {
        edge_trim_mm: dice.pick(&[0.0, 10.0, 12.7]),
        max_pieces: dice.maybe(0.3, &[2, 3, 4]),
        rolled: dice.chance(0.8).then(|| route(dice)),
        unrolled: dice.chance(0.35).then(|| route(dice)),
        max_reduction: dice.maybe(0.2, &[0.25, 0.4]),
        max_sections: dice.maybe(0.35, &[2, 3]),
        cross_cut_cost: dice.pick(&[0.0, 25.0]),
        setup_cost: dice.pick(&[0.0, 0.0, 50.0, 600.0]),
        remnant: dice.chance(0.4).then(|| RemnantRule {
            min_width_mm: dice.pick(&[0.0, 100.0, 250.0]),
            value_share: dice.pick(&[0.5, 0.9, 1.0]),
            cost: 0.0,
        }),
        ..Default::default()
    }
}

fn route(dice: &mut Dice) -> Route {
    Route {
        min_width_mm: dice.pick(&[0.0, 154.0, 260.0]),
        max_width_mm: dice.pick(&[380.0, 456.0, 600.0]),
        edge_trim_mm: dice.pick(&[0.0, 6.35, 8.0]),
        max_strips: dice.maybe(0.3, &[1, 2]),
        cost: dice.pick(&[0.0, 90.0, 400.0]),
    }
}

fn coil(number: u32, thicknesses_mm: &[f64], dice: &mut Dice) -> Coil {
    // The first coil suits most orders, so that there is something to plan.
    let is_odd = number > 0 && dice.chance(0.3);
    Coil {
        id: format!("C{}", number + 1),
        width_mm: dice.pick(&[700.0, 800.0, 914.4, 1000.0]),
        weight_kg: dice.stepped(10_000.0..=13_500.0, 500.0),
        quantity: Some(dice.count(1..=4)),
        thickness_mm: Some(if is_odd { dice.pick(thicknesses_mm) } else { thicknesses_mm[0] }),
        grade: if number > 0 { dice.pick(&GRADES) } else { GRADES[0] }.to_owned(),
        cost_per_kg: dice.maybe(0.4, &[0.7, 1.3]),
        use_cost: dice.maybe(0.2, &[100.0, 500.0]).unwrap_or_default(),
        splittable: dice.chance(0.4),
        edge_trim_mm: dice.maybe(0.15, &[0.0, 20.0]),
        max_pieces: dice.maybe(0.15, &[2, 3]),
        ..Default::default()
    }
}

fn order(number: u32, thicknesses_mm: &[f64], dice: &mut Dice) -> Order {
    let size_kg = dice.stepped(2_000.0..=13_000.0, 100.0);
    let weight_kg = if dice.chance(0.08) { 0.0 } else { size_kg };
    let width_mm = if dice.chance(0.15) {
        dice.stepped(152.4..=330.2, 3.175)
    } else {
        dice.stepped(150.0..=340.0, 0.5)
    };
    Order {
        id: format!("S{}", number + 1),
        width_mm,
        weight_kg,
        min_weight_kg: dice.maybe(0.4, &[(0.9 * weight_kg).round()]),
        max_weight_kg: dice.maybe(0.3, &[1.1, 1.5, 2.0]).map(|share| (share * size_kg).round()),
        thickness_mm: dice.maybe(0.9, thicknesses_mm),
        grades: dice.maybe(0.2, &GRADES).into_iter().map(str::to_owned).collect(),
        group: dice.maybe(0.2, &["oiled"]).unwrap_or_default().to_owned(),
        surplus_cost_per_kg: dice.maybe(0.35, &[0.0, 0.2, 2.0]),
        shortage_cost_per_kg: dice.maybe(0.25, &[0.0, 0.5, 3.0]),
        min_strip_weight_kg: dice.maybe(0.1, &[1_000.0, 1_800.0]),
        max_strip_weight_kg: dice.maybe(0.15, &[2_000.0, 3_500.0]),
        ..Default::default()
    }
}
