//! Completes a draft greedily: the most urgent order that is short, on the coil where it wastes least.
//!
//! Its companions are the orders next in the queue, so a step costs the same in a book of any size,
//! and each order's runs stay close together. A strip is charged for what it leaves of its order: a
//! rest that no strips can make, or only with surplus.

use std::cmp::Reverse;
use std::mem::discriminant;

use itertools::Itertools;

use super::floors::overhead_of_usable_kg;
use super::settings::greedy::*;
use crate::solver::instance::{Demand, Extent, Feed, FirmPrice, Instance, SLACK_KG, scramble};
use crate::solver::meter::Meter;
use crate::solver::plan::{Batch, Draft, Pattern};
use crate::solver::pricing::{ExactOracle, FeedPricer, Request, Worth};

/// With the index of its group, if it needs a compartment.
type Order = (usize, Option<usize>);

/// Adds runs until no order gains from another, or the meter runs out.
pub fn complete(instance: &Instance, draft: Draft, meter: &Meter) -> Draft {
    let is_short = |order: usize| draft.demand(instance, order).min_kg > 0.0;
    let mut shelves = Shelf::all(instance, &draft);
    let mut sources = vec![Vec::new(); instance.demands.len()];
    for (index, shelf) in shelves.iter_mut().enumerate().filter(|(_, it)| !it.feeds.is_empty()) {
        for (order, group) in instance.materials[index].orders() {
            meter.spend(30);
            if is_short(order) {
                sources[order].push((index, group))
            } else {
                shelf.fillers.push((order, group))
            }
        }
    }
    let short = (0..sources.len()).filter(|&order| !sources[order].is_empty()).collect_vec();
    let slices = short.len().div_ceil(ORDERS_PER_SLICE) as u64;
    let queue = short.iter().copied().sorted_by_cached_key(|&order| {
        let (demand, sources) = (&instance.demands[order], &sources[order]);
        let choice: usize = sources.iter().map(|&(shelf, _)| shelves[shelf].feeds.len()).sum();
        let slice = (slices > 1).then(|| (sources[0], scramble(order as u64) % slices));
        (!demand.is_firm(), Reverse(demand.priority), choice, slice, Reverse(order))
    });
    let queue = queue.collect_vec();
    for &order in queue.iter().rev() {
        sources[order]
            .iter()
            .for_each(|&(shelf, group)| shelves[shelf].waiting.push((order, group)));
    }
    meter.spend(100 * instance.feeds.len() + 20 * instance.demands.len());

    let mut greedy = Greedy {
        instance,
        draft,
        shelves,
        has_had_turn: vec![false; instance.demands.len()],
        is_thorough: queue.len() <= FEW_ORDERS,
        firm_price: FirmPrice::Overriding(instance.overriding_firm_price()),
        pricer: FeedPricer::default(),
        oracle: ExactOracle::default(),
        meter,
    };
    for order in queue {
        while greedy.draft.demand(instance, order).min_kg > 0.0 && !meter.is_exhausted() {
            let Some(batch) = greedy.best_batch(order, &sources[order]) else { break };
            greedy.draft.add(instance, batch);
        }
        greedy.has_had_turn[order] = true;
    }
    greedy.draft
}

/// The coils of one material, and the orders that they can make. Each list has its first entry last.
#[derive(Clone, Default)]
struct Shelf {
    /// By the overhead that their kg bear.
    feeds: Vec<usize>,
    /// The range that most of their loads lie in.
    loads: (f64, f64),
    waiting: Vec<Order>,
    /// Orders that need nothing more, but may take it.
    fillers: Vec<Order>,
}

impl Shelf {
    fn all(instance: &Instance, draft: &Draft) -> Vec<Self> {
        let mut shelves = vec![Self::default(); instance.materials.len()];
        for feed in (0..instance.feeds.len()).filter(|&feed| draft.runs_left(instance, feed) > 0) {
            shelves[instance.feeds[feed].material].feeds.push(feed);
        }
        for shelf in shelves.iter_mut().filter(|shelf| !shelf.feeds.is_empty()) {
            let loads = shelf.feeds.iter().map(|&feed| instance.feeds[feed].load);
            let loads = loads.sorted_by(f64::total_cmp).collect_vec();
            let rare = (RARE_LOADS * loads.len() as f64) as usize;
            shelf.loads = (loads[rare], loads[loads.len() - 1 - rare]);
            // A part is given its weight later, so one of its two feeds will do.
            shelf.feeds.retain(|&feed| instance.feeds[feed].load == instance.feeds[feed].loads().1);
            shelf.feeds.sort_by_cached_key(|&feed| {
                let overhead = overhead_of_usable_kg(&instance.feeds[feed]).max(0.0) as f32;
                Reverse((overhead.to_bits(), scramble(feed as u64)))
            });
        }
        shelves
    }

