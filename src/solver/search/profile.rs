//! The traits of an instance that decide which moves suit it.

use itertools::Itertools;

use super::dive::needs_windows;
use super::lattice::Lattice;
use super::schedule::Turn;
use super::settings::paces::CAREFUL;
use super::settings::profile::*;
use crate::solver::instance::{Classes, Demand, Instance};
use crate::solver::plan::Draft;

#[derive(Clone, Copy)]
pub struct Profile {
    pub lattice: Lattice,
    /// Of the relaxation, before any cuts.
    pub rows: u64,
    pub stock_lines: usize,
    /// The half coils by which the steel cut can change, if it alone decides what steel is lost.
    pub coil_step: Option<u64>,
    pub has_one_feed: bool,
    pub has_setups: bool,
    /// Whether a setup costs a good part of a run's steel.
    pub has_dear_setups: bool,
    /// Whether most orders must be met to within a fraction of a strip.
    pub has_narrow_tolerances: bool,
    /// Whether orders have so many companions that any method fills coils well.
    pub has_wide_choice: bool,
    /// Whether its coils fall into a few classes of nearly equal ones, which give a bound.
    pub has_classes: bool,
    /// Whether it would be tidy but for a few odd coils. Its plans then come from the classes without
    /// those, and its bound cannot.
    pub has_odd_coils: bool,
    /// Whether a plan's cost can change only by about a coil, as in plain cutting stock.
    pub only_coils_count: bool,
    /// Whether the coils all cost the same and are of a few kinds that make the same orders.
    pub is_tidy: bool,
    /// Whether a dive must take the orders a window at a time.
    pub is_large: bool,
    /// Whether quantities are so large that a plan is mostly long runs of the relaxation's patterns.
    pub has_long_runs: bool,
    /// Whether it is part of a large book whose greedy plan pays much for setups. Merging layouts then
    /// gains the most, and every part must have had some of that soon.
    pub merges_first: bool,
}

impl Profile {
    pub fn of(instance: &Instance, plan: &Draft, orders_in_book: usize) -> Self {
        let lattice = Lattice::of(instance);
        let half_costs = instance.feeds.iter().map(|it| it.cost_if_scrapped() / it.halves() as f64);
        let costs_same = half_costs
            .minmax()
            .into_option()
            .is_some_and(|(least, most)| most - least <= 1e-12 * most);
        let least_halves = instance.feeds.iter().map(|feed| feed.halves()).min();
        let coil_step =
            least_halves.filter(|_| costs_same && Lattice::steel_price(instance).is_some());
        let has_setups = instance.setup_cost > 0.0;
        let has_classes = Classes::for_bounding(instance).is_some();
        Self {
            lattice,
            rows: (instance.demands.len() + instance.stock.len()) as u64,
            stock_lines: instance.stock.len(),
            coil_step,
            has_one_feed: instance.feeds.len() == 1,
            has_setups,
            has_dear_setups: instance.setup_cost > DEAR_SETUP * instance.cost_scale,
            has_narrow_tolerances: has_narrow_tolerances(instance),
            has_wide_choice: has_wide_choice(instance),
            has_classes,
            has_odd_coils: !has_classes && Classes::for_planning(instance).is_some(),
            only_coils_count: lattice.is_coarse(instance) && !has_setups,
            is_tidy: coil_step.is_some()
                && instance.feeds.len() <= TIDY_FEEDS
                && instance.materials.len() == 1,
            is_large: needs_windows(instance, CAREFUL),
            has_long_runs: plan.runs() > LONG_RUNS_PER_ORDER * instance.demands.len() as u64,
            merges_first: orders_in_book > LARGE_BOOK
                && coil_step.is_none()
                && plan.setups(instance).values().sum::<f64>()
                    > SETUP_SHARES.1 * plan.score(instance).cost,
        }
    }

    /// Windows would misspend the stock of such a book, and moves on a few runs could not make up
    /// for it.
    pub fn is_bulk(&self) -> bool {
        self.is_large && self.has_long_runs
    }

    /// Whether squeezing the greedy plan gives a good one sooner than a dive does. It needs several
    /// feeds to mix.
    pub fn squeezes_first(&self) -> bool {
        self.is_tidy && !self.has_one_feed && !self.has_long_runs && !self.has_setups
    }

    /// A relaxation with many rows proves nothing until it is nearly solved, so it waits.
    pub fn may_relax(&self, turn: Turn) -> bool {
        turn.under_way == 0
            && (self.rows <= PROMPT_ROWS || turn.all_work >= WORK_PER_ROW * self.rows)
    }

    /// Whether the relaxation takes long enough for other moves to go first.
    pub fn is_slow_to_relax(&self) -> bool {
        self.is_large || (!self.is_tidy && self.rows > FEW_ROWS)
    }
}

fn has_narrow_tolerances(instance: &Instance) -> bool {
    let loads = instance.feeds.iter().map(|feed| feed.load);
    let mean_load = loads.sum::<f64>() / instance.feeds.len() as f64;
    let is_narrow = |demand: &&Demand| {
        demand.max_kg - demand.min_kg
            < NARROW_TOLERANCE * mean_load * demand.width.nanometres() as f64
    };
    2 * instance.demands.iter().filter(is_narrow).count() > instance.demands.len()
}

fn has_wide_choice(instance: &Instance) -> bool {
    let groups = instance.materials.iter().flat_map(|material| {
        material.groups.iter().map(|group| group.orders.len()).chain([material.direct.len()])
    });
    let on_coils = instance.materials.iter().map(|material| material.orders().count());
    mean_company(groups) > WIDE_CHOICE || mean_company(on_coils) > WIDE_CHOICE_ON_COIL
}

/// The size of an order's list, on average over the orders of all lists.
fn mean_company(sizes: impl Iterator<Item = usize>) -> usize {
    let (orders, pairs) =
        sizes.fold((0, 0), |(orders, pairs), size| (orders + size, pairs + size.pow(2)));
    pairs / orders.max(1)
}
