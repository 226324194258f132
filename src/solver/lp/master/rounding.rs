//! Mixed-integer rounding cuts on one order's weight.
//!
//! Each takes the kg that one run makes of the order, and rounds them in steps of a divisor. The
//! duals give strips a value that depends only on the order, the feed and the count, and is
//! subadditive in the count, so pricing stays a compartmented knapsack.

use crate::solver::instance::{Demand, SLACK_KG};

/// The limit of an order that a cut strengthens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Limit {
    /// made + shortage ≥ minimum
    Minimum,
    /// made − surplus ≤ the weight at which the order is full
    Full,
    /// made ≤ maximum
    Maximum,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rounding {
    pub limit: Limit,
    pub divisor_kg: f64,
}

/// Σ coefficient(kg of a run) × runs + slack ≥ `least`, where the slack is the limit's own
/// shortage or surplus in kg.
#[derive(Clone, Copy, Debug)]
pub struct RoundingCut {
    pub rounding: Rounding,
    /// What is left of the limit after whole divisors.
    remainder_kg: f64,
    pub least: f64,
}

impl Rounding {
    /// `None` if the order has no such limit.
    pub fn cut_for(self, demand: &Demand) -> Option<RoundingCut> {
        let limit_kg = match self.limit {
            Limit::Minimum => demand.min_kg - SLACK_KG,
            Limit::Full => demand.full_kg(),
            Limit::Maximum => demand.max_kg + SLACK_KG,
        };
        if !(limit_kg > 0.0 && limit_kg.is_finite()) {
            return None;
        }
        let steps = (limit_kg / self.divisor_kg).floor();
        let remainder_kg = limit_kg - steps * self.divisor_kg;
        let least = match self.limit {
            Limit::Minimum => (steps + 1.0) * remainder_kg,
            Limit::Full | Limit::Maximum => -steps * (self.divisor_kg - remainder_kg),
        };
        Some(RoundingCut { rounding: self, remainder_kg, least })
    }
}

impl RoundingCut {
    pub fn coefficient(&self, kg: f64) -> f64 {
        let divisor_kg = self.rounding.divisor_kg;
        let steps = (kg / divisor_kg).floor();
        let rest_kg = kg - steps * divisor_kg;
        match self.rounding.limit {
            Limit::Minimum => {
                (steps * self.remainder_kg + rest_kg.min(self.remainder_kg)).min(self.least)
            }
            Limit::Full | Limit::Maximum => {
                -steps * (divisor_kg - self.remainder_kg) - (rest_kg - self.remainder_kg).max(0.0)
            }
        }
    }

    /// The coefficient of one divisor, against which a violation is measured.
    pub fn step(&self) -> f64 {
        self.coefficient(self.rounding.divisor_kg).abs()
    }
}
