//! The upper bounds of Martello and Toth (*Knapsack Problems*, 1990, chapter 3).
//!
//! Both fill greedily up to the critical item, the first of which another copy is wanted and does
//! not fit. They then take the better of two fractional completions: without that copy, and with
//! it forced in. Values are not whole numbers here, so nothing is rounded down.

use crate::model::Length;
use crate::solver::pricing::Item;

/// Bounds the value of the items, which come densest first, within a capacity.
pub type Bound = fn(&[Item], Length) -> f64;

/// Value for each nanometre.
pub fn density(item: &Item) -> f64 {
    item.value / item.width.nanometres() as f64
}

/// U₃, for any number of copies of each item.
pub fn unbounded(densest_first: &[Item], capacity: Length) -> f64 {
    let mut fitting = densest_first.iter().filter(|item| item.width <= capacity);
    let Some(first) = fitting.next() else { return 0.0 };
    let (mut value, mut room) = (0.0, capacity.nanometres());
    take(first, i64::MAX, &mut value, &mut room);
    let Some(second) = fitting.next() else { return value };
    take(second, i64::MAX, &mut value, &mut room);

    let without = value + room as f64 * fitting.next().map_or(0.0, density);
    // One more of the second item displaces whole copies of the first.
    let first_width = first.width.nanometres() as f64;
    let displaced = ((second.width.nanometres() - room) as f64 / first_width).ceil();
    let freed = room as f64 + displaced * first_width;
    without.max(value - displaced * first.value + freed * density(second))
}

/// U₂, for at most `most` copies of each item.
pub fn bounded(densest_first: &[Item], capacity: Length) -> f64 {
    let mut fitting = densest_first.iter().filter(|item| item.width <= capacity);
    let (mut value, mut room) = (0.0, capacity.nanometres());
    let mut before = None;
    while let Some(item) = fitting.next() {
        if take(item, item.most.into(), &mut value, &mut room) == i64::from(item.most) {
            before = Some(item);
            continue;
        }
        let without = value + room as f64 * fitting.next().map_or(0.0, density);
        let lacking = (item.width.nanometres() - room) as f64;
        let with = before.map_or(0.0, |before| value + item.value - lacking * density(before));
        return without.max(with);
    }
    value
}

/// Takes as many copies as fit, up to `most`, and returns their number.
fn take(item: &Item, most: i64, value: &mut f64, room: &mut i64) -> i64 {
    let copies = most.min(*room / item.width.nanometres());
    *value += copies as f64 * item.value;
    *room -= copies * item.width.nanometres();
    copies
}
