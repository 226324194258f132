//! Edits that change which coils run in a campaign, and how much of them.

use super::Editor;
use crate::solver::search::anneal::campaign::{Campaign, Lot};
use crate::solver::search::anneal::state::State;

impl Editor<'_> {
    /// One run of a random lot, all of them, or any number between.
    fn take_runs(&mut self, side: usize) -> Lot {
        let place = self.below(self.change.campaigns[side].lots.len());
        let all = self.change.campaigns[side].lots[place].runs;
        let runs = match self.below(4) {
            0 => all,
            1 => 1 + (self.below(1 << 16) as u64 * u64::from(all) / (1 << 16)) as u32,
            _ => 1,
        };
        self.change.change_lots(side, |campaign| campaign.take_runs(place, runs))
    }

    /// Whether runs of two feeds can be in one campaign.
    fn go_together(&self, one: usize, other: usize) -> bool {
        let [one, other] = [one, other].map(|feed| &self.instance.feeds[feed]);
        (one.material, one.line) == (other.material, other.line)
    }

    /// Gives a side further runs. If it has none left, they may be of any material and line.
    fn add_runs(&mut self, side: usize, lot: Lot) -> Option<()> {
        let campaign = &mut self.change.campaigns[side];
        if let Some(&Lot { feed, .. }) = campaign.lots.first() {
            self.go_together(feed, lot.feed).then_some(())?;
        } else {
            let group = |order| self.catalogue.group(self.instance.feeds[lot.feed].material, order);
            for strip in &campaign.strips {
                campaign.slots[usize::from(strip.slot)].group = group(strip.order)?;
            }
            let mut strips = campaign.strips.iter();
            strips
                .all(|it| group(it.order) == Some(campaign.slots[usize::from(it.slot)].group))
                .then_some(())?;
        }
        self.change.add_lot(side, lot);
        Some(())
    }

    /// Makes a side's strips fit after its coils have changed width.
    fn refit_if_resized(&mut self, state: &State, side: usize) -> Option<()> {
        let before = state.measures[self.change.places[side]].spare;
        if self.change.campaigns[side].spare(self.instance) != before && !self.one_in(8) {
            let slot = self.any_slot(side)?;
            self.refit(state, side, slot, None)?;
        }
        Some(())
    }

    /// A feed in stock that is mostly as wide as this one, if a few draws find any.
    fn spare_feed(&mut self, state: &State, like: usize, any_width: bool) -> Option<usize> {
        let stock = |feed: usize| self.instance.feeds[feed].stock;
        (0..4).find_map(|_| {
            let kin = self.catalogue.kin(like).len();
            let drawn = self.below(if any_width { self.instance.feeds.len() } else { kin });
            let feed = if any_width { drawn } else { self.catalogue.kin(like)[drawn] };
            (state.runs_left(feed) > 0 || stock(feed) == stock(like)).then_some(feed)
        })
    }

    /// Puts runs on another feed. A campaign of several may move to another width as a whole.
    pub(super) fn change_feed(&mut self, state: &State, place: usize) -> Option<()> {
        self.include(state, place);
        let old = self.take_runs(0);
        let others = self.change.campaigns[0].lots.len();
        let any_width = self.one_in(if others == 0 { 2 } else { 8 });
        let feed = self.spare_feed(state, old.feed, any_width).filter(|&feed| feed != old.feed)?;
        let on = |feed: usize, lot: Lot| Lot {
            feed,
            load: self.instance.feeds[feed].with_load(lot.load).load,
            ..lot
        };
        let mut lots = Vec::new();
        if any_width && others > 0 {
            let old_lots =
                self.change.change_lots(0, |campaign| std::mem::take(&mut campaign.lots));
            for lot in old_lots {
                lots.push(on(self.spare_feed(state, feed, false)?, lot));
            }
        }
        lots.into_iter().chain([on(feed, old)]).try_for_each(|lot| self.add_runs(0, lot))?;
        self.refit_if_resized(state, 0)
    }

    pub(super) fn trade_feeds(&mut self, state: &State, first: usize) -> Option<()> {
        let mine = &state.campaigns[first];
        let (feed, lead) = (mine.lots[0].feed, mine.strips[0].order);
        let width = |feed: usize| self.instance.feeds[feed].limits.usable_width;
        let any_width = mine.lots.len() == 1 && self.one_in(3);
        let suits = |this: &Self, other: &Campaign| {
            let (other_feed, is_single) = (other.lots[0].feed, other.lots.len() == 1);
            (other_feed != feed || !is_single)
                && (width(other_feed) == width(feed) || (any_width && is_single))
                && this.catalogue.group(this.material(other), lead).is_some()
        };
        let second = self.partner(state, first, suits)?;
        self.include(state, first);
        self.include(state, second);
        let lots = [self.take_runs(0), self.take_runs(1)];
        self.add_runs(0, lots[1])?;
        self.add_runs(1, lots[0])?;
        (0..2).try_for_each(|side| self.refit_if_resized(state, side))
    }

    /// Slits some runs, or now and then all of a campaign's, as another campaign does.
    pub(super) fn move_runs(&mut self, state: &State, first: usize) -> Option<()> {
        let feed = state.campaigns[first].lots[0].feed;
        let width = |feed: usize| self.instance.feeds[feed].limits.usable_width;
        let suits = |this: &Self, other: &Campaign| {
            this.go_together(feed, other.lots[0].feed) && width(other.lots[0].feed) == width(feed)
        };
        let second = self.partner(state, first, suits)?;
        self.include(state, first);
        self.include(state, second);
        let moves_all = self.one_in(4);
        loop {
            let lot = self.take_runs(0);
            self.add_runs(1, lot)?;
            if !moves_all || self.change.campaigns[0].lots.is_empty() {
                break;
            }
        }
        self.now_and_then_refit(state, 1)
    }

    pub(super) fn add_or_drop_runs(&mut self, state: &State, place: usize) -> Option<()> {
        self.include(state, place);
        if self.instance.setup_cost == 0.0 || self.one_in(2) {
            self.take_runs(0);
        } else {
            let feed = self.spare_feed(state, state.campaigns[place].lots[0].feed, false)?;
            self.add_runs(0, Lot::one(self.instance, feed))?;
        }
        self.now_and_then_refit(state, 0)
    }

    fn now_and_then_refit(&mut self, state: &State, side: usize) -> Option<()> {
        if self.change.campaigns[side].lots.is_empty() || !self.one_in(3) {
            return Some(());
        }
        let slot = self.any_slot(side)?;
        self.refit(state, side, slot, None)
    }

    /// Gives some runs a layout of their own.
    pub(super) fn split(&mut self, state: &State, place: usize) -> Option<()> {
        let campaign = &state.campaigns[place];
        (campaign.lots.len() > 1 || campaign.lots[0].runs > 1).then_some(())?;
        self.include(state, place);
        let lot = self.take_runs(0);
        self.change.include(Self::free_place(state)?, campaign, 0.0);
        self.change.campaigns[1].lots.clear();
        self.change.add_lot(1, lot);
        let slot = self.any_slot(1)?;
        self.refit(state, 1, slot, None)
    }

    pub(super) fn weigh_part(&mut self, state: &State, place: usize) -> Option<()> {
        let feeds = &self.instance.feeds;
        state.campaigns[place].lots.iter().any(|lot| feeds[lot.feed].is_part()).then_some(())?;
        self.include(state, place);
        self.fit_part(state, 0)
    }

    /// Gives a part the weight that takes one of its orders exactly to a limit or to its weight.
    pub(super) fn fit_part(&mut self, state: &State, side: usize) -> Option<()> {
        let (instance, lots) = (self.instance, self.change.campaigns[side].lots.len());
        let (start, strips) = (self.below(lots), self.change.campaigns[side].strips.len());
        let (strip, drawn_limit) = (self.below(strips), self.below(3));
        let campaign = &self.change.campaigns[side];
        let place = (start..lots)
            .chain(0..start)
            .find(|&it| instance.feeds[campaign.lots[it].feed].is_part())?;
        let (lot, order) = (campaign.lots[place], campaign.strips.get(strip)?.order);
        let across = campaign.strips.iter().filter(|it| it.order == order).count() as i64
            * self.catalogue.width(order);

        let demand = &instance.demands[usize::from(order)];
        let limit_kg = [demand.min_kg, demand.target_kg, demand.max_kg][drawn_limit];
        let lacking_kg =
            limit_kg - state.ledger.made_kg(order.into()) - self.change.kg(order.into());
        let load = instance.feeds[lot.feed]
            .with_load(lot.load + lacking_kg / (across as f64 * f64::from(lot.runs)))
            .load;
        self.change.change_lots(side, |campaign| campaign.lots[place].load = load);
        Some(())
    }
}
