//! The random changes that the annealer tries. Most look at widths before they choose, since a
//! blind change to a tight layout almost never fits.

mod filling;
mod runs;
mod trades;

use rand::Rng;

use super::campaign::Campaign;
use super::catalogue::Catalogue;
use super::change::Change;
use super::state::State;
use crate::solver::instance::{Feed, Instance};
use crate::solver::search::Random;
use crate::solver::search::settings::anneal::{FEW_FEEDS, Mix, PARTNERS_TRIED};

/// Changes the campaign at a place, which is not empty. `None` if what it drew cannot be done.
type Edit<'a> = fn(&mut Editor<'a>, &State, usize) -> Option<()>;

pub struct Editor<'a> {
    instance: &'a Instance,
    catalogue: Catalogue<'a>,
    pub change: Change<'a>,
    /// Each edit as often as the mix has it.
    edits: Vec<Edit<'a>>,
    has_parts: bool,
    random: &'a mut Random,
    bits: u64,
    bits_left: u32,
}

impl<'a> Editor<'a> {
    pub fn new(instance: &'a Instance, mix: Mix, random: &'a mut Random) -> Self {
        let has_compartments =
            instance.materials.iter().any(|material| !material.groups.is_empty());
        let (has_setups, has_feeds) = (instance.setup_cost > 0.0, instance.feeds.len() > 1);
        let has_parts = instance.feeds.iter().any(Feed::is_part);
        let edits: [(Edit, usize, bool); 13] = [
            (Self::trade_fitting, mix.trade_fitting, true),
            (Self::trade_blindly, mix.trade_blindly, true),
            (Self::trade_compartments, mix.trade_compartments, has_compartments),
            (Self::pour, mix.pour, has_compartments),
            (Self::refill, mix.refill, true),
            (Self::add_or_drop_strips, mix.add_or_drop_strips, true),
            (Self::change_feed, mix.change_feed, has_feeds),
            (Self::trade_feeds, mix.trade_feeds, has_feeds),
            (Self::move_runs, mix.move_runs, has_setups),
            (Self::add_or_drop_runs, mix.add_or_drop_runs, true),
            (Self::split, mix.split, has_setups),
            (Self::open, mix.open, true),
            (Self::weigh_part, mix.weigh_part, has_parts),
        ];
        let useful = edits.into_iter().filter(|&(_, _, is_useful)| is_useful);
        Self {
            instance,
            catalogue: Catalogue::new(instance),
            change: Change::new(instance),
            edits: useful.flat_map(|(edit, times, _)| std::iter::repeat_n(edit, times)).collect(),
            has_parts,
            random,
            bits: 0,
            bits_left: 0,
        }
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

    fn one_in(&mut self, chances: usize) -> bool {
        self.below(chances) == 0
    }

    fn any<T: Copy>(&mut self, choices: &[T]) -> Option<T> {
        choices.get(self.below(choices.len())).copied()
    }

    /// Sets `change` to a random one. Its first campaign is drawn again up to `redraws` times, in the
    /// hope of one that does not fit.
    pub fn propose(&mut self, state: &State, redraws: usize) -> Option<()> {
        self.change.clear();
        let mut place = self.below(state.campaigns.len());
        for _ in 0..redraws {
            if state.is_misfit(place) || (state.misfits == 0 && !state.campaigns[place].is_empty())
            {
                break;
            }
            place = self.below(state.campaigns.len());
        }
        if !state.campaigns[place].is_empty() {
            let edit = self.below(self.edits.len());
            self.edits[edit](self, state, place)?;
        } else if state.campaigns.iter().all(Campaign::is_empty) {
            self.open(state, place)?;
        } else {
            return None;
        }
        // A part can make up at once for what the edit did to an order.
        if self.has_parts && self.one_in(3) {
            let side = self.below(self.change.count);
            self.fit_part(state, side);
        }
        self.change.finish();
        Some(())
    }

    fn include(&mut self, state: &State, place: usize) {
        self.change.include(place, &state.campaigns[place], state.measures[place].load);
    }

    fn material(&self, campaign: &Campaign) -> usize {
        campaign.feed(self.instance).material
    }

    /// Another campaign that suits. Where feeds are few, it is mostly one on the same feed, with
    /// which a trade changes no order's weight.
    fn partner(
        &mut self,
        state: &State,
        first: usize,
        suits: impl Fn(&Self, &Campaign) -> bool,
    ) -> Option<usize> {
        let feed = state.campaigns[first].lots[0].feed;
        let wants_same_feed = self.instance.feeds.len() <= FEW_FEEDS && !self.one_in(4);
        let (mut place, mut found) = (self.below(state.campaigns.len()), None);
        for _ in 0..PARTNERS_TRIED.min(state.campaigns.len()) {
            place = if place == 0 { state.campaigns.len() } else { place } - 1;
            let campaign = &state.campaigns[place];
            let Some(lot) = campaign.lots.first().filter(|_| place != first) else { continue };
            if (found.is_none() || lot.feed == feed) && suits(self, campaign) {
                found = Some(place);
                if !wants_same_feed || lot.feed == feed {
                    break;
                }
            }
        }
        found
    }

    fn free_place(state: &State) -> Option<usize> {
        state.campaigns.iter().rposition(Campaign::is_empty)
    }

    /// The places of a slot's strips in its campaign, from a random one on.
    fn strips_in<'c>(
        &mut self,
        campaign: &'c Campaign,
        slot: usize,
    ) -> impl Iterator<Item = usize> + use<'c> {
        let start = self.below(campaign.strips.len());
        let places = (start..campaign.strips.len()).chain(0..start);
        places.filter(move |&place| usize::from(campaign.strips[place].slot) == slot)
    }

    /// Takes a random strip out of a slot, if it has any.
    fn take_from(&mut self, side: usize, slot: usize) -> Option<u16> {
        let count = self.change.campaigns[side].strips.len();
        let (start, strips) = (self.below(count), &self.change.campaigns[side].strips);
        let place = (start..count)
            .chain(0..start)
            .find(|&place| usize::from(strips[place].slot) == slot)?;
        Some(self.change.take(side, place))
    }

    /// The slot of a random strip.
    fn any_slot(&mut self, side: usize) -> Option<usize> {
        let place = self.below(self.change.campaigns[side].strips.len());
        Some(self.change.campaigns[side].strips.get(place)?.slot.into())
    }

    /// Puts a strip in this slot if it is of its group, and otherwise where it fits.
    fn put(&mut self, side: usize, slot: Option<usize>, order: u16) -> Option<usize> {
        let campaign = &mut self.change.campaigns[side];
        let group = self.catalogue.group(campaign.feed(self.instance).material, order)?;
        let slot = slot.filter(|&slot| campaign.slots[slot].group == group);
        let slot = slot.unwrap_or_else(|| campaign.slot_for(self.instance, group, order));
        self.change.put(side, slot, order);
        Some(slot)
    }

    /// The nanometres that a slot could gain, if its campaign has `spare` left.
    fn room(&self, campaign: &Campaign, slot: usize, spare: i64) -> i64 {
        let (slot, groups) = (&campaign.slots[slot], campaign.groups(self.instance));
        let Some(group) = groups.get(usize::from(slot.group)) else { return spare };
        let widest = group.route.max_width.nanometres().min(slot.outer_width(groups) + spare);
        widest - group.route.edge_trim.nanometres() - slot.width
    }
}
