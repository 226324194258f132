//! The product's pricing beside a scalar dynamic program, at the paper's largest size.

use std::time::Duration;

use anyhow::{Result, ensure};

use super::knapsacks::{self, Shape, are_equal, timed};
use super::scalar;
use super::sheet::{Sheet, microseconds};
use crate::generate::Dice;
use crate::model::Length;
use crate::solver::pricing::ExactOracle;

const STEPS_MM: [f64; 2] = [1.0, 0.1];

/// Fails if the two ever find different optima.
pub fn measure(knapsacks: u32, seed: u64) -> Result<String> {
    let mut sheet = Sheet::new(["Widths in", "Scalar µs", "Product µs", "Speed-up"]);
    let (dice, oracle) = (&mut Dice::new(seed), &mut ExactOracle::default());
    for step_mm in STEPS_MM {
        let (mut scalar_time, mut product_time) = (Duration::ZERO, Duration::ZERO);
        for _ in 0..knapsacks {
            let knapsack = Shape { step_mm, ..Shape::LARGEST }.draw(dice);
            let (optimum, time) = timed(|| scalar::optimum(&knapsack, Length::from_mm(step_mm)));
            scalar_time += time;
            let (fill, time) = knapsacks::solve(oracle, &knapsack)?;
            product_time += time;
            let value = fill.value;
            ensure!(
                are_equal(optimum, value),
                "pricing found {value}, but the optimum is {optimum}"
            );
        }
        sheet.add([
            format!("{step_mm} mm"),
            microseconds(scalar_time / knapsacks),
            microseconds(product_time / knapsacks),
            format!("{:.1}×", scalar_time.div_duration_f64(product_time)),
        ]);
    }
    Ok(sheet.to_string())
}
