//! Puts a feed's share of the strips into its runs, however badly they fit.

use itertools::Itertools;
use rand::RngExt;

use super::apportion::Shares;
use super::run::{DIRECT, Run, Slot};
use crate::solver::auto::Random;
use crate::solver::instance::{Group, Instance};

/// Compartments cannot be filled to the last mm, so a group gets this many times the least number.
const LOOSENESS: f64 = 1.005;
/// The share by which chance may favour a group when compartments are handed out.
const LEANING: f64 = 0.05;

/// Deals a feed's strips into as few compartments as can fill its runs, and those into the runs:
/// the widest first, each to the narrowest so far. Annealing seldom adds or empties a compartment.
pub fn deal(
    instance: &Instance,
    feed: usize,
    shares: &Shares,
    random: &mut Random,
) -> Option<Vec<Run>> {
    let material = instance.material(feed);
    let widest_first = |orders: &[usize]| {
        orders
            .iter()
            .rev()
            .flat_map(|&order| std::iter::repeat_n(order as u16, shares.strips[order][feed].into()))
            .collect_vec()
    };
    let mut slots = Vec::new();
    for (group, count) in compartment_counts(instance, feed, shares, random).into_iter().enumerate()
    {
        let mut of_group = vec![Slot::of_group(group as u16); count];
        for order in widest_first(&material.groups[group].orders) {
            of_group.iter_mut().min_by_key(|slot| slot.width())?.put(instance, order)?;
        }
        slots.extend(of_group.into_iter().filter(|slot| !slot.strips().is_empty()));
    }
    slots.sort_by_key(|slot| -slot.width());

    let mut runs = vec![Run::empty(feed); shares.runs[feed]];
    let width = |run: &&mut Run| run.slots().iter().map(Slot::width).sum::<i64>();
    for slot in slots {
        runs.iter_mut().min_by_key(|run| (run.slots().len(), width(run)))?.add_slot(slot)?;
    }
    for order in widest_first(&material.direct) {
        let run = runs.iter_mut().min_by_key(width)?;
        let slot = run.slot_for(instance, DIRECT, order)?;
        run.put(instance, slot, order)?;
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
    let for_each_run =
        widest.map_or(0.0, |widest| (instance.feeds[feed].usable_width.mm() / widest.mm()).ceil());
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
