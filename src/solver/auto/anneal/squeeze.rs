//! Crams the strips of a plan into fewer coils, however badly they fit, for annealing to sort out.

use itertools::Itertools;
use rand::RngExt;

use super::apportion::{Shares, apportion};
use super::mixes::MAX_FEEDS;
use super::run::{DIRECT, Run, Slot};
use crate::solver::auto::Random;
use crate::solver::draft::Draft;
use crate::solver::instance::{Group, Instance};
use crate::solver::meter::Meter;

/// Compartments cannot be filled to the last mm, so a group gets this many times the least number.
const LOOSENESS: f64 = 1.005;
/// The share by which chance may favour a group when compartments are handed out.
const LEANING: f64 = 0.05;

/// Runs that complete `rest` with at least `halves` fewer half coils. `None` if they seem too few.
pub fn squeeze(
    instance: &Instance,
    rest: &Draft,
    runs: &[Run],
    halves: u64,
    random: &mut Random,
    meter: &Meter,
) -> Option<Vec<Run>> {
    let mut start = [0; MAX_FEEDS];
    runs.iter().for_each(|run| start[run.feed] += 1);
    let mut shed = 0;
    while shed < halves {
        let feed = (0..instance.feeds.len())
            .max_by_key(|&feed| start[feed] * random.random_range(1..100))
            .filter(|&feed| start[feed] > 0)?;
        let (whole, half) = (
            instance.feeds[feed].halves,
            feed + 1 < instance.stock[instance.feeds[feed].stock].feeds.end,
        );
        start[feed] -= 1;
        let keeps_half = half && halves - shed == 1;
        if keeps_half {
            start[feed + 1] += 1;
        }
        shed += whole - u64::from(keeps_half);
    }
    // Where no coil is shed, spare steel saves nothing, and compartments count for more.
    let thrift = if halves > 0 { 1.0 } else { random.random_range(0.05..0.5) };
    let wanted = apportion(instance, rest, start, thrift, random, meter)?;

    let mut crammed = Vec::new();
    for feed in (0..instance.feeds.len()).filter(|&feed| wanted.runs[feed] > 0) {
        crammed.extend(deal(instance, feed, &wanted, random)?);
    }
    meter.spend(crammed.len() * (2_000 + 10 * crammed.len()));
    Some(crammed)
}

/// Deals a feed's strips into as few compartments as can fill its runs, and those into the runs:
/// the widest first, each to the narrowest so far. Annealing seldom adds or empties a compartment.
fn deal(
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
