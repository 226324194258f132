//! One way to slit one feed, with its cost.

use std::hash::BuildHasher;

use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::model::{Length, Route, Strips};
use crate::solver::instance::{Feed, Instance, Layout, Leftover, SectionLimits, Shape, scramble};

/// The strips of a run. `Strips::order` is an index into the instance's demands.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Slitting {
    pub direct: Vec<Strips>,
    pub compartments: Vec<Vec<Strips>>,
}

/// A slitting that keeps the limits of a feed, with the fewest sections, and with a remnant wherever
/// one pays or is needed. It may make more than the orders take.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub feed: usize,
    /// The feed's own, unless it is a part.
    pub load: f64,
    /// False for a pattern that only serves a bound.
    pub can_be_run: bool,
    pub slitting: Slitting,
    /// All strips of each order, in rising order of the order.
    pub totals: Vec<Strips>,
    pub shape: Shape,
    pub sections: u32,
    pub leftover: Leftover,
    /// Of one run, without its setup.
    pub cost: f64,
    pub layout: Layout,
    /// Equal for equal patterns.
    pub key: u64,
}

impl Slitting {
    /// Of the first slitter, without a remnant.
    pub fn pieces(&self) -> u32 {
        self.direct.iter().map(|strips| strips.count).sum::<u32>() + self.compartments.len() as u32
    }

    /// The same strips for the orders of another instance. `None` if it lacks one.
    pub fn renumbered(&self, number: impl Fn(usize) -> Option<usize>) -> Option<Self> {
        let renumber = |strips: &Vec<Strips>| -> Option<Vec<Strips>> {
            strips.iter().map(|it| Some(Strips { order: number(it.order)?, ..*it })).collect()
        };
        let compartments = self.compartments.iter().map(renumber).collect::<Option<_>>()?;
        Some(Self { direct: renumber(&self.direct)?, compartments })
    }

    fn tidy(&mut self) {
        tidy(&mut self.direct);
        self.compartments.iter_mut().for_each(tidy);
        self.compartments.retain(|strips| !strips.is_empty());
        self.compartments.sort_unstable();
    }
}

impl Pattern {
    /// `None` if the slitting has no strip, or breaks a limit of the feed.
    pub fn new(instance: &Instance, feed: usize, slitting: Slitting) -> Option<Self> {
        Self::on(instance, (feed, &instance.feeds[feed]), slitting)
    }

    /// The same for a part of this weight, or as near as the feed allows.
    pub fn weighing(
        instance: &Instance,
        feed: usize,
        load: f64,
        slitting: Slitting,
    ) -> Option<Self> {
        Self::on(instance, (feed, &instance.feeds[feed].with_load(load)), slitting)
    }

    /// The same for any form of the feed at this index.
    pub fn on(
        instance: &Instance,
        (index, feed): (usize, &Feed),
        mut slitting: Slitting,
    ) -> Option<Self> {
        slitting.tidy();
        let mut totals = slitting.direct.clone();
        totals.extend(slitting.compartments.iter().flatten());
        tidy(&mut totals);
        (!totals.is_empty()).then_some(())?;

        let (shape, layout) = measure(instance, feed, &slitting)?;
        let leftover = feed.leftover(&shape)?;
        let sections = section_limits(instance, &totals).sections(feed).next()?;
        let cost = feed.cost_before_leftover(&shape, sections) - leftover.value();
        let (load, can_be_run) = (feed.load, feed.can_be_run());
        let key = scramble(FxBuildHasher.hash_one((index, load.to_bits(), &slitting)));
        Some(Self {
            feed: index,
            load,
            can_be_run,
            slitting,
            totals,
            shape,
            sections,
            leftover,
            cost,
            layout,
            key,
        })
    }

    /// The kg that one run makes for each of its orders.
    pub fn yields<'a>(&'a self, instance: &'a Instance) -> impl Iterator<Item = (usize, f64)> + 'a {
        self.totals.iter().map(|&Strips { order, count }| {
            (
                order,
                f64::from(count) * (self.load * instance.demands[order].width.nanometres() as f64),
            )
        })
    }

    pub fn section_limits(&self, instance: &Instance) -> SectionLimits {
        section_limits(instance, &self.totals)
    }

    /// Its strips without those of each order beyond `most(order)`.
    pub fn trimmed(&self, most: impl Fn(usize) -> u32) -> Slitting {
        let mut slitting = self.slitting.clone();
        for total in &self.totals {
            let mut room = most(total.order);
            let places = slitting.compartments.iter_mut().flatten().chain(&mut slitting.direct);
            for strips in places.filter(|strips| strips.order == total.order) {
                strips.count = strips.count.min(room);
                room -= strips.count;
            }
        }
        slitting
    }

    /// In the order of the slitting's compartments.
    pub fn compartment_widths<'a>(
        &'a self,
        instance: &'a Instance,
    ) -> impl Iterator<Item = Length> + 'a {
        self.slitting.compartments.iter().map(|strips| {
            let route = route_of(instance, &instance.feeds[self.feed], strips);
            route.expect("a pattern has its routes").compartment_width(width_of(instance, strips))
        })
    }
}

/// `None` if a compartment breaks a limit of its route, or the pieces have too many widths.
fn measure(instance: &Instance, feed: &Feed, slitting: &Slitting) -> Option<(Shape, Layout)> {
    let width = |order: usize| instance.demands[order].width;
    let count = |strips: &[Strips]| strips.iter().map(|strips| strips.count).sum::<u32>();
    let mut shape = Shape::default();
    shape.add_direct(width_of(instance, &slitting.direct), count(&slitting.direct));
    let mut layout = Layout::of_line(feed.line) + Layout::of_strips(&slitting.direct, width);
    let counts_widths =
        slitting.direct.len() + slitting.compartments.len() > feed.limits.max_widths as usize;
    let mut widths = Vec::new();
    for strips in &slitting.compartments {
        let route = route_of(instance, feed, strips)?;
        let outer = shape.add_compartment(route, width_of(instance, strips));
        (outer <= route.max_width && route.max_strips.is_none_or(|most| count(strips) <= most))
            .then_some(())?;
        layout = layout + Layout::of_compartment(outer, Layout::of_strips(strips, width));
        widths.extend(counts_widths.then_some(outer));
    }
    if counts_widths {
        widths.extend(slitting.direct.iter().map(|strips| width(strips.order)));
        let distinct = widths.into_iter().sorted_unstable().dedup().count();
        (distinct <= feed.limits.max_widths as usize).then_some(())?;
    }
    Some((shape, layout))
}

fn route_of<'a>(instance: &'a Instance, feed: &Feed, strips: &[Strips]) -> Option<&'a Route> {
    let material = &instance.materials[feed.material];
    Some(&material.groups[material.group_of(strips[0].order)?].route)
}

fn section_limits(instance: &Instance, strips: &[Strips]) -> SectionLimits {
    let limits = strips.iter().map(|strips| instance.demands[strips.order].section_limits);
    limits.fold(SectionLimits::NONE, SectionLimits::and)
}

/// Sorts strips by order, lists each order once, and drops those with a count of zero.
fn tidy(strips: &mut Vec<Strips>) {
    strips.retain(|strips| strips.count > 0);
    strips.sort_unstable();
    strips.dedup_by(|next, kept| {
        let same = next.order == kept.order;
        kept.count += if same { next.count } else { 0 };
        same
    });
}

fn width_of(instance: &Instance, strips: &[Strips]) -> Length {
    strips.iter().map(|strips| instance.demands[strips.order].width * strips.count).sum()
}
