//! Which coil may make which order: grade, tags, owner and thickness. Width plays no part here.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::Hash;

use super::numerals::Measures;
use super::{Coil, Length, Order, Plant, Problem, Route};

/// Forgives the rounding of a reduction that is exactly at the mill's limit.
const REDUCTION_SLACK: f64 = 1e-9;

/// The values that one tag of a coil may have.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TagRule {
    pub tag: String,
    pub values: BTreeSet<String>,
}

/// How a coil that suits an order makes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Making {
    AsItIs,
    Rolled,
}

impl TagRule {
    pub fn passes(&self, coil: &Coil) -> bool {
        self.values.contains(coil.tag(&self.tag))
    }
}

impl Order {
    pub fn accepts_grade(&self, grade: &str) -> bool {
        self.grades.is_empty() || self.grades.iter().any(|accepted| accepted == grade)
    }

    pub fn may_use_steel_of(&self, owner: &str) -> bool {
        owner.is_empty() || owner == self.customer
    }

    pub fn is_rolled_from(&self, coil: &Coil) -> bool {
        coil.thickness > self.max_thickness
    }

    /// The coil's thickness, unless the strips are rolled.
    pub fn final_thickness(&self, coil: &Coil) -> Length {
        self.thickness.filter(|_| self.is_rolled_from(coil)).unwrap_or(coil.thickness)
    }

    /// The thicknesses that make the order as it is, such as "1.95 to 2.05 mm".
    pub fn thickness_range(&self, measures: &dyn Measures) -> String {
        let shown = |length| measures.length(length);
        match (self.min_thickness, self.max_thickness) {
            (least, most) if least == most => shown(least),
            (least, Length::MAX) => format!("{} or more", shown(least)),
            (Length::ZERO, most) => format!("{} or less", shown(most)),
            (least, most) => format!("{} to {}", measures.size(least), shown(most)),
        }
    }

    /// Equal for orders that every coil suits in the same way.
    pub fn suitability_key(&self) -> impl Hash + Ord {
        let thickness = (self.thickness, self.min_thickness, self.max_thickness);
        (&self.grades, &self.accepts, &self.customer, thickness, &self.group)
    }
}

impl Plant {
    /// `None` unless the coil's grade, tags, owner and thickness suit the order.
    pub fn making(&self, order: &Order, coil: &Coil) -> Option<Making> {
        let suits = self.reaches_thickness(order, coil.thickness)
            && order.accepts_grade(&coil.grade)
            && order.may_use_steel_of(&coil.owner)
            && order.accepts.iter().all(|rule| rule.passes(coil));
        suits.then(|| if order.is_rolled_from(coil) { Making::Rolled } else { Making::AsItIs })
    }

    /// Whether a coil this thick is in the order's range, or the mill can roll it to the order.
    pub fn reaches_thickness(&self, order: &Order, from: Length) -> bool {
        if from <= order.max_thickness {
            return from >= order.min_thickness;
        }
        let is_within_reduction =
            |to: Length| 1.0 - to.mm() / from.mm() <= self.max_reduction + REDUCTION_SLACK;
        self.rolled.is_some() && order.thickness.is_some_and(is_within_reduction)
    }

    /// The route of the order's compartments, or `None` where the first slitter cuts its strips.
    pub fn route(&self, order: &Order, coil: &Coil) -> Option<&Route> {
        if order.is_rolled_from(coil) { self.rolled.as_ref() } else { self.unrolled.as_ref() }
    }
}

impl Problem {
    /// For each coil a number, counted from 0, that is equal for coils which suit every order in
    /// the same way. Tags that no order asks for make no difference.
    pub fn material_keys(&self) -> Vec<usize> {
        let rules = self.orders.iter().flat_map(|order| &order.accepts);
        let named: HashSet<_> = rules.map(|rule| &rule.tag).collect();
        let mut numbers = HashMap::new();
        let keys = self.coils.iter().map(|coil| {
            let tags =
                coil.tags.iter().filter(|(tag, value)| !value.is_empty() && named.contains(tag));
            let material = (&coil.grade, coil.thickness, &coil.owner, tags.collect::<Vec<_>>());
            let next = numbers.len();
            *numbers.entry(material).or_insert(next)
        });
        keys.collect()
    }
}
