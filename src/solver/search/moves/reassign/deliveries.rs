//! The ways to meet each order with direct strips on a few layouts.

use itertools::Itertools;
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::model::Length;
use crate::solver::instance::{
    Demand, Feed, FirmPrice, Instance, LeftoverRule, Remnant, SLACK_KG, SectionLimits,
};
use crate::solver::meter::Meter;
use crate::solver::plan::Draft;
use crate::solver::search::anneal::{Campaign, DIRECT};
use crate::solver::search::settings::reassign::*;
use crate::solver::search::{Random, between};

pub const MOST_BINS: usize = 6;

/// Strips by bin.
pub type Counts = [u16; MOST_BINS];

/// The room for direct strips in one campaign.
pub struct Bin {
    /// In nanometres.
    pub width: i64,
    pub pieces: u32,
    pub most_widths: u32,
    /// Of all its runs together.
    load: f64,
    /// Of a nanometre that is scrapped.
    pub scrap_price: f64,
    rule: LeftoverRule,
    /// By order: the strips that it has now, and the most that it can have.
    strips: Vec<(u16, u16)>,
}

/// An order's deliveries, the present one first.
pub struct Options {
    pub order: usize,
    /// In nanometres.
    pub width: i64,
    /// Each with the order's cost.
    pub deliveries: Vec<(Counts, f64)>,
}

/// Which deliveries one search prefers.
#[derive(Clone, Copy)]
struct Taste {
    /// The most strips by which a bin's count may change.
    reach: u16,
    /// The strips of change that missing the order's weight by one whole strip counts as.
    dearness: f64,
}

impl Bin {
    pub fn of(instance: &Instance, campaign: &Campaign) -> Self {
        let feeds = campaign
            .lots
            .iter()
            .map(|lot| Feed { load: lot.load, ..instance.feeds[lot.feed] })
            .collect_vec();
        let limits =
            campaign.strips.iter().map(|it| instance.demands[usize::from(it.order)].section_limits);
        let limits = limits.fold(SectionLimits::NONE, SectionLimits::and);
        let slots = || campaign.slots.iter().filter(|slot| slot.strips > 0);
        let compartments = slots().filter(|slot| slot.group != DIRECT).count() as u32;
        let direct: i64 = slots().filter(|slot| slot.group == DIRECT).map(|slot| slot.width).sum();
        let width = campaign.spare(instance) + direct;

        let mut strips = vec![(0, 0); instance.demands.len()];
        for &order in &instance.materials[feeds[0].material].direct {
            let keeps_sections = |feed: &Feed| {
                instance.sections(feed, order).contains(limits.sections(feed).start())
            };
            let across = width / instance.demands[order].width.nanometres();
            strips[order].1 = if feeds.iter().all(keeps_sections) {
                across.min(u16::MAX.into()) as u16
            } else {
                0
            };
        }
        for strip in
            campaign.strips.iter().filter(|it| campaign.slots[usize::from(it.slot)].group == DIRECT)
        {
            strips[usize::from(strip.order)].0 += 1;
        }
        let all_runs = Feed { load: campaign.load(), ..feeds[0] };
        let (mut rule, runs) = (
            all_runs.leftover_rule(),
            campaign.lots.iter().map(|it| f64::from(it.runs)).sum::<f64>(),
        );
        rule.remnant = rule.remnant.map(|remnant| Remnant { cost: runs * remnant.cost, ..remnant });
        Self {
            width,
            pieces: all_runs.limits.max_pieces - compartments,
            most_widths: all_runs.limits.max_widths.saturating_sub(compartments),
            load: all_runs.load,
            scrap_price: all_runs.load * all_runs.cost.per_kg_lost,
            rule,
            strips,
        }
    }

    /// Of what these strips leave over. `None` if they do not fit, or leave too much.
    pub fn cost(&self, width: i64, pieces: u32) -> Option<f64> {
        let leftover = Some(self.width - width).filter(|&leftover| leftover >= 0)?;
        let fate = self
            .rule
            .settle(Length::from_nanometres(leftover), self.pieces.checked_sub(pieces)?)?;
        Some(self.scrap_price * leftover as f64 - fate.value())
    }
}

impl Options {
    /// Of every order that the bins can have. Each keeps the deliveries nearest to its present one,
    /// so that either half of the orders has about this many combinations.
    pub fn of_all(
        instance: &Instance,
        plan: &Draft,
        bins: &[Bin],
        combinations: usize,
        random: &mut Random,
        meter: &Meter,
    ) -> Vec<Self> {
        let orders = (0..instance.demands.len())
            .filter(|&order| bins.iter().any(|bin| bin.strips[order] != (0, 0)));
        let taste = Taste {
            reach: *REACHES.choose(random).expect("there are some"),
            dearness: between(DEARNESS, random.random()),
        };
        let mut all = orders
            .map(|order| Self::of(instance, plan, bins, (order, taste), random, meter))
            .collect_vec();
        let mut kept = vec![1; all.len()];
        let mut room = (combinations as f64).powi(2);
        let mut growing =
            (0..all.len()).sorted_by_cached_key(|_| random.random::<u32>()).collect_vec();
        while !growing.is_empty() {
            growing.retain(|&index| {
                let growth = (kept[index] + 1) as f64 / kept[index] as f64;
                let grows = kept[index] < all[index].deliveries.len() && growth <= room;
                if grows {
                    (room, kept[index]) = (room / growth, kept[index] + 1);
                }
                grows
            });
        }
        all.iter_mut().zip(kept).for_each(|(options, kept)| options.deliveries.truncate(kept));
        all
    }

