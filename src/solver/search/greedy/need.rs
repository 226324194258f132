//! What strips are worth to the greedy plan, and the pattern that follows from that.

use itertools::Itertools;
use rand::RngExt;
use rand::distr::weighted::WeightedIndex;

use super::shelf::{Order, Shelf};
use crate::model::{Length, Strips};
use crate::solver::instance::{Demand, Feed, FirmPrice, Instance};
use crate::solver::plan::{Draft, Pattern};
use crate::solver::pricing::Worth;
use crate::solver::search::Random;
use crate::solver::search::settings::greedy::*;

/// Values a strip by the shortage that it cures, less its surplus and what it does to the outlook.
pub struct Need<'a> {
    pub instance: &'a Instance,
    pub draft: &'a Draft,
    pub shelf: &'a Shelf,
    pub feed: &'a Feed,
    pub shortlist: &'a [Order],
    /// The order in hand.
    pub focus: usize,
    /// Whether its first strip outweighs everything else.
    pub forces_focus: bool,
    /// Direct strips that the run has already.
    pub placed: Vec<Strips>,
}

impl Need<'_> {
    fn demand(&self, order: usize) -> Demand {
        let placed = self.placed.iter().filter(|strips| strips.order == order).count() as u32;
        let demand = &self.instance.demands[order];
        demand.after(self.draft.made_kg(order) + self.feed.kg(demand.width * placed))
    }

    /// What further kg of an order cost now and later.
    fn harm(&self, demand: &Demand, kg: f64) -> f64 {
        let outlook =
            |demand: &Demand| self.shelf.outlook(demand, DEAD_END * self.instance.cost_scale);
        demand.surplus_cost(kg) + outlook(&demand.after(kg)) - outlook(demand)
    }

    /// Places the focus and a fair sample of all strips that are lacking, and returns what is left of
    /// the feed. That is far quicker to fill, and the end of a long queue is not left with narrow strips
    /// alone, for which the knives would run out.
    pub fn place_sample(&mut self, random: &mut Random) -> Option<Feed> {
        let (instance, feed, mut rest) = (self.instance, self.feed, *self.feed);
        let is_plain = self.shortlist.iter().all(|(_, group)| group.is_none());
        (is_plain && feed.limits.max_widths >= feed.limits.max_pieces).then_some(())?;
        let sections = instance.sections(feed, self.focus).next()?;
        let lacking = self.shortlist.iter().filter_map(|&(order, _)| {
            let demand = self.demand(order);
            let suits = demand.min_kg > 0.0 && instance.sections(feed, order).contains(&sections);
            suits.then(|| (order, demand.min_kg / demand.width.mm()))
        });
        let lacking = lacking.collect_vec();
        let wide = instance.demands[lacking.get(lacking.len() * 3 / 4)?.0].width;
        let narrowest = instance.demands[lacking[0].0].width;
        let lottery = WeightedIndex::new(lacking.iter().map(|&(_, strips)| strips)).ok()?;
        let mut order = self.focus;
        for _ in
            0..DRAWS_PER_STRIP * (feed.limits.usable_width.nanometres() / wide.nanometres() + 1)
        {
            let demand = self.demand(order);
            let (width, knives) =
                (rest.limits.usable_width - demand.width, rest.limits.max_pieces - 1);
            let is_harmless =
                || demand.min_kg > 0.0 && self.harm(&demand, feed.kg(demand.width)) <= 0.0;
            let leaves_choice = width >= wide * WIDE_STRIPS_LEFT && width <= wide * knives;
            let is_allowed = demand.allowed_strips(feed) > 0 && width >= Length::ZERO && knives > 0;
            if is_allowed && (self.placed.is_empty() || (leaves_choice && is_harmless())) {
                self.placed.push(Strips { order, count: 1 });
                (rest.limits.usable_width, rest.limits.max_pieces) = (width, knives);
            } else if self.placed.is_empty() {
                return None;
            }
            if rest.limits.usable_width < wide * WIDE_STRIPS_LEFT + narrowest {
                break;
            }
            order = lacking[random.sample(&lottery)].0;
        }
        Some(rest)
    }

    /// The cost of a run for each kg of shortage that it cures. `None` if the run does not pay.
    pub fn waste(&self, pattern: &Pattern) -> Option<f64> {
        let mut cost = pattern.cost + self.feed.cost.per_layout;
        let (mut cured_kg, mut change) = (0.0, cost);
        for (order, kg) in pattern.yields(self.instance) {
            let demand = self.draft.demand(self.instance, order);
            cost += self.harm(&demand, kg).max(0.0);
            cured_kg += if demand.min_kg > 0.0 { kg.min(demand.full_kg()) } else { 0.0 };
            change += demand.cost(kg, FirmPrice::FREE) - demand.cost(0.0, FirmPrice::FREE);
        }
        let serves_focus = pattern.totals.iter().any(|strips| strips.order == self.focus);
        let is_firm = self.instance.demands[self.focus].is_firm();
        (serves_focus && (is_firm || change < 0.0)).then_some(cost / cured_kg)
    }
}

impl Worth for Need<'_> {
    fn most(&self, feed: &Feed, order: usize) -> u32 {
        self.demand(order).sufficient_strips(feed)
    }

    fn value(&self, order: usize, strip_kg: f64, count: u32) -> f64 {
        let (demand, kg, usable) =
            (self.demand(order), strip_kg * f64::from(count), self.feed.limits.usable_width);
        let steel_price =
            self.instance.cost_scale / (self.shelf.loads.1 * usable.nanometres() as f64);
        // Wide strips are worth more, as they are the hardest to place at the end.
        let urgent = steel_price
            * CURE
            * if self.placed.is_empty() {
                1.0 + WIDE_FAVOUR * demand.width.mm() / usable.mm()
            } else {
                1.0
            };
        let cure = match demand.shortage_price {
            Some(price) => price.min(urgent) * kg.min(demand.min_kg),
            None => {
                urgent * demand.importance * kg.min((demand.min_kg / strip_kg).ceil() * strip_kg)
            }
        };
        let bonus = match order == self.focus && self.placed.is_empty() {
            true if self.forces_focus => {
                10.0 * self.instance.cost_scale + demand.surplus_cost(strip_kg)
            }
            true => FOCUS_FAVOUR * cure,
            false => 0.0,
        };
        cure + bonus - self.harm(&demand, kg)
    }

    fn is_linear(&self, _: usize) -> bool {
        false
    }

    fn shortlist(&self) -> Option<&[Order]> {
        Some(self.shortlist)
    }
}
