//! One knife layout with its runs, in a form that is quick to change and measure. It may be too wide.

use itertools::Itertools;

use crate::model::{Length, Strips};
use crate::solver::instance::{Feed, Group, Instance, Layout, SectionLimits, Shape};
use crate::solver::plan::{Batch, Pattern, Slitting};

/// The group of strips that need no compartment.
pub const DIRECT: u16 = u16::MAX - 1;

/// All its lots are of one material and on one line.
#[derive(Default)]
pub struct Campaign {
    pub strips: Vec<Strip>,
    /// An empty one stays, to be used again.
    pub slots: Vec<Slot>,
    pub lots: Vec<Lot>,
}

#[derive(Clone, Copy)]
pub struct Strip {
    pub order: u16,
    pub slot: u16,
}

/// A compartment, or direct strips.
#[derive(Clone, Copy)]
pub struct Slot {
    /// Of its strips, in nanometres.
    pub width: i64,
    layout: Layout,
    pub group: u16,
    pub strips: u32,
}

/// Runs of one feed.
#[derive(Clone, Copy, PartialEq)]
pub struct Lot {
    pub feed: usize,
    /// Of one run.
    pub load: f64,
    pub runs: u32,
}

/// What a campaign comes to.
#[derive(Clone, Copy, Default)]
pub struct Measure {
    /// As if everything fitted, and without the setup.
    pub cost: f64,
    /// The weight of the width by which it is too wide, or leaves too much.
    pub misfit_kg: f64,
    pub compartments: u32,
    /// Of all runs together.
    pub load: f64,
    /// The nanometres that the narrowest coil has left. Negative if it is too narrow.
    pub spare: i64,
}

impl Clone for Campaign {
    fn clone(&self) -> Self {
        Self { strips: self.strips.clone(), slots: self.slots.clone(), lots: self.lots.clone() }
    }

    fn clone_from(&mut self, other: &Self) {
        self.strips.clone_from(&other.strips);
        self.slots.clone_from(&other.slots);
        self.lots.clone_from(&other.lots);
    }
}

impl Lot {
    pub fn one(instance: &Instance, feed: usize) -> Self {
        Self { feed, load: instance.feeds[feed].load, runs: 1 }
    }
}

impl Slot {
    /// With trim and padding.
    pub fn outer_width(&self, groups: &[Group]) -> i64 {
        match groups.get(usize::from(self.group)) {
            Some(group) if self.strips > 0 => {
                group.route.compartment_width(Length::from_nanometres(self.width)).nanometres()
            }
            _ => self.width,
        }
    }
}

impl Campaign {
    /// Where setups cost anything, runs that are slit alike form one campaign. Otherwise each batch
    /// is one.
    pub fn all_of(instance: &Instance, batches: &[Batch]) -> Vec<Self> {
        let key = |batch: &Batch| {
            let feed = &instance.feeds[batch.pattern.feed];
            (feed.material, feed.line, batch.pattern.slitting.clone())
        };
        let (mut campaigns, mut keys) = (Vec::<Self>::new(), Vec::new());
        for batch @ Batch { pattern, runs } in batches {
            let key = (instance.setup_cost > 0.0).then(|| key(batch));
            let place = key.as_ref().and_then(|key| keys.iter().position(|known| known == key));
            let place = place.unwrap_or_else(|| {
                keys.extend(key);
                campaigns.push(Self::slit_as(instance, pattern));
                campaigns.len() - 1
            });
            campaigns[place].add_lot(Lot { feed: pattern.feed, load: pattern.load, runs: *runs });
        }
        campaigns
    }

    /// With no strips yet.
    pub fn of_lot(lot: Lot) -> Self {
        Self { lots: vec![lot], ..Self::default() }
    }

    fn slit_as(instance: &Instance, pattern: &Pattern) -> Self {
        let (mut campaign, slitting) = (Self::default(), &pattern.slitting);
        for strips in
            slitting.compartments.iter().chain([&slitting.direct]).filter(|it| !it.is_empty())
        {
            let group = instance.material(pattern.feed).group_of(strips[0].order);
            let orders = strips
                .iter()
                .flat_map(|it| std::iter::repeat_n(it.order as u16, it.count as usize));
            campaign.add_slot(instance, group.map_or(DIRECT, |group| group as u16), orders);
        }
        campaign
    }

