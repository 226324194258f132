//! One run as the annealer holds it: a small value that is cheap to copy, change and measure, and
//! that may be too wide.

use crate::model::{Length, Strips};
use crate::solver::instance::{Instance, SectionLimits};
use crate::solver::pattern::{Pattern, Slitting, layout_of_compartment, layout_of_strip};

const MAX_SLOTS: usize = 7;
const MAX_STRIPS: usize = 10;

/// The group of strips that need no compartment.
pub const DIRECT: u16 = u16::MAX - 1;

/// A compartment, or some of the direct strips. Each strip is the index of its order.
#[derive(Clone, Copy, Default)]
pub struct Slot {
    width: i64,
    pub group: u16,
    count: u16,
    strips: [u16; MAX_STRIPS],
}

#[derive(Clone, Copy)]
pub struct Run {
    pub feed: usize,
    count: usize,
    slots: [Slot; MAX_SLOTS],
}

/// What a run comes to.
#[derive(Clone, Copy, Default)]
pub struct Measure {
    /// As if everything fitted.
    pub cost: f64,
    /// The weight of the width by which the run and its compartments are too wide.
    pub excess_kg: f64,
}

impl Slot {
    pub fn of_group(group: u16) -> Self {
        Self { group, ..Self::default() }
    }

    /// Of its strips, in nanometres.
    pub fn width(&self) -> i64 {
        self.width
    }

    pub fn put(&mut self, instance: &Instance, order: u16) -> Option<()> {
        *self.strips.get_mut(usize::from(self.count))? = order;
        self.count += 1;
        self.width += instance.demands[usize::from(order)].width.nanometres();
        Some(())
    }

    /// The same for the same strips, in whichever order they came.
    pub fn sorted(mut self) -> Self {
        self.strips[..usize::from(self.count)].sort_unstable();
        self
    }

    pub fn strips(&self) -> &[u16] {
        &self.strips[..usize::from(self.count)]
    }
}

impl Run {
    pub fn empty(feed: usize) -> Self {
        Self { feed, count: 0, slots: [Slot::default(); MAX_SLOTS] }
    }

    /// `None` if the pattern has too many pieces to be held.
    pub fn of(instance: &Instance, pattern: &Pattern) -> Option<Self> {
        let mut run = Self::empty(pattern.feed);
        let each =
            |strips: &Strips| std::iter::repeat_n(strips.order as u16, strips.count as usize);
        for strips in &pattern.slitting.compartments {
            let group = instance.material(pattern.feed).group_of(strips[0].order)?;
            let slot = run.open(group as u16)?;
            strips.iter().flat_map(each).try_for_each(|order| run.put(instance, slot, order))?;
        }
        for order in pattern.slitting.direct.iter().flat_map(each) {
            let slot = run.slot_for(instance, DIRECT, order)?;
            run.put(instance, slot, order)?;
        }
        Some(run)
    }

    /// The run must fit.
    pub fn to_pattern(self, instance: &Instance) -> Pattern {
        let mut slitting = Slitting::default();
        for slot in self.slots() {
            let strips =
                slot.strips().iter().map(|&order| Strips { order: order.into(), count: 1 });
            match slot.group {
                DIRECT => slitting.direct.extend(strips),
                _ => slitting.compartments.push(strips.collect()),
            }
        }
        Pattern::new(instance, self.feed, slitting)
    }

    pub fn slots(&self) -> &[Slot] {
        &self.slots[..self.count]
    }

    pub fn strips(&self) -> impl Iterator<Item = u16> + '_ {
        self.slots().iter().flat_map(|slot| slot.strips().iter().copied())
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub fn open(&mut self, group: u16) -> Option<usize> {
        self.add_slot(Slot::of_group(group))
    }

    pub fn add_slot(&mut self, slot: Slot) -> Option<usize> {
        *self.slots.get_mut(self.count)? = slot;
        self.count += 1;
        Some(self.count - 1)
    }

    pub fn remove_slot(&mut self, slot: usize) -> Slot {
        let removed = self.slots[slot];
        self.count -= 1;
        self.slots[slot] = self.slots[self.count];
        removed
    }

