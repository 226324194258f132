//! The Martello–Toth bounds, against the optimum of small knapsacks.

use crate::generate::Dice;
use crate::model::Length;
use crate::solver::paper::martello_toth::{bounded, density, unbounded};
use crate::solver::pricing::Item;

fn item(width_mm: f64, value: f64, most: u32) -> Item {
    Item { order: 0, width: Length::from_mm(width_mm), most, value, curve: None }
}

fn optimum(items: &[Item], capacity: Length) -> f64 {
    let Some((item, others)) = items.split_first() else { return 0.0 };
    (0..=item.most)
        .take_while(|&count| item.width * count <= capacity)
        .map(|count| item.value * f64::from(count) + optimum(others, capacity - item.width * count))
        .fold(0.0, f64::max)
}

#[test]
fn a_bound_is_never_below_the_optimum_nor_above_the_fractional_one() {
    let dice = &mut Dice::new(0);
    for _ in 0..5_000 {
        let spread = dice.pick(&[0.0, 0.05, 0.9]);
        let mut items = Vec::from_iter((0..dice.count(1..=5)).map(|_| {
            let width_mm = dice.stepped(20.0..=250.0, 0.5);
            let value = width_mm * dice.stepped(1.0 - spread..=1.0, 0.001);
            item(width_mm, value, dice.count(1..=3))
        }));
        items.sort_by(|a, b| density(b).total_cmp(&density(a)));
        let capacity = Length::from_mm(dice.stepped(10.0..=450.0, 0.5));
        let free = Vec::from_iter(items.iter().map(|&item| Item { most: u32::MAX, ..item }));
        let fractional = density(&items[0]) * capacity.nanometres() as f64;
        for (bound, items) in
            [(bounded(&items, capacity), &items), (unbounded(&free, capacity), &free)]
        {
            let range = optimum(items, capacity) - 1e-9..=fractional + 1e-9;
            assert!(range.contains(&bound), "{bound} is not in {range:?}: {items:?} in {capacity}");
        }
    }
}

#[test]
fn the_bounds_have_the_values_of_their_formulas() {
    let items = [item(10.0, 30.0, 2), item(6.0, 12.0, 9), item(2.0, 1.0, 9)];
    let assert_is = |bound: f64, expected: f64| assert!((bound - expected).abs() < 1e-9, "{bound}");
    // Two of the first and one of the second make 72, and leave 1 mm for the third.
    assert_is(unbounded(&items, Length::from_mm(27.0)), 72.5);
    assert_is(bounded(&items, Length::from_mm(27.0)), 72.5);
    // With 5 mm left, the second is forced in for 1 mm of the first. U₃ takes a whole first out.
    assert_is(bounded(&items, Length::from_mm(25.0)), 60.0 + 12.0 - 3.0);
    assert_is(unbounded(&items, Length::from_mm(25.0)), 60.0 + 2.5);
}
