//! A problem as the search sees it: what locked cuts leave to do, indexed for speed.

mod classes;
mod compile;
mod demand;
mod feed;
mod layout;
mod material;
mod parts;
mod sections;

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

pub use classes::Classes;
pub use demand::{Demand, FirmPrice};
pub use feed::{Extent, Feed, Leftover, LeftoverRule, Limits, Remnant, RunCost, Shape};
pub use layout::{Layout, scramble};
pub use material::{Group, Material};
pub use sections::SectionLimits;

use crate::model::KG_SLACK;

/// A shade under the checker's slack, so that rounding never carries a plan over a limit.
pub const SLACK_KG: f64 = 0.99 * KG_SLACK;

/// The importance of each priority is this share of the one above, down to the least.
const IMPORTANCE_STEP: f64 = 0.03;
const LEAST_IMPORTANCE: f64 = 1e-3;

#[derive(Clone, Debug, Default)]
pub struct Instance {
    /// Narrowest first.
    pub demands: Vec<Demand>,
    pub stock: Vec<Stock>,
    pub feeds: Vec<Feed>,
    pub materials: Vec<Material>,
    /// Those that are set up anyway, and cost nothing more.
    pub paid_layouts: FxHashSet<Layout>,
    /// The cost of the dearest run with some handling, above zero: the scale of every decision.
    pub cost_scale: f64,
    /// The price of the dearest setup.
    pub setup_cost: f64,
    /// The priorities among the firm orders.
    pub ranks: usize,
}

/// Equal coils.
#[derive(Clone, Debug)]
pub struct Stock {
    /// The rows of the problem that they come from, each with its half coils.
    pub coils: Arc<[(usize, u64)]>,
    pub halves: u64,
    pub feeds: Range<usize>,
}

impl Instance {
    pub fn material(&self, feed: usize) -> &Material {
        &self.materials[self.feeds[feed].material]
    }

    /// The material of a stock line.
    pub fn material_of(&self, stock: usize) -> usize {
        self.feeds[self.stock[stock].feeds.start].material
    }

    /// The first feed of a stock line that runs on this line and is of this sort.
    pub fn find_feed(&self, stock: usize, line: usize, extent: Extent) -> Option<usize> {
        let is_it = |feed: &Feed| {
            feed.line == line
                && std::mem::discriminant(&feed.extent) == std::mem::discriminant(&extent)
        };
        self.stock[stock].feeds.clone().find(|&feed| is_it(&self.feeds[feed]))
    }

    pub fn strip_kg(&self, feed: usize, order: usize) -> f64 {
        self.feeds[feed].kg(self.demands[order].width)
    }

    /// The numbers of sections that bring a strip within the order's limits. May be empty.
    pub fn sections(&self, feed: &Feed, order: usize) -> RangeInclusive<u32> {
        self.demands[order].section_limits.sections(feed)
    }

    /// Whether any run may need cross cuts, or be too light for an order.
    pub fn limits_sections(&self) -> bool {
        self.demands.iter().any(|demand| demand.section_limits != SectionLimits::NONE)
            || self.feeds.iter().any(|feed| feed.limits.max_section_load.is_finite())
    }

    /// What a kg of the dearest steel costs, or else a price on the scale of the other costs.
    pub fn steel_price(&self) -> f64 {
        let dearest = |figure: fn(&Feed) -> f64| self.feeds.iter().map(figure).fold(0.0, f64::max);
        let of_scale = self.cost_scale / dearest(|feed| feed.kg(feed.limits.usable_width));
        Some(dearest(|feed| feed.cost.per_kg_lost))
            .filter(|&price| price > 0.1 * of_scale)
            .unwrap_or(of_scale)
    }

    /// The most strips of an order of the feed's material that one run can hold.
    pub fn most_strips(&self, feed: &Feed, order: usize, group: Option<usize>) -> u32 {
        if self.sections(feed, order).is_empty() {
            return 0;
        }
        let Limits { usable_width, max_pieces, .. } = feed.limits;
        let width = self.demands[order].width;
        let across = (usable_width.nanometres() / width.nanometres()).clamp(0, u32::MAX.into());
        let Some(group) = group else { return (across as u32).min(max_pieces) };
        let route = &self.materials[feed.material].groups[group].route;
        if route.compartment_width(width) > route.max_width.min(usable_width) {
            return 0;
        }
        (across as u32).min(max_pieces.saturating_mul(route.max_strips.unwrap_or(u32::MAX)))
    }

