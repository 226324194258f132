//! The moves of the search: when each is of use, its share of the work, and the job that it sets.

use rand::RngExt;

use super::Random;
use super::anneal::{self, Purpose};
use super::bound::coil_step;
use super::dive::{Pace, Tactics};
use super::job::{Job, Work};
use super::lattice::Lattice;
use super::part::Part;
use super::plans::Aim;
use super::schedule::Turn;
use crate::solver::draft::Draft;
use crate::solver::instance::{FirmPrice, Instance};
use crate::solver::master::{Formulation, Patterns};
use crate::solver::meter::MILLI;
use crate::solver::{Phase, Step};

/// The runs that a redive may take out.
const REDIVE_SIZES: [usize; 8] = [3, 5, 8, 12, 18, 27, 40, 60];
/// A redive gives up once it would cost this share of a run more than what it took out.
const REDIVE_SETBACK: f64 = 0.05;
const POLISHED_RUNS: usize = 40;
const POLISH_STEPS_PER_RUN: usize = 50_000;
/// Up to this many runs, dives save a coil sooner than squeezing does.
const HUNTED_RUNS: u64 = 70;
/// Further descents of a dive that must save a coil.
const RETRIES: usize = 5;
/// The most runs that a squeeze takes, and the same where it goes first.
const SQUEEZED_RUNS: usize = 500;
const RUNS_SQUEEZED_FIRST: usize = 2_500;
/// One squeeze in this many treats a snug feed like any other, in case that suits the stock better.
const SQUEEZES_PER_PLAIN_ONE: u32 = 8;
/// The share of squeezes that shed no coil, once few are left to shed.
const REPACK_CHANCE: f64 = 0.3;
/// A squeeze expects to stay this share, and half a coil, above the relaxation's coils.
const PACKING_LOSS: f64 = 0.005;
/// A relaxation with more rows proves nothing until it is nearly solved, so it waits.
const PROMPT_ROWS: u64 = 1_000;
/// A relaxation with no more rows is solved at once.
const FEW_ROWS: u64 = 25;
/// A plan with fewer runs is likely to be closed.
const FEW_RUNS: u64 = 16;
/// With more runs for each order, a plan is mostly long runs of the relaxation's patterns.
const BULK_RUNS_PER_ORDER: u64 = 25;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Relax,
    /// For the bound on plans that leave firm orders short.
    RelaxShortage,
    RoundCoils,
    Dive,
    Squeeze,
    Polish,
    Close,
    Redive(usize, Aim),
}

impl Move {
    pub fn phase(self) -> Phase {
        match self {
            Self::Relax | Self::RelaxShortage | Self::RoundCoils => Phase::ColumnGeneration,
            Self::Dive => Phase::Rounding,
            Self::Squeeze | Self::Polish | Self::Redive(..) => Phase::Improvement,
            Self::Close => Phase::Proof,
        }
    }

    fn step(self) -> Option<Step> {
        match self {
            Self::Relax | Self::RelaxShortage | Self::RoundCoils => None,
            Self::Dive => Some(Step::Diving),
            Self::Squeeze => Some(Step::Squeezing),
            Self::Polish => Some(Step::Polishing),
            Self::Close => Some(Step::Closing),
            Self::Redive(..) => Some(Step::Rediving),
        }
    }
}

/// The traits of an instance that decide which moves suit it.
pub struct Policy {
    without: Option<Step>,
    /// The half coils by which the steel cut can change, if all coils cost the same.
    coil_step: Option<u64>,
    /// Whether a plan's cost can change only by about a coil, as in plain cutting stock.
    only_coils_count: bool,
    has_one_feed: bool,
    /// Whether a dive must take the orders a window at a time.
    is_large: bool,
    /// Whether the relaxation takes long enough for a hasty dive to go first.
    opens_hastily: bool,
    /// Whether quantities are so large that windows would misspend the stock, and moves on a few
    /// runs could not make up for it. Dives then start from the relaxation's long runs.
    is_bulk: bool,
    /// Whether squeezing the greedy plan gives a good one sooner than a dive does. It needs several
    /// feeds to mix, whose coils cost the same.
    squeezes_first: bool,
}

