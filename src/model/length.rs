//! Exact lengths.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, Mul, Sub};

const NANOMETRES_PER_MM: f64 = 1e6;

/// A width or a thickness in whole nanometres, so that sums and inch fractions are exact.
///
/// Arithmetic saturates: an absurd count in a hand-written cut is too wide, and never wraps round.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Length(i64);

impl Length {
    pub const ZERO: Self = Self(0);
    /// Stands for no limit.
    pub const MAX: Self = Self(i64::MAX);

    pub fn from_mm(mm: f64) -> Self {
        Self((mm * NANOMETRES_PER_MM).round_ties_even() as i64)
    }

    pub const fn from_nanometres(nanometres: i64) -> Self {
        Self(nanometres)
    }

    pub fn mm(self) -> f64 {
        self.0 as f64 / NANOMETRES_PER_MM
    }

    pub const fn nanometres(self) -> i64 {
        self.0
    }
}

impl Add for Length {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Length {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<u32> for Length {
    type Output = Self;
    fn mul(self, count: u32) -> Self {
        Self(self.0.saturating_mul(count.into()))
    }
}

impl Sum for Length {
    fn sum<I: Iterator<Item = Self>>(lengths: I) -> Self {
        lengths.fold(Self::ZERO, Add::add)
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} mm", self.mm())
    }
}

#[cfg(test)]
mod tests {
    use super::Length;

    #[test]
    fn sixty_fourths_of_an_inch_add_up_exactly() {
        assert_eq!(Length::from_mm(25.4 / 64.0) * 64 * 48, Length::from_mm(1219.2));
    }

    #[test]
    fn absurd_counts_stay_too_wide() {
        let huge = Length::from_mm(100_000.0) * u32::MAX;
        assert!(huge + huge > Length::from_mm(100_000.0));
    }
}
