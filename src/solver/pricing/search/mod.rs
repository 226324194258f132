//! Depth-first branch and bound over the strips of a fill, on exact widths.
//!
//! A fill is built in one fixed order, so that it is met once: direct strips from the last item to
//! the first, and then compartments from the most promising to the least. Its first piece is its
//! *opening*. Each opening is searched apart, which yields many different fills from one table.
//! This file chooses the openings, and `branch` searches below one.

mod branch;

use super::knapsack::{Fill, Knapsack, Priced, Request, tolerance};
use super::tables::{CompartmentSize, Tables};
use crate::model::Length;
use crate::solver::meter::Meter;
use crate::solver::plan::Slitting;

/// An order that is in this many of the fills found is kept out of further ones.
const MAX_SHARED_FILLS: u8 = 6;
/// The steps spent on each opening after the best.
const STEPS_PER_EXTRA_FILL: usize = 200;
/// The steps spent on bettering a fill, unless the best must be proven.
const STEPS_ONCE_FOUND: usize = 1_000;
/// An opening with more possible counts than this is bounded as a whole.
const MAX_BOUNDED_COUNTS: u32 = 64;
const STEPS_PER_LISTED_FILL: usize = 300;
const WORK_PER_STEP: usize = 7;

pub struct Search<'a> {
    knapsack: &'a Knapsack,
    tables: &'a Tables,
    /// With a bound on any fill that holds one, the greatest first.
    compartments: Vec<(f64, CompartmentSize)>,
    /// By item: the strips in the current fill, and the most that it may have.
    taken: Vec<u32>,
    most: Vec<u32>,
    path: Vec<Step>,
    /// The different widths of its pieces, if those are limited.
    widths: Vec<Length>,
    /// Only fills worth more than this are sought.
    floor: f64,
    steps_left: usize,
    /// What `steps_left` is cut to when a fill is found.
    steps_once_found: usize,
    steps_taken: usize,
    /// Whether every fill above the floor is kept, or only a better one than the last.
    listing: bool,
    found: Vec<(f64, Vec<Step>)>,
}

#[derive(Clone, Copy)]
enum Step {
    Strips {
        item: usize,
        count: u32,
    },
    /// The strips that follow are in a new compartment.
    Compartment,
}

#[derive(Clone, Copy)]
enum Opening {
    Direct(usize),
    Compartment(usize),
}

/// What is left of the coil, and the value of what has been taken.
#[derive(Clone, Copy)]
struct Room {
    width: Length,
    pieces: u32,
    value: f64,
}

impl<'a> Search<'a> {
    pub fn new(knapsack: &'a Knapsack, tables: &'a Tables, floor: f64) -> Self {
        let beside = |compartment: &CompartmentSize| {
            let cells = tables.cells(knapsack.capacity - compartment.least_width);
            tables.coil_bound(knapsack.direct.len(), knapsack.max_pieces - 1, cells)
        };
        let mut compartments: Vec<_> = (tables.compartments.iter())
            .filter(|compartment| compartment.least_width <= knapsack.capacity)
            .map(|compartment| (compartment.value + beside(compartment), *compartment))
            .filter(|&(bound, _)| bound > floor)
            .collect();
        compartments.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        Self {
            knapsack,
            tables,
            steps_taken: 4 * compartments.len() + tables.compartments.len() / 2,
            compartments,
            taken: vec![0; knapsack.items.len()],
            most: knapsack.items.iter().map(|item| item.most).collect(),
            path: Vec::new(),
            widths: Vec::new(),
            floor,
            steps_left: 0,
            steps_once_found: usize::MAX,
            listing: false,
            found: Vec::new(),
        }
    }

    /// The best fill, with a bound, and as many other good ones as are asked for.
    pub fn best(mut self, request: Request, meter: &Meter) -> Priced {
        let openings = self.openings(request.above);
        let mut bound = request.above;
        self.steps_left = request.node_limit;
        self.steps_once_found = if request.prove_best() { usize::MAX } else { STEPS_ONCE_FOUND };
        self.finish(self.whole_coil());
        for &(promise, opening) in &openings {
            if promise > self.floor && !self.explore(promise, opening) {
                bound = promise;
                break;
            }
        }
        let mut fills = Vec::from_iter(self.found.pop());
        bound = fills.first().map_or(bound, |(best, _)| bound.max(*best));
        if request.fills > 1 {
            self.add_other_fills(&mut fills, &openings, request);
        }
        meter.spend(WORK_PER_STEP * self.steps_taken);
        fills.sort_by(|a, b| b.0.total_cmp(&a.0));
        Priced { fills: fills.iter().map(|found| self.fill(found)).collect(), bound: Some(bound) }
    }

