//! When each cut runs on its line, and where its knives stand.

mod arrangement;
mod placement;
mod sequence;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap};

pub use arrangement::place_for_few_moves;
use placement::Knives;
pub use placement::{Piece, Pieces, PlacedPiece, Placement};
pub use sequence::{Standing, running_order};

use super::{Cut, Figures, KG_SLACK, Problem};

/// What follows from running valid cuts in the order in which they are listed.
#[derive(Clone, Debug)]
pub struct Schedule {
    /// By cut index.
    pub steps: Vec<Step>,
    /// By order index, the last cut that the order needs on each line. Empty for a stock item, and
    /// for an order that is short or not cut.
    pub complete_after: Vec<Vec<usize>>,
}

#[derive(Clone, Debug)]
pub struct Step {
    /// On the cut's line, from 1.
    pub position: usize,
    pub placement: Placement,
    /// The knives that stand where the line's previous cut had none.
    pub knife_moves: u64,
}

impl Schedule {
    /// Cuts of one layout share the first placement that is given for any of them, and that fits.
    pub fn of(problem: &Problem, cuts: &[Cut], given: &[Option<Placement>]) -> Self {
        let mut placements = HashMap::new();
        for (cut, placement) in cuts.iter().zip(given) {
            if let Some(placement) = placement.as_ref().filter(|it| it.fits(problem, cut)) {
                placements.entry(cut.layout(problem)).or_insert(placement);
            }
        }
        let mut lines = vec![(0, Knives::default()); problem.plant.lines.len()];
        let steps = cuts.iter().map(|cut| {
            let placement = (placements.get(&cut.layout(problem)).copied().cloned())
                .unwrap_or_else(|| Placement::widest_first(problem, cut));
            let (position, standing) = &mut lines[cut.line];
            let knives = Knives::of(problem, cut, &placement);
            let knife_moves = knives.moves_from(standing);
            (*position, *standing) = (*position + 1, knives);
            Step { position: *position, placement, knife_moves }
        });
        let steps: Vec<_> = steps.collect();
        Self { complete_after: completions(problem, cuts, &steps), steps }
    }

    pub fn knife_moves(&self) -> u64 {
        self.steps.iter().map(|step| step.knife_moves).sum()
    }
}

/// The lines are taken to keep pace with each other, cut for cut.
fn completions(problem: &Problem, cuts: &[Cut], steps: &[Step]) -> Vec<Vec<usize>> {
    let figures = Figures::of(problem, cuts);
    let outcomes = problem.orders.iter().zip(&figures.orders);
    let mut missing_kg: Vec<_> = outcomes
        .map(|(order, it)| if it.shortage_kg > 0.0 { 0.0 } else { order.weight_kg.min(it.made_kg) })
        .collect();
    let mut last_cuts = vec![BTreeMap::new(); problem.orders.len()];
    let mut in_time: Vec<_> = (0..cuts.len()).collect();
    in_time.sort_by_key(|&index| steps[index].position);
    for index in in_time {
        let cut = &cuts[index];
        for strips in cut.all_strips() {
            if missing_kg[strips.order] > KG_SLACK {
                missing_kg[strips.order] -= cut.kg_of(problem, problem.width_of([strips]));
                last_cuts[strips.order].insert(cut.line, index);
            }
        }
    }
    last_cuts.into_iter().map(|by_line| by_line.into_values().collect()).collect()
}