impl Policy {
    pub fn new(instance: &Instance, plan: &Draft, lattice: Lattice, without: Option<Step>) -> Self {
        let is_large = !Pace::CAREFUL.takes_all_orders(instance);
        let has_one_feed = instance.feeds.len() == 1;
        let has_long_runs = plan.runs() > BULK_RUNS_PER_ORDER * instance.demands.len() as u64;
        let (coil_step, can_squeeze) = (coil_step(instance), anneal::can_squeeze(instance));
        Self {
            without,
            coil_step,
            only_coils_count: lattice.is_coarse(instance),
            has_one_feed,
            is_large,
            opens_hastily: is_large || (!can_squeeze && rows(instance) > FEW_ROWS),
            is_bulk: is_large && has_long_runs,
            squeezes_first: can_squeeze && coil_step.is_some() && !has_one_feed && !has_long_runs,
        }
    }

    /// Each with the time at which it is first due.
    pub fn moves(&self) -> impl Iterator<Item = (Move, f64)> {
        use Move::*;
        let opening = if self.squeezes_first {
            [Squeeze, Relax, Dive]
        } else if self.opens_hastily && !self.is_bulk {
            [Dive, Relax, Squeeze]
        } else {
            [Relax, Dive, Squeeze]
        };
        let redives = REDIVE_SIZES
            .into_iter()
            .flat_map(|runs| [Aim::Cheapest, Aim::FewerCoils].map(|aim| Redive(runs, aim)));
        let moves = opening.into_iter().chain([Polish, RelaxShortage, RoundCoils, Close]);
        moves.chain(redives).map(|of| (of, self.delay(of) * MILLI as f64))
    }

    fn delay(&self, of: Move) -> f64 {
        // Squeezes would soon undo what these gain.
        let after_squeezes = if self.squeezes_first { 30.0 } else { 0.0 };
        match of {
            Move::Polish => after_squeezes,
            Move::Dive if self.is_large => after_squeezes,
            Move::Redive(runs, _) if self.coil_step.is_some() && !self.has_one_feed => {
                8.0 * runs as f64
            }
            Move::Redive(runs, _) => 0.8 * runs as f64,
            Move::RoundCoils if self.is_large && self.squeezes_first => after_squeezes,
            // In a large part these two take long, and add little to the bound.
            Move::RoundCoils | Move::Close if self.is_large => 400.0,
            _ => 0.0,
        }
    }

    /// The share of the work that a move gets now. Zero if it is of no use.
    pub fn share(&self, part: &Part, turn: &Turn) -> f64 {
        let is_left_out = self.without.is_some() && self.without == turn.of.step();
        if is_left_out || !self.is_useful(part, turn) {
            return 0.0;
        }
        match turn.of {
            Move::Relax | Move::Dive if self.is_bulk => 30.0,
            Move::Relax => 5.0,
            Move::RelaxShortage => 2.0,
            Move::Squeeze if self.only_coils_count => 2.0,
            Move::Squeeze => 15.0,
            Move::Polish => 4.0,
            Move::Close if part.plans.best.runs() < FEW_RUNS => 6.0,
            Move::Dive if self.hunts_coil(part) => 30.0,
            Move::Redive(_, Aim::Cheapest) if self.may_save_coils(part) => 0.2,
            Move::Dive | Move::Redive(..) | Move::RoundCoils | Move::Close => 1.0,
        }
    }

