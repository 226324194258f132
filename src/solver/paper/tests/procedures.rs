//! The four procedures, against brute force on seeded random knapsacks.

use super::unlimited;
use crate::model::Length;
use crate::solver::paper::{Compex, Compmt, Comprest, Comprestmt};
use crate::solver::pricing::tests::{appraise, best_value, random_knapsack};
use crate::solver::pricing::{Knapsack, Oracle, Priced, Request};

const ANY: Request = Request { above: -1.0, fills: 1, node_limit: usize::MAX };
const TEN_MM: i64 = 10_000_000;
const HALF_MM: i64 = 500_000;

/// With every rule that the procedures know, and with widths in multiples of each of these units of nanometres in turn.
fn knapsacks(count: u64, units: &[i64]) -> impl Iterator<Item = (u64, Knapsack)> {
    (0..count).zip(units.iter().cycle()).map(|(seed, &unit)| {
        let mut knapsack = random_knapsack(seed, unit);
        (knapsack.max_widths, knapsack.leftover.max_scrap) = (u32::MAX, knapsack.capacity);
        knapsack.curves.clear();
        knapsack.items.iter_mut().for_each(|item| item.curve = None);
        (seed, knapsack)
    })
}

/// With no limit on any item, and narrow enough for brute force all the same.
fn unrestricted((seed, mut knapsack): (u64, Knapsack)) -> (u64, Knapsack) {
    knapsack.capacity = knapsack.capacity - Length::from_mm(250.0);
    for item in &mut knapsack.items {
        item.most = (knapsack.capacity.nanometres() / item.width.nanometres()).max(1) as u32;
    }
    (seed, knapsack)
}

/// The value of the fill, which must keep every rule and every item's limit.
#[track_caller]
fn checked_value(priced: &Priced, knapsack: &Knapsack, seed: u64) -> f64 {
    let fill = &priced.fills[0];
    let value = appraise(knapsack, &fill.slitting);
    assert!(value.is_some_and(|it| (it - fill.value).abs() < 1e-6), "seed {seed}: {fill:?}");
    fill.value
}

#[track_caller]
fn assert_exact(priced: &Priced, knapsack: &Knapsack, seed: u64) {
    let best = best_value(knapsack);
    for found in [checked_value(priced, knapsack, seed), priced.bound.unwrap()] {
        assert!((found - best).abs() < 1e-6, "seed {seed}: {priced:?}, not {best}");
    }
}

#[test]
fn the_two_steps_of_compex_equal_brute_force() {
    let mut compex = Compex::default();
    for (seed, knapsack) in knapsacks(300, &[TEN_MM, HALF_MM]).map(unrestricted) {
        assert_exact(&compex.two_steps(&knapsack, ANY, &unlimited()), &knapsack, seed);
    }
}

#[test]
fn compex_equals_brute_force_with_limited_items_and_any_widths() {
    let mut compex = Compex::default();
    for (seed, knapsack) in knapsacks(300, &[TEN_MM, HALF_MM, 1]) {
        assert_exact(&compex.price(&knapsack, ANY, &unlimited()), &knapsack, seed);
    }
}

#[test]
fn compmt_never_beats_compex_and_claims_no_bound() {
    let (mut compex, mut compmt) = (Compex::default(), Compmt::default());
    let (mut equal, mut worse) = (0, 0);
    for (seed, knapsack) in knapsacks(200, &[TEN_MM, HALF_MM, 1]).map(unrestricted) {
        let optimum = compex.price(&knapsack, ANY, &unlimited()).fills[0].value;
        let priced = compmt.price(&knapsack, ANY, &unlimited());
        let value = checked_value(&priced, &knapsack, seed);
        assert!(value <= optimum + 1e-6, "seed {seed}: {value} beats {optimum}");
        assert_eq!(priced.bound, None);
        *(if value < optimum - 1e-6 { &mut worse } else { &mut equal }) += 1;
    }
    assert!(equal > worse && worse > 0, "{equal} equal and {worse} worse");
}

#[test]
fn restricted_fills_keep_within_the_demand_and_come_close_to_the_optimum() {
    let mut oracles: [Box<dyn Oracle>; 2] =
        [Box::<Comprest>::default(), Box::<Comprestmt>::default()];
    let (mut values, mut optima) = ([0.0; 2], 0.0);
    for (seed, knapsack) in knapsacks(200, &[TEN_MM, HALF_MM, 1]) {
        optima += best_value(&knapsack);
        for (oracle, sum) in oracles.iter_mut().zip(&mut values) {
            let priced = oracle.price(&knapsack, ANY, &unlimited());
            assert_eq!(priced.bound, None);
            *sum += checked_value(&priced, &knapsack, seed);
        }
    }
    assert!(values.iter().all(|&sum| sum > 0.9 * optima), "{values:?} of {optima}");
}