    /// A price that puts firm shortage before cost: any shortage at all outweighs a run.
    pub fn overriding_firm_price(&self) -> f64 {
        (2.0 * self.cost_scale).max(1e3 * self.dearest_order_kg())
    }

    /// Costs that differ by no more than this differ only by rounding.
    pub fn cost_noise(&self, cost: f64) -> f64 {
        1e-7 * (cost.abs() + self.cost_scale)
    }

    /// The most by which the slack on weights can take a plan's cost below a true bound.
    pub fn value_of_slack(&self) -> f64 {
        let per_kg = |feed: &Feed| {
            let heaviest = feed.with_load(f64::INFINITY);
            self.cost_scale / heaviest.kg(feed.limits.usable_width)
        };
        let dearest_kg = self.feeds.iter().map(per_kg).fold(self.dearest_order_kg(), f64::max);
        let widest = self.feeds.iter().map(|feed| feed.limits.coil_width.mm()).fold(0.0, f64::max);
        // A gram of a narrow strip can spare a part run many grams of its coil.
        let leverage = self.demands.iter().map(|demand| widest / demand.width.mm());
        2.0 * KG_SLACK * dearest_kg * leverage.sum::<f64>()
    }

    fn dearest_order_kg(&self) -> f64 {
        let prices =
            self.demands.iter().map(|it| it.surplus_price.max(it.shortage_price.unwrap_or(0.0)));
        prices.fold(0.0, f64::max)
    }

    /// The instance of some orders and stock lines, both rising, with what is left of each.
    /// Its feeds are those of the stock lines, in turn.
    pub fn restricted_to(
        &self,
        (orders, demand): (&[usize], impl Fn(usize) -> Demand),
        (stock, halves): (&[usize], impl Fn(usize) -> u64),
    ) -> Self {
        let mut part = Self {
            demands: orders.iter().map(|&order| demand(order)).collect(),
            paid_layouts: self.paid_layouts.clone(),
            ..Self::default()
        };
        let mut materials = FxHashMap::default();
        for &index in stock {
            let material = *materials.entry(self.material_of(index)).or_insert_with_key(|&known| {
                part.materials.push(self.materials[known].restricted_to(orders));
                part.materials.len() - 1
            });
            let line = &self.stock[index];
            let feeds =
                self.feeds[line.feeds.clone()].iter().map(|feed| Feed { material, ..*feed });
            part.add_stock(line.coils.clone(), halves(index), feeds);
        }
        part.measured()
    }

    fn add_stock(
        &mut self,
        coils: Arc<[(usize, u64)]>,
        halves: u64,
        feeds: impl Iterator<Item = Feed>,
    ) {
        let (first, stock) = (self.feeds.len(), self.stock.len());
        self.feeds.extend(feeds.map(|feed| Feed { stock, ..feed }));
        self.stock.push(Stock { coils, halves, feeds: first..self.feeds.len() });
    }

    /// Works out what follows from the orders and the feeds.
    fn measured(mut self) -> Self {
        let dearest = |cost: fn(&Feed) -> f64| self.feeds.iter().map(cost).fold(0.0, f64::max);
        let routes = self.materials.iter().flat_map(|material| &material.groups);
        let compartment = routes.map(|group| group.route.cost).fold(0.0, f64::max);
        let run = dearest(|feed| {
            feed.cost_if_scrapped() + feed.cost.per_cross_cut + feed.cost.per_remnant
        });
        self.setup_cost = dearest(|feed| feed.cost.per_layout);
        // Where steel and handling are free, only the orders' prices give a scale.
        let of_orders = self.dearest_order_kg() * dearest(|feed| feed.kg(feed.limits.coil_width));
        let scales = [run + compartment + self.setup_cost, of_orders];
        self.cost_scale = scales.into_iter().find(|&scale| scale > 0.0).unwrap_or(1.0);

        let firm = self.demands.iter().filter(|demand| demand.is_firm());
        let priorities = firm.map(|demand| demand.priority).sorted_unstable().dedup().collect_vec();
        self.ranks = priorities.len().max(1);
        let step = IMPORTANCE_STEP.max(LEAST_IMPORTANCE.powf(1.0 / (self.ranks - 1) as f64));
        for demand in self.demands.iter_mut().filter(|demand| demand.is_firm()) {
            demand.rank =
                priorities.len() - priorities.partition_point(|&it| it <= demand.priority);
            demand.importance = step.powi(demand.rank as i32);
        }
        self
    }
}
