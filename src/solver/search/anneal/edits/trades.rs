//! Edits that move strips between two campaigns.

use super::Editor;
use crate::solver::search::anneal::campaign::{Campaign, DIRECT};
use crate::solver::search::anneal::state::State;

/// The strips of a partner that are looked at for a fitting trade.
const OFFERS: usize = 10;

impl Editor<'_> {
    /// Trades one or two strips for whichever none, one or two of another campaign fit best.
    pub(super) fn trade_fitting(&mut self, state: &State, first: usize) -> Option<()> {
        let mine = &state.campaigns[first];
        let lead = self.below(mine.strips.len());
        let (slot, lead_order) = (usize::from(mine.strips[lead].slot), mine.strips[lead].order);
        let follower =
            self.one_in(2).then(|| self.strips_in(mine, slot).find(|&it| it != lead)).flatten();
        let given = [Some(lead), follower];
        let given_width: i64 =
            given.iter().flatten().map(|&it| self.catalogue.width(mine.strips[it].order)).sum();

        let second = self
            .partner(state, first, |this, other| this.slot_like(other, lead_order, 0).is_some())?;
        let theirs = &state.campaigns[second];
        let start = self.below(theirs.slots.len());
        let other_slot = self.slot_like(theirs, lead_order, start)?;
        let (mut offers, mut count) = ([(None, 0); OFFERS + 1], 1);
        for place in self.strips_in(theirs, other_slot).take(OFFERS) {
            let order = theirs.strips[place].order;
            // Two strips of one order would only change places.
            if given.iter().flatten().all(|&it| mine.strips[it].order != order) {
                (offers[count], count) = ((Some(place), self.catalogue.width(order)), count + 1);
            }
        }
        let widest = given_width + self.room(mine, slot, state.measures[first].spare);
        let narrowest = given_width - self.room(theirs, other_slot, state.measures[second].spare);
        let received = self.best_offer(&offers[..count], narrowest, widest);

        self.include(state, first);
        self.include(state, second);
        let taken = [(0, given), (1, received)].map(|(side, mut places)| {
            // The later strip goes first, so that the other keeps its place.
            places.sort_unstable_by(|a, b| b.cmp(a));
            places.map(|place| Some(self.change.take(side, place?)))
        });
        self.put_traded(taken, [slot, other_slot])
    }

    /// The places of two offers, the first of which is none, that add up closest to a range of widths.
    fn best_offer(
        &mut self,
        offers: &[(Option<usize>, i64)],
        narrowest: i64,
        widest: i64,
    ) -> [Option<usize>; 2] {
        let miss = |width: i64| (width - widest).max(0) + (narrowest - width).max(0);
        let (mut best, mut least) = ([None; 2], miss(0) + 1);
        let start = self.below(offers.len());
        for one in (start..offers.len()).chain(0..start) {
            for other in 0..one.max(1) {
                let miss = miss(offers[one].1 + offers[other].1);
                if miss < least {
                    (best, least) = ([offers[one].0, offers[other].0], miss);
                }
            }
        }
        best
    }

    /// The first slot from `start` on that has strips of the order's group.
    fn slot_like(&self, campaign: &Campaign, order: u16, start: usize) -> Option<usize> {
        let (group, slots) =
            (self.catalogue.group(self.material(campaign), order)?, &campaign.slots);
        (start..slots.len())
            .chain(0..start)
            .find(|&slot| slots[slot].group == group && slots[slot].strips > 0)
    }

    fn put_traded(&mut self, taken: [[Option<u16>; 2]; 2], slots: [usize; 2]) -> Option<()> {
        for (side, orders) in [(1, taken[0]), (0, taken[1])] {
            for order in orders.into_iter().flatten() {
                self.put(side, Some(slots[side]), order)?;
            }
        }
        Some(())
    }

    /// Trades one or two strips for none, one or two of any slot of another campaign.
    pub(super) fn trade_blindly(&mut self, state: &State, first: usize) -> Option<()> {
        let counts = self.any(&[[1, 1], [1, 1], [1, 1], [1, 0], [1, 0], [2, 1], [1, 2], [2, 2]])?;
        self.include(state, first);
        let slot = self.any_slot(0)?;
        let take = |this: &mut Self, side: usize, slot| {
            [0, 1].map(|nth| (nth < counts[side]).then(|| this.take_from(side, slot)).flatten())
        };
        let given = take(self, 0, slot);
        let lead = given[0]?;
        let second = self.partner(state, first, |this, it| {
            this.catalogue.group(this.material(it), lead).is_some()
        })?;
        self.include(state, second);
        let other_slot = self.any_slot(1)?;
        let received = take(self, 1, other_slot);
        self.put_traded([given, received], [slot, other_slot])
    }

    /// Trades a compartment for one of another campaign, or for none.
    pub(super) fn trade_compartments(&mut self, state: &State, first: usize) -> Option<()> {
        let mine = &state.campaigns[first];
        let lead = self.any(&mine.strips)?;
        let slot = usize::from(lead.slot);
        (mine.slots[slot].group != DIRECT).then_some(())?;
        let second = self.partner(state, first, |this, it| {
            this.catalogue.group(this.material(it), lead.order).is_some()
        })?;
        let theirs = &state.campaigns[second];
        let other_slot = Some(usize::from(self.any(&theirs.strips)?.slot))
            .filter(|&slot| theirs.slots[slot].group != DIRECT && !self.one_in(8));
        self.include(state, first);
        self.include(state, second);
        self.empty(0, slot);
        if let Some(other_slot) = other_slot {
            self.empty(1, other_slot);
            self.copy_slot(0, theirs, other_slot)?;
        }
        self.copy_slot(1, mine, slot)
    }

    /// Moves as many strips of a slot as fit into another of their group, mostly in the same campaign.
    /// Where strips are narrow, nothing else can empty a compartment.
    pub(super) fn pour(&mut self, state: &State, first: usize) -> Option<()> {
        let mine = &state.campaigns[first];
        let lead = self.any(&mine.strips)?;
        let from = usize::from(lead.slot);
        let second = match self.one_in(2) {
            true => first,
            false => self.partner(state, first, |this, other| {
                this.slot_like(other, lead.order, 0).is_some()
            })?,
        };
        let (theirs, side) = (&state.campaigns[second], usize::from(second != first));
        let start = self.below(theirs.slots.len());
        let to = self
            .slot_like(theirs, lead.order, start)
            .filter(|&to| (second, to) != (first, from))?;
        let spare =
            if second == first { mine.slots[from].width } else { state.measures[second].spare };
        let mut room = self.room(theirs, to, spare);
        [first, second][..=side].iter().for_each(|&place| self.include(state, place));
        for place in
            (0..mine.strips.len()).rev().filter(|&it| usize::from(mine.strips[it].slot) == from)
        {
            let width = self.catalogue.width(mine.strips[place].order);
            if width <= room {
                let order = self.change.take(0, place);
                self.put(side, Some(to), order)?;
                room -= width;
            }
        }
        Some(())
    }

    pub(super) fn empty(&mut self, side: usize, slot: usize) {
        for place in (0..self.change.campaigns[side].strips.len()).rev() {
            if usize::from(self.change.campaigns[side].strips[place].slot) == slot {
                self.change.take(side, place);
            }
        }
    }

    /// Another material may group the same strips otherwise.
    fn copy_slot(&mut self, side: usize, from: &Campaign, slot: usize) -> Option<()> {
        let mut orders = from
            .strips
            .iter()
            .filter(|it| usize::from(it.slot) == slot)
            .map(|it| it.order)
            .peekable();
        let group =
            self.catalogue.group(self.material(&self.change.campaigns[side]), *orders.peek()?)?;
        let slot = self.change.campaigns[side].open(group);
        orders.try_for_each(|order| self.put(side, Some(slot), order).map(drop))
    }
}
