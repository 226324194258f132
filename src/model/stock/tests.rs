//! The sets must say what looking at every coil says.

use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::{Ranking, Stock};
use crate::model::*;

const WORDS: [&str; 3] = ["", "north", "south"];

fn word(random: &mut Random) -> String {
    WORDS.choose(random).unwrap().to_string()
}

fn thickness(random: &mut Random) -> Length {
    Length::from_nanometres(10_000 * random.random_range(100..200))
}

fn coil(number: usize, random: &mut Random) -> Coil {
    let tags = [("site", word(random)), ("heat", number.to_string())];
    let tags = tags.into_iter().filter(|_| random.random_bool(0.8));
    Coil {
        tags: tags.map(|(tag, value)| (tag.to_owned(), value)).collect(),
        thickness: thickness(random),
        grade: word(random),
        owner: word(random),
        ..Coil::default()
    }
}

fn order(random: &mut Random) -> Order {
    let mut range = [(); 3].map(|()| thickness(random));
    range.sort();
    let heats = (0..9).map(|_| random.random_range(0..50).to_string()).collect();
    let rules = [
        TagRule { tag: "site".to_owned(), values: [word(random), word(random)].into() },
        TagRule { tag: "heat".to_owned(), values: heats },
        TagRule { tag: "unknown".to_owned(), values: [word(random)].into() },
    ];
    Order {
        accepts: rules.into_iter().filter(|_| random.random_bool(0.3)).collect(),
        grades: (0..random.random_range(0..3)).map(|_| word(random)).collect(),
        customer: word(random),
        min_thickness: range[0],
        thickness: random.random_bool(0.8).then_some(range[1]),
        max_thickness: range[2],
        ..Order::default()
    }
}

fn problems() -> impl Iterator<Item = Problem> {
    [0, 1, 127, 128, 129, 256, 1500].into_iter().map(|coils| {
        let random = &mut Random::seed_from_u64(coils as u64);
        let (zero, max_width) = (Length::ZERO, Length::MAX);
        let mill =
            Route { min_width: zero, max_width, edge_trim: zero, max_strips: None, cost: 0.0 };
        Problem {
            coils: (0..coils).map(|number| coil(number, random)).collect(),
            orders: (0..100).map(|_| order(random)).collect(),
            plant: Plant { rolled: Some(mill), max_reduction: 0.2, ..Plant::default() },
            horizon: None,
        }
    })
}

#[test]
fn finds_the_coils_that_suit_an_order() {
    for Problem { coils, orders, plant, .. } in problems() {
        let stock = Stock::new(coils.iter().collect(), &plant);
        for order in &orders {
            let suiting = coils.iter().positions(|coil| plant.making(order, coil).is_some());
            assert_eq!(stock.suiting(order).ones().collect_vec(), suiting.collect_vec());
        }
    }
}

#[test]
fn finds_the_ends_of_a_set() {
    for Problem { coils, orders, plant, .. } in problems() {
        let stock = Stock::new(coils.iter().collect(), &plant);
        let ranking = Ranking::new(coils.iter().map(|coil| coil.thickness));
        for set in orders.iter().map(|order| stock.suiting(order)) {
            let members = || set.ones().map(|place| (coils[place].thickness, place));
            assert_eq!(ranking.min_in(&set), members().min());
            assert_eq!(ranking.max_in(&set), members().max());
        }
    }
}

#[test]
fn equal_keys_suit_in_the_same_way() {
    for problem in problems() {
        let Problem { coils, orders, plant, .. } = &problem;
        let of_coil = |coil| orders.iter().map(|order| plant.making(order, coil)).collect_vec();
        let materials = problem.material_keys().into_iter().zip(coils).into_group_map();
        assert!(materials.into_values().all(|alike| alike.into_iter().map(of_coil).all_equal()));
    }
}

#[test]
fn tags_that_no_order_asks_for_do_not_part_materials() {
    let tagged =
        |heat: &str| Coil { tags: [("heat".into(), heat.into())].into(), ..Coil::default() };
    let mut problem = Problem { coils: vec![tagged("1"), tagged("2")], ..Problem::default() };
    assert_eq!(problem.material_keys(), [0, 0]);
    let rule = TagRule { tag: "heat".to_owned(), values: ["1".to_owned()].into() };
    problem.orders.push(Order { accepts: vec![rule], ..Order::default() });
    assert_eq!(problem.material_keys(), [0, 1]);
}
