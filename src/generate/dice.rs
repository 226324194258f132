//! The random draws that generated problems are made of.

use std::ops::RangeInclusive;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn count(&mut self, range: RangeInclusive<u32>) -> u32 {
        self.0.random_range(range)
    }

    /// A round number: the start of the range plus a whole number of steps.
    pub fn stepped(&mut self, range: RangeInclusive<f64>, step: f64) -> f64 {
        let steps = ((range.end() - range.start()) / step).round() as u32;
        rounded(range.start() + f64::from(self.count(0..=steps)) * step, 3)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())]
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    /// One of the choices with this probability, or else none.
    pub fn maybe<T: Copy>(&mut self, probability: f64, choices: &[T]) -> Option<T> {
        self.chance(probability).then(|| self.pick(choices))
    }
}

/// Drops the digits that nobody would write.
pub fn rounded(number: f64, decimals: i32) -> f64 {
    let scale = 10f64.powi(decimals);
    (number * scale).round() / scale
}
