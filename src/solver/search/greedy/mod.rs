//! Completes a draft greedily: the most urgent order that is short, on the coil where it wastes least.
//!
//! Its companions are the orders next in the queue, so a step costs the same in a book of any size,
//! and each order's runs stay close together. A strip is charged for what it leaves of its order: a
//! rest that no strips can make, or only with surplus.

mod need;
mod shelf;

use std::cmp::Reverse;
use std::mem::discriminant;

use itertools::Itertools;
use rand::SeedableRng;

use super::Random;
use super::floors::overhead_of_usable_kg;
use super::settings::greedy::*;
use crate::solver::instance::{Demand, Extent, Feed, Instance, scramble};
use crate::solver::meter::Meter;
use crate::solver::plan::{Batch, Draft, Pattern};
use crate::solver::pricing::{ExactOracle, FeedPricer, Request};
use need::Need;
use shelf::{Order, Shelf};

/// Adds runs until no order gains from another, or the meter runs out.
pub fn complete(instance: &Instance, draft: Draft, meter: &Meter) -> Draft {
    complete_part(instance, draft, instance.demands.len(), meter)
}

/// The same for one part of a book of this many orders, which sets the haste.
pub fn complete_part(
    instance: &Instance,
    draft: Draft,
    orders_in_book: usize,
    meter: &Meter,
) -> Draft {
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
    let queue = short.iter().copied().sorted_by_cached_key(|&order| {
        let (demand, sources) = (&instance.demands[order], &sources[order]);
        let choice: usize = sources.iter().map(|&(shelf, _)| shelves[shelf].feeds.len()).sum();
        // Widest first would leave a long queue's narrow orders no wide companions.
        let lot = (short.len() > 2 * COMPANIONS).then(|| (sources[0], scramble(order as u64)));
        (!demand.is_firm(), Reverse(demand.priority), choice, lot, Reverse(order))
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
        tries: (TRIES_IN_ALL / orders_in_book.max(1)).clamp(1, FEEDS_TRIED),
        companions: (COMPANIONS_IN_ALL / orders_in_book.max(1))
            .clamp(FEWEST_COMPANIONS, COMPANIONS),
        is_thorough: queue.len() <= FEW_ORDERS,
        random: Random::seed_from_u64(0),
        pricer: FeedPricer::default(),
        oracle: ExactOracle::minding_knives(),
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

struct Greedy<'a> {
    instance: &'a Instance,
    draft: Draft,
    shelves: Vec<Shelf>,
    has_had_turn: Vec<bool>,
    tries: usize,
    companions: usize,
    /// Whether to use all tries, and not just until one wastes little.
    is_thorough: bool,
    random: Random,
    pricer: FeedPricer,
    oracle: ExactOracle,
    meter: &'a Meter<'a>,
}

impl Greedy<'_> {
    fn best_batch(&mut self, focus: usize, sources: &[(usize, Option<usize>)]) -> Option<Batch> {
        let instance = self.instance;
        let (mut best, mut patterns) = (None::<(f64, Pattern)>, 0);
        for (index, feed) in self.feeds_for(focus, sources).into_iter().take(MOST_FEEDS_TRIED) {
            let Some((waste, pattern)) = self.pattern_for(focus, index, &feed) else { continue };
            let steel_price = instance.cost_scale / feed.kg(feed.limits.usable_width);
            let is_good = waste <= overhead_of_usable_kg(&feed) + SMALL_WASTE * steel_price;
            best = best.filter(|(least, _)| *least <= waste).or(Some((waste, pattern)));
            patterns += 1;
            if patterns == self.tries || (is_good && !self.is_thorough) {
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

    /// With its waste. `None` if the feed has no pattern with the order that pays.
    fn pattern_for(&mut self, focus: usize, index: usize, feed: &Feed) -> Option<(f64, Pattern)> {
        let shortlist = self.shortlist(feed.material);
        // Among many companions, pricing can run out of nodes before it has placed the order.
        let alone = [(focus, self.instance.materials[feed.material].group_of(focus))];
        let may_go_alone = self.instance.demands[focus].is_firm() && !self.is_thorough;
        self.pattern_among(&shortlist, focus, index, feed)
            .or_else(|| may_go_alone.then(|| self.pattern_among(&alone, focus, index, feed))?)
    }

    fn pattern_among(
        &mut self,
        shortlist: &[Order],
        focus: usize,
        index: usize,
        feed: &Feed,
    ) -> Option<(f64, Pattern)> {
        let instance = self.instance;
        let Self { draft, shelves, pricer, oracle, meter, random, .. } = self;
        let shelf = &shelves[feed.material];
        let mut need = Need {
            instance,
            draft,
            shelf,
            feed,
            shortlist,
            focus,
            forces_focus: false,
            placed: Vec::new(),
        };
        let mut fill = |need: &Need, rest: &Feed| {
            meter.spend(WORK_PER_TRY);
            let request = Request { above: 0.0, fills: 1, node_limit: NODE_LIMIT };
            let mut slitting =
                pricer.price((instance, rest), need, oracle, request, meter).fills.pop()?.slitting;
            slitting.direct.extend(&need.placed);
            let pattern = Pattern::on(instance, (index, feed), slitting)?;
            Some((need.waste(&pattern)?, pattern))
        };
        let is_full = |(_, pattern): &(f64, Pattern)| {
            pattern.shape.width.mm() >= FULL * feed.limits.usable_width.mm()
        };
        if shortlist.len() > FEW_ORDERS
            && let Some(rest) = need.place_sample(random)
            && let Some(found) = fill(&need, &rest).filter(is_full)
        {
            return Some(found);
        }
        need.placed.clear();
        // Pricing would count a bonus on the first strip once for each compartment, so that comes last.
        let is_direct = instance.materials[feed.material].group_of(focus).is_none();
        [false, true].into_iter().skip(is_direct.into()).find_map(|forces_focus| {
            need.forces_focus = forces_focus;
            fill(&need, feed)
        })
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
        // Direct strips alone are quick to place, however many there are to choose from.
        let is_plain = self.instance.materials[material].groups.is_empty();
        let most = if is_plain { COMPANIONS } else { self.companions };
        let mut orders = Vec::new();
        while orders.len() < most
            && let Some(next @ (order, _)) = waiting.pop()
        {
            let is_waiting = demand(order).min_kg > 0.0 && !self.has_had_turn[order];
            if is_waiting { orders.push(next) } else { fillers.push(next) }
        }
        waiting.extend(orders.iter().rev());
        let companions = orders.len();
        while orders.len() < companions + most / COMPANIONS_PER_FILLER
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
