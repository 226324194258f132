//! The random changes that the annealer tries.

use rand::Rng;

use super::mixes::MAX_FEEDS;
use super::run::{Run, Slot};
use super::state::{Change, State};
use crate::solver::auto::Random;

/// How many runs are looked at in search of one that suits.
const TRIES: usize = 48;
pub struct Mover<'a> {
    pub random: &'a mut Random,
    /// The feeds that a run may change to.
    feeds: &'a [usize],
    pub change: Change,
    bits: u64,
    bits_left: u32,
    /// Whether to leave out the changes that alter what is made of an order.
    keeps_strips: bool,
    /// Whether feeds are so few that most have several runs.
    has_shared_feeds: bool,
}

impl<'a> Mover<'a> {
    pub fn new(feeds: &'a [usize], random: &'a mut Random, keeps_strips: bool) -> Self {
        let has_shared_feeds = feeds.len() <= MAX_FEEDS;
        let change = Change { places: [0; 2], runs: [Run::empty(0); 2], count: 0, kg: Vec::new() };
        Self { random, feeds, change, bits: 0, bits_left: 0, keeps_strips, has_shared_feeds }
    }

    /// A number below `limit`, which is small, from 16 random bits.
    pub fn below(&mut self, limit: usize) -> usize {
        if self.bits_left == 0 {
            (self.bits, self.bits_left) = (self.random.next_u64(), 4);
        }
        let bits = (self.bits & 0xffff) as usize;
        (self.bits, self.bits_left) = (self.bits >> 16, self.bits_left - 1);
        (bits * limit) >> 16
    }

    /// Sets `change` to a random one. `None` if the one that it drew cannot be made.
    /// Its first run is drawn again up to `redraws` times, in the hope of one that is too wide.
    pub fn propose(&mut self, state: &State, redraws: usize) -> Option<()> {
        self.change.kg.clear();
        let mut place = self.below(state.runs.len());
        for _ in 0..redraws {
            if state.overfull_runs == 0 || state.is_overfull(place) {
                break;
            }
            place = self.below(state.runs.len());
        }
        (self.change.places[0], self.change.runs[0], self.change.count) =
            (place, state.runs[place], 1);
        let slots = state.runs[place].slots().len();
        let slot = (slots > 0).then(|| self.below(slots))?;
        match self.below(if self.keeps_strips { 48 } else { 64 }) {
            0..30 => self.trade_strips(state, slot, true),
            30..36 => self.trade_strips(state, slot, false),
            36..48 => self.trade_slots(state, slot),
            48..58 => self.replace_strips(state, slot),
            58..61 => self.change_feed(state),
            61..63 => self.trade_feeds(state),
            _ => self.copy_run(state),
        }?;
        self.change.runs[..self.change.count].iter_mut().for_each(Run::tidy);
        Some(())
    }

    /// Brings in a second run that suits, mostly from the same feed, where no order's weight changes.
    fn partner(&mut self, state: &State, suits: impl Fn(&Run) -> bool) -> Option<()> {
        let (first, feed) = (self.change.places[0], self.change.runs[0].feed);
        let same_feed = self.has_shared_feeds && self.below(4) > 0;
        let (mut place, mut found) = (self.below(state.runs.len()), None);
        for _ in 0..TRIES.min(state.runs.len()) {
            place = if place == 0 { state.runs.len() } else { place } - 1;
            let run = &state.runs[place];
            if place != first && (found.is_none() || run.feed == feed) && suits(run) {
                found = Some(place);
                if !same_feed || run.feed == feed {
                    break;
                }
            }
        }
        let place = found?;
        (self.change.places[1], self.change.runs[1], self.change.count) =
            (place, state.runs[place], 2);
        Some(())
    }

    fn account(&mut self, state: &State, order: u16, from: Option<usize>, to: Option<usize>) {
        let kg = |feed: Option<usize>| {
            feed.map_or(0.0, |feed| state.instance.strip_kg(feed, order.into()))
        };
        if from != to {
            self.change.shift(order, kg(to) - kg(from));
        }
    }

    /// Takes up to `most` random strips out of a slot.
    fn take(&mut self, state: &State, side: usize, slot: usize, most: usize) -> [Option<u16>; 2] {
        let mut taken = [None; 2];
        for strip in &mut taken[..most] {
            let count = self.change.runs[side].slots()[slot].strips().len();
            let place = self.below(count);
            *strip = (count > 0).then(|| self.change.runs[side].take(state.instance, slot, place));
        }
        taken
    }

    /// Puts a strip in this slot if it is of its group, and otherwise where it fits.
    fn put(&mut self, state: &State, side: usize, slot: Option<usize>, order: u16) -> Option<()> {
        let run = &mut self.change.runs[side];
        let group = state.group(run.feed, order)?;
        let slot = slot
            .filter(|&slot| run.slots()[slot].group == group)
            .or_else(|| run.slot_for(state.instance, group, order))?;
        run.put(state.instance, slot, order)
    }

