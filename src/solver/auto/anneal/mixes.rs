//! The cheap ways to meet one order with strips from a few feeds.

use itertools::Itertools;
use rand::RngExt;

use crate::solver::auto::Random;
use crate::solver::instance::{Demand, Instance};
use crate::solver::meter::Meter;

pub const MAX_FEEDS: usize = 8;
const DRAWS: usize = 3_000;
const KEPT: usize = 40;
/// Overheads count for less than surplus, since spare width may absorb them.
const OVERHEAD_SHARE: f64 = 0.5;

/// Strips by feed.
pub type Counts = [u16; MAX_FEEDS];

/// The cheapest of many random mixes, the very cheapest first. `overheads` are by feed, for each mm of strip.
pub fn mixes(
    instance: &Instance,
    (order, group): (usize, Option<usize>),
    demand: &Demand,
    overheads: &[f64],
    random: &mut Random,
    meter: &Meter,
) -> Vec<Counts> {
    let able = (0..instance.feeds.len())
        .filter(|&feed| instance.most_strips(feed, order, group) > 0)
        .collect_vec();
    let strip_kg =
        (0..instance.feeds.len()).map(|feed| instance.strip_kg(feed, order)).collect_vec();
    let weigh = |counts: &Counts| {
        strip_kg.iter().zip(counts).map(|(kg, &count)| kg * f64::from(count)).sum::<f64>()
    };
    let draws = if able.len() > 1 { DRAWS } else { able.len() };
    let mut mixes = Vec::new();
    for _ in 0..draws {
        // Two strips from halves only cost more than one from a whole coil.
        let (mut counts, last) = (Counts::default(), able[random.random_range(0..able.len())]);
        for &feed in able.iter().filter(|&&feed| feed != last) {
            let most = if instance.feeds[feed].halves == 1 {
                1.6
            } else {
                demand.min_kg / strip_kg[feed] + 1.0
            };
            counts[feed] = (most * random.random::<f64>()) as u16;
        }
        let without_last = weigh(&counts);
        counts[last] = (demand.shortage_kg(without_last) / strip_kg[last] - 1e-9).ceil() as u16;
        let kg = weigh(&counts);
        let few_halves = instance.feeds[last].halves == 2 || counts[last] <= 2 || able.len() == 1;
        if few_halves && demand.allows(kg) && demand.shortage_kg(kg) == 0.0 {
            let overhead: f64 =
                overheads.iter().zip(counts).map(|(cost, count)| cost * f64::from(count)).sum();
            mixes.push((
                demand.surplus_cost(kg) + OVERHEAD_SHARE * overhead * demand.width.mm(),
                counts,
            ));
        }
    }
    meter.spend(80 * draws);
    mixes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    mixes.into_iter().map(|(_, counts)| counts).dedup().take(KEPT).collect()
}
