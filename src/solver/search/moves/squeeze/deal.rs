//! Puts a feed's share of the strips into its runs, however badly they fit.

use itertools::Itertools;
use rand::RngExt;

use super::apportion::Shares;
use crate::solver::instance::{Group, Instance};
use crate::solver::search::Random;
use crate::solver::search::anneal::{Campaign, DIRECT, Lot};
use crate::solver::search::settings::deal::*;

/// Deals a feed's strips into as few compartments as can fill its runs, and those into the runs:
/// the widest first, each to the narrowest so far. Annealing seldom adds or empties a compartment.
pub fn deal(
    instance: &Instance,
    feed: usize,
    shares: &Shares,
    random: &mut Random,
) -> Option<Vec<Campaign>> {
    let material = instance.material(feed);
    let widest_first = |orders: &[usize]| {
        orders
            .iter()
            .rev()
            .flat_map(|&order| std::iter::repeat_n(order as u16, shares.strips[order][feed].into()))
            .collect_vec()
    };
    let width = |order: u16| instance.demands[usize::from(order)].width.nanometres();
    let mut compartments = Vec::new();
    for (group, count) in compartment_counts(instance, feed, shares, random).into_iter().enumerate()
    {
        let mut of_group = vec![(0, group as u16, Vec::new()); count];
        for order in widest_first(&material.groups[group].orders) {
            let (filled, _, orders) = of_group.iter_mut().min_by_key(|(filled, ..)| *filled)?;
            *filled += width(order);
            orders.push(order);
        }
        compartments.extend(of_group.into_iter().filter(|(filled, ..)| *filled > 0));
    }
    compartments.sort_by_key(|(filled, ..)| -filled);

    let mut runs = vec![Campaign::of_lot(Lot::one(instance, feed)); shares.runs[feed]];
    let filled = |run: &&mut Campaign| run.slots.iter().map(|slot| slot.width).sum::<i64>();
    for (_, group, orders) in compartments {
        runs.iter_mut()
            .min_by_key(|run| (run.slots.len(), filled(run)))?
            .add_slot(instance, group, orders);
    }
    let knives = instance.feeds[feed].limits.max_pieces as usize;
    for order in widest_first(&material.direct) {
        let run = runs.iter_mut().min_by_key(|run| (run.strips.len() >= knives, filled(run)))?;
        let slot = run.slot_for(instance, DIRECT, order);
        run.put(instance, slot, order);
    }
    Some(runs)
}

/// By group: enough for its strips, and then more for the fullest groups until the runs can be filled.
fn compartment_counts(
    instance: &Instance,
    feed: usize,
    shares: &Shares,
    random: &mut Random,
) -> Vec<usize> {
    let material = instance.material(feed);
    let strips = |order: usize| f64::from(shares.strips[order][feed]);
    let fullness = |group: &Group| {
        let width: f64 = group
            .orders
            .iter()
            .map(|&order| strips(order) * instance.demands[order].width.mm())
            .sum();
        let by_knives = group.route.max_strips.map_or(0.0, |most| {
            group.orders.iter().map(|&order| strips(order)).sum::<f64>() / f64::from(most)
        });
        by_knives.max(width / (group.route.max_width - group.route.edge_trim).mm())
    };
    let needs = material.groups.iter().map(fullness).collect_vec();
    let mut counts = needs.iter().map(|need| (need * LOOSENESS).ceil() as usize).collect_vec();
    let widest = material
        .groups
        .iter()
        .map(|group| group.route.max_width)
        .max()
        .filter(|_| material.direct.is_empty());
    let for_each_run = widest
        .map_or(0.0, |widest| (instance.feeds[feed].limits.usable_width.mm() / widest.mm()).ceil());
    // Some groups are best cut in narrow compartments and others in wide ones, and only trying tells.
    let leanings = needs.iter().map(|_| 1.0 + LEANING * random.random::<f64>()).collect_vec();
    for _ in counts.iter().sum()..for_each_run as usize * shares.runs[feed] {
        let crowding =
            |&group: &usize| leanings[group] * needs[group] / (counts[group] as f64 + 0.5);
        let fullest = (0..counts.len()).max_by(|a, b| crowding(a).total_cmp(&crowding(b)));
        fullest.into_iter().for_each(|group| counts[group] += 1);
    }
    counts
}