    fn of(
        instance: &Instance,
        plan: &Draft,
        bins: &[Bin],
        (order, taste): (usize, Taste),
        random: &mut Random,
        meter: &Meter,
    ) -> Self {
        let width = instance.demands[order].width.nanometres();
        let present: Counts =
            std::array::from_fn(|bin| bins.get(bin).map_or(0, |bin| bin.strips[order].0));
        let strip_kg = bins.iter().map(|bin| bin.load * width as f64).collect_vec();
        let present_kg: f64 =
            strip_kg.iter().zip(present).map(|(kg, count)| kg * f64::from(count)).sum();
        let demand = instance.demands[order].after(plan.made_kg(order) - present_kg);
        let steel_price = instance.steel_price();
        let firm_price = FirmPrice::PerKg(SHORTAGE_PRICE * steel_price * demand.importance);
        let present_cost = demand.cost(present_kg, firm_price);

        let reach = taste.reach;
        let ranges = bins.iter().zip(present).map(|(bin, count)| {
            (count.saturating_sub(reach), bin.strips[order].1.min(count + reach).max(count))
        });
        let least_kg = if demand.is_firm() { demand.min_kg.min(present_kg) } else { 0.0 };
        let mut lister = Lister {
            demand: &demand,
            strip_kg,
            ranges: ranges.collect(),
            least_kg,
            found: Vec::new(),
            nodes: 0,
        };
        lister.choose(0, Counts::default(), 0.0);
        meter.spend(500 + 8 * lister.nodes + 60 * lister.found.len());

        let dearest = present_cost + DEAREST_DELIVERY * instance.cost_scale;
        let priced =
            lister.found.into_iter().map(|(counts, kg)| (counts, kg, demand.cost(kg, firm_price)));
        let others = priced.filter(|&(counts, _, cost)| counts != present && cost <= dearest);
        // Steel that the order could have taken at no cost is likely to be scrap instead.
        let strip_cost =
            bins.iter().map(|bin| bin.scrap_price).sum::<f64>() / bins.len() as f64 * width as f64;
        let remoteness = |(counts, kg, cost): &(Counts, f64, f64)| {
            let strips: u16 =
                counts.iter().zip(present).map(|(own, other)| own.abs_diff(other)).sum();
            let miss = (cost + steel_price * (demand.target_kg - kg).max(0.0)) / strip_cost;
            (1e3 * (f64::from(strips) + taste.dearness * miss + NOISE * random.random::<f64>()))
                as i64
        };
        let others =
            others.sorted_by_cached_key(remoteness).map(|(counts, _, cost)| (counts, cost));
        let deliveries = [(present, present_cost)].into_iter().chain(others);
        Self { order, width, deliveries: deliveries.collect() }
    }
}

struct Lister<'a> {
    demand: &'a Demand,
    /// By bin.
    strip_kg: Vec<f64>,
    ranges: Vec<(u16, u16)>,
    least_kg: f64,
    found: Vec<(Counts, f64)>,
    nodes: usize,
}

impl Lister<'_> {
    fn choose(&mut self, bin: usize, mut counts: Counts, kg: f64) {
        self.nodes += 1;
        if self.nodes > MOST_NODES {
            return;
        }
        let Some(&(fewest, most)) = self.ranges.get(bin) else {
            return self.found.push((counts, kg));
        };
        let later = || self.strip_kg.iter().zip(&self.ranges).skip(bin + 1);
        let least_later_kg: f64 = later().map(|(kg, range)| kg * f64::from(range.0)).sum();
        let most_later_kg: f64 = later().map(|(kg, range)| kg * f64::from(range.1)).sum();
        for count in fewest..=most {
            let kg = kg + self.strip_kg[bin] * f64::from(count);
            // A strip that is wholly surplus is the last that can be of any use.
            let is_beyond_use = count > fewest
                && kg + least_later_kg > self.demand.full_kg() + 2.0 * self.strip_kg[bin];
            if !self.demand.allows(kg + least_later_kg) || is_beyond_use {
                break;
            }
            if kg + most_later_kg >= self.least_kg - SLACK_KG {
                counts[bin] = count;
                self.choose(bin + 1, counts, kg);
            }
        }
    }
}
