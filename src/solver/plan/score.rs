//! How plans compare.

use std::cmp::Ordering;

use crate::model::KG_SLACK;

/// Part runs can trade cost for the grams of slack on each limit, which is no real gain.
const SAME_SHORTAGE_KG: f64 = 5.0 * KG_SLACK;

/// The objectives: firm shortage at each priority, the highest first, and then cost.
#[derive(Clone, Debug, PartialEq)]
pub struct Score {
    pub shortage_kg: Vec<f64>,
    pub cost: f64,
}

impl Score {
    pub fn firm_shortage_kg(&self) -> f64 {
        self.shortage_kg.iter().sum()
    }

    pub fn is_short(&self) -> bool {
        self.shortage_kg.iter().any(|&kg| kg > 0.0)
    }

    pub fn compare_shortage(&self, other_kg: &[f64]) -> Ordering {
        let differs = |&(&own, &other): &(&f64, &f64)| {
            (own - other).abs() > SAME_SHORTAGE_KG || (own == 0.0) != (other == 0.0)
        };
        let first = self.shortage_kg.iter().zip(other_kg).find(differs);
        first.map_or(Ordering::Equal, |(own, other)| own.total_cmp(other))
    }

    /// Whether this has less firm shortage, or as much and a cost below the other's plus `margin`.
    pub fn is_within(&self, margin: f64, other: &Self) -> bool {
        match self.compare_shortage(&other.shortage_kg) {
            Ordering::Equal => self.cost < other.cost + margin,
            unequal => unequal.is_lt(),
        }
    }

    pub fn beats(&self, other: &Self) -> bool {
        self.is_within(-1e-9 * other.cost.abs(), other)
    }
}
