//! One way to slit one feed, with its cost.

use std::hash::BuildHasher;

use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::instance::Instance;
use crate::model::{Compartment, Cut, Length, Portion, Problem, Strips};

/// The strips of a run. They fit, but may be more than the orders take.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Slitting {
    pub direct: Vec<Strips>,
    pub compartments: Vec<Vec<Strips>>,
}

/// A slitting on a feed, with the fewest sections, and with a remnant wherever one is allowed.
/// `Strips::order` is an index into the instance's demands.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub feed: usize,
    pub slitting: Slitting,
    /// All strips of each order, in rising order of the order.
    pub totals: Vec<Strips>,
    /// Of one run: scrap, remnant, compartments, cross cuts and coil use.
    pub cost: f64,
    /// Equal for patterns that share a setup.
    pub layout: u64,
    /// Equal for equal patterns.
    pub key: u64,
    sections: u32,
    remnant: Length,
}

impl Pattern {
    pub fn new(instance: &Instance, feed: usize, mut slitting: Slitting) -> Self {
        tidy(&mut slitting.direct);
        slitting.compartments.iter_mut().for_each(tidy);
        slitting.compartments.retain(|strips| !strips.is_empty());
        slitting.compartments.sort_unstable();
        let mut totals = slitting.direct.clone();
        totals.extend(slitting.compartments.iter().flatten());
        tidy(&mut totals);

        let width = |order: usize| instance.demands[order].width;
        let run = &instance.feeds[feed];
        let mut cost = run.run_cost - run.cost_per_kg * run.kg(width_of(&totals, width));
        let mut leftover = run.usable_width - width_of(&slitting.direct, width);
        let mut layout = layout_of_strips(&slitting.direct, width);
        for strips in &slitting.compartments {
            let (compartment_width, compartment_cost) = measure(instance, feed, strips);
            leftover = leftover - compartment_width;
            cost += compartment_cost;
            let inside = layout_of_strips(strips, width);
            layout = layout.wrapping_add(layout_of_compartment(compartment_width, inside));
        }
        debug_assert!(leftover >= Length::ZERO, "a pattern overfills its feed");

        let fewest = totals.iter().map(|strips| *instance.sections(feed, strips.order).start());
        let sections = fewest.max().unwrap_or(1);
        let direct_pieces: u64 = slitting.direct.iter().map(|s| u64::from(s.count)).sum();
        let pieces = direct_pieces + slitting.compartments.len() as u64;
        let kept = instance.remnant_value(feed, leftover, pieces);
        cost += f64::from(sections - 1) * instance.terms.cross_cut_cost - kept.unwrap_or(0.0);
        let remnant = if kept.is_some() { leftover } else { Length::ZERO };
        let key = scramble(FxBuildHasher.hash_one((feed, &slitting)));
        Self { feed, slitting, totals, cost, layout, key, sections, remnant }
    }

    pub fn is_empty(&self) -> bool {
        self.totals.is_empty()
    }

    /// The kg that one run makes for each of its orders.
    pub fn yields<'a>(&'a self, instance: &'a Instance) -> impl Iterator<Item = (usize, f64)> + 'a {
        self.totals.iter().map(|&Strips { order, count }| {
            (order, f64::from(count) * instance.strip_kg(self.feed, order))
        })
    }

    /// This pattern without the strips of each order beyond `most(order)`. What remains still fits.
    pub fn trimmed(&self, instance: &Instance, most: impl Fn(usize) -> u32) -> Self {
        let mut slitting = self.slitting.clone();
        for total in &self.totals {
            let mut room = most(total.order);
            let places = slitting.compartments.iter_mut().flatten().chain(&mut slitting.direct);
            for strips in places.filter(|strips| strips.order == total.order) {
                strips.count = strips.count.min(room);
                room -= strips.count;
            }
        }
        Self::new(instance, self.feed, slitting)
    }

