//! Fails when plans get worse.

use super::{effort, generated, is_at_most, solved};
use crate::generate::{Kind, Recipe};
use crate::model::{Figures, Problem};
use crate::solver::{Ending, Options};

/// Any change to the search draws other random numbers, which moves a mean by about this much.
const LUCK: f64 = 1.05;

/// Compares the geometric mean over some problems with what this effort is known to reach.
#[track_caller]
fn assert_mean_cost(kind: Kind, orders: u32, known: f64) {
    let log_cost = |seed| {
        let (_, figures) = solved(&generated(kind, orders, seed), effort(1_000));
        assert_eq!(figures.firm_shortage_kg, 0.0, "seed {seed}");
        figures.cost.total().ln()
    };
    let mean = ((0..6).map(log_cost).sum::<f64>() / 6.0).exp();
    assert!(mean <= LUCK * known, "plans cost {mean:.0}, where {known} was reached");
    assert!(mean >= known / LUCK.powi(2), "plans have improved: record {mean:.0} for {known}");
}

#[test]
fn plans_in_the_papers_conditions() {
    assert_mean_cost(Kind::Paper, 30, 39_740.0);
}

#[test]
fn plans_for_a_works() {
    assert_mean_cost(Kind::Works, 30, 13_213.0);
}

#[test]
fn plans_for_a_coil_centre() {
    assert_mean_cost(Kind::Centre, 30, 1_798.0);
}

#[test]
fn plans_with_dear_setups() {
    assert_mean_cost(Kind::Campaign, 16, 4_648.0);
}

#[test]
fn plans_under_the_floors_rules() {
    assert_mean_cost(Kind::Floor, 16, 4_928.0);
}

#[test]
fn plans_for_many_orders_in_one_grade() {
    assert_mean_cost(Kind::Pool, 300, 30_321.0);
}

#[test]
fn a_large_book_with_dear_setups_soon_has_far_fewer_layouts() {
    let problem = generated(Kind::Campaign, 600, 0);
    let (_, figures) = solved(&problem, effort(1_200));
    let (_, without) = solved(&problem, Options { without: Some("anneal"), ..effort(1_200) });
    assert!(10 * figures.setups < 8 * without.setups, "{} of {}", figures.setups, without.setups);
}

#[test]
fn plans_with_few_patterns() {
    assert_mean_cost(Kind::Rolls, 20, 195_993.0);
}

#[test]
fn layouts_get_fewer_as_setups_get_dearer() {
    let layouts = [0.0, 100.0, 1_000.0, 10_000.0].map(|price| {
        let of_seed = |seed| {
            let mut problem = generated(Kind::Works, 16, seed);
            problem.plant.setup_cost = price;
            solved(&problem, effort(400)).1.setups
        };
        (0..3).map(of_seed).sum::<u64>()
    });
    assert!(layouts.is_sorted_by(|cheap, dear| cheap > dear), "{layouts:?}");
}

#[test]
fn most_planted_optima_are_found_and_proven() {
    for orders in [15, 100] {
        let is_solved = |&seed: &u64| {
            let planted = Recipe::new(Kind::Planted, orders, seed).generate();
            let (outcome, figures) = solved(&planted.problem(), effort(2_000));
            let is_optimal = is_at_most(figures.cost.total(), planted.optimum.unwrap());
            assert_eq!(
                outcome.ending == Ending::Optimal,
                is_optimal,
                "{orders} orders, seed {seed}"
            );
            is_optimal
        };
        let solved = (0..6).filter(is_solved).count();
        assert!(solved >= 4, "only {solved} of 6 with {orders} orders");
    }
}

#[test]
fn a_thousand_times_the_quantities_leave_no_larger_gap() {
    for kind in [Kind::Paper, Kind::Works] {
        let [small, large] = [1, 1_000].map(|multiple| {
            let problem = Recipe { multiple, ..Recipe::new(kind, 20, 0) }.generate().problem();
            let (outcome, figures) = solved(&problem, effort(500));
            assert_eq!(figures.firm_shortage_kg, 0.0, "{kind}");
            (figures.cost.total() - outcome.lower_bound.unwrap()) / figures.used_kg
        });
        assert!(large <= small, "{kind}: {large} against {small}");
    }
}

#[test]
fn a_large_book_in_bulk_comes_close_to_its_bound() {
    let problem = Recipe { multiple: 1_000, ..Recipe::new(Kind::Works, 100, 0) }.generate();
    let (outcome, figures) = solved(&problem.problem(), effort(2_000));
    let ratio = figures.cost.total() / outcome.lower_bound.unwrap();
    assert!(figures.firm_shortage_kg == 0.0 && ratio < 1.05, "{ratio}");
}

#[test]
fn a_long_descent_gives_plans_before_it_ends() {
    let planted = Recipe::new(Kind::Planted, 300, 1).generate();
    let (_, figures) = solved(&planted.problem(), effort(1_500));
    let ratio = figures.cost.total() / planted.optimum.unwrap();
    assert!(ratio < 1.5, "{ratio}");
}

/// Plans with and without sight of one term, and prices both plans with it.
#[track_caller]
fn assert_is_optimised(problem: &Problem, hide: fn(&mut Problem)) {
    let mut blind = problem.clone();
    hide(&mut blind);
    let blind = Figures::of(problem, &solved(&blind, effort(500)).0.cuts);
    let (_, seeing) = solved(problem, effort(500));
    let costs = [seeing.cost.total(), blind.cost.total()];
    assert!(seeing.firm_shortage_kg == 0.0 && costs[0] < 0.95 * costs[1], "{costs:?}");
}

#[test]
fn setups_are_optimised() {
    let mut problem = generated(Kind::Paper, 12, 0);
    problem.plant.setup_cost = 3_000.0;
    assert_is_optimised(&problem, |problem| problem.plant.setup_cost = 0.0);
}

#[test]
fn remnants_are_optimised() {
    let mut problem = generated(Kind::Works, 12, 0);
    problem.plant.remnant.as_mut().unwrap().value_share = 1.0;
    assert_is_optimised(&problem, |problem| problem.plant.remnant = None);
}

#[test]
fn half_coils_are_optimised() {
    let mut problem = generated(Kind::Works, 12, 0);
    problem.coils.iter_mut().for_each(|coil| coil.splittable = true);
    assert_is_optimised(&problem, |problem| {
        problem.coils.iter_mut().for_each(|coil| coil.splittable = false);
    });
}

#[test]
fn cross_cuts_are_optimised() {
    let mut problem = generated(Kind::Centre, 20, 0);
    problem.plant.cross_cut_cost = 1_000.0;
    assert_is_optimised(&problem, |problem| problem.plant.cross_cut_cost = 0.0);
}
