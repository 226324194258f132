//! The branches of the search: how many of each strip, and which compartment comes next.

use super::{Room, STEPS_PER_LISTED_FILL, Search, Step};
use crate::model::Length;
use crate::solver::pricing::knapsack::tolerance;
use crate::solver::pricing::tables::CompartmentSize;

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

impl Search<'_> {
    /// Counts a step, and says whether one was left.
    fn step(&mut self) -> bool {
        self.steps_taken += 1;
        self.steps_left = self.steps_left.saturating_sub(1);
        self.steps_left > 0
    }

    pub(super) fn bound(&self, direct_items: usize, room: Room) -> f64 {
        room.value
            + self.tables.coil_bound(direct_items, room.pieces, self.tables.cells(room.width))
    }

    /// A bound on the compartments and the remnant that can follow this compartment.
    pub(super) fn beside(&self, compartment: &CompartmentSize, room: Room) -> f64 {
        self.tables.coil_bound(
            0,
            room.pieces - 1,
            self.tables.cells(room.width - compartment.least_width),
        )
    }

    pub(super) fn fitting(&self, item: usize, width: Length, pieces: u32) -> u32 {
        let (left, strip) =
            ((self.most[item] - self.taken[item]).min(pieces), self.knapsack.items[item].width);
        if strip * left <= width { left } else { (width.nanometres() / strip.nanometres()) as u32 }
    }

    fn gain(&self, item: usize, count: u32) -> f64 {
        let (taken, item) = (self.taken[item], &self.knapsack.items[item]);
        self.knapsack.value(item, taken + count) - self.knapsack.value(item, taken)
    }

    pub(super) fn with_direct(&self, item: usize, count: u32, room: Room) -> Room {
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

    pub(super) fn direct_strips(&mut self, items: usize, room: Room) {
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

    /// Goes on with a piece of this width, unless it would be one width too many.
    fn with_piece(&mut self, width: Length, go_on: impl FnOnce(&mut Self)) {
        if !self.knapsack.limits_widths() || self.widths.contains(&width) {
            go_on(self);
        } else if self.widths.len() < self.knapsack.max_widths as usize {
            self.widths.push(width);
            go_on(self);
            self.widths.pop();
        }
    }

    pub(super) fn take_direct(&mut self, item: usize, room: Room) {
        self.with_piece(self.knapsack.items[item].width, |search| search.count_direct(item, room));
    }

    fn count_direct(&mut self, item: usize, room: Room) {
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

    pub(super) fn open(&mut self, rank: usize, room: Room) {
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
            let width = group.route.compartment_width(inside.strips_width);
            let room = Room { width: room.width - width, pieces: room.pieces - 1, ..room };
            self.with_piece(width, |search| search.further_compartments(inside.rank, room));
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

    pub(super) fn finish(&mut self, room: Room) {
        let value = room.value + self.knapsack.leftover_value(room.width, room.pieces);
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
}
