//! Locks cuts of an earlier plan, some of whose runs the request may have locked already.

use itertools::Itertools;

use crate::wire::proto::{Cut, Strips};

/// Adds the runs of `cuts` that are not among the `locked` ones, however either is written.
pub fn add<'a>(locked: &mut Vec<Cut>, cuts: impl Iterator<Item = &'a Cut>) {
    let mut unmatched = locked.iter().map(|cut| (pattern(cut), cut.count)).collect_vec();
    for cut in cuts {
        let (wanted, mut count) = (pattern(cut), cut.count);
        for (_, runs) in unmatched.iter_mut().filter(|(pattern, _)| *pattern == wanted) {
            let matched = count.min(*runs);
            *runs -= matched;
            count -= matched;
        }
        // A cut of no runs is faulty, and stays so that it is refused.
        if count > 0 || cut.count == 0 {
            locked.push(Cut { count, ..cut.clone() });
        }
    }
}

/// One run of the cut, with its defaults written out and its pieces in a fixed order.
fn pattern(cut: &Cut) -> Cut {
    let mut pattern = Cut { count: 1, sections: cut.sections.max(1), ..cut.clone() };
    pattern.strips = by_order(&cut.strips);
    for compartment in &mut pattern.compartments {
        compartment.strips = by_order(&compartment.strips);
    }
    pattern.compartments.sort_by_cached_key(|compartment| {
        compartment
            .strips
            .iter()
            .map(|strips| (strips.order_id.clone(), strips.count))
            .collect_vec()
    });
    pattern
}

fn by_order(strips: &[Strips]) -> Vec<Strips> {
    let sorted = strips.iter().cloned().sorted_by(|a, b| a.order_id.cmp(&b.order_id));
    let merge = |a: Strips, b: Strips| match a.order_id == b.order_id {
        true => Ok(Strips { count: a.count.saturating_add(b.count), ..a }),
        false => Err((a, b)),
    };
    sorted.coalesce(merge).collect()
}