    /// Every fill above the floor, unless there are over `most`.
    pub fn all(mut self, most: usize, meter: &Meter) -> Option<Vec<Fill>> {
        self.listing = true;
        self.steps_left = STEPS_PER_LISTED_FILL * most;
        self.direct_strips(self.knapsack.direct.len(), self.whole_coil());
        meter.spend(WORK_PER_STEP * self.steps_taken);
        (self.steps_left > 0 && self.found.len() <= most)
            .then(|| self.found.iter().map(|found| self.fill(found)).collect())
    }

    fn add_other_fills(
        &mut self,
        fills: &mut Vec<(f64, Vec<Step>)>,
        openings: &[(f64, Opening)],
        request: Request,
    ) {
        let mut shared = vec![0; self.most.len()];
        for &(promise, opening) in openings.iter().skip(fills.len()).take(20 * request.fills) {
            (self.floor, self.steps_left) = (request.above, STEPS_PER_EXTRA_FILL);
            self.found.clear();
            self.explore(promise, opening);
            let Some(fill) = self.found.pop() else { continue };
            for step in &fill.1 {
                if let Step::Strips { item, .. } = *step {
                    shared[item] = MAX_SHARED_FILLS.min(shared[item] + 1);
                    self.most[item] *= u32::from(shared[item] < MAX_SHARED_FILLS);
                }
            }
            fills.push(fill);
            if fills.len() >= request.fills {
                break;
            }
        }
    }

    /// Each opening with a bound on its fills, the greatest first.
    fn openings(&self, floor: f64) -> Vec<(f64, Opening)> {
        let whole = self.whole_coil();
        let direct = self.knapsack.direct.clone().rev().map(|item| {
            let counts = 1..=self.fitting(item, whole.width, whole.pieces);
            let bounds = counts
                .rev()
                .take(MAX_BOUNDED_COUNTS as usize)
                .map(|count| self.bound(item, self.with_direct(item, count, whole)));
            let bound = if self.most[item] > MAX_BOUNDED_COUNTS {
                self.bound(item + 1, whole)
            } else {
                bounds.fold(f64::NEG_INFINITY, f64::max)
            };
            (bound, Opening::Direct(item))
        });
        let compartments = self.compartments.iter().enumerate().map(|(rank, (_, compartment))| {
            (compartment.value + self.beside(compartment, whole), Opening::Compartment(rank))
        });
        let mut openings: Vec<_> =
            direct.chain(compartments).filter(|(bound, _)| *bound > floor).collect();
        openings.sort_by(|a, b| b.0.total_cmp(&a.0));
        openings
    }

    /// Searches the fills of one opening, and says whether it saw them all.
    fn explore(&mut self, promise: f64, opening: Opening) -> bool {
        // The tables are usually exact, and then a floor just under their promise leads straight there.
        let (floor, found) = (self.floor, self.found.len());
        for attempt in [floor.max(promise - tolerance(promise)), floor] {
            self.floor = attempt;
            match opening {
                Opening::Direct(item) => self.take_direct(item, self.whole_coil()),
                Opening::Compartment(rank) => self.open(rank, self.whole_coil()),
            }
            if self.found.len() > found {
                break;
            }
        }
        self.steps_left > 0
    }

    fn whole_coil(&self) -> Room {
        Room { width: self.knapsack.capacity, pieces: self.knapsack.max_pieces, value: 0.0 }
    }

    fn fill(&self, (value, path): &(f64, Vec<Step>)) -> Fill {
        let mut slitting = Slitting::default();
        for step in path {
            match *step {
                Step::Compartment => slitting.compartments.push(Vec::new()),
                Step::Strips { item, count } => {
                    let place = slitting.compartments.last_mut().unwrap_or(&mut slitting.direct);
                    place.push(self.knapsack.strips(item, count));
                }
            }
        }
        Fill { value: *value, slitting }
    }
}