    fn is_useful(&self, part: &Part, turn: &Turn) -> bool {
        let Part { instance, proof, .. } = part;
        let (is_free, work) = (turn.under_way == 0, || part.schedule.work());
        let rows = rows(instance);
        let may_relax = || is_free && (rows <= PROMPT_ROWS || work() >= 20 * MILLI * rows);
        match turn.of {
            Move::Relax => !proof.has_root() && may_relax(),
            Move::RelaxShortage => {
                let is_done = proof.shortage_root.as_ref().is_some_and(|root| root.finished);
                proof.needs_shortage_bound && !is_done && may_relax()
            }
            Move::RoundCoils => {
                let can_raise = self.coil_step.is_some() && !self.only_coils_count;
                can_raise && turn.tries == 0 && proof.has_root()
            }
            Move::Dive if self.is_bulk && proof.root.is_some() => true,
            // The second dive is the careful one, which takes about six times as long.
            Move::Dive => turn.tries != 1 || 6 * turn.work < work().max(5_000 * MILLI),
            Move::Squeeze => self.coil_step.is_some() && anneal::can_squeeze(instance),
            Move::Polish => !self.only_coils_count,
            Move::Close => is_free && proof.has_root(),
            Move::Redive(runs, aim) => {
                let suits = match aim {
                    Aim::FewerCoils => self.may_save_coils(part),
                    Aim::Cheapest => !(self.only_coils_count && self.may_save_coils(part)),
                };
                suits && (runs as u64) < part.plans.best.runs().max(4)
            }
        }
    }

    /// Whether the other moves do well without the relaxation, so that it can come in instalments.
    fn has_plan_before_bound(&self) -> bool {
        self.opens_hastily && !self.is_large
    }

    fn may_save_coils(&self, part: &Part) -> bool {
        let is_above_least = part.plans.best.halves_cut(part.instance) > part.proof.least_halves;
        self.coil_step.is_some() && (self.only_coils_count || is_above_least)
    }

