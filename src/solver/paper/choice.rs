//! Step 2 of every procedure: an ordinary knapsack that chooses compartments for the coil.
//!
//! Direct strips, the first slitter's knife limit and a remnant, which the paper lacks, take part
//! in it too. The shared kernels solve it, once two classical reductions have made it small.

use std::iter;

use itertools::Itertools;

use super::candidates::{Candidate, is_wanted};
use super::martello_toth::density;
use super::optimum::Solver;
use crate::model::Strips;
use crate::solver::meter::Meter;
use crate::solver::pricing::{Item, Knapsack, Priced};

/// The pieces that are tried first, for a value that rules out most of the others.
const CORE: usize = 40;

/// How often one compartment may be chosen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Copies {
    Any,
    One,
}

#[derive(Default)]
pub struct Choice {
    /// Here `Strips::order` is an index into the knapsack's items.
    pub direct: Vec<Strips>,
    pub compartments: Vec<Candidate>,
}

/// Keeps its solver between calls only to reuse its memory.
#[derive(Default)]
pub struct Chooser(Solver);

impl Chooser {
    /// The best choice worth more than `above`, and a bound on every choice.
    pub fn choose(
        &mut self,
        knapsack: &Knapsack,
        candidates: Vec<Candidate>,
        copies: Copies,
        above: f64,
        meter: &Meter,
    ) -> (Option<Choice>, Option<f64>) {
        if meter.is_exhausted() {
            return (None, None);
        }
        meter.spend(30 * candidates.len());
        // A piece's `order` counts through the knapsack's items, and then through the candidates.
        let first_candidate = knapsack.items.len();
        let mut pieces = undominated(knapsack, &candidates, first_candidate, copies);
        let direct = knapsack.direct.clone().map(|order| Item { order, ..knapsack.items[order] });
        pieces.extend(direct.filter(|item| is_wanted(item) && item.width <= knapsack.capacity));

        let mut priced = self.solve_from_core(knapsack, pieces, above, meter);
        let choice = priced.fills.pop().map(|fill| {
            let mut choice = Choice::default();
            for piece in fill.slitting.direct {
                match piece.order.checked_sub(first_candidate).map(|index| candidates[index]) {
                    Some(chosen) => {
                        choice.compartments.extend(iter::repeat_n(chosen, piece.count as usize));
                    }
                    None => choice.direct.push(piece),
                }
            }
            choice
        });
        (choice, priced.bound)
    }

    /// Solves over the most promising pieces, and again over all that could still beat that
    /// solution (Balas and Zemel's core, with Dembo and Hammer's test).
    fn solve_from_core(
        &mut self,
        knapsack: &Knapsack,
        mut pieces: Vec<Item>,
        above: f64,
        meter: &Meter,
    ) -> Priced {
        meter.spend(100 * pieces.len());
        let (critical_density, fractional_value) = dantzig(knapsack, &mut pieces);
        let excess =
            |piece: &Item| piece.value - critical_density * piece.width.nanometres() as f64;
        pieces.sort_by(|a, b| excess(b).total_cmp(&excess(a)));
        let able_to_beat =
            |value: f64| pieces.partition_point(|piece| fractional_value + excess(piece) > value);
        let of_first = |count: usize| Knapsack {
            items: pieces[..count].iter().copied().sorted_by_key(|piece| piece.width).collect(),
            direct: 0..count,
            capacity: knapsack.capacity,
            max_pieces: knapsack.max_pieces,
            leftover: knapsack.leftover,
            ..Knapsack::default()
        };
        let core = self.0.best(&of_first(able_to_beat(above).min(CORE)), above, meter);
        let best = core.fills.first().map_or(above, |fill| fill.value);
        if able_to_beat(best) <= CORE {
            return core;
        }
        let all = self.0.best(&of_first(able_to_beat(best)), best, meter);
        if all.fills.is_empty() { Priced { bound: all.bound, ..core } } else { all }
    }
}

/// The candidates as pieces of the coil, without those that are no narrower and no more valuable
/// than others that could always take their place.
fn undominated(
    knapsack: &Knapsack,
    candidates: &[Candidate],
    first_number: usize,
    copies: Copies,
) -> Vec<Item> {
    let pieces = candidates.iter().zip(first_number..).map(|(candidate, order)| {
        let route = &knapsack.groups[candidate.group].route;
        let width = route.compartment_width(candidate.capacity);
        Item { order, width, most: 1, value: candidate.value - route.cost, curve: None }
    });
    let mut pieces = pieces.filter(is_wanted).collect_vec();
    pieces.sort_by(|a, b| a.width.cmp(&b.width).then(b.value.total_cmp(&a.value)));
    let fitting = |piece: &Item| {
        let across = knapsack.capacity.nanometres() / piece.width.nanometres();
        across.min(knapsack.max_pieces.into()) as u32
    };
    let narrowest = pieces.first().map_or(1, |piece| piece.width.nanometres());
    // A choice has so few other pieces that one of this many substitutes is always free.
    let substitutes = |piece: &Item| match copies {
        Copies::Any => 1,
        Copies::One => 1 + ((knapsack.capacity - piece.width).nanometres() / narrowest) as usize,
    };
    let mut best_values: Vec<f64> = Vec::new();
    pieces.retain(|piece| {
        let rank = best_values.partition_point(|&value| value >= piece.value);
        best_values.insert(rank, piece.value);
        best_values.truncate(substitutes(piece));
        rank < substitutes(piece)
    });
    if copies == Copies::Any {
        pieces.iter_mut().for_each(|piece| piece.most = fitting(piece));
    }
    pieces
}

/// The density at which a greedy filling runs out of room, and its value if pieces could be divided.
fn dantzig(knapsack: &Knapsack, pieces: &mut [Item]) -> (f64, f64) {
    pieces.sort_by(|a, b| density(b).total_cmp(&density(a)));
    let of_remnant = knapsack.leftover.remnant.map_or(0.0, |remnant| remnant.value_per_nanometre);
    let (mut room, mut value) = (knapsack.capacity.nanometres() as f64, 0.0);
    for piece in pieces.iter().take_while(|piece| density(piece) > of_remnant) {
        let width = piece.width.nanometres() as f64 * f64::from(piece.most);
        if width >= room {
            return (density(piece), value + room * density(piece));
        }
        room -= width;
        value += piece.value * f64::from(piece.most);
    }
    (of_remnant, value + room * of_remnant)
}
