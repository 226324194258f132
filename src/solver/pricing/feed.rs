//! Poses the knapsacks of one feed: one for each number of sections that is worth considering.

use std::ops::RangeInclusive;

use itertools::{Either, Itertools};

use super::ExactOracle;
use super::knapsack::{Fill, Item, Knapsack, KnapsackGroup, Oracle, Priced, Request};
use crate::solver::instance::{Feed, Instance, Limits, RunCost};
use crate::solver::meter::Meter;

/// An order with more strips in one run than this is valued as if each were the first.
pub const MAX_CURVE: u32 = 64;

/// What the strips of one feed are worth beyond the steel that they save from scrap.
pub trait Worth {
    /// The most strips of the order that a run may have.
    fn most(&self, feed: &Feed, order: usize) -> u32;
    /// Unless it is subadditive in `count`, the best fill may be missed and the bound is none.
    fn value(&self, order: usize, strip_kg: f64, count: u32) -> f64;
    /// Whether the value is in proportion to the count.
    fn is_linear(&self, order: usize) -> bool;
    /// The orders to consider, if not all of the material's, in the order of `Material::orders`.
    fn shortlist(&self) -> Option<&[(usize, Option<usize>)]> {
        None
    }
}

/// Keeps its lists between calls only to reuse their memory.
#[derive(Default)]
pub struct FeedPricer {
    knapsack: Knapsack,
    offers: Vec<Offer>,
}

/// An item, and the runs that it can be part of.
struct Offer {
    item: Item,
    group: Option<usize>,
    sections: RangeInclusive<u32>,
}

impl FeedPricer {
    /// The best fills of a feed. Their values and the bound are net of cross cuts.
    pub fn price(
        &mut self,
        (instance, feed): (&Instance, &Feed),
        worth: &impl Worth,
        oracle: &mut dyn Oracle,
        request: Request,
        meter: &Meter,
    ) -> Priced {
        self.collect_offers(instance, feed, worth, meter);
        if feed.limits.allow_dropping_strips() {
            self.drop_worthless_strips();
        }
        let mut all = Priced { fills: Vec::new(), bound: Some(f64::NEG_INFINITY) };
        for sections in self.section_choices(feed) {
            let shearing = self.pose(instance, feed, sections);
            let enough = all.fills.get(request.fills - 1).map_or(request.above, |fill| fill.value);
            let priced = oracle.price(
                &self.knapsack,
                Request { above: enough + shearing, ..request },
                meter,
            );
            all.bound = all.bound.zip(priced.bound).map(|(all, this)| all.max(this - shearing));
            all.fills.extend(
                priced.fills.into_iter().map(|fill| Fill { value: fill.value - shearing, ..fill }),
            );
            all.fills.sort_by(|a, b| b.value.total_cmp(&a.value));
            all.fills.truncate(request.fills);
        }
        all
    }

    /// Every fill of a feed worth more than `above`, some more than once, unless there are over `most`.
    pub fn list(
        &mut self,
        (instance, feed): (&Instance, &Feed),
        worth: &impl Worth,
        above: f64,
        most: usize,
        meter: &Meter,
    ) -> Option<Vec<Fill>> {
        self.collect_offers(instance, feed, worth, meter);
        let (mut oracle, mut fills) = (ExactOracle::default(), Vec::new());
        for sections in self.section_choices(feed) {
            let shearing = self.pose(instance, feed, sections);
            fills.extend(oracle.list(
                &self.knapsack,
                above + shearing,
                most - fills.len(),
                meter,
            )?);
        }
        Some(fills)
    }

