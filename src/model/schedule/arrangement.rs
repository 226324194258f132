//! Places the pieces of each setup so that many knives can stay where the setup before left them.
//!
//! A knife's position depends only on which pieces lie before it, and not on their order. So the
//! best placement between two neighbours is a longest path through the subsets of the pieces.

use std::cmp::Reverse;

use itertools::Itertools;

use super::placement::{Knives, Pieces, Placement, WidthCounts};
use crate::model::{Cut, Length, Problem};

/// Subsets that one pass may look at, over all setups and for one of them.
const SUBSETS_PER_PASS: usize = 1_000_000;
const SUBSETS_PER_SETUP: usize = 8192;
/// A knife that stays for certain counts for a little more than one that the next setup may keep.
const KEPT: u32 = 10;
const HOPED_FOR: u32 = 9;

/// Neighbouring cuts of one layout.
struct Setup<'a> {
    cuts: &'a [Cut],
    counts: WidthCounts,
    /// `None` until it is chosen.
    placement: Option<Placement>,
    is_given: bool,
}

/// A placement for each of the cuts, which are in running order. Those that are given and fit stay.
pub fn place_for_few_moves(
    problem: &Problem,
    cuts: &[Cut],
    given: &[Option<Placement>],
) -> Vec<Option<Placement>> {
    let mut given = given.iter();
    let setups = cuts.chunk_by(|a, b| a.layout(problem) == b.layout(problem)).map(|cuts| {
        let own = given.by_ref().take(cuts.len()).flatten().collect_vec();
        let placement = own.into_iter().find(|it| it.fits(problem, &cuts[0])).cloned();
        let counts = Placement::widest_first(problem, &cuts[0]).width_counts();
        Setup { cuts, counts, is_given: placement.is_some(), placement }
    });
    let mut setups = setups.collect_vec();
    let most_subsets = (SUBSETS_PER_PASS / setups.len().max(1)).min(SUBSETS_PER_SETUP);
    for line in setups.chunk_by_mut(|a, b| a.cuts[0].line == b.cuts[0].line) {
        // On the way back both neighbours are known, so no step adds a move.
        for index in (0..line.len()).chain((0..line.len()).rev()) {
            if !line[index].is_given {
                let before = index.checked_sub(1).map(|index| &line[index]);
                let placement =
                    line[index].place(problem, (before, line.get(index + 1)), most_subsets);
                line[index].placement = Some(placement);
            }
        }
    }
    setups.into_iter().flat_map(|setup| vec![setup.placement; setup.cuts.len()]).collect()
}

impl Setup<'_> {
    fn ends(&self) -> (&Cut, &Cut) {
        (&self.cuts[0], &self.cuts[self.cuts.len() - 1])
    }

    fn place(
        &self,
        problem: &Problem,
        (before, after): (Option<&Self>, Option<&Self>),
        most_subsets: usize,
    ) -> Placement {
        let Some(subsets) = Subsets::of(&self.counts, most_subsets) else {
            return self.following(before.and_then(|setup| setup.placement.as_ref()));
        };
        let knives = |setup: &Self, cut| Some(Knives::of(problem, cut, setup.placement.as_ref()?));
        let standing = before.and_then(|setup| knives(setup, setup.ends().1)).unwrap_or_default();
        let coming = after.and_then(|setup| knives(setup, setup.ends().0));
        let (first, last) = self.ends();
        let (first, last) = (first.first_knife(problem), last.first_knife(problem));
        let in_next = after.filter(|setup| setup.ends().0.first_knife(problem) == last).map(|it| {
            let count = |pieces: &Pieces| it.counts.get(&pieces.width).copied().unwrap_or(0);
            subsets.all.iter().map(count).collect_vec()
        });
        subsets.best_path(|taken, width| {
            let for_next = match (&coming, &in_next) {
                (Some(knives), _) if knives.has_one_at(last + width) => KEPT,
                (None, Some(most)) if taken.iter().zip(most).all(|(&a, &b)| u64::from(a) <= b) => {
                    HOPED_FOR
                }
                _ => 0,
            };
            for_next + if standing.has_one_at(first + width) { KEPT } else { 0 }
        })
    }

    /// Copies the placement before as far as it can, and goes on widest first.
    fn following(&self, before: Option<&Placement>) -> Placement {
        let (mut left, mut placed) = (self.counts.clone(), Vec::new());
        for &Pieces { width, count: wanted } in before.map_or(&[][..], Placement::pieces) {
            let available = left.entry(width).or_default();
            let count = u32::try_from(*available).unwrap_or(u32::MAX).min(wanted);
            *available -= u64::from(count);
            placed.push(Pieces { width, count });
            if count < wanted {
                break;
            }
        }
        let others = left.into_iter().rev().map(|(width, count)| Pieces {
            width,
            count: u32::try_from(count).unwrap_or(u32::MAX),
        });
        placed.into_iter().chain(others).collect()
    }
}

/// The subsets of some pieces, numbered with one digit for each width.
struct Subsets {
    /// Widest first.
    all: Vec<Pieces>,
    /// What one more piece of each width adds to a subset's number.
    strides: Vec<usize>,
    count: usize,
}

impl Subsets {
    fn of(counts: &WidthCounts, most: usize) -> Option<Self> {
        let mut subsets = Self { all: Vec::new(), strides: Vec::new(), count: 1 };
        for (&width, &count) in counts.iter().rev() {
            let count = u32::try_from(count).ok()?;
            subsets.all.push(Pieces { width, count });
            subsets.strides.push(subsets.count);
            subsets.count = subsets.count.checked_mul(count as usize + 1).filter(|&n| n <= most)?;
        }
        Some(subsets)
    }

    /// The placement whose knives are worth most. `worth` gets the pieces before a knife, as counts
    /// and as a width. Among equals, pieces of one width stay together, the widest first.
    fn best_path(&self, worth: impl Fn(&[u32], Length) -> u32) -> Placement {
        let mut best = vec![0; self.count];
        let mut taken = self.all.iter().map(|pieces| pieces.count).collect_vec();
        for subset in (0..self.count).rev() {
            let width = self.all.iter().zip(&taken).map(|(it, &count)| it.width * count).sum();
            let onwards = self.open(&taken).map(|kind| best[subset + self.strides[kind]]).max();
            best[subset] = worth(&taken, width) + onwards.unwrap_or(0);
            if let Some(digit) = taken.iter().position(|&count| count > 0) {
                taken[digit] -= 1;
                (0..digit).for_each(|lower| taken[lower] = self.all[lower].count);
            }
        }
        let (mut subset, mut path) = (0, Vec::new());
        while let Some(kind) = self.open(&taken).max_by_key(|&kind| {
            (best[subset + self.strides[kind]], path.last() == Some(&kind), Reverse(kind))
        }) {
            subset += self.strides[kind];
            taken[kind] += 1;
            path.push(kind);
        }
        path.into_iter().map(|kind| Pieces { count: 1, ..self.all[kind] }).collect()
    }

    /// The widths of which a piece is left.
    fn open(&self, taken: &[u32]) -> impl Iterator<Item = usize> {
        self.all.iter().zip(taken).positions(|(all, &taken)| taken < all.count)
    }
}
