//! The order in which cuts run: line by line, by urgency, and then so that few knives move.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::{EitherOrBoth, Itertools};

use super::Placement;
use crate::model::{Cut, Layout, Length, Problem};

/// Pairs of setups that one pass may compare. In a long list, each meets only those near it.
const PAIRS_PER_PASS: usize = 200_000;
const LEAST_REACH: usize = 8;
const MOST_PASSES: usize = 4;

/// What the floor knows of a cut already. The numbers give the earlier order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// It runs before others that are as urgent.
    Locked(usize),
    /// It keeps its order among the listed cuts that are as urgent.
    Listed(usize),
    New,
}

/// The least is the most urgent.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Urgency<'a> {
    is_for_stock: bool,
    due: Option<&'a str>,
    priority: Reverse<i32>,
    /// An order without a date is due now, and yields to one that names the same day.
    is_undated: bool,
}

/// The cuts of one layout, which run together so that it is set up once.
struct Setup<'a> {
    cuts: Vec<usize>,
    line: usize,
    urgency: Urgency<'a>,
    standing: Standing,
    first_knife: Length,
    /// Narrowest first.
    counts: Vec<(Length, u64)>,
}

/// The indices of the cuts in running order.
pub fn running_order(problem: &Problem, cuts: &[Cut], standings: &[Standing]) -> Vec<usize> {
    let mut setups = setups_of(problem, cuts, standings);
    setups.sort_by_key(|setup| (setup.line, setup.urgency, setup.standing));
    let reach = (PAIRS_PER_PASS / setups.len().max(1)).max(LEAST_REACH);
    let mut order = Vec::new();
    for line in setups.chunk_by(|a, b| a.line == b.line) {
        let mut chain = Chain { setups: Vec::new(), settled: 0, reach };
        for equally_urgent in line.chunk_by(|a, b| a.urgency == b.urgency) {
            chain.extend(equally_urgent);
        }
        order.extend(chain.setups.iter().flat_map(|setup| &setup.cuts));
    }
    order
}

/// Where nothing else decides, coils go by grade, from thick to thin and from wide to narrow, so
/// that the line's other settings change little.
fn setups_of<'a>(problem: &'a Problem, cuts: &[Cut], standings: &[Standing]) -> Vec<Setup<'a>> {
    let first_day = problem.orders.iter().filter_map(|order| order.due_date.as_deref()).min();
    let urgency_of = |cut: &Cut| {
        let orders = cut.all_strips().map(|strips| &problem.orders[strips.order]);
        let urgencies = orders.map(|order| Urgency {
            is_for_stock: order.weight_kg == 0.0,
            due: order.due_date.as_deref().or(first_day),
            priority: Reverse(order.priority),
            is_undated: order.due_date.is_none(),
        });
        urgencies.min().filter(|urgency| !urgency.is_for_stock).unwrap_or(Urgency {
            is_for_stock: true,
            due: None,
            priority: Reverse(0),
            is_undated: true,
        })
    };
    let ranked = (0..cuts.len()).sorted_by_cached_key(|&index| {
        let (cut, coil) = (&cuts[index], &problem.coils[cuts[index].coil]);
        let settings = (&coil.grade, Reverse(coil.thickness), Reverse(coil.width));
        (urgency_of(cut), standings[index], settings, cut.coil)
    });
    let mut setups: Vec<Setup> = Vec::new();
    let mut places: BTreeMap<Layout, usize> = BTreeMap::new();
    for index in ranked {
        let (cut, standing) = (&cuts[index], standings[index]);
        let place = *places.entry(cut.layout(problem)).or_insert(setups.len());
        if place == setups.len() {
            setups.push(Setup {
                cuts: Vec::new(),
                line: cut.line,
                urgency: urgency_of(cut),
                standing,
                first_knife: cut.first_knife(problem),
                counts: Placement::widest_first(problem, cut).width_counts().into_iter().collect(),
            });
        }
        setups[place].cuts.push(index);
        setups[place].standing = standing.min(setups[place].standing);
    }
    setups
}

impl Setup<'_> {
    /// The knives that both can share, if the pieces that they have in common lie first.
    fn knives_shared_with(&self, other: &Self) -> i64 {
        if self.first_knife != other.first_knife {
            return 0;
        }
        let pairs = self.counts.iter().merge_join_by(&other.counts, |a, b| a.0.cmp(&b.0));
        1 + pairs.filter_map(EitherOrBoth::both).map(|(a, b)| a.1.min(b.1) as i64).sum::<i64>()
    }
}

/// The running order of one line, as it grows.
struct Chain<'a> {
    setups: Vec<&'a Setup<'a>>,
    /// So many at the front stay as they are.
    settled: usize,
    reach: usize,
}

impl<'a> Chain<'a> {
    /// Appends setups of one urgency, which are sorted by their standing.
    fn extend(&mut self, setups: &'a [Setup<'a>]) {
        self.settled = self.setups.len();
        for setup in setups {
            match setup.standing {
                Standing::New => self.insert(setup),
                known => {
                    self.setups.push(setup);
                    // The knives of a line's first setup may be set already.
                    if matches!(known, Standing::Locked(_)) || self.setups.len() == 1 {
                        self.settled = self.setups.len();
                    }
                }
            }
        }
        for _ in 0..MOST_PASSES {
            if !self.reverse_stretches() {
                break;
            }
        }
    }

    /// What the setup shares with the one at `place`, if there is one.
    fn shared(&self, setup: &Setup, place: Option<usize>) -> i64 {
        place.and_then(|at| self.setups.get(at)).map_or(0, |other| setup.knives_shared_with(other))
    }

    fn insert(&mut self, setup: &'a Setup<'a>) {
        let end = self.setups.len();
        let gain = |&place: &usize| {
            let before = place.checked_sub(1);
            let parted = self.setups.get(place).map_or(0, |next| self.shared(next, before));
            self.shared(setup, before) + self.shared(setup, Some(place)) - parted
        };
        let places = self.settled.max(end.saturating_sub(self.reach))..=end;
        self.setups.insert(places.max_by_key(gain).unwrap_or(end), setup);
    }

    /// One pass of 2-opt. It says whether it changed anything.
    fn reverse_stretches(&mut self) -> bool {
        let mut is_changed = false;
        for first in self.settled..self.setups.len() {
            let mut listed = 0;
            for last in first..self.setups.len().min(first + self.reach) {
                listed += usize::from(self.setups[last].standing != Standing::New);
                if listed > 1 {
                    break;
                }
                let joints = |front: usize, back: usize| {
                    self.shared(self.setups[front], first.checked_sub(1))
                        + self.shared(self.setups[back], Some(last + 1))
                };
                if joints(last, first) > joints(first, last) {
                    self.setups[first..=last].reverse();
                    is_changed = true;
                }
            }
        }
        is_changed
    }
}
