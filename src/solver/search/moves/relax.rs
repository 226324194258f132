//! Solves the relaxation, for a lower bound and for columns that other moves start from.

use super::{Job, Move, doubling};
use crate::solver::interface::{Phase, Step};
use crate::solver::search::bound;
use crate::solver::search::profile::Profile;
use crate::solver::search::schedule::Turn;
use crate::solver::search::settings::relax::*;
use crate::solver::search::situation::{Finding, Situation};

pub struct Relax;

impl Move for Relax {
    fn name(&self) -> Step {
        "relax"
    }

    fn phase(&self) -> Phase {
        Phase::ColumnGeneration
    }

    fn share(&self, Situation { proof, profile, .. }: &Situation, turn: Turn) -> f64 {
        match () {
            () if proof.has_root() || !profile.may_relax(turn) => 0.0,
            () if profile.is_bulk() => BULK_SHARE,
            () => SHARE,
        }
    }

    /// Behind the moves that give a good plan sooner.
    fn delay(&self, profile: &Profile) -> u64 {
        match () {
            () if profile.is_bulk() || profile.has_odd_coils => 0,
            () if profile.is_slow_to_relax() && !profile.is_tidy => DELAY_PER_ROW * profile.rows,
            () if profile.squeezes_first() => 1,
            () if profile.is_slow_to_relax() => 2,
            () => 0,
        }
    }

    fn budget(&self, profile: &Profile, turn: Turn) -> u64 {
        let does_without = profile.is_slow_to_relax() && !profile.is_tidy && !profile.is_bulk();
        let first = match () {
            () if profile.has_odd_coils => BUDGET_BESIDE_CLASSES,
            () if does_without => INSTALMENT,
            () if profile.is_bulk() => BULK_BUDGET,
            () => BUDGET,
        };
        doubling(first, turn)
    }

    fn run(&self, Job { situation, meter, found, .. }: Job) -> Option<()> {
        let aim = (situation.incumbent.score.cost, situation.cutoff());
        let root = bound::relax(
            situation.instance,
            situation.formulation(),
            aim,
            &situation.warm_start(),
            meter,
        )?;
        found(Finding::Root(root));
        Some(())
    }
}
