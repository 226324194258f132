//! Depth-first branch and bound over the strips of a fill, on exact widths.
//!
//! A fill is built in one fixed order, so that it is met once: direct strips from the last item to
//! the first, and then compartments from the most promising to the least. Its first piece is its
//! *opening*. Each opening is searched apart, which yields many different fills from one table.

use super::knapsack::{Fill, Knapsack, Priced, Request, tolerance};
use super::tables::{Compartment, Tables};
use crate::model::Length;
use crate::solver::meter::Meter;
use crate::solver::pattern::Slitting;

/// An order that is in this many of the fills found is kept out of further ones.
const MAX_SHARED_FILLS: u8 = 3;
/// The steps spent on each opening after the best.
const STEPS_PER_EXTRA_FILL: usize = 400;
const STEPS_PER_LISTED_FILL: usize = 300;
const WORK_PER_STEP: usize = 7;

pub struct Search<'a> {
    knapsack: &'a Knapsack,
    tables: &'a Tables,
    /// With a bound on any fill that holds one, the greatest first.
    compartments: Vec<(f64, Compartment)>,
    /// By item: the strips in the current fill, and the most that it may have.
    taken: Vec<u32>,
    most: Vec<u32>,
    path: Vec<Step>,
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

/// A compartment that is being filled.
#[derive(Clone, Copy)]
struct Inside {
    /// Its place in `compartments`.
    rank: usize,
    cells_left: usize,
    strips_left: u32,
    strips_width: Length,
    /// A bound on all that follows it.
    rest: f64,
}