    /// Trades one or two strips for none, one or two of another run.
    fn trade_strips(&mut self, state: &State, slot: usize, within_group: bool) -> Option<()> {
        let (mine, theirs) =
            [(1, 1), (1, 1), (1, 1), (1, 0), (2, 1), (1, 2), (2, 2), (2, 2)][self.below(8)];
        let given = self.take(state, 0, slot, mine);
        let lead = given[0]?;
        let slot_of_group = |run: &Run| {
            let group = state.group(run.feed, lead)?;
            if within_group {
                run.slots().iter().position(|slot| slot.group == group)
            } else {
                (!run.is_empty()).then_some(0)
            }
        };
        self.partner(state, |run| slot_of_group(run).is_some())?;
        let partner = &self.change.runs[1];
        let (first, count, group) =
            (slot_of_group(partner)?, partner.slots().len(), state.group(partner.feed, lead)?);
        let drawn = self.below(count);
        let other = if !within_group || self.change.runs[1].slots()[drawn].group == group {
            drawn
        } else {
            first
        };
        let received = self.take(state, 1, other, theirs);

        let feeds = [self.change.runs[0].feed, self.change.runs[1].feed];
        for (strips, side, slot) in [(given, 1, other), (received, 0, slot)] {
            for order in strips.into_iter().flatten() {
                self.put(state, side, Some(slot), order)?;
                self.account(state, order, Some(feeds[1 - side]), Some(feeds[side]));
            }
        }
        Some(())
    }

    /// Trades a compartment for one of another run, or for none.
    fn trade_slots(&mut self, state: &State, slot: usize) -> Option<()> {
        let given = self.change.runs[0].remove_slot(slot);
        self.partner(state, |run| state.group(run.feed, given.strips()[0]).is_some())?;
        let feeds = [self.change.runs[0].feed, self.change.runs[1].feed];
        let count = self.change.runs[1].slots().len();
        if count > 0 && self.below(8) > 0 {
            let other = self.below(count);
            let received = self.change.runs[1].remove_slot(other);
            self.put_slot(state, 0, received, feeds[1])?;
        }
        self.put_slot(state, 1, given, feeds[0])
    }

    /// Another material may group the same strips otherwise.
    fn put_slot(&mut self, state: &State, side: usize, slot: Slot, from: usize) -> Option<()> {
        let (feeds, to) = (&state.instance.feeds, self.change.runs[side].feed);
        if from != to {
            slot.strips()
                .iter()
                .for_each(|&order| self.account(state, order, Some(from), Some(to)));
        }
        if feeds[from].material == feeds[to].material {
            return self.change.runs[side].add_slot(slot).map(drop);
        }
        slot.strips().iter().try_for_each(|&order| self.put(state, side, None, order))
    }

    /// Drops strips, adds a strip, or both.
    fn replace_strips(&mut self, state: &State, slot: usize) -> Option<()> {
        let (dropped, added) =
            [(1, 1), (1, 1), (1, 0), (0, 1), (0, 1), (1, 2), (2, 1)][self.below(7)];
        let feed = self.change.runs[0].feed;
        let group = self.change.runs[0].slots()[slot].group;
        for order in self.take(state, 0, slot, dropped).into_iter().flatten() {
            self.account(state, order, Some(feed), None);
        }
        let material = state.instance.material(feed);
        for _ in 0..added {
            let group = if self.below(3) > 0 {
                group.into()
            } else {
                self.below(material.groups.len() + 1)
            };
            let orders = material.groups.get(group).map_or(&material.direct, |group| &group.orders);
            let order = *orders.get(self.below(orders.len()))? as u16;
            self.put(state, 0, Some(slot), order)?;
            self.account(state, order, None, Some(feed));
        }
        Some(())
    }

    /// Puts the strips of `run` on a feed, as the run of that side.
    fn refeed(&mut self, state: &State, side: usize, run: Run, feed: usize) -> Option<()> {
        self.change.runs[side] = Run::empty(feed);
        run.slots().iter().try_for_each(|slot| self.put_slot(state, side, *slot, run.feed))
    }

    fn change_feed(&mut self, state: &State) -> Option<()> {
        let (run, feed) = (self.change.runs[0], self.feeds[self.below(self.feeds.len())]);
        let (old, new) = (&state.instance.feeds[run.feed], &state.instance.feeds[feed]);
        let freed = if old.stock == new.stock { old.halves } else { 0 };
        (feed != run.feed && state.halves_left[new.stock] + freed >= new.halves).then_some(())?;
        self.refeed(state, 0, run, feed)
    }

    fn trade_feeds(&mut self, state: &State) -> Option<()> {
        let first = self.change.runs[0];
        let lead = first.strips().next()?;
        self.partner(state, |run| run.feed != first.feed && state.group(run.feed, lead).is_some())?;
        let second = self.change.runs[1];
        self.refeed(state, 0, first, second.feed)?;
        self.refeed(state, 1, second, first.feed)
    }

    /// Slits another run like this one, which saves a setup.
    fn copy_run(&mut self, state: &State) -> Option<()> {
        let model = self.change.runs[0];
        let lead = model.strips().next().filter(|_| state.instance.terms.setup_cost > 0.0)?;
        self.partner(state, |run| state.group(run.feed, lead).is_some())?;
        let old = self.change.runs[1];
        old.strips().for_each(|order| self.account(state, order, Some(old.feed), None));
        model.strips().for_each(|order| self.account(state, order, None, Some(model.feed)));
        self.refeed(state, 1, model, old.feed)
    }
}