    /// The surplus that the order is bound to get from these coils, or `dead_end` if it cannot be met.
    fn outlook(&self, demand: &Demand, dead_end: f64) -> f64 {
        if demand.min_kg == 0.0 {
            return 0.0;
        }
        let width = demand.width.nanometres() as f64;
        let strips = ((demand.min_kg - SLACK_KG) / (width * self.loads.1)).ceil();
        let least_kg = strips * width * self.loads.0;
        let giving_up = demand.shortage_price.map_or(dead_end, |price| price * demand.min_kg);
        if demand.allows(least_kg) {
            demand.surplus_cost(least_kg).min(giving_up)
        } else {
            giving_up
        }
    }
}

struct Greedy<'a> {
    instance: &'a Instance,
    draft: Draft,
    shelves: Vec<Shelf>,
    has_had_turn: Vec<bool>,
    /// Whether to try all feeds of the shortlist, and not just until one wastes little.
    is_thorough: bool,
    firm_price: FirmPrice,
    pricer: FeedPricer,
    oracle: ExactOracle,
    meter: &'a Meter<'a>,
}

impl Greedy<'_> {
    fn best_batch(&mut self, focus: usize, sources: &[(usize, Option<usize>)]) -> Option<Batch> {
        let instance = self.instance;
        let (mut best, mut patterns) = (None::<(f64, Pattern)>, 0);
        for (index, feed) in self.feeds_for(focus, sources).into_iter().take(MOST_FEEDS_TRIED) {
            let shortlist = self.shortlist(feed.material);
            let shelf = &self.shelves[feed.material];
            let need = Need { instance, draft: &self.draft, shelf, feed: &feed, focus, shortlist };
            let request = Request { above: 0.0, fills: 1, node_limit: NODE_LIMIT };
            let fill = self
                .pricer
                .price((instance, &feed), &need, &mut self.oracle, request, self.meter)
                .fills
                .pop();
            let pattern =
                fill.and_then(|fill| Pattern::on(instance, (index, &feed), fill.slitting));
            self.meter.spend(WORK_PER_TRY);
            let Some((waste, pattern)) =
                pattern.and_then(|it| Some((need.waste(&it, self.firm_price)?, it)))
            else {
                continue;
            };
            let is_good = waste <= overhead_of_usable_kg(&feed) + SMALL_WASTE * need.steel_price();
            best = best.filter(|(least, _)| *least <= waste).or(Some((waste, pattern)));
            patterns += 1;
            if patterns == FEEDS_TRIED
                || (!self.is_thorough && (is_good || patterns == HASTY_FEEDS_TRIED))
            {
                break;
            }
        }
        let (_, pattern) = best?;
        let needed = pattern.yields(instance).filter_map(|(order, kg)| {
            let min_kg = self.draft.demand(instance, order).min_kg;
            (min_kg > 0.0).then_some((min_kg / kg) as u32)
        });
        let runs = needed.fold(self.draft.room_for(instance, &pattern), u32::min).max(1);
        Some(Batch { pattern: pattern.into(), runs })
    }

    /// Feeds that can make the order, those that suit its weight first. Whole coils, halves and parts
    /// take turns.
    fn feeds_for(
        &mut self,
        order: usize,
        sources: &[(usize, Option<usize>)],
    ) -> Vec<(usize, Feed)> {
        let (instance, demand) = (self.instance, self.draft.demand(self.instance, order));
        let dead_end = DEAD_END * instance.cost_scale;
        let mut found = Vec::new();
        for &(material, group) in sources {
            let shelf = &mut self.shelves[material];
            let (mut harmless, mut able) = (0, 0);
            for place in (0..shelf.feeds.len()).rev() {
                let index = shelf.feeds[place];
                self.meter.spend(40);
                if self.draft.runs_left(instance, index) == 0 {
                    shelf.feeds.remove(place);
                    continue;
                }
                let feed = weighed_for(&instance.feeds[index], &demand);
                let most =
                    demand.useful_strips(&feed).min(instance.most_strips(&feed, order, group));
                let harm = |strips: u32| {
                    let kg = f64::from(strips) * feed.kg(demand.width);
                    demand.surplus_cost(kg) + shelf.outlook(&demand.after(kg), dead_end)
                };
                let Some(harm) = (1..=most.min(3)).map(harm).reduce(f64::min) else { continue };
                found.push((harm, able, index, feed));
                (harmless, able) = (harmless + usize::from(harm == 0.0), able + 1);
                if harmless == MOST_FEEDS_TRIED || able == MOST_FEEDS_SCANNED / sources.len() + 1 {
                    break;
                }
            }
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let mut seen = Vec::new();
        let in_turns = found.into_iter().map(|(_, _, index, feed)| {
            let extent = discriminant(&feed.extent);
            let turn = seen.iter().filter(|&&other| other == extent).count();
            seen.push(extent);
            (turn, index, feed)
        });
        in_turns.sorted_by_key(|&(turn, ..)| turn).map(|(_, index, feed)| (index, feed)).collect()
    }

    /// The orders next in the queue, and some that could fill a gap.
    fn shortlist(&mut self, material: usize) -> Vec<Order> {
        let Shelf { waiting, fillers, loads, .. } = &mut self.shelves[material];
        let demand = |order| self.draft.demand(self.instance, order);
        let mut orders = Vec::new();
        while orders.len() < COMPANIONS
            && let Some(next @ (order, _)) = waiting.pop()
        {
            let is_waiting = demand(order).min_kg > 0.0 && !self.has_had_turn[order];
            if is_waiting { orders.push(next) } else { fillers.push(next) }
        }
        waiting.extend(orders.iter().rev());
        let companions = orders.len();
        while orders.len() < companions + FILLERS
            && let Some(next @ (order, _)) = fillers.pop()
        {
            let demand = demand(order);
            orders
                .extend(demand.allows(loads.0 * demand.width.nanometres() as f64).then_some(next));
        }
        fillers.extend(orders[companions..].iter().rev());
        orders.sort_unstable_by_key(|&(order, group)| (group, order));
        orders
    }
}