    pub fn put(&mut self, instance: &Instance, slot: usize, order: u16) -> Option<()> {
        self.slots[slot].put(instance, order)
    }

    /// Takes a strip out. Its slot stays, even if it is empty, until `tidy`.
    pub fn take(&mut self, instance: &Instance, slot: usize, place: usize) -> u16 {
        let slot = &mut self.slots[slot];
        let order = slot.strips[place];
        slot.count -= 1;
        slot.strips[place] = slot.strips[usize::from(slot.count)];
        slot.width -= instance.demands[usize::from(order)].width.nanometres();
        order
    }

    pub fn tidy(&mut self) {
        for slot in (0..self.count).rev() {
            if self.slots[slot].count == 0 {
                self.remove_slot(slot);
            }
        }
    }

    /// The first slot of the group that has room for a strip, or else a new one.
    pub fn slot_for(&mut self, instance: &Instance, group: u16, order: u16) -> Option<usize> {
        let route =
            instance.material(self.feed).groups.get(usize::from(group)).map(|group| &group.route);
        let room = route.map_or(i64::MAX, |route| {
            (route.max_width - route.edge_trim - instance.demands[usize::from(order)].width)
                .nanometres()
        });
        let most =
            route.and_then(|route| route.max_strips).unwrap_or(u32::MAX).min(MAX_STRIPS as u32);
        let takes_it =
            |slot: &Slot| slot.group == group && slot.width <= room && u32::from(slot.count) < most;
        self.slots().iter().position(takes_it).or_else(|| self.open(group))
    }

    /// `None` if the run breaks a knife limit, or no number of sections suits all its strips.
    pub fn measure(&self, instance: &Instance, with_sections: bool) -> Option<Measure> {
        if self.is_empty() {
            return Some(Measure::default());
        }
        let feed = &instance.feeds[self.feed];
        let groups = &instance.materials[feed.material].groups;
        let (mut cost, mut strips, mut taken, mut excess, mut pieces) = (feed.run_cost, 0, 0, 0, 0);
        for slot in self.slots() {
            strips += slot.width;
            let Some(group) = groups.get(usize::from(slot.group)) else {
                (taken, pieces) = (taken + slot.width, pieces + u32::from(slot.count));
                continue;
            };
            let route = &group.route;
            let width =
                (slot.width + route.edge_trim.nanometres()).max(route.min_width.nanometres());
            excess += (width - route.max_width.nanometres()).max(0);
            (taken, pieces, cost) = (taken + width, pieces + 1, cost + route.cost);
            if route.max_strips.is_some_and(|most| u32::from(slot.count) > most) {
                return None;
            }
        }
        let leftover = feed.usable_width.nanometres() - taken;
        cost -= feed.cost_per_kg * feed.kg_per_nanometre * strips as f64;
        cost -= instance
            .remnant_value(self.feed, Length::from_nanometres(leftover), pieces.into())
            .unwrap_or(0.0);
        if with_sections {
            cost += f64::from(self.sections(instance)? - 1) * instance.terms.cross_cut_cost;
        }
        let excess_kg = feed.kg_per_nanometre * (excess + (-leftover).max(0)) as f64;
        (pieces <= feed.max_pieces).then_some(Measure { cost, excess_kg })
    }

    fn sections(&self, instance: &Instance) -> Option<u32> {
        let limits = self.strips().map(|order| instance.demands[usize::from(order)].section_limits);
        instance
            .sections_within(self.feed, limits.fold(SectionLimits::NONE, SectionLimits::and))
            .next()
    }

    /// As `Pattern::layout`.
    pub fn layout(&self, instance: &Instance) -> u64 {
        let of_slot = |slot: &Slot| {
            let strips = slot
                .strips()
                .iter()
                .map(|&order| layout_of_strip(instance.demands[usize::from(order)].width));
            let inside = strips.fold(0, u64::wrapping_add);
            let group = instance.material(self.feed).groups.get(usize::from(slot.group));
            group.map_or(inside, |group| {
                layout_of_compartment(
                    group.route.compartment_width(Length::from_nanometres(slot.width)),
                    inside,
                )
            })
        };
        self.slots().iter().map(of_slot).fold(0, u64::wrapping_add)
    }
}
