use clap::ValueEnum;

use super::{Kind, MAX_MULTIPLE, MAX_ORDERS, Recipe};

#[test]
fn every_kind_is_valid_and_has_the_orders_asked_for() {
    for &kind in Kind::value_variants() {
        for (orders, seed) in [1, 2, 3, 7, 60].into_iter().zip(0..) {
            let problem = Recipe::new(kind, orders, seed).generate().problem();
            assert_eq!(problem.orders.len(), orders as usize, "{kind}");
            assert!(!problem.coils.is_empty(), "{kind}");
        }
    }
}

#[test]
fn the_largest_recipes_stay_within_the_contract() {
    for kind in [Kind::Paper, Kind::Works, Kind::Centre] {
        let recipe = Recipe { multiple: MAX_MULTIPLE, ..Recipe::new(kind, MAX_ORDERS, 0) };
        assert_eq!(recipe.generate().problem().orders.len(), MAX_ORDERS as usize);
    }
}

#[test]
fn the_seed_decides_the_problem() {
    for &kind in Kind::value_variants() {
        let problem = |seed| Recipe::new(kind, 6, seed).generate().request.problem;
        assert_eq!(problem(1), problem(1));
        assert_ne!(problem(1), problem(2));
    }
}

#[test]
fn planted_orders_are_rolled_and_weigh_what_the_optimum_cuts() {
    let recipe = Recipe { groups: Some(25), multiple: 3, ..Recipe::new(Kind::Planted, 80, 4) };
    let generated = recipe.generate();
    let problem = generated.problem();
    assert!(problem.orders.iter().all(|order| order.is_rolled_from(&problem.coils[0])));
    // A perfect run makes 11,640 kg of strip, and costs 360 kg of trim and three compartments.
    let runs = problem.orders.iter().map(|order| order.weight_kg).sum::<f64>() / 11_640.0;
    assert_eq!(runs.fract(), 0.0);
    assert_eq!(generated.optimum, Some(runs * 630.0));
}
