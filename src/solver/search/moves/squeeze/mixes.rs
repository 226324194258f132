//! The cheap ways to meet one order with strips from a few feeds.

use itertools::Itertools;
use rand::RngExt;

use crate::solver::instance::{Demand, Instance};
use crate::solver::meter::Meter;
use crate::solver::search::Random;
use crate::solver::search::settings::mixes::*;
use crate::solver::search::settings::profile::TIDY_FEEDS;

pub const MAX_FEEDS: usize = TIDY_FEEDS;

/// Strips by feed.
pub type Counts = [u16; MAX_FEEDS];
/// With the index of its group, if it needs a compartment.
type Order = (usize, Option<usize>);

#[derive(Clone)]
pub struct Mixer<'a> {
    pub instance: &'a Instance,
    /// Those that a mix may take strips from.
    pub feeds: Vec<usize>,
    /// By feed, for each mm of strip.
    pub overheads: Vec<f64>,
}

impl Mixer<'_> {
    /// The cheapest of many random mixes, the very cheapest first.
    pub fn mixes(
        &self,
        order: Order,
        demand: &Demand,
        random: &mut Random,
        meter: &Meter,
    ) -> Vec<Counts> {
        let mut mixes = self.draw(order, demand, DRAWS_TO_LIST, random, meter);
        mixes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        mixes.into_iter().map(|(_, counts)| counts).dedup().take(KEPT).collect()
    }

    /// What the order costs at best if it is given this many strips of a further feed. If no mix
    /// can then complete it, that counts as a whole run.
    pub fn least_cost(
        &self,
        order: Order,
        demand: &Demand,
        (feed, strips): (usize, u32),
        random: &mut Random,
        meter: &Meter,
    ) -> f64 {
        let kg = f64::from(strips) * self.instance.strip_kg(feed, order.0);
        let mixes = self.draw(order, &demand.after(kg), DRAWS_TO_PRICE, random, meter);
        let costs = mixes.into_iter().map(|(cost, _)| cost);
        let of_mix = costs.fold(self.instance.cost_scale, f64::min);
        of_mix + demand.surplus_cost(kg) + self.overhead(demand, feed) * f64::from(strips)
    }

    /// Of one strip.
    fn overhead(&self, demand: &Demand, feed: usize) -> f64 {
        OVERHEAD_SHARE * self.overheads[feed] * demand.width.mm()
    }

    /// Random mixes that meet the demand, each with its cost.
    fn draw(
        &self,
        (order, group): Order,
        demand: &Demand,
        most_draws: usize,
        random: &mut Random,
        meter: &Meter,
    ) -> Vec<(f64, Counts)> {
        let instance = self.instance;
        let able = (self.feeds.iter().copied())
            .filter(|&feed| instance.most_strips(&instance.feeds[feed], order, group) > 0)
            .collect_vec();
        let others = |last: usize| able.iter().copied().filter(move |&feed| feed != last);
        let strip_kg =
            (0..instance.feeds.len()).map(|feed| instance.strip_kg(feed, order)).collect_vec();
        let weigh = |counts: &Counts| {
            strip_kg.iter().zip(counts).map(|(kg, &count)| kg * f64::from(count)).sum::<f64>()
        };
        // Two strips from halves only cost more than one from a whole coil.
        let is_half = |feed: usize| instance.feeds[feed].halves() == 1;
        let most = |feed| if is_half(feed) { 1.6 } else { demand.min_kg / strip_kg[feed] + 1.0 };
        let ways = |&last: &usize| others(last).map(|feed| most(feed).ceil()).product::<f64>();
        let possible = able.iter().map(ways).sum::<f64>() as usize;
        let draws = match able.len() {
            feeds @ (0 | 1) => feeds,
            _ => most_draws.min(possible.saturating_mul(DRAWS_PER_POSSIBLE_MIX)),
        };
        let mut mixes = Vec::new();
        for _ in 0..draws {
            let (mut counts, last) = (Counts::default(), able[random.random_range(0..able.len())]);
            for feed in others(last) {
                counts[feed] = (most(feed) * random.random::<f64>()) as u16;
            }
            let without_last = weigh(&counts);
            counts[last] = (demand.shortage_kg(without_last) / strip_kg[last] - 1e-9).ceil() as u16;
            let kg = weigh(&counts);
            let few_halves = !is_half(last) || counts[last] <= 2 || able.len() == 1;
            if few_halves && demand.allows(kg) && demand.shortage_kg(kg) == 0.0 {
                let overhead =
                    |&feed: &usize| self.overhead(demand, feed) * f64::from(counts[feed]);
                mixes.push((
                    demand.surplus_cost(kg) + able.iter().map(overhead).sum::<f64>(),
                    counts,
                ));
            }
        }
        meter.spend(80 * draws);
        mixes
    }
}
