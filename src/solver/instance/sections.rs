//! The numbers of sections that keep strip coils and the recoiler within their limits.

use std::ops::RangeInclusive;

use super::SLACK_KG;
use super::feed::Feed;
use crate::model::Order;

/// The loads that one section may have.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct SectionLimits {
    lightest: f64,
    heaviest: f64,
}

impl SectionLimits {
    pub const NONE: Self = Self { lightest: 0.0, heaviest: f64::INFINITY };

    pub fn of(order: &Order) -> Self {
        let width = order.width.nanometres() as f64;
        Self {
            lightest: (order.min_strip_weight_kg - SLACK_KG).max(0.0) / width,
            heaviest: (order.max_strip_weight_kg + SLACK_KG) / width,
        }
    }

    /// For a run with strips of both.
    pub fn and(self, other: Self) -> Self {
        Self {
            lightest: self.lightest.max(other.lightest),
            heaviest: self.heaviest.min(other.heaviest),
        }
    }

    /// May be empty. A feed that stands for parts of any weight is charged no cross cuts.
    pub fn sections(self, feed: &Feed) -> RangeInclusive<u32> {
        if feed.can_be_run() {
            self.sections_between(feed, (feed.load, feed.load))
        } else {
            1..=u32::from(!self.sections_between(feed, feed.loads()).is_empty())
        }
    }

    /// Each number of sections that suits some load of the feed, with the loads that it suits. They
    /// lie a hair inside the limits, so that rounding cannot take them outside.
    pub fn loads(self, feed: &Feed) -> impl Iterator<Item = (u32, (f64, f64))> + use<> {
        const HAIR: f64 = 1e-12;
        let (lightest, heaviest) = feed.loads();
        let most = self.heaviest.min(feed.limits.max_section_load);
        self.sections_between(feed, (lightest, heaviest)).map(move |sections| {
            let from =
                (self.lightest * f64::from(sections) * (1.0 + HAIR)).clamp(lightest, heaviest);
            (sections, (from, (most * f64::from(sections) * (1.0 - HAIR)).clamp(from, heaviest)))
        })
    }

    fn sections_between(
        self,
        feed: &Feed,
        (lightest, heaviest): (f64, f64),
    ) -> RangeInclusive<u32> {
        let most_load = self.heaviest.min(feed.limits.max_section_load);
        let most = if self.lightest <= most_load { (heaviest / self.lightest) as u32 } else { 0 };
        ((lightest / most_load).ceil() as u32).max(1)..=most.min(feed.limits.max_sections)
    }
}
