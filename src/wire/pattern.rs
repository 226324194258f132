//! Compares cuts as they are written, with no need for their problem, which may have changed.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;

use super::proto::{Cut, Strips};
use crate::model::Length;

/// One run of a cut, with its defaults written out and its pieces in a fixed order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pattern<'a> {
    pub coil: &'a str,
    pub line: &'a str,
    pub half: bool,
    pub part_grams: u64,
    pub sections: u32,
    pub remnant: Length,
    pub compartments: Vec<(Length, StripCounts<'a>)>,
    pub strips: StripCounts<'a>,
}

/// By order id.
pub type StripCounts<'a> = BTreeMap<&'a str, u64>;

impl Cut {
    pub fn pattern(&self) -> Pattern<'_> {
        let compartments =
            self.compartments.iter().map(|it| (Length::from_mm(it.width_mm), counts(&it.strips)));
        Pattern {
            coil: &self.coil_id,
            line: &self.line_id,
            half: self.half,
            part_grams: (self.part_kg * 1000.0).round() as u64,
            sections: self.sections.max(1),
            remnant: Length::from_mm(self.remnant_width_mm),
            compartments: compartments.sorted().collect(),
            strips: counts(&self.strips),
        }
    }

    /// The strips of one run, direct or in compartments.
    pub fn all_strips(&self) -> impl Iterator<Item = &Strips> {
        self.compartments.iter().flat_map(|compartment| &compartment.strips).chain(&self.strips)
    }
}

fn counts(strips: &[Strips]) -> StripCounts<'_> {
    let mut counts = StripCounts::new();
    for strips in strips {
        *counts.entry(&strips.order_id).or_default() += u64::from(strips.count);
    }
    counts
}

/// The cuts less those of their runs that are among the `known` ones. A cut of no runs is faulty,
/// and stays so that it is refused.
pub fn runs_beyond<'a>(known: &'a [Cut], cuts: impl IntoIterator<Item = &'a Cut>) -> Vec<Cut> {
    let mut unmatched: HashMap<Pattern, u32> = HashMap::new();
    for cut in known {
        let runs = unmatched.entry(cut.pattern()).or_default();
        *runs = runs.saturating_add(cut.count);
    }
    let beyond = cuts.into_iter().filter_map(|cut| {
        let runs = unmatched.entry(cut.pattern()).or_default();
        let matched = cut.count.min(*runs);
        *runs -= matched;
        (matched < cut.count || cut.count == 0)
            .then(|| Cut { count: cut.count - matched, ..cut.clone() })
    });
    beyond.collect()
}
