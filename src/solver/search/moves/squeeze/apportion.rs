//! Decides how many runs each feed gets, and how many strips of each order, before any is placed.
//!
//! Where many runs share a few feeds, almost any strips can be packed that fit in total. What
//! matters is then to mix strips of different weights so that each order lands just above its
//! weight. Moving strips between runs is slow to find such mixes, since several must move at once.
//! Here a feed is only a total width, and a step gives an order another mix outright.

use itertools::Itertools;
use rand::RngExt;

use super::mixes::{Counts, MAX_FEEDS, Mixer};
use crate::solver::instance::{Instance, Material};
use crate::solver::meter::Meter;
use crate::solver::plan::Draft;
use crate::solver::search::settings::apportion::*;
use crate::solver::search::{Random, between};

/// Runs, and strips of each order, by feed.
#[derive(Clone)]
pub struct Shares {
    pub runs: [usize; MAX_FEEDS],
    pub strips: Vec<Counts>,
}

/// One run of a feed, as far as totals go. Widths are in mm.
struct Bin {
    width: f64,
    cost_per_mm: f64,
    /// The trim of the compartments that a run needs even if each is as wide as can be.
    least_trim: f64,
    /// The cost of compartments for each mm of their trim.
    cost_per_trim: f64,
}

/// What the chosen mixes take of each feed, in mm.
#[derive(Clone, Copy, Default)]
struct Loads {
    runs: [usize; MAX_FEEDS],
    strips: [f64; MAX_FEEDS],
    trim: [f64; MAX_FEEDS],
}

pub struct Apportioner<'a> {
    instance: &'a Instance,
    rest: &'a Draft,
    /// Those that may get runs.
    feeds: &'a [usize],
    material: &'a Material,
    bins: Vec<Bin>,
    /// Each with its group, its mixes and the one that it has.
    orders: Vec<(usize, Option<usize>, Vec<Counts>, usize)>,
    by_group: Vec<[f64; MAX_FEEDS]>,
    /// With the cheapest mix for each order, and no runs.
    first_loads: Loads,
    /// How many times its least margin each feed should have to spare.
    margin: f64,
    /// The share of its value at which spare steel counts.
    thrift: f64,
}

/// By feed, for each mm of strip. They count for more where spare steel counts for less.
pub fn overheads(instance: &Instance, thrift: f64) -> Vec<f64> {
    let overhead = |feed| Bin::of(instance, feed).overhead_per_mm() / thrift.sqrt();
    (0..instance.feeds.len()).map(overhead).collect()
}

/// The mm that this many runs need to spare, for their strips to be packed in practice.
fn least_margin(runs: usize) -> f64 {
    if runs == 0 { 0.0 } else { 25.0 + 0.7 * runs as f64 }
}

impl Bin {
    fn of(instance: &Instance, index: usize) -> Self {
        let (feed, material) = (&instance.feeds[index], instance.material(index));
        let width = feed.limits.usable_width.mm();
        let routes =
            material.groups.iter().map(|group| &group.route).filter(|_| material.direct.is_empty());
        let trims = routes
            .clone()
            .map(|route| (width / route.max_width.mm()).ceil() * route.edge_trim.mm());
        let (cost, trim) = routes.fold((0.0, 0.0), |(cost, trim), route| {
            (cost + route.cost, trim + route.edge_trim.mm())
        });
        Self {
            width,
            cost_per_mm: feed.cost.per_kg_lost * feed.kg(feed.limits.usable_width) / width,
            least_trim: trims.reduce(f64::min).unwrap_or(0.0),
            cost_per_trim: if trim > 0.0 { cost / trim } else { 0.0 },
        }
    }

    fn overhead_per_mm(&self) -> f64 {
        self.least_trim * (self.cost_per_mm + self.cost_per_trim) / self.width
    }
}

