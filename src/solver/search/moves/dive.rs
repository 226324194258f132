//! Makes a whole new plan from the relaxation.

use super::{Job, Move, doubling};
use crate::solver::interface::{Phase, Step};
use crate::solver::plan::{Draft, Score};
use crate::solver::search::dive::{Diver, Tactics};
use crate::solver::search::profile::Profile;
use crate::solver::search::schedule::Turn;
use crate::solver::search::settings::dive::*;
use crate::solver::search::settings::paces::{CAREFUL, HASTY, Pace};
use crate::solver::search::situation::{Finding, Situation};

pub struct Dive;

impl Move for Dive {
    fn name(&self) -> Step {
        "dive"
    }

    fn phase(&self) -> Phase {
        Phase::Rounding
    }

    fn share(&self, situation: &Situation, turn: Turn) -> f64 {
        let Situation { profile, proof, .. } = situation;
        let has_time_for_care = CARE * turn.work < turn.all_work.max(EXPECTED_WORK);
        let work_per_row = match () {
            () if profile.is_tidy => 0,
            () if profile.has_wide_choice => WORK_PER_ROW,
            () if profile.rows > MANY_ROWS => POLISHING_PER_ROW,
            () => 0,
        };
        let has_time_for_windows = turn.all_work >= work_per_row * profile.rows;
        match () {
            () if profile.is_bulk() && proof.root.is_some() => LEADING_SHARE,
            () if !has_time_for_windows || (turn.tries == 1 && !has_time_for_care) => 0.0,
            () if hunts_coil(situation) => LEADING_SHARE,
            () => SHARE,
        }
    }

    fn delay(&self, profile: &Profile) -> u64 {
        match () {
            () if profile.squeezes_first() && profile.is_large => AFTER_SQUEEZES,
            () if profile.has_odd_coils => AFTER_SQUEEZES,
            () if profile.is_slow_to_relax() && !profile.is_bulk() && !profile.squeezes_first() => {
                1
            }
            () => 2,
        }
    }

    fn budget(&self, profile: &Profile, turn: Turn) -> u64 {
        let is_needed = profile.is_tidy || profile.is_bulk();
        if is_needed { u64::MAX } else { doubling(BUDGET.max(BUDGET_PER_ROW * profile.rows), turn) }
    }

    fn run(&self, Job { situation, turn, random, meter, early_plan, found }: Job) -> Option<()> {
        let Situation { instance, profile, proof, .. } = situation;
        let draft = match &proof.root {
            Some(root) if profile.is_bulk() => root.draft_of_long_runs(instance),
            _ => Draft::empty(instance),
        };
        let mut best = None::<(Score, Draft)>;
        let mut diver =
            Diver::new(instance, profile.lattice, tactics(situation, turn), random, meter);
        diver.dive(draft, &situation.warm_start(), &mut |plan| {
            let score = plan.score(instance);
            if best.as_ref().is_none_or(|(best, _)| score.beats(best)) {
                early_plan(plan);
                best = Some((score, plan.clone()));
            }
        });
        found(Finding::Plan(best?.1));
        Some(())
    }
}

/// The first dive aims at the relaxation's coils, and later ones at fewer than the best plan's.
fn tactics(situation: &Situation, Turn { tries, .. }: Turn) -> Tactics {
    let Situation { profile, proof, .. } = situation;
    let relaxed = proof.root.as_ref().map_or(0.0, |root| root.halves);
    let target = |(step, fewer): (u64, f64)| {
        let least = ((relaxed - 1e-5) / step as f64).ceil() * step as f64;
        if tries > 0 { least.max(fewer) } else { least }
    };
    let careful_tries = tries.checked_sub(profile.is_slow_to_relax().into());
    let widened = |tries: u32| Pace { window_rows: CAREFUL.window_rows << tries.min(8), ..CAREFUL };
    Tactics {
        formulation: situation.formulation(),
        pace: careful_tries.map_or(HASTY, widened),
        cutoff: f64::INFINITY,
        target_halves: profile.coil_step.zip(situation.fewer_halves()).map(target),
        retries: if hunts_coil(situation) && tries > 0 { RETRIES } else { 0 },
        early_plans: tries == 0 || profile.is_bulk(),
    }
}

/// Whether dives are the best way to save a coil. Squeezing is better where runs are many, and where
/// a setup costs as much, a coil is not worth the layouts that it takes to save it.
fn hunts_coil(situation: &Situation) -> bool {
    let Situation { profile, incumbent, .. } = situation;
    let is_plain =
        profile.only_coils_count || profile.has_setups || incumbent.best.runs() <= HUNTED_RUNS;
    is_plain && !profile.has_dear_setups && situation.fewer_halves().is_some()
}
