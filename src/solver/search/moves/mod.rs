//! The moves of the search. Each is one file or folder, and one line in [`ALL`].

mod anneal;
mod class_bound;
mod dive;
mod enumerate;
mod neighbourhood_dive;
mod reassign;
mod recombine;
mod relax;
mod round_coils;
mod shortage_bound;
mod squeeze;

use super::Random;
use super::incumbent::Aim::{Cheapest, FewerCoils};
use super::profile::Profile;
use super::schedule::Turn;
use super::settings::tempers::{LOOSE, STRICT};
use super::situation::{Finding, Situation};
use crate::solver::interface::{Phase, Step};
use crate::solver::meter::{MILLI, Meter};
use crate::solver::plan::Draft;
use anneal::Anneal;
use neighbourhood_dive::NeighbourhoodDive;

/// A move that comes in several sizes has a line for each, so that the schedule can tell which pays.
pub static ALL: &[&dyn Move] = &[
    &relax::Relax,
    &dive::Dive,
    &squeeze::Squeeze,
    &Anneal { size: 15, temper: &STRICT },
    &Anneal { size: 18, temper: &LOOSE },
    &Anneal { size: 5, temper: &STRICT },
    &Anneal { size: 6, temper: &LOOSE },
    &Anneal { size: 45, temper: &STRICT },
    &shortage_bound::ShortageBound,
    &round_coils::RoundCoils,
    &class_bound::ClassBound,
    &enumerate::Enumerate,
    &recombine::Recombine,
    &reassign::Reassign,
    &NeighbourhoodDive { runs: 3, aim: Cheapest },
    &NeighbourhoodDive { runs: 3, aim: FewerCoils },
    &NeighbourhoodDive { runs: 6, aim: Cheapest },
    &NeighbourhoodDive { runs: 6, aim: FewerCoils },
    &NeighbourhoodDive { runs: 12, aim: Cheapest },
    &NeighbourhoodDive { runs: 12, aim: FewerCoils },
    &NeighbourhoodDive { runs: 24, aim: Cheapest },
    &NeighbourhoodDive { runs: 24, aim: FewerCoils },
    &NeighbourhoodDive { runs: 48, aim: Cheapest },
    &NeighbourhoodDive { runs: 48, aim: FewerCoils },
];

/// One way to improve a plan or its bound.
pub trait Move: Sync {
    /// In statistics, and for `--without`.
    fn name(&self) -> Step;

    fn phase(&self) -> Phase;

    /// Its share of the work now. Zero if it is of no use.
    fn share(&self, situation: &Situation, turn: Turn) -> f64;

    /// `None` if it gave up, or its meter ran out. What it has found until then still counts.
    fn run(&self, job: Job) -> Option<()>;

    /// The work, for each share, that other moves get before its first turn.
    fn delay(&self, _: &Profile) -> u64 {
        0
    }

    /// Whether it is quick to save many setups.
    fn merges_layouts(&self) -> bool {
        false
    }

    /// The work after which a job is stopped.
    fn budget(&self, _: &Profile, _: Turn) -> u64 {
        u64::MAX
    }

    /// What its latest job is charged even if it gave up at once.
    fn least_charge(&self, _: Turn) -> u64 {
        0
    }
}

/// What a move has to work with.
pub struct Job<'a> {
    pub situation: &'a Situation<'a>,
    pub turn: Turn,
    pub random: &'a mut Random,
    pub meter: &'a Meter<'a>,
    /// Shows a plan at once, in case the job is not given the time to finish.
    pub early_plan: &'a dyn Fn(&Draft),
    pub found: &'a mut dyn FnMut(Finding),
}

/// A budget, in the units of the effort limit, that doubles with each try.
fn doubling(first: u64, turn: Turn) -> u64 {
    (first * MILLI) << turn.tries.min(20)
}