impl<'a> Apportioner<'a> {
    /// For the orders that `rest` leaves short. `None` if one has no mix.
    pub fn new(
        mixer: &'a Mixer,
        rest: &'a Draft,
        thrift: f64,
        random: &mut Random,
        meter: &Meter,
    ) -> Option<Self> {
        let instance = mixer.instance;
        let material = &instance.materials[0];
        let mut apportioner = Self {
            instance,
            rest,
            feeds: &mixer.feeds,
            material,
            bins: (0..instance.feeds.len()).map(|feed| Bin::of(instance, feed)).collect(),
            orders: Vec::new(),
            by_group: vec![[0.0; MAX_FEEDS]; material.groups.len()],
            first_loads: Loads::default(),
            margin: 1.0,
            thrift,
        };
        let mut loads = Loads::default();
        for (order, group) in material.orders() {
            let demand = rest.demand(instance, order);
            if demand.min_kg > 0.0 {
                let mixes = mixer.mixes((order, group), &demand, random, meter);
                let cheapest = *mixes.first().filter(|_| !meter.is_exhausted())?;
                apportioner.orders.push((order, group, mixes, 0));
                let index = apportioner.orders.len() - 1;
                apportioner.shift(&mut loads, index, Counts::default(), cheapest);
            }
        }
        Some(Self { first_loads: loads, ..apportioner })
    }

    /// By feed: the runs that the cheapest mixes would fill, if they could be packed without loss.
    pub fn needs(&self) -> Vec<f64> {
        let Loads { strips, trim, .. } = self.first_loads;
        let need = |(feed, bin): (usize, &Bin)| {
            let with_least_trim = strips[feed] / (bin.width - bin.least_trim).max(1e-9);
            with_least_trim.max((strips[feed] + trim[feed]) / bin.width)
        };
        self.bins.iter().enumerate().map(need).collect()
    }

    /// Shares with as many half coils as `start` has, if any seem to fit.
    pub fn apportion(
        mut self,
        start: [usize; MAX_FEEDS],
        random: &mut Random,
        meter: &Meter,
    ) -> Option<Shares> {
        let loads = self.anneal(start, random, meter)?;
        let mut strips = vec![Counts::default(); self.instance.demands.len()];
        for (order, _, mixes, chosen) in &self.orders {
            strips[*order] = mixes[*chosen];
        }
        let spares = (0..self.bins.len()).map(|bin| self.spare(&loads, bin)).collect_vec();
        spares.iter().all(|&spare| spare > -OVERFLOW).then_some(())?;
        (spares.iter().sum::<f64>() > -1e-6).then_some(Shares { runs: loads.runs, strips })
    }

    fn anneal(
        &mut self,
        runs: [usize; MAX_FEEDS],
        random: &mut Random,
        meter: &Meter,
    ) -> Option<Loads> {
        let mut loads = Loads { runs, ..self.first_loads };
        let has_choice = self.bins.len() > 1 && !self.orders.is_empty();
        let steps = 4_000 + 50 * self.orders.len();
        for stage in (0..STAGES).filter(|_| has_choice) {
            let progress = stage as f64 / (STAGES - 1) as f64;
            let temperature = self.instance.cost_scale * between(TEMPERATURE, progress);
            let softness = between(SOFTNESS, progress);
            let spare: f64 = (0..self.bins.len()).map(|bin| self.spare(&loads, bin)).sum();
            self.margin = (self.thrift.sqrt() * SPREAD * spare
                / loads.runs.into_iter().map(least_margin).sum::<f64>())
            .max(1.0);
            let mut energy = self.energy(&loads, softness);
            for _ in 0..steps {
                let limit = energy - temperature * (1.0 - random.random::<f64>()).ln();
                if let Some(better) = self.step(loads, softness, limit, random) {
                    (loads, energy) = better;
                }
            }
            meter.spend(WORK_PER_STEP * steps);
            (!meter.is_exhausted()).then_some(())?;
        }
        Some(loads)
    }

