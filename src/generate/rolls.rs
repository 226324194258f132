//! Plain cutting stock in which a setup costs as much as a roll, as in the literature on minimising
//! patterns.

use super::dice::Dice;
use crate::wire::proto::{Coil, Order, Plant, Problem};

const ROLL_MM: f64 = 1_000.0;
const KG_PER_MM: f64 = 10.0;

pub fn problem(orders: u32, dice: &mut Dice) -> Problem {
    let (narrowest_mm, widest_mm) = dice.pick(&[(20.0, 200.0), (20.0, 750.0), (200.0, 750.0)]);
    let most_strips = dice.pick(&[20, 200]);
    let order = |number: u32| {
        let width_mm = dice.stepped(narrowest_mm..=widest_mm, 1.0);
        let weight_kg = f64::from(dice.count(1..=most_strips)) * width_mm * KG_PER_MM;
        Order { id: format!("R{}", number + 1), width_mm, weight_kg, ..Default::default() }
    };
    let stock = Coil {
        id: "rolls".to_owned(),
        width_mm: ROLL_MM,
        weight_kg: ROLL_MM * KG_PER_MM,
        quantity: Some(orders * most_strips),
        ..Default::default()
    };
    let plant = Plant { setup_cost: stock.weight_kg, ..Default::default() };
    Problem {
        coils: vec![stock],
        orders: (0..orders).map(order).collect(),
        plant: Some(plant),
        horizon: None,
    }
}
