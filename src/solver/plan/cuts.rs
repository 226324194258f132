//! Translates between drafts and the model's cuts. A stock line of an instance may stand for many
//! rows of the problem, so its runs are dealt out to them here.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Batch, Draft, Pattern, Slitting};
use crate::model::{Compartment, Cut, Length, Portion, Strips};
use crate::solver::instance::{Extent, Instance, Leftover};

impl Draft {
    /// Those of the cuts that lie within the instance. They must be valid together.
    pub fn from_cuts(instance: &Instance, cuts: &[Cut]) -> Self {
        let mut draft = Self::empty(instance);
        for (cut, pattern) in patterns_of(instance, cuts) {
            let runs = cut.count.min(draft.room_for(instance, &pattern));
            draft.add(instance, Batch { pattern: pattern.into(), runs });
        }
        draft
    }

    /// A run that is among the `earlier` cuts stays on its coil.
    pub fn to_cuts(&self, instance: &Instance, earlier: &[Cut]) -> Vec<Cut> {
        let homes = patterns_of(instance, earlier).into_iter();
        let homes = homes.map(|(cut, pattern)| (pattern.key, cut)).into_group_map();
        let by_line = (self.batches().iter())
            .into_group_map_by(|batch| instance.feeds[batch.pattern.feed].stock);
        let deal_line = |(stock, batches): (usize, Vec<&Batch>)| {
            let coils = &instance.stock[stock].coils;
            let at_home =
                deal(instance, coils, &batches, |key| homes.get(&key).map_or(&[], Vec::as_slice));
            // Earlier halves of two coils can leave a whole run without one.
            at_home
                .or_else(|| deal(instance, coils, &batches, |_| &[]))
                .expect("a draft is within its stock")
        };
        by_line.into_iter().sorted_by_key(|(stock, _)| *stock).flat_map(deal_line).collect()
    }
}

/// `None` if the coils run out.
fn deal<'a>(
    instance: &Instance,
    coils: &[(usize, u64)],
    batches: &[&Batch],
    homes: impl Fn(u64) -> &'a [&'a Cut],
) -> Option<Vec<Cut>> {
    let mut halves_left: FxHashMap<usize, u64> = coils.iter().copied().collect();
    let mut cuts = Vec::new();
    let mut cut = |pattern: &Pattern, coil: usize, runs: &mut u32, most: u32| {
        let (halves, left) =
            (instance.feeds[pattern.feed].halves(), halves_left.entry(coil).or_default());
        let count = u64::from(most.min(*runs)).min(*left / halves) as u32;
        (*runs, *left) = (*runs - count, *left - halves * u64::from(count));
        cuts.extend((count > 0).then(|| cut_of(instance, pattern, coil, count)));
    };
    let mut waiting = batches.iter().map(|batch| (&*batch.pattern, batch.runs)).collect_vec();
    for (pattern, runs) in &mut waiting {
        homes(pattern.key).iter().for_each(|home| cut(pattern, home.coil, runs, home.count));
    }
    for halves in [2, 1] {
        let mut rows = coils.iter().peekable();
        for (pattern, runs) in &mut waiting {
            while *runs > 0 && instance.feeds[pattern.feed].halves() == halves {
                cut(pattern, rows.peek()?.0, runs, u32::MAX);
                rows.next_if(|_| *runs > 0);
            }
        }
    }
    Some(cuts)
}

fn cut_of(instance: &Instance, pattern: &Pattern, coil: usize, count: u32) -> Cut {
    let in_problem = |strips: &[Strips]| {
        let widest_first = strips.iter().rev();
        widest_first.map(|it| Strips { order: instance.demands[it.order].order, ..*it }).collect()
    };
    let compartments =
        (pattern.slitting.compartments.iter().zip(pattern.compartment_widths(instance)))
            .map(|(strips, width)| Compartment { width, strips: in_problem(strips) });
    let feed = instance.feeds[pattern.feed].with_load(pattern.load);
    let portion = match feed.extent {
        Extent::Whole => Portion::Whole,
        Extent::Half => Portion::Half,
        // Rounded only so that 1,500 kg do not read as 1,499.9999999998.
        _ => Portion::Part((feed.kg(feed.limits.coil_width) * 1e7).round() / 1e7),
    };
    Cut {
        coil,
        line: feed.line,
        count,
        portion,
        sections: pattern.sections,
        compartments: compartments.sorted_by(|a, b| b.width.cmp(&a.width)).collect(),
        strips: in_problem(&pattern.slitting.direct),
        remnant: match pattern.leftover {
            Leftover::Scrap => Length::ZERO,
            Leftover::Remnant(_) => feed.limits.usable_width - pattern.shape.width,
        },
    }
}

/// The valid cuts that lie within the instance, each with its pattern.
fn patterns_of<'a>(instance: &Instance, cuts: &'a [Cut]) -> Vec<(&'a Cut, Pattern)> {
    if cuts.is_empty() {
        return Vec::new();
    }
    let orders: FxHashMap<_, _> = instance.demands.iter().map(|it| it.order).zip(0..).collect();
    let stock: FxHashMap<usize, usize> = (instance.stock.iter().enumerate())
        .flat_map(|(index, line)| line.coils.iter().map(move |&(coil, _)| (coil, index)))
        .collect();
    let convert = |cut: &'a Cut| {
        let (extent, kg) = match cut.portion {
            Portion::Whole => (Extent::Whole, 0.0),
            Portion::Half => (Extent::Half, 0.0),
            Portion::Part(kg) => (Extent::Part { lightest: 0.0, heaviest: 0.0 }, kg),
        };
        let feed = instance.find_feed(*stock.get(&cut.coil)?, cut.line, extent)?;
        let load = kg / instance.feeds[feed].limits.coil_width.nanometres() as f64;
        let compartments = cut.compartments.iter().map(|piece| piece.strips.clone()).collect();
        let slitting = Slitting { direct: cut.strips.clone(), compartments };
        let slitting = slitting.renumbered(|order| orders.get(&order).copied())?;
        Some((cut, Pattern::weighing(instance, feed, load, slitting)?))
    };
    cuts.iter().filter_map(convert).collect()
}