    /// A lot that does not fit gives none.
    pub fn batches<'a>(&'a self, instance: &'a Instance) -> impl Iterator<Item = Batch> + 'a {
        let mut slitting =
            Slitting { direct: Vec::new(), compartments: vec![Vec::new(); self.slots.len()] };
        for &Strip { order, slot } in &self.strips {
            let strips = Strips { order: order.into(), count: 1 };
            match self.slots[usize::from(slot)].group {
                DIRECT => slitting.direct.push(strips),
                _ => slitting.compartments[usize::from(slot)].push(strips),
            }
        }
        self.lots.iter().filter_map(move |&Lot { feed, load, runs }| {
            Some(Batch {
                pattern: Pattern::weighing(instance, feed, load, slitting.clone())?.into(),
                runs,
            })
        })
    }

    pub fn is_empty(&self) -> bool {
        self.strips.is_empty() || self.lots.is_empty()
    }

    pub fn clear(&mut self) {
        self.strips.clear();
        self.slots.clear();
        self.lots.clear();
    }

    /// Any of its feeds, for their material and their line.
    pub fn feed<'a>(&self, instance: &'a Instance) -> &'a Feed {
        &instance.feeds[self.lots[0].feed]
    }

    pub fn groups<'a>(&self, instance: &'a Instance) -> &'a [Group] {
        &instance.materials[self.feed(instance).material].groups
    }

    pub fn load(&self) -> f64 {
        self.lots.iter().map(|lot| lot.load * f64::from(lot.runs)).sum()
    }

    /// Of its pieces, in nanometres.
    pub fn width(&self, instance: &Instance) -> i64 {
        let groups = self.groups(instance);
        self.slots.iter().map(|slot| slot.outer_width(groups)).sum()
    }

    /// The nanometres that its narrowest coil has left.
    pub fn spare(&self, instance: &Instance) -> i64 {
        let usable = self.lots.iter().map(|lot| instance.feeds[lot.feed].limits.usable_width);
        usable.min().unwrap_or_default().nanometres() - self.width(instance)
    }

    pub fn add_lot(&mut self, lot: Lot) {
        match self.lots.iter_mut().find(|known| known.feed == lot.feed && known.load == lot.load) {
            Some(known) => known.runs = known.runs.saturating_add(lot.runs),
            None => self.lots.push(lot),
        }
    }

    pub fn take_runs(&mut self, place: usize, runs: u32) -> Lot {
        let lot = self.lots[place];
        self.lots[place].runs -= runs;
        if runs == lot.runs {
            self.lots.swap_remove(place);
        }
        Lot { runs, ..lot }
    }

    pub fn open(&mut self, group: u16) -> usize {
        let slot = Slot { width: 0, layout: Layout::default(), group, strips: 0 };
        let place = self.slots.iter().position(|slot| slot.strips == 0).unwrap_or_else(|| {
            self.slots.push(slot);
            self.slots.len() - 1
        });
        self.slots[place] = slot;
        place
    }

    pub fn add_slot(
        &mut self,
        instance: &Instance,
        group: u16,
        orders: impl IntoIterator<Item = u16>,
    ) {
        let slot = self.open(group);
        orders.into_iter().for_each(|order| self.put(instance, slot, order));
    }

    /// The first slot of the group that has room for a strip, or else a new one.
    pub fn slot_for(&mut self, instance: &Instance, group: u16, order: u16) -> usize {
        let route = self.groups(instance).get(usize::from(group)).map(|group| &group.route);
        let width = instance.demands[usize::from(order)].width;
        let room = route.map_or(i64::MAX, |it| (it.max_width - it.edge_trim - width).nanometres());
        let most = route.and_then(|route| route.max_strips).unwrap_or(u32::MAX);
        let takes_it = |slot: &Slot| {
            slot.group == group && slot.width <= room && (1..most).contains(&slot.strips)
        };
        self.slots.iter().position(takes_it).unwrap_or_else(|| self.open(group))
    }

    pub fn put(&mut self, instance: &Instance, slot: usize, order: u16) {
        self.strips.push(Strip { order, slot: slot as u16 });
        let (slot, width) = (&mut self.slots[slot], instance.demands[usize::from(order)].width);
        slot.width += width.nanometres();
        slot.layout = slot.layout + Layout::of_strip(width);
        slot.strips += 1;
    }

    /// The last strip takes its place.
    pub fn take(&mut self, instance: &Instance, place: usize) -> u16 {
        let Strip { order, slot } = self.strips.swap_remove(place);
        let (slot, width) =
            (&mut self.slots[usize::from(slot)], instance.demands[usize::from(order)].width);
        slot.width -= width.nanometres();
        slot.layout = slot.layout - Layout::of_strip(width);
        slot.strips -= 1;
        order
    }

    /// `None` if it breaks a knife limit, or no number of sections suits all its strips.
    pub fn measure(&self, instance: &Instance, with_sections: bool) -> Option<Measure> {
        if self.is_empty() {
            return Some(Measure::default());
        }
        let (shape, excess, compartments) = self.shape(self.groups(instance))?;
        let strips = if with_sections { self.strips.as_slice() } else { &[] };
        let limits = strips.iter().map(|it| instance.demands[usize::from(it.order)].section_limits);
        let limits = limits.fold(SectionLimits::NONE, SectionLimits::and);
        let mut measure = Measure { compartments, spare: i64::MAX, ..Measure::default() };
        for &Lot { feed, load, runs } in &self.lots {
            let feed = Feed { load, ..instance.feeds[feed] };
            let sections = if with_sections { limits.sections(&feed).next()? } else { 1 };
            let pieces_left = feed.limits.max_pieces.checked_sub(shape.pieces)?;
            let (spare, rule) = (feed.limits.usable_width - shape.width, feed.leftover_rule());
            let (value, misfit) = match rule.settle(spare, pieces_left) {
                Some(leftover) => (leftover.value(), Length::ZERO - spare.min(Length::ZERO)),
                None => (0.0, rule.distance(spare, pieces_left)),
            };
            let runs = f64::from(runs);
            measure.cost += runs * (feed.cost_before_leftover(&shape, sections) - value);
            measure.misfit_kg += runs * feed.kg(excess + misfit);
            measure.load += runs * load;
            measure.spare = measure.spare.min(spare.nanometres());
        }
        Some(measure)
    }

    /// With the width by which its compartments are too wide, and their number.
    fn shape(&self, groups: &[Group]) -> Option<(Shape, Length, u32)> {
        let (mut shape, mut excess, mut compartments) = (Shape::default(), Length::ZERO, 0);
        for slot in self.slots.iter().filter(|slot| slot.strips > 0) {
            let width = Length::from_nanometres(slot.width);
            let Some(Group { route, .. }) = groups.get(usize::from(slot.group)) else {
                shape.add_direct(width, slot.strips);
                continue;
            };
            route.max_strips.is_none_or(|most| slot.strips <= most).then_some(())?;
            excess =
                excess + (shape.add_compartment(route, width) - route.max_width).max(Length::ZERO);
            compartments += 1;
        }
        Some((shape, excess, compartments))
    }

    /// Whether its pieces have no more different widths than its line allows.
    pub fn has_few_widths(&self, instance: &Instance) -> bool {
        let most = if self.is_empty() { u32::MAX } else { self.feed(instance).limits.max_widths };
        if self.strips.len() <= most as usize {
            return true;
        }
        let groups = self.groups(instance);
        let direct =
            self.strips.iter().filter(|it| self.slots[usize::from(it.slot)].group == DIRECT);
        let direct = direct.map(|it| instance.demands[usize::from(it.order)].width.nanometres());
        let compartments = self.slots.iter().filter(|slot| slot.group != DIRECT && slot.strips > 0);
        let widths = direct.chain(compartments.map(|slot| slot.outer_width(groups)));
        widths.sorted_unstable().dedup().count() <= most as usize
    }

    /// With the price of its setup. `None` if it is empty.
    pub fn layout(&self, instance: &Instance) -> Option<(Layout, f64)> {
        (!self.is_empty()).then_some(())?;
        let (feed, groups) = (self.feed(instance), self.groups(instance));
        let of_slot = |slot: &Slot| match slot.group {
            DIRECT => slot.layout,
            _ => Layout::of_compartment(
                Length::from_nanometres(slot.outer_width(groups)),
                slot.layout,
            ),
        };
        let pieces = self.slots.iter().filter(|slot| slot.strips > 0).map(of_slot);
        Some((Layout::of_line(feed.line) + pieces.sum(), feed.cost.per_layout))
    }
}
