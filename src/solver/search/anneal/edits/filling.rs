//! Edits that change which strips one campaign has.

use super::Editor;
use crate::solver::search::anneal::campaign::{DIRECT, Lot};
use crate::solver::search::anneal::catalogue::Bundle;
use crate::solver::search::anneal::state::State;
use crate::solver::search::settings::anneal::{BUNDLES_TRIED, ORDERS_TRIED};

impl Editor<'_> {
    /// Takes some strips out, perhaps to make room for an order that is short, and fills the gap.
    pub(super) fn refill(&mut self, state: &State, place: usize) -> Option<()> {
        self.include(state, place);
        if self.one_in(4)
            && let Some(order) = self.short_order(state, 0)
        {
            let slot = self.put(0, None, order)?;
            return self.refit(state, 0, slot, Some(order));
        }
        let mut slot = self.any_slot(0)?;
        let groups = self.change.campaigns[0].groups(self.instance).len();
        if groups > 0 && self.one_in(6) {
            if self.change.campaigns[0].slots[slot].group != DIRECT && !self.one_in(4) {
                self.empty(0, slot);
            }
            let order = self.likely_order(state, 0, None)?;
            slot = self.put(0, None, order)?;
            return self.refit(state, 0, slot, Some(order));
        }
        self.refit(state, 0, slot, None)
    }

    /// Takes up to three strips out of a slot, or as many as make it fit, and puts in the bundle that
    /// fills it best. Strips of the order to `keep` stay.
    pub(super) fn refit(
        &mut self,
        state: &State,
        side: usize,
        slot: usize,
        keep: Option<u16>,
    ) -> Option<()> {
        let wanted = self.any(&[0, 1, 1, 2, 2, 2, 2, 3])?;
        let campaign = &self.change.campaigns[side];
        let (material, group) = (self.material(campaign), campaign.slots[slot].group);
        let mut room = self.room(campaign, slot, campaign.spare(self.instance));
        let (mut taken, mut taken_width, mut kept) = (0, 0, 0);
        while taken < wanted || room < 0 {
            let Some(order) = self.take_from(side, slot) else { break };
            if keep == Some(order) && kept == 0 {
                kept = 1;
                continue;
            }
            (taken, taken_width) = (taken + 1, taken_width + self.catalogue.width(order));
            room += self.catalogue.width(order);
        }
        keep.filter(|_| kept > 0).into_iter().for_each(|order| self.change.put(side, slot, order));
        if let Some(remnant) = self.change.campaigns[side].feed(self.instance).limits.min_remnant
            && room >= remnant.nanometres()
            && self.one_in(4)
        {
            room = (room - remnant.nanometres()) / 1024 * self.below(1025) as i64;
        }
        let widest = self.catalogue.bundles(material, group).last()?.width;
        while room > widest / 3 * 2 && !(room <= widest && self.one_in(2)) {
            let order = self.likely_order(state, side, Some(group))?;
            if self.catalogue.width(order) > room {
                break;
            }
            self.change.put(side, slot, order);
            room -= self.catalogue.width(order);
        }
        let bundle = self.best_bundle(state, side, (material, group), room, taken_width)?;
        bundle.orders().iter().for_each(|&order| self.change.put(side, slot, order));
        Some(())
    }

    /// Of the widest few that fit, but for the one that was just taken out.
    fn best_bundle(
        &mut self,
        state: &State,
        side: usize,
        (material, group): (usize, u16),
        room: i64,
        taken_width: i64,
    ) -> Option<Bundle> {
        let skipped = if self.one_in(2) { 0 } else { self.below(2 * BUNDLES_TRIED) };
        let (change, bundles) = (&self.change, self.catalogue.bundles(material, group));
        let fitting = bundles.partition_point(|bundle| bundle.width <= room).max(1);
        let last = if fitting > 2 * skipped { fitting - skipped } else { fitting };
        let load = change.loads[side];
        let steel = load * change.campaigns[side].feed(self.instance).cost.per_kg_lost;
        let (mut best, mut least) = (None, f64::INFINITY);
        for bundle in bundles[last.saturating_sub(BUNDLES_TRIED)..last].iter().rev() {
            let (mut rise, mut is_undoing) =
                (-steel * bundle.width as f64, bundle.width == taken_width);
            for same in bundle.orders().chunk_by(|a, b| a == b) {
                let (order, width) = (usize::from(same[0]), self.catalogue.width(same[0]));
                let (pending, kg) = (change.kg(order), load * (width * same.len() as i64) as f64);
                rise += state.ledger.rise(order, pending + kg);
                rise -= if pending == 0.0 { 0.0 } else { state.ledger.rise(order, pending) };
                is_undoing &= pending < 0.0 && !change.moves_stock;
            }
            if rise < least && !(is_undoing && taken_width > 0) {
                (best, least) = (Some(*bundle), rise);
            }
        }
        best
    }

    /// Of a few random orders, in the group if one is given, that which most wants another strip.
    fn likely_order(&mut self, state: &State, side: usize, group: Option<u16>) -> Option<u16> {
        let material = self.material(&self.change.campaigns[side]);
        let (mut best, mut least) = (None, f64::INFINITY);
        for _ in 0..ORDERS_TRIED {
            let order = match group {
                Some(group) => self.any(self.catalogue.orders(material, group))?,
                None => self.below(self.instance.demands.len()),
            };
            let (pending, width) = (self.change.kg(order), self.catalogue.widths[order] as f64);
            let rise = state.ledger.rise(order, pending + self.change.loads[side] * width)
                - state.ledger.rise(order, pending);
            if rise / width < least && self.catalogue.group(material, order as u16).is_some() {
                (best, least) = (Some(order as u16), rise / width);
            }
        }
        best
    }

    /// One that this side can make, if a short look finds any.
    fn short_order(&mut self, state: &State, side: usize) -> Option<u16> {
        let (count, material) =
            (self.instance.demands.len(), self.material(&self.change.campaigns[side]));
        let start = self.below(count);
        let mut orders =
            (start..count).chain(0..start).take(8 * ORDERS_TRIED).map(|order| order as u16);
        orders.find(|&order| {
            state.ledger.lacks_kg(order.into()) > 0.0
                && self.catalogue.group(material, order).is_some()
        })
    }

    /// Drops strips, adds strips, or both, whatever their widths.
    pub(super) fn add_or_drop_strips(&mut self, state: &State, place: usize) -> Option<()> {
        let (dropped, added) =
            self.any(&[(1, 1), (1, 1), (1, 0), (1, 0), (0, 1), (0, 1), (1, 2), (2, 1)])?;
        self.include(state, place);
        let slot = self.any_slot(0)?;
        for _ in 0..dropped {
            self.take_from(0, slot);
        }
        for _ in 0..added {
            let group = (!self.one_in(3)).then_some(self.change.campaigns[0].slots[slot].group);
            let order = self.likely_order(state, 0, group)?;
            self.put(0, Some(slot), order)?;
        }
        Some(())
    }

    /// Starts a campaign for an order that is short.
    pub(super) fn open(&mut self, state: &State, _: usize) -> Option<()> {
        let feed = self.below(self.instance.feeds.len());
        (state.runs_left(feed) > 0).then_some(())?;
        self.include(state, Self::free_place(state)?);
        let lot = Lot::one(self.instance, feed);
        self.change.add_lot(0, lot);
        let order = self.short_order(state, 0)?;

        let strips = 1 + self.below(3);
        let load = state.ledger.lacks_kg(order.into())
            / (strips as i64 * self.catalogue.width(order)) as f64;
        let runs = if self.instance.setup_cost > 0.0 { (load / lot.load).ceil() as u32 } else { 1 };
        let lot = Lot {
            runs: runs.min(state.runs_left(feed)),
            load: self.instance.feeds[feed].with_load(load).load,
            feed,
        };
        self.change.change_lots(0, |campaign| campaign.lots[0] = lot);
        let mut slot = self.put(0, None, order)?;
        for _ in 1..strips {
            slot = self.put(0, None, order)?;
        }
        self.refit(state, 0, slot, Some(order))?;
        // Further compartments, for as long as the coil has room.
        while let Some(order) = self.likely_order(state, 0, None)
            && self.change.campaigns[0].spare(self.instance) > 2 * self.catalogue.width(order)
            && !self.one_in(8)
        {
            let slot = self.put(0, None, order)?;
            self.refit(state, 0, slot, Some(order))?;
        }
        Some(())
    }
}
