//! Where the pieces of a cut lie across its coil.
//!
//! Half of the edge trim lies at the near edge. The pieces follow without a gap, the remnant last,
//! so all other scrap lies at the far edge.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};

use itertools::Itertools;

use crate::model::{Cut, Length, Problem, Strips};

/// No slitter has more. Beyond it, knives are counted without being listed.
const MOST_KNIVES_LISTED: u64 = 1000;

/// The compartments and direct strips of a cut by their widths, from the near edge.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Placement(Vec<Pieces>);

/// Pieces of one width, side by side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pieces {
    pub width: Length,
    pub count: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlacedPiece {
    /// From the coil's near edge.
    pub start: Length,
    /// Of all its strips together.
    pub width: Length,
    pub piece: Piece,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Piece {
    /// An index into the cut's compartments.
    Compartment(usize),
    Strips(Strips),
    Remnant,
}

/// How many pieces there are of each width.
pub type WidthCounts = BTreeMap<Length, u64>;

impl Placement {
    /// Compartments and then strips, each widest first.
    pub fn widest_first(problem: &Problem, cut: &Cut) -> Self {
        pieces_widest_first(problem, cut).map(|(pieces, _)| pieces).collect()
    }

    pub fn pieces(&self) -> &[Pieces] {
        &self.0
    }

    /// Whether these are the widths of the cut's pieces.
    pub fn fits(&self, problem: &Problem, cut: &Cut) -> bool {
        self.width_counts() == Self::widest_first(problem, cut).width_counts()
    }

    pub(super) fn width_counts(&self) -> WidthCounts {
        let mut counts = WidthCounts::new();
        for pieces in &self.0 {
            *counts.entry(pieces.width).or_default() += u64::from(pieces.count);
        }
        counts
    }
}

/// Joins neighbours of one width.
impl FromIterator<Pieces> for Placement {
    fn from_iter<I: IntoIterator<Item = Pieces>>(pieces: I) -> Self {
        let join = |a: Pieces, b: Pieces| match a.count.checked_add(b.count) {
            Some(count) if a.width == b.width => Ok(Pieces { count, ..a }),
            _ => Err((a, b)),
        };
        Self(pieces.into_iter().filter(|pieces| pieces.count > 0).coalesce(join).collect())
    }
}

impl Cut {
    /// The pieces from the near edge, in a placement that fits the cut.
    pub fn pieces_across(&self, problem: &Problem, placement: &Placement) -> Vec<PlacedPiece> {
        let mut waiting: BTreeMap<Length, VecDeque<(u32, Piece)>> = BTreeMap::new();
        for (pieces, piece) in pieces_widest_first(problem, self) {
            waiting.entry(pieces.width).or_default().push_back((pieces.count, piece));
        }
        let (mut placed, mut start) = (Vec::new(), self.first_knife(problem));
        for &Pieces { width, count: mut room } in placement.pieces() {
            let queue = waiting.entry(width).or_default();
            while room > 0
                && let Some((available, piece)) = queue.pop_front()
            {
                let count = available.min(room);
                if count < available {
                    queue.push_front((available - count, piece));
                }
                let piece = match piece {
                    Piece::Strips(strips) => Piece::Strips(Strips { count, ..strips }),
                    other => other,
                };
                placed.push(PlacedPiece { start, width: width * count, piece });
                (start, room) = (start + width * count, room - count);
            }
        }
        if self.remnant > Length::ZERO {
            placed.push(PlacedPiece { start, width: self.remnant, piece: Piece::Remnant });
        }
        placed
    }

    pub(super) fn first_knife(&self, problem: &Problem) -> Length {
        let trim = self.slitter(problem).map_or(Length::ZERO, |slitter| slitter.edge_trim);
        Length::from_nanometres(trim.nanometres() / 2)
    }
}

/// Compartments of one width are told apart by the widths in them, which equal layouts share.
fn pieces_widest_first(problem: &Problem, cut: &Cut) -> impl Iterator<Item = (Pieces, Piece)> {
    let width_of = |strips: &Strips| problem.orders[strips.order].width;
    let compartments = cut.compartments.iter().enumerate().sorted_by_cached_key(|(_, piece)| {
        let widths = piece.strips.iter().map(|strips| (width_of(strips), u64::from(strips.count)));
        Reverse((piece.width, widths.into_grouping_map().sum().into_iter().sorted().collect_vec()))
    });
    let strips = cut.strips.iter().sorted_by_key(|it| (Reverse(width_of(it)), it.order));
    let compartments = compartments
        .map(|(index, piece)| (Pieces { width: piece.width, count: 1 }, Piece::Compartment(index)));
    compartments.chain(
        strips.map(move |it| (Pieces { width: width_of(it), count: it.count }, Piece::Strips(*it))),
    )
}

/// The knives of the first slitter, one at each edge of each piece.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Knives {
    count: u64,
    /// From the near edge, in rising order.
    listed: Vec<Length>,
}

impl Knives {
    pub fn of(problem: &Problem, cut: &Cut, placement: &Placement) -> Self {
        let remnant = Pieces { width: cut.remnant, count: (cut.remnant > Length::ZERO).into() };
        let all = || placement.pieces().iter().chain([&remnant]);
        let widths = all().flat_map(|it| std::iter::repeat_n(it.width, it.count as usize));
        let mut listed = vec![cut.first_knife(problem)];
        for width in widths.take(MOST_KNIVES_LISTED as usize) {
            listed.push(listed[listed.len() - 1] + width);
        }
        Self { count: 1 + all().map(|pieces| u64::from(pieces.count)).sum::<u64>(), listed }
    }

    pub fn has_one_at(&self, position: Length) -> bool {
        self.listed.binary_search(&position).is_ok()
    }

    pub fn moves_from(&self, before: &Self) -> u64 {
        if self == before {
            return 0;
        }
        self.count - self.listed.iter().filter(|&&knife| before.has_one_at(knife)).count() as u64
    }
}
