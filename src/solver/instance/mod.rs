//! A problem as the search sees it: what locked cuts leave to do, indexed for speed.

mod compile;
mod demand;
mod parts;
mod sections;

use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;

pub use demand::{Demand, FirmPrice, SLACK_KG};
pub use sections::SectionLimits;

use crate::model::{Length, RemnantRule, Route};

#[derive(Clone, Debug, Default)]
pub struct Instance {
    /// Narrowest first.
    pub demands: Vec<Demand>,
    pub stock: Vec<Stock>,
    pub feeds: Vec<Feed>,
    pub materials: Vec<Material>,
    pub terms: Terms,
}

/// The plant's rules and prices that do not depend on the coil.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    pub max_sections: u32,
    pub cross_cut_cost: f64,
    pub setup_cost: f64,
    pub remnant: Option<RemnantRule>,
    /// The cost of the dearest run with some handling, above zero: the scale of every decision.
    pub cost_scale: f64,
    /// The layouts of locked cuts, which cost no further setup.
    pub paid_layouts: FxHashSet<u64>,
}

/// What is left of a stock line.
#[derive(Clone, Debug)]
pub struct Stock {
    /// Its index in the problem.
    pub coil: usize,
    pub halves: u64,
    /// The whole coil, and then the half if it is splittable.
    pub feeds: std::ops::Range<usize>,
}

/// What one run puts on the slitter: a whole coil of a stock line, or half of one.
#[derive(Clone, Debug)]
pub struct Feed {
    pub stock: usize,
    pub material: usize,
    /// 2 for a whole coil, and 1 for a half.
    pub halves: u64,
    pub usable_width: Length,
    pub max_pieces: u32,
    pub kg_per_nanometre: f64,
    pub cost_per_kg: f64,
    /// The cost of a run that scraps everything. Strips and remnants win their value back.
    pub run_cost: f64,
}

/// The orders that coils of one grade and thickness can make, each list narrowest first.
#[derive(Clone, Debug, Default)]
pub struct Material {
    pub direct: Vec<usize>,
    pub groups: Vec<Group>,
}

/// Orders whose strips may share a compartment.
#[derive(Clone, Debug)]
pub struct Group {
    pub route: Route,
    pub orders: Vec<usize>,
}

impl Material {
    /// Each order with the index of its group, if it needs a compartment.
    pub fn orders(&self) -> impl Iterator<Item = (usize, Option<usize>)> + '_ {
        let grouped =
            self.groups.iter().enumerate().flat_map(|(index, group)| {
                group.orders.iter().map(move |&order| (order, Some(index)))
            });
        self.direct.iter().map(|&order| (order, None)).chain(grouped)
    }

    pub fn makes(&self, order: usize) -> bool {
        self.direct.binary_search(&order).is_ok() || self.group_of(order).is_some()
    }

    pub fn group_of(&self, order: usize) -> Option<usize> {
        self.groups.iter().position(|group| group.orders.binary_search(&order).is_ok())
    }
}

impl Feed {
    pub fn kg(&self, width: Length) -> f64 {
        self.kg_per_nanometre * width.nanometres() as f64
    }
}

impl Instance {
    pub fn material(&self, feed: usize) -> &Material {
        &self.materials[self.feeds[feed].material]
    }

    pub fn strip_kg(&self, feed: usize, order: usize) -> f64 {
        self.feeds[feed].kg(self.demands[order].width)
    }

    /// The numbers of sections that bring a strip within the order's limits. May be empty.
    pub fn sections(&self, feed: usize, order: usize) -> RangeInclusive<u32> {
        self.sections_within(feed, self.demands[order].section_limits)
    }

    pub fn sections_within(&self, feed: usize, limits: SectionLimits) -> RangeInclusive<u32> {
        limits.range(self.feeds[feed].kg_per_nanometre, self.terms.max_sections)
    }

    /// The most strips of an order of the feed's material that one run can hold.
    pub fn most_strips(&self, feed: usize, order: usize, group: Option<usize>) -> u32 {
        if self.sections(feed, order).is_empty() {
            return 0;
        }
        let Feed { usable_width, max_pieces, .. } = self.feeds[feed];
        let width = self.demands[order].width;
        let across = (usable_width.nanometres() / width.nanometres()).clamp(0, u32::MAX.into());
        let Some(group) = group else { return (across as u32).min(max_pieces) };
        let route = &self.material(feed).groups[group].route;
        if route.compartment_width(width) > route.max_width.min(usable_width) {
            return 0;
        }
        (across as u32).min(max_pieces.saturating_mul(route.max_strips.unwrap_or(u32::MAX)))
    }

    /// The value that a run wins back from its leftover width, if that may be kept as a remnant.
    pub fn remnant_value(&self, feed: usize, leftover: Length, pieces: u64) -> Option<f64> {
        let (rule, feed) = (self.terms.remnant?, &self.feeds[feed]);
        (leftover > Length::ZERO && leftover >= rule.min_width && pieces < feed.max_pieces.into())
            .then(|| feed.kg(leftover) * feed.cost_per_kg * rule.value_share)
    }

    fn measure_cost_scale(&mut self) {
        let routes = self.materials.iter().flat_map(|material| &material.groups);
        let compartment = routes.map(|group| group.route.cost).fold(0.0, f64::max);
        let run = self.feeds.iter().map(|feed| feed.run_cost).fold(0.0, f64::max);
        let scale = run + compartment + self.terms.setup_cost + self.terms.cross_cut_cost;
        self.terms.cost_scale = if scale > 0.0 { scale } else { 1.0 };
    }

    /// A price that puts firm shortage before cost: any shortage at all outweighs a run.
    pub fn overriding_firm_price(&self) -> FirmPrice {
        let prices =
            self.demands.iter().map(|d| d.surplus_price.max(d.shortage_price.unwrap_or(0.0)));
        let dearest_kg = prices.fold(0.0, f64::max);
        FirmPrice { per_kg: (2.0 * self.terms.cost_scale).max(1e3 * dearest_kg), least_kg: 1.0 }
    }
}
