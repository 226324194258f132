//! The same book, written differently, must get as good a plan.

use itertools::Itertools;
use rand::SeedableRng;
use rand::seq::SliceRandom;

use super::{effort, generated, solved};
use crate::generate::{Dice, Kind};
use crate::model::{Coil, Problem};
use crate::solver::search::Random;

fn as_rows(mut problem: Problem) -> Problem {
    let rows = |coil: &Coil| {
        (0..coil.quantity)
            .map(|row| Coil { id: format!("{}-{row}", coil.id), quantity: 1, ..coil.clone() })
            .collect_vec()
    };
    problem.coils = problem.coils.iter().flat_map(rows).collect();
    problem
}

fn cost(problem: &Problem, limit: u32) -> f64 {
    let (_, figures) = solved(problem, effort(limit));
    assert_eq!(figures.firm_shortage_kg, 0.0);
    figures.cost.total()
}

#[test]
fn the_order_of_the_rows_changes_no_cut() {
    for kind in [Kind::Weighed, Kind::Works, Kind::Floor, Kind::Centre] {
        let problem = generated(kind, 24, 3);
        let (mut shuffled, random) = (problem.clone(), &mut Random::seed_from_u64(0));
        shuffled.coils.shuffle(random);
        shuffled.orders.shuffle(random);
        let [first, second] = [problem, shuffled].map(|problem| {
            let cuts = solved(&problem, effort(200)).0.cuts.into_iter().map(|cut| {
                let strips =
                    cut.all_strips().map(|it| (problem.orders[it.order].id.clone(), it.count));
                (problem.coils[cut.coil].id.clone(), cut.count, strips.sorted().collect_vec())
            });
            cuts.sorted().collect_vec()
        });
        assert!(first == second, "{kind}");
    }
}

#[test]
fn one_row_for_each_coil_costs_the_same() {
    for (kind, seed) in [(Kind::Paper, 0), (Kind::Planted, 1), (Kind::Rolls, 2)] {
        let problem = generated(kind, 20, seed);
        let costs = [cost(&problem, 300), cost(&as_rows(problem), 300)];
        assert!(costs[1] <= 1.02 * costs[0], "{kind}: {costs:?}");
    }
}

#[test]
fn weighing_the_coils_costs_little_more_than_their_overweight() {
    let (mut tidy, mut weighed) = (0.0, 0.0);
    for seed in 0..4 {
        let (mut problem, dice) = (as_rows(generated(Kind::Paper, 30, seed)), &mut Dice::new(seed));
        tidy += cost(&problem, 800);
        problem.coils.iter_mut().for_each(|coil| coil.weight_kg += dice.stepped(0.0..=20.0, 1.0));
        weighed += cost(&problem, 1_000);
    }
    assert!(weighed <= 1.07 * tidy, "{weighed} against {tidy}");
}