    /// Gives one or two orders another mix, and now and then moves a run, if that stays under `limit`.
    fn step(
        &mut self,
        mut loads: Loads,
        softness: f64,
        limit: f64,
        random: &mut Random,
    ) -> Option<(Loads, f64)> {
        if random.random_ratio(1, 8) {
            self.move_run(&mut loads.runs, random)?;
        }
        let picks = [(); 2].map(|()| random.random_range(0..self.orders.len()));
        let picks = &picks[..if picks[0] == picks[1] { 1 } else { random.random_range(1..=2) }];
        let mut before = [0; 2];
        for (&index, before) in picks.iter().zip(&mut before) {
            *before =
                self.choose(&mut loads, index, random.random_range(0..self.orders[index].2.len()));
        }
        let energy = self.energy(&loads, softness);
        if energy < limit {
            return Some((loads, energy));
        }
        for (&index, before) in picks.iter().zip(before) {
            self.choose(&mut loads, index, before);
        }
        None
    }

    /// Trades a run for runs of another feed with as many half coils.
    fn move_run(&self, runs: &mut [usize; MAX_FEEDS], random: &mut Random) -> Option<()> {
        let feeds = &self.instance.feeds;
        let [from, to] = [(); 2].map(|()| self.feeds[random.random_range(0..self.feeds.len())]);
        let halves = feeds[from].halves().max(feeds[to].halves());
        runs[from] = runs[from].checked_sub((halves / feeds[from].halves()) as usize)?;
        runs[to] += (halves / feeds[to].halves()) as usize;
        let taken = self.instance.stock[feeds[to].stock]
            .feeds
            .clone()
            .map(|feed| runs[feed] as u64 * feeds[feed].halves());
        (taken.sum::<u64>() <= self.rest.halves_left(feeds[to].stock)).then_some(())
    }

    /// Returns the mix that the order had.
    fn choose(&mut self, loads: &mut Loads, index: usize, mix: usize) -> usize {
        let (_, _, mixes, chosen) = &mut self.orders[index];
        let before = std::mem::replace(chosen, mix);
        let (from, to) = (mixes[before], mixes[mix]);
        self.shift(loads, index, from, to);
        before
    }

    fn shift(&mut self, loads: &mut Loads, index: usize, from: Counts, to: Counts) {
        let (order, group, ..) = self.orders[index];
        let strip = self.instance.demands[order].width.mm();
        for bin in (0..self.bins.len()).filter(|&bin| from[bin] != to[bin]) {
            let width = strip * (f64::from(to[bin]) - f64::from(from[bin]));
            loads.strips[bin] += width;
            let Some(group) = group else { continue };
            let (route, load) =
                (&self.material.groups[group].route, &mut self.by_group[group][bin]);
            let (trim, inside) = (route.edge_trim.mm(), (route.max_width - route.edge_trim).mm());
            for (sign, load) in
                [(-1.0, *load), (1.0, *load + width)].into_iter().filter(|(_, load)| *load > 1e-6)
            {
                loads.trim[bin] += sign * trim * f64::from((load / inside - 1e-9) as u32 + 1);
                loads.strips[bin] += sign * (route.min_width.mm() - trim - load).max(0.0);
            }
            *load += width;
        }
    }

    fn trim(&self, loads: &Loads, bin: usize) -> f64 {
        loads.trim[bin].max(loads.runs[bin] as f64 * self.bins[bin].least_trim)
    }

    fn spare(&self, loads: &Loads, bin: usize) -> f64 {
        loads.runs[bin] as f64 * self.bins[bin].width - loads.strips[bin] - self.trim(loads, bin)
    }

    /// Rewards spare steel, and charges ever more steeply for a feed that has too little of it.
    fn energy(&self, loads: &Loads, softness: f64) -> f64 {
        let of_bin = |(index, bin): (usize, &Bin)| {
            let (spare, runs) = (self.spare(loads, index), loads.runs[index]);
            let lack = (self.margin * least_margin(runs) - spare).max(0.0);
            bin.cost_per_mm * (lack * lack / softness - self.thrift * spare)
                + bin.cost_per_trim * self.trim(loads, index)
        };
        self.bins.iter().enumerate().map(of_bin).sum()
    }
}