    pub fn job<'a>(&self, part: &Part<'a>, of: Move, random: &mut Random) -> Job<'a> {
        let Part { instance, plans, proof, .. } = part;
        let tries = part.schedule.turn(of).tries;
        let doubling = |first: u64| (first * MILLI) << tries.min(20);
        let (mut plan, mut root) = (&plans.best, proof.root.as_ref());
        let mut formulation = self.formulation(instance);
        let (work, budget) = match of {
            Move::Relax if self.has_plan_before_bound() => (Work::Relax, doubling(150)),
            Move::Relax if self.is_bulk => (Work::Relax, doubling(1_000)),
            Move::Relax => (Work::Relax, doubling(4_000)),
            Move::RelaxShortage => {
                formulation.firm_price = FirmPrice::linear(proof.shortage_price);
                root = proof.shortage_root.as_ref().or(root);
                (Work::RelaxShortage, doubling(1_000))
            }
            Move::RoundCoils => (Work::RoundCoils, 1_000 * MILLI),
            Move::Dive => (
                Work::Dive { tactics: self.dive(part, tries), keeps_long_runs: self.is_bulk },
                u64::MAX,
            ),
            Move::Squeeze => {
                let purpose = Purpose::Squeeze(anneal::Squeeze {
                    most_halves: self.halves_to_shed(part, tries, random),
                    snug_first: !(tries + 1).is_multiple_of(SQUEEZES_PER_PLAIN_ONE),
                });
                let runs = if self.squeezes_first { RUNS_SQUEEZED_FIRST } else { SQUEEZED_RUNS };
                let steps_per_run = 3_750 * (4 + tries.min(40) as usize);
                (Work::Anneal { runs, purpose, steps_per_run }, u64::MAX)
            }
            Move::Polish => {
                let (runs, purpose) = (POLISHED_RUNS, Purpose::Polish);
                (Work::Anneal { runs, purpose, steps_per_run: POLISH_STEPS_PER_RUN }, u64::MAX)
            }
            Move::Close => (Work::Close, doubling(100)),
            Move::Redive(runs, aim) => {
                plan = plans.head(aim);
                (Work::Redive { runs, aim, tactics: self.redive(part, aim) }, 2_000 * MILLI)
            }
        };
        let (plan, root, lattice) = (plan.clone(), root.cloned(), proof.lattice);
        Job { of, instance, formulation, lattice, plan, root, seed: random.random(), work, budget }
    }

    fn formulation(&self, instance: &Instance) -> Formulation {
        Formulation {
            whole_strips: self.without != Some(Step::WholeStripRows),
            patterns: Patterns::Restricted,
            firm_price: instance.overriding_firm_price(),
            guess_setups: false,
            halves: None,
        }
    }

    /// The first dive aims at the relaxation's coils, and later ones at fewer than the best plan's.
    fn dive(&self, part: &Part, tries: u32) -> Tactics {
        let relaxed = part.proof.root.as_ref().map_or(0.0, |root| root.halves);
        let least = |step: u64| ((relaxed - 1e-5) / step as f64).ceil() * step as f64;
        let target =
            |(step, fewer): (u64, f64)| least(step).max(if tries > 0 { fewer } else { 0.0 });
        let careful_tries = tries.checked_sub(self.opens_hastily.into());
        Tactics {
            formulation: Formulation { guess_setups: true, ..self.formulation(part.instance) },
            pace: careful_tries.map_or(Pace::HASTY, |tries| Pace::CAREFUL.widened(tries)),
            cutoff: f64::INFINITY,
            target_halves: self.coil_step.zip(self.fewer_halves(part)).map(target),
            retries: if self.hunts_coil(part) && tries > 0 { RETRIES } else { 0 },
            early_plans: tries == 0 || self.is_bulk,
        }
    }

    fn redive(&self, part: &Part, aim: Aim) -> Tactics {
        // Saving coils is the other chain's task, and without that lure the relaxation is tighter.
        let keeps_coils = aim == Aim::Cheapest && self.coil_step.is_some();
        let halves = part.plans.head(aim).halves_cut(part.instance) as f64;
        let halves = keeps_coils.then_some((halves, f64::INFINITY));
        Tactics {
            formulation: Formulation {
                guess_setups: true,
                halves,
                ..self.formulation(part.instance)
            },
            pace: Pace::CAREFUL.without_window(),
            cutoff: REDIVE_SETBACK * part.instance.terms.cost_scale,
            target_halves: self.fewer_halves(part).filter(|_| aim == Aim::FewerCoils),
            retries: 0,
            early_plans: false,
        }
    }

    /// Whether dives are the best way to save a coil. Squeezing is better where runs are many.
    fn hunts_coil(&self, part: &Part) -> bool {
        let suits = self.only_coils_count || part.plans.best.runs() <= HUNTED_RUNS;
        suits && self.fewer_halves(part).is_some()
    }

    /// One step below the best plan's half coils, where a dive can hold its relaxation to that.
    fn fewer_halves(&self, part: &Part) -> Option<f64> {
        let step = self.coil_step.filter(|_| self.has_one_feed && self.may_save_coils(part))?;
        Some(part.plans.best.halves_cut(part.instance).saturating_sub(step) as f64)
    }

    /// One step, or more while the plan is far above the relaxation. Now and then none, since a
    /// fresh packing of the same coils can save compartments.
    fn halves_to_shed(&self, part: &Part, tries: u32, random: &mut Random) -> u64 {
        if !self.may_save_coils(part) {
            return 0;
        }
        let step = self.coil_step.unwrap_or(2);
        let halves = part.plans.best.halves_cut(part.instance) as f64;
        let least = match &part.proof.root {
            Some(root) => (1.0 + PACKING_LOSS) * root.halves + 1.0,
            // The squeeze then goes by its own estimate.
            None if self.squeezes_first => 0.0,
            None => halves,
        };
        let steps = (random.random_range(0.4..1.0) * (halves - least) / step as f64) as u64;
        let may_repack = !self.has_one_feed && tries >= 3 && steps <= 1;
        if may_repack && random.random_bool(REPACK_CHANCE) { 0 } else { step * steps.max(1) }
    }
}

fn rows(instance: &Instance) -> u64 {
    (instance.demands.len() + instance.stock.len()) as u64
}
