//! Rewrites tidy stock as a works would export it.

use super::dice::Dice;
use crate::wire::proto::{Coil, Problem};

/// A coil weighs up to this share more than it was bought as.
const OVERWEIGHT: f64 = 0.005;

/// One row for each coil, with the weight that the scales gave it.
pub fn weighed(problem: Problem, dice: &mut Dice) -> Problem {
    let rows = problem
        .coils
        .iter()
        .flat_map(|coil| (1..=coil.quantity.unwrap_or(1)).map(move |number| (coil, number)));
    let row = |(coil, number): (&Coil, u32)| Coil {
        id: format!("{}-{number}", coil.id),
        weight_kg: coil.weight_kg + dice.stepped(0.0..=OVERWEIGHT * coil.weight_kg, 1.0),
        quantity: None,
        ..coil.clone()
    };
    Problem { coils: rows.map(row).collect(), ..problem }
}
