//! Runs of a tight feed: one that its fewest compartments fill only if each is nearly at its widest,
//! as two of 456 mm fill a coil of 900 mm.
//!
//! Strips that were apportioned by total width seldom make such compartments, and many runs then
//! need a further one. So these runs are put together first, from compartments that are wide enough.
//! Their strips are priced by how well the other feeds can complete each order.

mod choice;
mod compartments;

use itertools::Itertools;
use rand::RngExt;

use super::mixes::Mixer;
use crate::solver::instance::Instance;
use crate::solver::meter::Meter;
use crate::solver::plan::{Batch, Draft};
use crate::solver::search::Random;
use crate::solver::search::anneal::Campaign;
use crate::solver::search::settings::tight::*;
use choice::Packing;

pub struct TightFeed<'a> {
    instance: &'a Instance,
    feed: usize,
    /// The fewest compartments that fill a run.
    places: usize,
    /// The width below which a compartment leaves a run unfilled, in nanometres.
    least_width: i64,
}

impl<'a> TightFeed<'a> {
    /// The tight feed of whole coils that these runs cut most.
    pub fn among(instance: &'a Instance, runs: &[Batch]) -> Option<Self> {
        let is_plain = instance.materials[0].direct.is_empty() && !instance.limits_sections();
        let tight = instance.stock.iter().filter_map(|stock| Self::of(instance, stock.feeds.start));
        tight.max_by_key(|tight| tight.own_halves(runs)).filter(|_| is_plain)
    }

    fn of(instance: &'a Instance, feed: usize) -> Option<Self> {
        let routes = instance.material(feed).groups.iter().map(|group| &group.route);
        let widest = routes.map(|route| route.max_width.nanometres()).max()?;
        let usable = instance.feeds[feed].limits.usable_width.nanometres();
        let places = (usable + widest - 1) / widest;
        let play = places * widest - usable;
        let has_knives = (1..=instance.feeds[feed].limits.max_pieces.into()).contains(&places);
        let tight = Self { instance, feed, places: places as usize, least_width: widest - play };
        (has_knives && (play as f64) < TIGHTNESS * widest as f64).then_some(tight)
    }

    /// Whether a feed is of the same stock line.
    pub fn owns(&self, feed: usize) -> bool {
        self.instance.feeds[feed].stock == self.instance.feeds[self.feed].stock
    }

    fn own_halves(&self, runs: &[Batch]) -> u64 {
        let own = runs.iter().filter(|run| self.owns(run.pattern.feed));
        own.map(|run| run.halves(self.instance)).sum()
    }

    /// How many runs to make in place of `runs`. `None` if the other stock could not do the rest.
    pub fn draw_count(
        &self,
        rest: &Draft,
        runs: &[Batch],
        sheds: bool,
        random: &mut Random,
    ) -> Option<usize> {
        let Instance { feeds, stock, .. } = self.instance;
        let halves: u64 = runs.iter().map(|run| run.halves(self.instance)).sum();
        let factor = random.random_range(if sheds { FACTOR_TO_SHED } else { FACTOR_TO_REPACK });
        let own = (factor * self.own_halves(runs) as f64).min(MOST_SHARE * halves as f64);
        let count = ((own / 2.0).round() as u64).min(rest.runs_left(self.instance, self.feed));
        let others = (0..stock.len()).filter(|&line| line != feeds[self.feed].stock);
        let in_stock = others.map(|line| rest.halves_left(line)).fold(0, u64::saturating_add);
        (count > 0 && in_stock >= halves.saturating_sub(2 * count).max(1)).then_some(count as usize)
    }

    /// Runs that fit, and that leave orders which `others` can complete with little surplus.
    pub fn runs(
        &self,
        others: &Mixer,
        rest: &Draft,
        count: usize,
        steps_per_run: usize,
        random: &mut Random,
        meter: &Meter,
    ) -> Option<Vec<Campaign>> {
        let instance = self.instance;
        let orders = instance.material(self.feed).orders().collect_vec();
        let useful = |order| rest.demand(instance, order).useful_strips(&instance.feeds[self.feed]);
        let lacking = |order| {
            let strips = rest.demand(instance, order).min_kg / instance.strip_kg(self.feed, order);
            useful(order).min(strips.ceil() as u32)
        };
        let all_lacking: u64 = orders.iter().map(|&(order, _)| u64::from(lacking(order))).sum();
        (all_lacking <= MOST_STRIPS_PER_RUN * count as u64).then_some(())?;

        let mut prices = vec![Vec::new(); instance.demands.len()];
        for (order, group) in orders {
            let demand = rest.demand(instance, order);
            for strips in 0..=lacking(order) {
                let given = (self.feed, strips);
                prices[order].push(others.least_cost(
                    (order, group),
                    &demand,
                    given,
                    random,
                    meter,
                ));
            }
            (!meter.is_exhausted()).then_some(())?;
        }
        let compartments = compartments::sample(self, |order| lacking(order) > 0, random, meter);
        Packing::new(self, &compartments, &prices, count)?.anneal(steps_per_run, random, meter)
    }
}
