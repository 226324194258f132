//! Sets of coils, picked by the value of one attribute. A coil is its place in a [`super::Stock`].

use std::collections::HashMap;
use std::hash::Hash;

pub use fixedbitset::FixedBitSet as CoilSet;

/// A ranking keeps a ready set at every so many coils, which trades memory for time.
const RANKING_STEP: usize = 128;
/// Up to this many coils are quicker to insert one by one than as a whole set.
const MOST_LISTED: usize = 256;

/// The coils that have each value.
pub struct Groups<K>(HashMap<K, Members>);

enum Members {
    Few(Vec<usize>),
    Many(CoilSet),
}

impl<K: Hash + Eq> Groups<K> {
    pub fn new(entries: impl Iterator<Item = (K, usize)>) -> Self {
        let mut lists: HashMap<K, Vec<usize>> = HashMap::new();
        entries.for_each(|(key, place)| lists.entry(key).or_default().push(place));
        let members = |list: Vec<usize>| match list.len() {
            ..=MOST_LISTED => Members::Few(list),
            _ => Members::Many(list.into_iter().collect()),
        };
        Self(lists.into_iter().map(|(key, list)| (key, members(list))).collect())
    }

    pub fn add_to(&self, set: &mut CoilSet, key: &K) {
        match self.0.get(key) {
            Some(Members::Few(places)) => places.iter().for_each(|&place| set.insert(place)),
            Some(Members::Many(members)) => set.union_with(members),
            None => {}
        }
    }
}

/// The coils in the rising order of a value.
pub struct Ranking<V> {
    ranked: Vec<(V, usize)>,
    /// Entry `n` holds the first `n` steps of `ranked`.
    prefixes: Vec<CoilSet>,
}

impl<V: Copy + PartialOrd> Ranking<V> {
    /// One value for each coil, none of them NaN.
    pub fn new(values: impl Iterator<Item = V>) -> Self {
        let mut ranked: Vec<_> = values.zip(0..).collect();
        ranked.sort_by(|a, b| a.partial_cmp(b).expect("no value is NaN"));
        let mut prefix = CoilSet::with_capacity(ranked.len());
        let mut prefixes = vec![prefix.clone()];
        for step in ranked.chunks_exact(RANKING_STEP) {
            step.iter().for_each(|&(_, place)| prefix.insert(place));
            prefixes.push(prefix.clone());
        }
        Self { ranked, prefixes }
    }

    /// The coils whose values pass a test that only the lowest pass.
    pub fn lowest(&self, passes: impl Fn(V) -> bool) -> CoilSet {
        let end = self.ranked.partition_point(|&(value, _)| passes(value));
        let steps = end / RANKING_STEP;
        let mut set = self.prefixes[steps].clone();
        self.ranked[steps * RANKING_STEP..end].iter().for_each(|&(_, place)| set.insert(place));
        set
    }

    pub fn at_least(&self, least: V) -> CoilSet {
        let mut set = self.lowest(|value| value < least);
        set.toggle_range(..);
        set
    }

    /// The lowest value in the set, and a coil that has it.
    pub fn min_in(&self, set: &CoilSet) -> Option<(V, usize)> {
        let steps = self.prefixes[1..].partition_point(|prefix| prefix.is_disjoint(set));
        self.members_of_step(steps, set).next()
    }

    /// The highest value in the set, and a coil that has it.
    pub fn max_in(&self, set: &CoilSet) -> Option<(V, usize)> {
        let steps = self.prefixes[1..].partition_point(|prefix| !set.is_subset(prefix));
        self.members_of_step(steps, set).last()
    }

    fn members_of_step(&self, step: usize, set: &CoilSet) -> impl Iterator<Item = (V, usize)> {
        let entries = self.ranked[step * RANKING_STEP..].iter().take(RANKING_STEP);
        entries.copied().filter(|&(_, place)| set.contains(place))
    }
}
