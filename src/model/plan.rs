//! Cuts, which are all that a plan consists of, and their knife layouts.

use std::collections::{BTreeMap, HashMap, hash_map::Entry};
use std::hash::{Hash, Hasher};

use super::{Length, Problem, Slitter};

/// One pattern on one stock line and one slitter, run `count` times. It may break rules until it is checked.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cut {
    pub coil: usize,
    pub line: usize,
    pub count: u32,
    pub portion: Portion,
    pub sections: u32,
    pub compartments: Vec<Compartment>,
    /// The strips that the first slitter cuts directly.
    pub strips: Vec<Strips>,
    pub remnant: Length,
}

/// How much of a coil one run takes.
#[derive(Clone, Copy, Debug)]
pub enum Portion {
    Whole,
    /// The other half can be cut too.
    Half,
    /// So many kg. The rest is rewound, and is not cut again in this plan.
    Part(f64),
}

impl Portion {
    /// The stock that one run takes, in half coils.
    pub fn halves(self) -> u64 {
        if self == Self::Half { 1 } else { 2 }
    }

    fn bits(self) -> (u8, u64) {
        match self {
            Self::Whole => (0, 0),
            Self::Half => (1, 0),
            Self::Part(kg) => (2, kg.to_bits()),
        }
    }
}

impl PartialEq for Portion {
    fn eq(&self, other: &Self) -> bool {
        self.bits() == other.bits()
    }
}

impl Eq for Portion {}

impl Hash for Portion {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bits().hash(state);
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Compartment {
    pub width: Length,
    pub strips: Vec<Strips>,
}

/// Strips of one order, side by side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Strips {
    pub order: usize,
    pub count: u32,
}

/// Where the knives of a line and the second slitter stand. Cuts with equal layouts share one setup.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Layout {
    pub line: usize,
    compartments: Vec<(Length, WidthCounts)>,
    strips: WidthCounts,
}

type WidthCounts = BTreeMap<Length, u64>;

impl Cut {
    /// The strips of one run, direct or in compartments.
    pub fn all_strips(&self) -> impl Iterator<Item = &Strips> {
        self.compartments.iter().flat_map(|compartment| &compartment.strips).chain(&self.strips)
    }

    /// The stock that all runs take, in half coils.
    pub fn halves(&self) -> u64 {
        u64::from(self.count) * self.portion.halves()
    }

    /// `None` if the cut's line does not take its coil.
    pub fn slitter(&self, problem: &Problem) -> Option<Slitter> {
        problem.plant.slitter(self.line, &problem.coils[self.coil])
    }

    /// The coil's width less its compartments and direct strips: edge trim, leftover and remnant.
    pub fn spare_width(&self, problem: &Problem) -> Length {
        let compartments: Length = self.compartments.iter().map(|piece| piece.width).sum();
        problem.coils[self.coil].width - compartments - problem.width_of(&self.strips)
    }

    pub fn layout(&self, problem: &Problem) -> Layout {
        let width_counts = |strips: &[Strips]| {
            let mut counts = WidthCounts::new();
            for strips in strips {
                *counts.entry(problem.orders[strips.order].width).or_default() +=
                    u64::from(strips.count);
            }
            counts
        };
        let mut compartments: Vec<_> = self
            .compartments
            .iter()
            .map(|compartment| (compartment.width, width_counts(&compartment.strips)))
            .collect();
        compartments.sort();
        Layout { line: self.line, compartments, strips: width_counts(&self.strips) }
    }

    /// The same pattern with its pieces in a fixed order and a count of one, to compare cuts by.
    pub fn pattern(&self) -> Self {
        let mut pattern = Self { count: 1, ..self.clone() };
        pattern.strips.sort();
        pattern.compartments.iter_mut().for_each(|compartment| compartment.strips.sort());
        pattern.compartments.sort();
        pattern
    }
}

impl Problem {
    /// The width of these strips, side by side.
    pub fn width_of<'a>(&self, strips: impl IntoIterator<Item = &'a Strips>) -> Length {
        strips.into_iter().map(|strips| self.orders[strips.order].width * strips.count).sum()
    }
}

/// Lists each pattern once with the sum of its runs, as it was first written.
pub fn merge_equal_cuts(cuts: impl IntoIterator<Item = Cut>) -> Vec<Cut> {
    let mut merged: Vec<Cut> = Vec::new();
    let mut places: HashMap<Cut, usize> = HashMap::new();
    for cut in cuts {
        match places.entry(cut.pattern()) {
            Entry::Occupied(place) => match merged[*place.get()].count.checked_add(cut.count) {
                Some(count) => merged[*place.get()].count = count,
                None => merged.push(cut),
            },
            Entry::Vacant(place) => {
                place.insert(merged.len());
                merged.push(cut);
            }
        }
    }
    merged
}

/// The runs of each pattern in a list of cuts, to be struck off against another list.
pub struct RunTally(HashMap<Cut, u64>);

impl RunTally {
    pub fn of(cuts: &[Cut]) -> Self {
        let mut runs = HashMap::new();
        for cut in cuts {
            *runs.entry(cut.pattern()).or_default() += u64::from(cut.count);
        }
        Self(runs)
    }

    /// Strikes off as many runs of the cut as the tally has, and gives the count of the others.
    pub fn strike_off(&mut self, cut: &Cut) -> u32 {
        if self.0.is_empty() {
            return cut.count;
        }
        let Some(runs) = self.0.get_mut(&cut.pattern()) else { return cut.count };
        let struck = cut.count.min(u32::try_from(*runs).unwrap_or(u32::MAX));
        *runs -= u64::from(struck);
        cut.count - struck
    }

    pub fn is_spent(&self) -> bool {
        self.0.values().all(|&runs| runs == 0)
    }
}
