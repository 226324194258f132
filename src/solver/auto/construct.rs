//! Completes a draft greedily: the hardest order that is short, on the coil where it wastes least.

use std::sync::Arc;

use itertools::Itertools;

use crate::solver::draft::{Batch, Draft};
use crate::solver::instance::{Demand, FirmPrice, Instance};
use crate::solver::meter::Meter;
use crate::solver::pattern::Pattern;
use crate::solver::pricing::{ExactOracle, FeedPricer, Request, Worth};

const FEEDS_TRIED: usize = 6;
/// The other orders that are offered a place beside the one in hand.
const COMPANIONS: usize = 200;
const PATIENCE: usize = 500;
/// With more orders short than this, a better method will redo the work, and speed matters most.
const FEW_ORDERS: usize = 30;

/// Adds runs from these feeds until no order gains from another, or the meter runs out.
pub fn construct(instance: &Instance, draft: &mut Draft, feeds: &[usize], meter: &Meter) {
    let mut builder = Builder {
        instance,
        firm_price: instance.overriding_firm_price(),
        pricer: FeedPricer::default(),
        oracle: ExactOracle::default(),
    };
    let mut feeds_by_material = vec![Vec::new(); instance.materials.len()];
    feeds.iter().for_each(|&feed| feeds_by_material[instance.feeds[feed].material].push(feed));
    let mut sources = vec![Vec::new(); instance.demands.len()];
    let mut choice = vec![0; instance.demands.len()];
    for (index, material) in instance
        .materials
        .iter()
        .enumerate()
        .filter(|(index, _)| !feeds_by_material[*index].is_empty())
    {
        for (order, group) in
            material.orders().filter(|&(order, _)| draft.demand(instance, order).min_kg > 0.0)
        {
            sources[order].push((index, group));
            choice[order] += feeds_by_material[index].len();
        }
    }
    let widest_first =
        (0..instance.demands.len()).rev().filter(|&order| !sources[order].is_empty());
    let feeds_tried = if widest_first.clone().count() <= FEW_ORDERS { FEEDS_TRIED } else { 1 };
    for order in
        widest_first.sorted_by_key(|&order| (!instance.demands[order].is_firm(), choice[order]))
    {
        while draft.demand(instance, order).min_kg > 0.0 && !meter.is_exhausted() {
            let able = sources[order].iter().map(|&(material, group)| {
                let draft = &*draft;
                feeds_by_material[material].iter().copied().filter(move |&feed| {
                    meter.spend(5);
                    draft.runs_left(instance, feed) > 0
                        && draft.useful_strips(instance, feed, order) > 0
                        && instance.most_strips(feed, order, group) > 0
                })
            });
            let tried =
                able.flat_map(|feeds| feeds.take(feeds_tried)).take(2 * feeds_tried).collect_vec();
            let Some(batch) = builder.best_batch(draft, order, &tried, meter) else { break };
            draft.add(instance, batch);
        }
    }
}

struct Builder<'a> {
    instance: &'a Instance,
    firm_price: FirmPrice,
    pricer: FeedPricer,
    oracle: ExactOracle,
}

impl Builder<'_> {
    fn best_batch(
        &mut self,
        draft: &Draft,
        focus: usize,
        feeds: &[usize],
        meter: &Meter,
    ) -> Option<Batch> {
        let instance = self.instance;
        let patterns = feeds.iter().filter_map(|&feed| {
            let worth = Need::new(instance, draft, focus, feed);
            let request = Request { above: 0.0, fills: 1, patience: PATIENCE };
            let fill = self
                .pricer
                .price((instance, feed), &worth, &mut self.oracle, request, meter)
                .fills
                .pop()?;
            Some(Pattern::new(instance, feed, fill.slitting))
        });
        let patterns = patterns.collect_vec().into_iter();
        let rated =
            patterns.filter_map(|pattern| Some((self.waste(draft, focus, &pattern)?, pattern)));
        let (_, pattern) = rated.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let needed = pattern.yields(instance).filter_map(|(order, kg)| {
            let min_kg = draft.demand(instance, order).min_kg;
            (min_kg > 0.0).then_some((min_kg / kg) as u32)
        });
        let runs = needed.fold(draft.room_for(instance, &pattern), u32::min).max(1);
        Some(Batch { pattern: Arc::new(pattern), runs })
    }

    /// The cost of a run for each kg of shortage that it cures. `None` if the run does not pay.
    fn waste(&self, draft: &Draft, focus: usize, pattern: &Pattern) -> Option<f64> {
        let mut cost = pattern.cost + self.instance.terms.setup_cost;
        let (mut cured_kg, mut change) = (0.0, cost);
        for (order, kg) in pattern.yields(self.instance) {
            let demand = draft.demand(self.instance, order);
            cost += demand.surplus_cost(kg);
            cured_kg += kg.min(demand.min_kg);
            change += demand.cost(kg, self.firm_price) - demand.cost(0.0, self.firm_price);
        }
        let serves_focus = pattern.totals.iter().any(|strips| strips.order == focus);
        (serves_focus && change < 0.0).then_some(cost / cured_kg)
    }
}

/// Values a strip by the shortage that it cures, less its surplus.
struct Need<'a> {
    instance: &'a Instance,
    draft: &'a Draft,
    focus: usize,
    /// Only one order in this many is a companion.
    stride: usize,
}

impl<'a> Need<'a> {
    fn new(instance: &'a Instance, draft: &'a Draft, focus: usize, feed: usize) -> Self {
        let open = instance
            .material(feed)
            .orders()
            .filter(|&(order, _)| draft.useful_strips(instance, feed, order) > 0);
        Self { instance, draft, focus, stride: open.count() / COMPANIONS + 1 }
    }

    /// Wide strips are worth more, as they are the hardest to place at the end.
    fn price(&self, demand: &Demand, feed: usize) -> f64 {
        let feed = &self.instance.feeds[feed];
        let steel_price = self.instance.terms.cost_scale / feed.kg(feed.usable_width);
        let urgent = steel_price * (1.0 + demand.width.mm() / feed.usable_width.mm());
        demand.shortage_price.map_or(urgent, |price| price.min(urgent))
    }
}

impl Worth for Need<'_> {
    fn most(&self, feed: usize, order: usize) -> u32 {
        let offered = self.stride == 1 || order % self.stride == self.focus % self.stride;
        if offered { self.draft.useful_strips(self.instance, feed, order) } else { 0 }
    }

    fn value(&self, feed: usize, order: usize, count: u32) -> f64 {
        let demand = self.draft.demand(self.instance, order);
        let kg = self.instance.strip_kg(feed, order) * f64::from(count);
        // The first strip of the order in hand outweighs everything else.
        let first =
            10.0 * self.instance.terms.cost_scale + demand.surplus_cost(kg / f64::from(count));
        let bonus = if order == self.focus { first } else { 0.0 };
        bonus + self.price(&demand, feed) * kg.min(demand.min_kg) - demand.surplus_cost(kg)
    }

    fn is_linear(&self, _: usize) -> bool {
        false
    }
}
