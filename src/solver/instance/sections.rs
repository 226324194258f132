//! The numbers of sections that keep strip coils within their weight limits.

use std::ops::RangeInclusive;

use super::SLACK_KG;
use crate::model::Order;

/// The fewest and the most sections, for each kg that a nanometre of the run's width weighs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SectionLimits {
    fewest: f64,
    most: f64,
}

impl SectionLimits {
    pub const NONE: Self = Self { fewest: 0.0, most: f64::INFINITY };

    pub fn of(order: &Order) -> Self {
        let width = order.width.nanometres() as f64;
        let lightest_kg = (order.min_strip_weight_kg - SLACK_KG).max(0.0);
        Self { fewest: width / (order.max_strip_weight_kg + SLACK_KG), most: width / lightest_kg }
    }

    /// For a run with strips of both.
    pub fn and(self, other: Self) -> Self {
        Self { fewest: self.fewest.max(other.fewest), most: self.most.min(other.most) }
    }

    pub(super) fn range(self, kg_per_nanometre: f64, most: u32) -> RangeInclusive<u32> {
        let fewest = (self.fewest * kg_per_nanometre).ceil() as u32;
        fewest.max(1)..=most.min((self.most * kg_per_nanometre) as u32)
    }
}