/// A part that finishes the order with as few strips as can. Any other feed as it is.
fn weighed_for(feed: &Feed, demand: &Demand) -> Feed {
    let Extent::Part { heaviest, .. } = feed.extent else { return *feed };
    let load = demand.full_kg() / demand.width.nanometres() as f64;
    let wanted = load / (load / heaviest).ceil().max(1.0);
    let allowed = demand.section_limits.loads(feed).map(|(_, (from, to))| wanted.clamp(from, to));
    let nearest = allowed.min_by(|a, b| (a - wanted).abs().total_cmp(&(b - wanted).abs()));
    feed.with_load(nearest.unwrap_or(wanted))
}

/// Values a strip by the shortage that it cures, less its surplus and what it does to the outlook.
struct Need<'a> {
    instance: &'a Instance,
    draft: &'a Draft,
    shelf: &'a Shelf,
    feed: &'a Feed,
    focus: usize,
    shortlist: Vec<Order>,
}

impl Need<'_> {
    fn steel_price(&self) -> f64 {
        self.instance.cost_scale
            / self.feed.with_load(self.shelf.loads.1).kg(self.feed.limits.usable_width)
    }

    /// What further kg of an order cost now and later.
    fn harm(&self, demand: &Demand, kg: f64) -> f64 {
        let outlook =
            |demand: &Demand| self.shelf.outlook(demand, DEAD_END * self.instance.cost_scale);
        demand.surplus_cost(kg) + outlook(&demand.after(kg)) - outlook(demand)
    }

    /// The cost of a run for each kg of shortage that it cures. `None` if the run does not pay.
    fn waste(&self, pattern: &Pattern, firm_price: FirmPrice) -> Option<f64> {
        let mut cost = pattern.cost + self.feed.cost.per_layout;
        let (mut cured_kg, mut change) = (0.0, cost);
        for (order, kg) in pattern.yields(self.instance) {
            let demand = self.draft.demand(self.instance, order);
            cost += self.harm(&demand, kg).max(0.0);
            cured_kg += if demand.min_kg > 0.0 { kg.min(demand.full_kg()) } else { 0.0 };
            change += demand.cost(kg, firm_price) - demand.cost(0.0, firm_price);
        }
        let serves_focus = pattern.totals.iter().any(|strips| strips.order == self.focus);
        let is_firm = self.instance.demands[self.focus].is_firm();
        (serves_focus && (is_firm || change < 0.0)).then_some(cost / cured_kg)
    }
}

impl Worth for Need<'_> {
    fn most(&self, feed: &Feed, order: usize) -> u32 {
        self.draft.demand(self.instance, order).sufficient_strips(feed)
    }

    fn value(&self, order: usize, strip_kg: f64, count: u32) -> f64 {
        let demand = self.draft.demand(self.instance, order);
        let kg = strip_kg * f64::from(count);
        // Wide strips are worth more, as they are the hardest to place at the end.
        let urgent =
            self.steel_price() * (1.0 + demand.width.mm() / self.feed.limits.usable_width.mm());
        let cure = match demand.shortage_price {
            Some(price) => price.min(urgent) * kg.min(demand.min_kg),
            None => {
                urgent * demand.importance * kg.min((demand.min_kg / strip_kg).ceil() * strip_kg)
            }
        };
        // The first strip of the order in hand outweighs everything else.
        let first = || 10.0 * self.instance.cost_scale + demand.surplus_cost(strip_kg);
        cure - self.harm(&demand, kg) + if order == self.focus { first() } else { 0.0 }
    }

    fn is_linear(&self, _: usize) -> bool {
        false
    }

    fn shortlist(&self) -> Option<&[Order]> {
        Some(&self.shortlist)
    }
}
