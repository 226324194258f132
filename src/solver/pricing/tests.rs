//! Compares pricing with brute force on seeded random knapsacks.

use std::collections::HashSet;

use itertools::Itertools;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::model::{Length, Route, Strips};
use crate::solver::instance::{LeftoverRule, Remnant};
use crate::solver::meter::Unwatched;
use crate::solver::plan::Slitting;

const EVERYTHING: Request = Request { above: -1e6, fills: 5, node_limit: usize::MAX };

/// Widths are multiples of `unit` nanometres. A unit of 1 forces the coarse grid.
pub fn random_knapsack(seed: u64, unit: i64) -> Knapsack {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let width = |random: &mut Xoshiro256PlusPlus, from: i64, to: i64| {
        Length::from_nanometres(
            random.random_range(from * 1_000_000..=to * 1_000_000) / unit * unit,
        )
    };
    let mut knapsack = Knapsack {
        capacity: width(&mut random, 500, 900) + Length::from_nanometres(seed as i64 % 3),
        max_pieces: if random.random() { random.random_range(1..=5) } else { u32::MAX },
        max_widths: if random.random_bool(0.3) { random.random_range(1..=3) } else { u32::MAX },
        leftover: LeftoverRule {
            max_scrap: width(&mut random, 0, 90)
                + Length::from_mm([0.0, 900.0][seed as usize / 3 % 2]),
            remnant: random.random_bool(0.4).then(|| Remnant {
                min_width: width(&mut random, 0, 250),
                value_per_nanometre: random.random_range(0.0..1e-6),
                cost: random.random_range(-100.0..150.0_f64).max(0.0),
            }),
        },
        ..Knapsack::default()
    };
    for group in 0..random.random_range(1..=3) {
        let first = knapsack.items.len();
        for _ in 0..random.random_range(usize::from(group > 0)..=3) {
            let (width, most) = (width(&mut random, 60, 260), random.random_range(1..=4));
            let value = width.mm() * random.random_range(-0.2..1.5);
            let curve = random.random_bool(0.3).then(|| {
                let full = random.random_range(1.0..3.0_f64);
                let values = (1..=most).map(|count| value.abs() * f64::from(count).min(full));
                knapsack.curves.extend(values);
                knapsack.curves.len() - most as usize
            });
            let value = if curve.is_some() { value.abs() } else { value };
            knapsack.items.push(Item { order: knapsack.items.len(), width, most, value, curve });
        }
        let items = first..knapsack.items.len();
        if group == 0 {
            knapsack.direct = items;
            continue;
        }
        let route = Route {
            min_width: width(&mut random, 0, 280),
            max_width: width(&mut random, 280, 480),
            edge_trim: width(&mut random, 0, 10),
            max_strips: random.random::<bool>().then(|| random.random_range(1..=3)),
            cost: random.random_range(0.0..40.0),
        };
        knapsack.groups.push(KnapsackGroup { route, items });
    }
    knapsack
}

fn width_of(knapsack: &Knapsack, strips: &[Strips]) -> Length {
    strips.iter().map(|strips| knapsack.items[strips.order].width * strips.count).sum()
}

fn count_of<'a>(strips: impl IntoIterator<Item = &'a Strips>) -> u32 {
    strips.into_iter().map(|strips| strips.count).sum()
}

/// The value of a slitting by the rules alone, or `None` if it breaks one.
pub fn appraise(knapsack: &Knapsack, slitting: &Slitting) -> Option<f64> {
    appraise_unfinished(knapsack, slitting).filter(|value| value.is_finite())
}

/// Negative infinity if it breaks only the trim limit, which a further piece could mend.
fn appraise_unfinished(knapsack: &Knapsack, slitting: &Slitting) -> Option<f64> {
    let mut widths: HashSet<_> =
        slitting.direct.iter().map(|it| knapsack.items[it.order].width).collect();
    let mut leftover = knapsack.capacity - width_of(knapsack, &slitting.direct);
    let mut value = 0.0;
    slitting.direct.iter().all(|strips| knapsack.direct.contains(&strips.order)).then_some(())?;
    for strips in &slitting.compartments {
        let holds_all =
            |group: &&KnapsackGroup| strips.iter().all(|s| group.items.contains(&s.order));
        let route = knapsack.groups.iter().find(holds_all)?.route;
        let width = route.compartment_width(width_of(knapsack, strips));
        let knives = 1..=route.max_strips.unwrap_or(u32::MAX);
        (width <= route.max_width && knives.contains(&count_of(strips))).then_some(())?;
        leftover = leftover - width;
        value -= route.cost;
        widths.insert(width);
    }
    for (index, item) in knapsack.items.iter().enumerate() {
        let all = slitting.compartments.iter().flatten().chain(&slitting.direct);
        let count = count_of(all.filter(|strips| strips.order == index));
        value += (count <= item.most).then(|| knapsack.value(item, count))?;
    }
    let pieces = count_of(&slitting.direct) + slitting.compartments.len() as u32;
    let pieces_left = knapsack.max_pieces.checked_sub(pieces)?;
    (leftover >= Length::ZERO && widths.len() <= knapsack.max_widths as usize).then_some(())?;
    let LeftoverRule { max_scrap, remnant } = knapsack.leftover;
    let scrapped = if leftover <= max_scrap { 0.0 } else { f64::NEG_INFINITY };
    let can_keep =
        |it: &Remnant| pieces_left > 0 && leftover > Length::ZERO && leftover >= it.min_width;
    let kept = remnant
        .filter(can_keep)
        .map(|it| it.value_per_nanometre * leftover.nanometres() as f64 - it.cost);
    Some(value + kept.map_or(scrapped, |kept| kept.max(scrapped)))
}

