//! Knife layouts as numbers. A layout is the sum of its line and its pieces, so that their order
//! does not matter and a piece can be added or taken out alone.

use std::iter::Sum;
use std::ops::{Add, Mul, Sub};

use crate::model::{Cut, Length, Problem, Strips};

/// Equal for runs that share a setup.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Layout(u64);

impl Layout {
    pub fn of_line(line: usize) -> Self {
        Self(scramble(!(line as u64)))
    }

    pub fn of_strip(width: Length) -> Self {
        Self(scramble(width.nanometres() as u64))
    }

    pub fn of_compartment(width: Length, strips: Self) -> Self {
        Self(scramble(strips.0 ^ width.nanometres() as u64))
    }

    pub fn of_strips(strips: &[Strips], width: impl Fn(usize) -> Length) -> Self {
        strips.iter().map(|strips| Self::of_strip(width(strips.order)) * strips.count).sum()
    }

    pub fn of_cut(problem: &Problem, cut: &Cut) -> Self {
        let of_strips = |strips| Self::of_strips(strips, |order| problem.orders[order].width);
        let compartments = (cut.compartments.iter()).map(|compartment| {
            Self::of_compartment(compartment.width, of_strips(&compartment.strips))
        });
        Self::of_line(cut.line) + of_strips(&cut.strips) + compartments.sum()
    }
}

impl Add for Layout {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.wrapping_add(other.0))
    }
}

impl Sub for Layout {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.wrapping_sub(other.0))
    }
}

impl Mul<u32> for Layout {
    type Output = Self;
    fn mul(self, count: u32) -> Self {
        Self(self.0.wrapping_mul(count.into()))
    }
}

impl Sum for Layout {
    fn sum<I: Iterator<Item = Self>>(layouts: I) -> Self {
        layouts.fold(Self::default(), Add::add)
    }
}

/// Spreads the bits of a number, by the finaliser of SplitMix64.
pub fn scramble(number: u64) -> u64 {
    use rand::{Rng, SeedableRng};
    rand_xoshiro::SplitMix64::seed_from_u64(number).next_u64()
}
