//! Plans and bounds against brute force, on single weighed coils.

use std::num::NonZeroUsize;

use super::brute_force::{better_plan, runs_of};
use super::{effort, generated, is_at_most, is_no_more_short, solved};
use crate::generate::{Dice, Kind};
use crate::model::check::check;
use crate::model::{Coil, Cut, Length, Problem};
use crate::solver::meter::Unwatched;
use crate::solver::{Ending, Options, Task, solve};

/// Five to eight coils of different weights, and orders that a few of them meet.
fn on_single_coils(kind: Kind, seed: u64) -> Problem {
    let (mut problem, dice) = (generated(kind, 3, seed), &mut Dice::new(seed));
    let coil = |number: u32| {
        let like = &problem.coils[number as usize % problem.coils.len()];
        let weight_kg = dice.stepped(9_000.0..=14_000.0, 5.0);
        Coil {
            id: format!("C{number}"),
            weight_kg,
            quantity: 1,
            splittable: like.splittable && number < 2,
            ..like.clone()
        }
    };
    problem.coils = (0..5 + seed as u32 % 4).map(coil).collect();
    for order in &mut problem.orders {
        order.width = order.width + Length::from_mm(70.0);
        for kg in [&mut order.weight_kg, &mut order.min_weight_kg, &mut order.max_weight_kg] {
            *kg *= 0.6;
        }
    }
    problem
}

/// Says whether the plan was proven the best.
#[track_caller]
fn assert_is_true(problem: &Problem, locked_cuts: &[Cut], options: Options, seed: u64) -> bool {
    let task = Task { problem, locked_cuts, start_cuts: &[], options, threads: NonZeroUsize::MIN };
    let outcome = solve(&task, &Unwatched);
    let figures = check(problem, &outcome.cuts).expect("the plan keeps every rule");
    let best = better_plan(problem, locked_cuts, &figures).unwrap_or(figures.clone());
    let (bound, least) = (outcome.lower_bound.unwrap(), best.cost.total());
    assert!(
        !is_no_more_short(&best, &figures) || is_at_most(bound, least),
        "seed {seed}: {bound} is above {least}"
    );
    let is_best =
        best.compare_shortage(&figures).is_eq() && is_at_most(figures.cost.total(), least);
    assert!(
        is_best || outcome.ending != Ending::Optimal,
        "seed {seed}: {figures:?} is beaten by {best:?}"
    );
    outcome.ending == Ending::Optimal
}

#[test]
fn proofs_on_single_coils_agree_with_brute_force() {
    for kind in [Kind::Tiny, Kind::TinyFloor] {
        let is_proven =
            |&seed: &u64| assert_is_true(&on_single_coils(kind, seed), &[], effort(3_000), seed);
        let proven = (0..24).filter(is_proven).count();
        assert!(proven >= 22, "{kind}: only {proven} of 24 are proven");
    }
}

#[test]
fn the_relaxation_alone_is_never_above_the_optimum() {
    let options = Options { without: Some("enumerate"), ..effort(40) };
    let is_proven =
        |&seed: &u64| assert_is_true(&on_single_coils(Kind::TinyFloor, seed), &[], options, seed);
    assert!((30..50).filter(is_proven).count() < 20, "these problems need no search");
}

#[test]
fn proofs_with_a_locked_cut_agree_with_brute_force() {
    let mut proven = 0;
    for seed in 50..74 {
        let problem = on_single_coils(Kind::TinyFloor, seed);
        let runs = runs_of(&problem, 0);
        let Some(locked) = runs.get(seed as usize * 7 % runs.len().max(1)) else { continue };
        proven += usize::from(assert_is_true(
            &problem,
            std::slice::from_ref(locked),
            effort(3_000),
            seed,
        ));
    }
    assert!(proven >= 12, "only {proven} are proven");
}

fn with_prices_times(factor: f64, mut problem: Problem) -> Problem {
    let plant = &mut problem.plant;
    let routes = plant.rolled.iter_mut().chain(&mut plant.unrolled).map(|route| &mut route.cost);
    let lines = plant
        .lines
        .iter_mut()
        .flat_map(|line| line.setup_cost.iter_mut().chain([&mut line.run_cost]));
    let of_plant = [&mut plant.setup_cost, &mut plant.cross_cut_cost, &mut plant.part_run_cost];
    let coils =
        problem.coils.iter_mut().flat_map(|coil| [&mut coil.cost_per_kg, &mut coil.use_cost]);
    let orders = (problem.orders.iter_mut()).flat_map(|order| {
        order.shortage_cost_per_kg.iter_mut().chain([&mut order.surplus_cost_per_kg])
    });
    let remnant = plant.remnant.iter_mut().map(|rule| &mut rule.cost);
    routes
        .chain(lines)
        .chain(of_plant)
        .chain(coils)
        .chain(orders)
        .chain(remnant)
        .for_each(|price| *price *= factor);
    problem
}

#[test]
fn scaling_all_prices_changes_no_proof() {
    let tiny = (0..20).map(|seed| generated(Kind::TinyFloor, 3, seed));
    for (index, problem) in tiny.chain([generated(Kind::Planted, 9, 0)]).enumerate() {
        let (outcome, figures) = solved(&problem, effort(3_000));
        assert_eq!(outcome.ending, Ending::Optimal, "problem {index}");
        for factor in [1e-7, 1e5] {
            let (scaled, scaled_figures) =
                solved(&with_prices_times(factor, problem.clone()), effort(3_000));
            let costs = [figures.cost.total(), scaled_figures.cost.total() / factor];
            assert_eq!(scaled.ending, Ending::Optimal, "problem {index} at {factor}");
            assert!(
                is_at_most(costs[0], costs[1]) && is_at_most(costs[1], costs[0]),
                "problem {index}: {costs:?}"
            );
        }
    }
}
