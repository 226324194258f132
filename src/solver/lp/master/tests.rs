//! Each kind of cutting plane against listed deliveries, and the warm start.

use itertools::{Itertools, iproduct};

use super::hull::{Deliveries, corners};
use super::rounding::{Limit, Rounding};
use super::{Formulation, Master, Patterns, WarmStart};
use crate::generate::{Dice, Kind, Recipe};
use crate::model::{Length, Order};
use crate::solver::instance::{Demand, FirmPrice, Instance};
use crate::solver::lp::column_generation::{Goal, generate_columns};
use crate::solver::meter::{Meter, Unwatched};
use crate::solver::plan::Draft;
use crate::solver::pricing::ExactOracle;

const FIRM_PRICE: FirmPrice = FirmPrice::Overriding(50.0);

/// An order, and some weights of strip, the lightest first. Round figures make exact hits common.
fn random_order(dice: &mut Dice, weights: usize) -> (Demand, Vec<f64>) {
    let step = dice.pick(&[1.0, 250.0]);
    let weight_kg = dice.stepped(1_000.0..=6_000.0, step);
    let order = Order {
        width: Length::from_mm(100.0),
        weight_kg,
        min_weight_kg: weight_kg - dice.pick(&[0.0, 250.0, 600.0]),
        max_weight_kg: weight_kg + dice.pick(&[0.0, 250.0, 2_000.0, f64::INFINITY]),
        surplus_cost_per_kg: dice.pick(&[0.0, 0.3, 1.0]),
        shortage_cost_per_kg: dice.maybe(0.3, &[0.5]),
        ..Order::default()
    };
    let strip_kg =
        (0..weights).map(|_| dice.stepped(750.0..=2_500.0, step)).sorted_by(f64::total_cmp);
    (Demand::new(0, &order), strip_kg.collect())
}

/// Every way to give the order up to nine of each weight, with the kg that it makes.
fn deliveries(demand: &Demand, weights_kg: &[f64]) -> Vec<(Vec<f64>, f64)> {
    let counts = weights_kg.iter().map(|_| (0..10).map(f64::from)).multi_cartesian_product();
    let weighed = counts.map(|counts| {
        let kg = counts.iter().zip(weights_kg).map(|(count, kg)| count * kg).sum();
        (counts, kg)
    });
    weighed.filter(|&(_, kg)| demand.allows(kg)).collect()
}

#[test]
fn rounding_cuts_keep_every_delivery_and_some_are_tight() {
    let (dice, mut tight) = (&mut Dice::new(0), [0; 3]);
    for _ in 0..300 {
        let (demand, run_kg) = random_order(dice, 3);
        let limits = [Limit::Minimum, Limit::Full, Limit::Maximum].into_iter().enumerate();
        let deliveries = deliveries(&demand, &run_kg);
        for ((kind, limit), divisor_kg) in
            iproduct!(limits, [run_kg[0], run_kg[2], 2.0 * run_kg[1]])
        {
            let Some(cut) = (Rounding { limit, divisor_kg }).cut_for(&demand) else { continue };
            for (runs, kg) in &deliveries {
                let slack_kg =
                    [demand.shortage_kg(*kg), (kg - demand.full_kg()).max(0.0), 0.0][kind];
                let sum: f64 =
                    runs.iter().zip(&run_kg).map(|(runs, &kg)| runs * cut.coefficient(kg)).sum();
                assert!(
                    sum + slack_kg >= cut.least - 1e-6,
                    "{cut:?} cuts off {runs:?} of {run_kg:?}: {demand:?}"
                );
                tight[kind] += usize::from(*kg > 0.0 && sum + slack_kg <= cut.least + 1e-6);
            }
        }
    }
    assert!(tight.iter().all(|&count| count > 100), "{tight:?}");
}

/// Two sets have the same hull if every linear price finds the same least cost in both.
#[test]
fn the_hull_prices_like_all_deliveries() {
    let dice = &mut Dice::new(1);
    for weights in [2, 3].repeat(150) {
        let (demand, strip_kg) = random_order(dice, weights);
        let hull = Deliveries::of(&demand, &strip_kg, FIRM_PRICE).unwrap();
        // An open-ended hull has further columns, which keep a strip's price above minus its surplus.
        let least_price = if hull.open_ended { -demand.surplus_price } else { -2.0 };
        let prices = strip_kg
            .iter()
            .map(|kg| kg * (least_price + dice.stepped(0.0..=2.0, 0.01)))
            .collect_vec();
        let priced = |counts: &[f64], cost: f64| {
            cost + counts.iter().zip(&prices).map(|(a, b)| a * b).sum::<f64>()
        };
        let of_hull =
            hull.list.iter().map(|it| priced(&it.counts, it.cost)).fold(f64::INFINITY, f64::min);
        let all = deliveries(&demand, &strip_kg)
            .into_iter()
            .map(|(counts, kg)| priced(&counts, demand.cost(kg, FIRM_PRICE)));
        let of_all = all.fold(f64::INFINITY, f64::min);
        let is_complete = demand.max_kg < 10.0 * strip_kg[0];
        assert!(
            of_hull <= of_all + 1e-6 && (!is_complete || of_hull >= of_all - 1e-6),
            "{of_hull}, {of_all}: {demand:?}"
        );
    }
}

#[test]
fn between_its_corners_an_orders_cost_is_linear_in_whole_strips() {
    let dice = &mut Dice::new(2);
    for _ in 0..500 {
        let (demand, strip_kg) = random_order(dice, 1);
        let corners = corners(&demand, 0.0, strip_kg[0]);
        let cost = |strips: f64| demand.cost(strips * strip_kg[0], FIRM_PRICE);
        for strips in (1..12)
            .map(f64::from)
            .filter(|it| !corners.contains(it) && demand.allows(it * strip_kg[0]))
        {
            assert!(
                (cost(strips - 1.0) + cost(strips + 1.0) - 2.0 * cost(strips)).abs() < 1e-6,
                "{demand:?}"
            );
        }
    }
}

#[test]
fn a_warm_start_spares_most_of_the_work() {
    let problem = Recipe::new(Kind::Paper, 40, 0).generate().problem();
    let instance = &Instance::compile(&problem, &[], &Meter::new(&Unwatched, u64::MAX)).unwrap();
    let formulation = Formulation {
        whole_strips: true,
        patterns: Patterns::Sufficient,
        firm_price: FirmPrice::Overriding(instance.overriding_firm_price()),
        guess_setups: false,
        halves: None,
    };
    let (draft, feeds) = (Draft::empty(instance), (0..instance.feeds.len()).collect_vec());
    let meter = &Meter::new(&Unwatched, u64::MAX);
    let mut cold =
        Master::new(instance, &draft, &feeds, formulation, &WarmStart::default(), meter).unwrap();
    let optimum = generate_columns(&mut cold, &mut ExactOracle::default(), Goal::OPTIMUM, meter)
        .unwrap()
        .value;

    let first_solve = |start: &WarmStart| {
        let mut master = Master::new(instance, &draft, &feeds, formulation, start, meter).unwrap();
        let before = meter.spent();
        (master.solve(meter).unwrap(), meter.spent() - before)
    };
    let (value, work) = first_solve(&cold.warm_start());
    let (_, work_without_basis) = first_solve(&cold.warm_start().without_basis());
    assert!((value - optimum).abs() < 1e-6 * optimum, "{value} is not {optimum}");
    assert!(3 * work < work_without_basis, "{work} against {work_without_basis}");
}