impl<'a> Search<'a> {
    pub fn new(knapsack: &'a Knapsack, tables: &'a Tables, floor: f64) -> Self {
        let beside = |compartment: &Compartment| {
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
        self.steps_left = request.patience;
        self.steps_once_found = if request.prove_best() {
            usize::MAX
        } else {
            crate::solver::tune("ONCE", 1000.0) as usize
        };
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
            (self.floor, self.steps_left) =
                (request.above, crate::solver::tune("EXTRA", 200.0) as usize);
            self.found.clear();
            self.explore(promise, opening);
            let Some(fill) = self.found.pop() else { continue };
            for step in &fill.1 {
                if let Step::Strips { item, .. } = *step {
                    shared[item] = (shared[item] + 1).min(100);
                    self.most[item] *=
                        u32::from(shared[item] < crate::solver::tune("SHARED", 6.0) as u8);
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
                .take(64)
                .map(|count| self.bound(item, self.with_direct(item, count, whole)));
            let bound = if self.most[item] > 64 {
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

    /// Counts a step, and says whether one was left.
    fn step(&mut self) -> bool {
        self.steps_taken += 1;
        self.steps_left = self.steps_left.saturating_sub(1);
        self.steps_left > 0
    }

    fn bound(&self, direct_items: usize, room: Room) -> f64 {
        room.value
            + self.tables.coil_bound(direct_items, room.pieces, self.tables.cells(room.width))
    }

    /// A bound on the compartments and the remnant that can follow this compartment.
    fn beside(&self, compartment: &Compartment, room: Room) -> f64 {
        self.tables.coil_bound(
            0,
            room.pieces - 1,
            self.tables.cells(room.width - compartment.least_width),
        )
    }

    fn fitting(&self, item: usize, width: Length, pieces: u32) -> u32 {
        let (left, strip) =
            ((self.most[item] - self.taken[item]).min(pieces), self.knapsack.items[item].width);
        if strip * left <= width { left } else { (width.nanometres() / strip.nanometres()) as u32 }
    }

    fn gain(&self, item: usize, count: u32) -> f64 {
        let (taken, item) = (self.taken[item], &self.knapsack.items[item]);
        self.knapsack.value(item, taken + count) - self.knapsack.value(item, taken)
    }

    fn with_direct(&self, item: usize, count: u32, room: Room) -> Room {
        Room {
            width: room.width - self.knapsack.items[item].width * count,
            pieces: room.pieces - count,
            value: room.value + self.gain(item, count),
        }
    }

    fn with_strips(&mut self, item: usize, count: u32, go_on: impl FnOnce(&mut Self)) {
        self.path.push(Step::Strips { item, count });
        self.taken[item] += count;
        go_on(self);
        self.taken[item] -= count;
        self.path.pop();
    }

    fn direct_strips(&mut self, items: usize, room: Room) {
        let cells = self.tables.cells(room.width);
        for item in (0..items).rev() {
            if self.knapsack.items[item].width > room.width {
                continue;
            }
            if room.value + self.tables.coil_bound(item + 1, room.pieces, cells) <= self.floor
                || !self.step()
            {
                return;
            }
            self.take_direct(item, room);
        }
        self.further_compartments(0, room);
    }

    fn take_direct(&mut self, item: usize, room: Room) {
        for count in (1..=self.fitting(item, room.width, room.pieces)).rev() {
            let room = self.with_direct(item, count, room);
            if !self.step() {
                return;
            }
            if self.bound(item, room) > self.floor {
                self.with_strips(item, count, |search| search.direct_strips(item, room));
            }
        }
    }

    fn further_compartments(&mut self, from_rank: usize, room: Room) {
        self.finish(room);
        let bound = if room.pieces > 0 { self.bound(0, room) } else { f64::NEG_INFINITY };
        for rank in from_rank..self.compartments.len() {
            let (promise, compartment) = &self.compartments[rank];
            if promise.min(bound) <= self.floor {
                return;
            }
            if compartment.least_width > room.width {
                self.steps_taken += usize::from(rank % 8 == 0);
            } else if self.step() {
                self.open(rank, room);
            } else {
                return;
            }
        }
    }

    fn open(&mut self, rank: usize, room: Room) {
        let compartment = self.compartments[rank].1;
        let rest = self.beside(&compartment, room);
        if room.value + compartment.value + rest <= self.floor {
            return;
        }
        let group = &self.knapsack.groups[compartment.group];
        let inside = Inside {
            rank,
            cells_left: compartment.cells,
            strips_left: group.route.max_strips.unwrap_or(u32::MAX),
            strips_width: Length::ZERO,
            rest,
        };
        self.path.push(Step::Compartment);
        self.fill_compartment(
            group.items.len(),
            inside,
            Room { value: room.value - group.route.cost, ..room },
        );
        self.path.pop();
    }

    fn fill_compartment(&mut self, items: usize, inside: Inside, room: Room) {
        let index = self.compartments[inside.rank].1.group;
        let group = &self.knapsack.groups[index];
        if inside.cells_left == 0 && inside.strips_width > Length::ZERO {
            let width = room.width - group.route.compartment_width(inside.strips_width);
            self.further_compartments(inside.rank, Room { width, pieces: room.pieces - 1, ..room });
        }
        let tables = self.tables;
        let bound = |items, inside: &Inside, room: &Room| {
            room.value
                + inside.rest
                + tables.group_bound(index, items, inside.strips_left, inside.cells_left)
        };
        let space =
            group.route.max_width.min(room.width) - group.route.edge_trim - inside.strips_width;
        for layer in (0..items).rev() {
            if bound(layer + 1, &inside, &room) <= self.floor || !self.step() {
                return;
            }
            let item = group.items.start + layer;
            let width = self.knapsack.items[item].width;
            let cells = tables.cells(width);
            let by_cells =
                inside.cells_left.checked_div(cells).map_or(u32::MAX, |count| count as u32);
            for count in (1..=self.fitting(item, space, inside.strips_left.min(by_cells))).rev() {
                let room = Room { value: room.value + self.gain(item, count), ..room };
                let inside = Inside {
                    cells_left: inside.cells_left - cells * count as usize,
                    strips_left: inside.strips_left - count,
                    strips_width: inside.strips_width + width * count,
                    ..inside
                };
                if !self.step() {
                    return;
                }
                if bound(layer, &inside, &room) > self.floor {
                    self.with_strips(item, count, |search| {
                        search.fill_compartment(layer, inside, room)
                    });
                }
            }
        }
    }

    fn finish(&mut self, room: Room) {
        let value = room.value + self.knapsack.remnant_value(room.width, room.pieces);
        if value <= self.floor {
            return;
        }
        self.found.push((value, self.path.clone()));
        if self.listing {
            self.steps_left = self.steps_left.saturating_sub(STEPS_PER_LISTED_FILL / 4);
        } else {
            self.floor = value + tolerance(value);
            self.steps_left = self.steps_left.min(self.steps_once_found);
        }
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