    fn collect_offers(
        &mut self,
        instance: &Instance,
        feed: &Feed,
        worth: &impl Worth,
        meter: &Meter,
    ) {
        let curves = &mut self.knapsack.curves;
        curves.clear();
        self.offers.clear();
        let mut work = 200;
        let orders = match worth.shortlist() {
            Some(orders) => Either::Left(orders.iter().copied()),
            None => Either::Right(instance.materials[feed.material].orders()),
        };
        for (order, group) in orders {
            work += 5;
            let wanted = worth.most(feed, order);
            let most =
                if wanted > 0 { wanted.min(instance.most_strips(feed, order, group)) } else { 0 };
            if most == 0 {
                continue;
            }
            let strip_kg = feed.kg(instance.demands[order].width);
            let steel = strip_kg * feed.cost.per_kg_lost;
            let value = |count| steel * f64::from(count) + worth.value(order, strip_kg, count);
            let curve = (!worth.is_linear(order) && (2..=MAX_CURVE).contains(&most)).then(|| {
                curves.extend((1..=most).map(value));
                curves.len() - most as usize
            });
            let item =
                Item { order, width: instance.demands[order].width, most, value: value(1), curve };
            self.offers.push(Offer { item, group, sections: instance.sections(feed, order) });
        }
        meter.spend(work + 60 * self.offers.len() + 15 * curves.len());
    }

    /// Where taking a strip out of a fill leaves a fill, only strips that add value matter.
    fn drop_worthless_strips(&mut self) {
        let knapsack = &self.knapsack;
        self.offers.retain_mut(|Offer { item, .. }| {
            if item.curve.is_some() {
                let better = |best, count| {
                    if knapsack.value(item, count) > knapsack.value(item, best) {
                        count
                    } else {
                        best
                    }
                };
                item.most = (1..=item.most).fold(1, better);
            }
            knapsack.value(item, item.most) > 0.0
        });
    }

    /// Each count at which another order becomes possible. Where shearing is free, a count is left
    /// out if the next one allows all the same orders.
    fn section_choices(&self, feed: &Feed) -> Vec<u32> {
        let mut counts =
            self.offers.iter().map(|offer| *offer.sections.start()).dedup().collect_vec();
        counts.sort_unstable();
        counts.dedup();
        let Some(&last) = counts.last() else { return vec![1] };
        let matters = |&(&count, &next): &(&u32, &u32)| {
            let mut ranges = self.offers.iter().map(|offer| &offer.sections);
            feed.cost.per_cross_cut > 0.0
                || ranges.any(|range| range.contains(&count) && !range.contains(&next))
        };
        counts
            .iter()
            .tuple_windows()
            .filter(matters)
            .map(|(&count, _)| count)
            .chain([last])
            .collect()
    }

    /// Sets the knapsack up for this many sections, and returns what they cost.
    fn pose(&mut self, instance: &Instance, feed: &Feed, sections: u32) -> f64 {
        let RunCost {
            per_kg_lost: _in_values,
            per_kg_run: _same_for_every_fill,
            per_run: _,
            per_cross_cut,
            per_remnant: _in_leftover_rule,
            remnant_share: _,
            per_layout: _not_of_one_run,
        } = feed.cost;
        let Limits {
            coil_width: _,
            usable_width,
            max_pieces,
            max_widths,
            max_scrap: _in_leftover_rule,
            min_remnant: _,
            max_section_load: _in_offers,
            max_sections: _,
        } = feed.limits;
        let knapsack = &mut self.knapsack;
        (knapsack.capacity, knapsack.leftover) = (usable_width, feed.leftover_rule());
        (knapsack.max_pieces, knapsack.max_widths) = (max_pieces, max_widths);
        knapsack.items.clear();
        knapsack.groups.clear();
        knapsack.direct = 0..0;
        for offers in self.offers.chunk_by(|a, b| a.group == b.group) {
            let first = knapsack.items.len();
            let possible = offers.iter().filter(|offer| offer.sections.contains(&sections));
            knapsack.items.extend(possible.map(|offer| offer.item));
            let items = first..knapsack.items.len();
            match offers[0].group {
                None => knapsack.direct = items,
                Some(group) if !items.is_empty() => {
                    let route = instance.materials[feed.material].groups[group].route;
                    knapsack.groups.push(KnapsackGroup { route, items });
                }
                Some(_) => {}
            }
        }
        f64::from(sections - 1) * per_cross_cut
    }
}
