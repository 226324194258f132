//! Finds the coils that suit an order without looking at each of them.
//!
//! Measured thickness and unique tags can make every coil unlike the others. So each demand of an
//! order picks a set of bits, and the coils that suit it are in all of those sets.

mod sets;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;
use std::collections::HashMap;

use super::{Coil, Length, Order, Plant, TagRule};
use sets::Groups;
pub use sets::{CoilSet, Ranking};

/// Coils in an order of the caller's choice, in which every set lists them.
pub struct Stock<'a> {
    pub coils: Vec<&'a Coil>,
    pub by_thickness: Ranking<Length>,
    plant: &'a Plant,
    by_grade: Groups<&'a str>,
    by_owner: Groups<&'a str>,
    /// Built on first use, since most requests ask for no tag.
    by_tag: OnceCell<Groups<(&'a str, Option<&'a str>)>>,
    shapes: OnceCell<Vec<usize>>,
}

impl<'a> Stock<'a> {
    pub fn new(coils: Vec<&'a Coil>, plant: &'a Plant) -> Self {
        Self {
            by_thickness: Ranking::new(coils.iter().map(|coil| coil.thickness)),
            by_grade: Groups::new(coils.iter().map(|coil| coil.grade.as_str()).zip(0..)),
            by_owner: Groups::new(coils.iter().map(|coil| coil.owner.as_str()).zip(0..)),
            by_tag: OnceCell::new(),
            shapes: OnceCell::new(),
            plant,
            coils,
        }
    }

    /// The coils that are in stock, the dearest first.
    pub fn dearest_first(coils: &'a [Coil], plant: &'a Plant) -> Self {
        let mut coils: Vec<_> = coils.iter().filter(|coil| coil.quantity > 0).collect();
        coils.sort_by(|a, b| b.cost_per_kg.total_cmp(&a.cost_per_kg));
        Self::new(coils, plant)
    }

    /// The coils for which [`Plant::making`] has an answer.
    pub fn suiting(&self, order: &Order) -> CoilSet {
        let mut set = self.of_thickness(order);
        set &= self.of_grade(order);
        set &= self.of_owner(order);
        set &= self.of_tags(&order.accepts);
        set
    }

    pub fn first_in(&self, set: &CoilSet) -> Option<&'a Coil> {
        set.minimum().map(|place| self.coils[place])
    }

    /// Leaves out coils whose width, weight and limits on each line repeat an earlier one's.
    pub fn one_of_each_shape(&self, set: CoilSet) -> impl Iterator<Item = &'a Coil> {
        let shapes = self.shapes.get_or_init(|| self.number_shapes());
        let mut seen = self.none();
        set.into_ones().filter(move |&place| !seen.put(shapes[place])).map(|at| self.coils[at])
    }

    pub fn of_grade(&self, order: &Order) -> CoilSet {
        if order.grades.is_empty() {
            return self.all();
        }
        let mut set = self.none();
        order.grades.iter().for_each(|grade| self.by_grade.add_to(&mut set, &grade.as_str()));
        set
    }

    pub fn of_owner(&self, order: &Order) -> CoilSet {
        let mut set = self.none();
        self.by_owner.add_to(&mut set, &"");
        self.by_owner.add_to(&mut set, &order.customer.as_str());
        set
    }

    pub fn of_thickness(&self, order: &Order) -> CoilSet {
        let is_thin = |thickness| thickness < order.min_thickness;
        let is_not_too_thick = |mm| is_thin(mm) || self.plant.reaches_thickness(order, mm);
        let mut set = self.by_thickness.lowest(is_not_too_thick);
        set.difference_with(&self.by_thickness.lowest(is_thin));
        set
    }

    pub fn of_tags(&self, rules: &[TagRule]) -> CoilSet {
        let mut set = self.all();
        for rule in rules {
            let by_tag = self.by_tag.get_or_init(|| self.group_by_tag());
            let mut passing = self.none();
            if rule.values.contains("") {
                by_tag.add_to(&mut passing, &(&rule.tag, None));
                passing.toggle_range(..);
            }
            for value in &rule.values {
                by_tag.add_to(&mut passing, &(&rule.tag, Some(value)));
            }
            set &= passing;
        }
        set
    }

    /// The coils whose places pass a test.
    pub fn select(&self, passes: impl Fn(usize) -> bool) -> CoilSet {
        let mut set = self.none();
        set.extend((0..self.coils.len()).filter(|&place| passes(place)));
        set
    }

    pub fn none(&self) -> CoilSet {
        CoilSet::with_capacity(self.coils.len())
    }

    fn all(&self) -> CoilSet {
        let mut set = self.none();
        set.insert_range(..);
        set
    }

    /// Under `None` are the coils that have any value for the tag.
    fn group_by_tag(&self) -> Groups<(&'a str, Option<&'a str>)> {
        Groups::new(self.coils.iter().zip(0..).flat_map(|(coil, place)| {
            let tags = coil.tags.iter().filter(|(_, value)| !value.is_empty());
            tags.flat_map(move |(tag, value)| {
                [Some(value.as_str()), None].map(|value| ((tag.as_str(), value), place))
            })
        }))
    }

    fn number_shapes(&self) -> Vec<usize> {
        let mut numbers = HashMap::new();
        let shapes = self.coils.iter().map(|coil| {
            let lines = 0..self.plant.lines.len();
            let trims = lines.map(|line| Some(self.plant.slitter(line, coil)?.edge_trim));
            let shape = (coil.width, coil.weight_kg.to_bits(), trims.collect::<Vec<_>>());
            let next = numbers.len();
            *numbers.entry(shape).or_insert(next)
        });
        shapes.collect()
    }
}