fn in_order(mut slitting: Slitting) -> Slitting {
    slitting.direct.sort();
    slitting.compartments.iter_mut().for_each(|strips| strips.sort());
    slitting.compartments.sort();
    slitting
}

/// Every valid slitting with its value.
pub fn brute_force(knapsack: &Knapsack) -> Vec<(Slitting, f64)> {
    let selections = |items: std::ops::Range<usize>| {
        let counts = items.map(|order| {
            (0..=knapsack.items[order].most).map(move |count| Strips { order, count })
        });
        let all = counts.multi_cartesian_product();
        all.map(|strips| strips.into_iter().filter(|strips| strips.count > 0).collect_vec())
    };
    let compartments =
        knapsack.groups.iter().flat_map(|group| selections(group.items.clone())).collect_vec();
    let direct_only = selections(knapsack.direct.clone())
        .map(|direct| (Slitting { direct, compartments: Vec::new() }, 0));
    let (mut open, mut all) = (direct_only.collect_vec(), Vec::new());
    while let Some((slitting, from)) = open.pop() {
        let Some(value) = appraise_unfinished(knapsack, &slitting) else { continue };
        for (index, strips) in compartments.iter().enumerate().skip(from) {
            let mut wider = slitting.clone();
            wider.compartments.push(strips.clone());
            open.push((wider, index));
        }
        all.extend(value.is_finite().then(|| (in_order(slitting), value)));
    }
    all
}

fn knapsacks() -> impl Iterator<Item = (u64, Knapsack)> {
    (0..1_200)
        .map(|seed| (seed, random_knapsack(seed, [10_000_000, 500_000, 1][seed as usize % 3])))
}

pub fn best_value(knapsack: &Knapsack) -> f64 {
    brute_force(knapsack).iter().map(|(_, value)| *value).fold(EVERYTHING.above, f64::max)
}

#[test]
fn the_best_fill_and_the_bound_equal_brute_force() {
    let (mut oracle, meter) = (ExactOracle::default(), Meter::new(&Unwatched, u64::MAX));
    for (seed, knapsack) in knapsacks() {
        let (priced, best) = (oracle.price(&knapsack, EVERYTHING, &meter), best_value(&knapsack));
        let found = priced.fills.first().map_or(EVERYTHING.above, |fill| fill.value);
        assert!((found - best).abs() < 1e-6, "seed {seed}: {priced:?}, not {best}");
        assert!((priced.bound.unwrap() - best).abs() < 1e-6, "seed {seed}: {priced:?}, not {best}");
        for fill in &priced.fills {
            let value = appraise(&knapsack, &fill.slitting).expect("a fill keeps every rule");
            assert!((value - fill.value).abs() < 1e-6, "seed {seed}: {fill:?} is worth {value}");
        }
    }
}

#[test]
fn an_impatient_search_still_gives_a_true_bound() {
    let (mut oracle, meter) = (ExactOracle::default(), Meter::new(&Unwatched, u64::MAX));
    for (seed, knapsack) in knapsacks().take(300) {
        let request = Request { node_limit: 1 + seed as usize % 20, ..EVERYTHING };
        let bound = oracle.price(&knapsack, request, &meter).bound.unwrap();
        assert!(bound >= best_value(&knapsack) - 1e-6, "seed {seed}");
    }
}

#[test]
fn listing_gives_exactly_the_fills_above_the_floor() {
    let (mut oracle, meter) = (ExactOracle::default(), Meter::new(&Unwatched, u64::MAX));
    for (seed, knapsack) in knapsacks().take(300) {
        let floor = best_value(&knapsack).max(0.0) * 0.6173 - 101.0;
        let above = brute_force(&knapsack).into_iter().filter(|(_, value)| *value > floor);
        let expected: HashSet<_> = above.map(|(slitting, _)| slitting).collect();
        let listed = oracle.list(&knapsack, floor, 1_000_000, &meter).unwrap();
        let listed: HashSet<_> = listed.into_iter().map(|fill| in_order(fill.slitting)).collect();
        assert_eq!(listed, expected, "seed {seed}");
    }
}

#[test]
fn a_fit_to_the_nanometre_is_found_and_one_nanometre_more_is_not() {
    let item = |order, nanometres| Item {
        order,
        width: Length::from_nanometres(nanometres),
        most: 9,
        value: 1.0,
        curve: None,
    };
    let strips_within = |capacity| {
        let knapsack = Knapsack {
            capacity: Length::from_nanometres(capacity),
            max_pieces: u32::MAX,
            items: vec![item(0, 333_333_331), item(1, 400_000_007)],
            direct: 0..2,
            ..Knapsack::default()
        };
        let meter = Meter::new(&Unwatched, u64::MAX);
        ExactOracle::default().price(&knapsack, EVERYTHING, &meter).fills[0].value
    };
    assert_eq!(strips_within(999_999_993), 3.0);
    assert_eq!(strips_within(999_999_992), 2.0);
}