    pub fn to_cut(&self, instance: &Instance, count: u32) -> Cut {
        let in_problem = |strips: &[Strips]| {
            let widest_first = strips.iter().rev();
            widest_first.map(|s| Strips { order: instance.demands[s.order].order, ..*s }).collect()
        };
        let compartments = self.slitting.compartments.iter().map(|strips| Compartment {
            width: measure(instance, self.feed, strips).0,
            strips: in_problem(strips),
        });
        let feed = &instance.feeds[self.feed];
        Cut {
            coil: instance.stock[feed.stock].coil,
            count,
            line: 0,
            portion: if feed.halves == 1 { Portion::Half } else { Portion::Whole },
            sections: self.sections,
            compartments: compartments.sorted_by(|a, b| b.width.cmp(&a.width)).collect(),
            strips: in_problem(&self.slitting.direct),
            remnant: self.remnant,
        }
    }

    /// The patterns and counts of those valid cuts that lie within this instance.
    pub fn from_cuts(instance: &Instance, cuts: &[Cut]) -> Vec<(Self, u32)> {
        let orders: FxHashMap<_, _> = instance.demands.iter().map(|d| d.order).zip(0..).collect();
        let stock: FxHashMap<_, _> = instance.stock.iter().map(|line| (line.coil, line)).collect();
        let in_instance = |strips: &[Strips]| -> Option<Vec<Strips>> {
            strips.iter().map(|s| Some(Strips { order: *orders.get(&s.order)?, ..*s })).collect()
        };
        let convert = |cut: &Cut| {
            let feed =
                stock.get(&cut.coil)?.feeds.start + usize::from(cut.portion == Portion::Half);
            let compartments = cut.compartments.iter().map(|piece| in_instance(&piece.strips));
            let compartments = compartments.collect::<Option<_>>()?;
            let slitting = Slitting { direct: in_instance(&cut.strips)?, compartments };
            Some((Self::new(instance, feed, slitting), cut.count))
        };
        cuts.iter().filter_map(convert).collect()
    }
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

fn width_of(strips: &[Strips], width: impl Fn(usize) -> Length) -> Length {
    strips.iter().map(|strips| width(strips.order) * strips.count).sum()
}

/// The width and the cost of the compartment that holds these strips.
fn measure(instance: &Instance, feed: usize, strips: &[Strips]) -> (Length, f64) {
    let material = instance.material(feed);
    let group = material.group_of(strips[0].order).expect("a compartment's strips have a route");
    let route = &material.groups[group].route;
    (route.compartment_width(width_of(strips, |order| instance.demands[order].width)), route.cost)
}

/// A layout is hashed as the sum of its pieces, so that their order does not matter.
pub fn layout_of_strip(width: Length) -> u64 {
    scramble(width.nanometres() as u64)
}

/// `inside` is the sum of the layouts of its strips.
pub fn layout_of_compartment(width: Length, inside: u64) -> u64 {
    scramble(inside ^ width.nanometres() as u64)
}

fn layout_of_strips(strips: &[Strips], width: impl Fn(usize) -> Length) -> u64 {
    let layouts =
        strips.iter().map(|s| layout_of_strip(width(s.order)).wrapping_mul(s.count.into()));
    layouts.fold(0, u64::wrapping_add)
}

pub fn layout_of_cut(problem: &Problem, cut: &Cut) -> u64 {
    let of_strips = |strips| layout_of_strips(strips, |order| problem.orders[order].width);
    (cut.compartments.iter())
        .map(|piece| layout_of_compartment(piece.width, of_strips(&piece.strips)))
        .fold(of_strips(&cut.strips), u64::wrapping_add)
}

/// Spreads the bits of a number, by the finaliser of SplitMix64.
pub fn scramble(number: u64) -> u64 {
    use rand::{Rng, SeedableRng};
    rand_xoshiro::SplitMix64::seed_from_u64(number).next_u64()
}
