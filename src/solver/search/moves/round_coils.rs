//! Raises the bound by branching once on the number of coils.

use super::{Job, Move};
use crate::solver::instance::Feed;
use crate::solver::interface::{Phase, Step};
use crate::solver::search::bound;
use crate::solver::search::profile::Profile;
use crate::solver::search::schedule::Turn;
use crate::solver::search::settings::round_coils::*;
use crate::solver::search::situation::{Finding, Situation};

pub struct RoundCoils;

impl Move for RoundCoils {
    fn name(&self) -> Step {
        "round-coils"
    }

    fn phase(&self) -> Phase {
        Phase::ColumnGeneration
    }

    fn share(&self, Situation { instance, profile, proof, .. }: &Situation, turn: Turn) -> f64 {
        let has_few_weights =
            instance.stock.len() <= MOST_LINES && !instance.feeds.iter().any(Feed::is_part);
        let can_raise =
            (profile.coil_step.is_some() || has_few_weights) && !profile.only_coils_count;
        if turn.tries == 0 && proof.has_root() && can_raise { SHARE } else { 0.0 }
    }

    fn delay(&self, profile: &Profile) -> u64 {
        if profile.is_large { LARGE_DELAY } else { DELAY }
    }

    fn budget(&self, _: &Profile, _: Turn) -> u64 {
        BUDGET
    }

    fn run(&self, Job { situation, meter, found, .. }: Job) -> Option<()> {
        let (root, cutoff) = (situation.proof.root.as_ref()?, situation.cutoff());
        let (bound, least_halves) =
            bound::round_coils(situation.instance, situation.formulation(), root, cutoff, meter)?;
        found(Finding::Bound(bound));
        found(Finding::LeastHalves(least_halves));
        Some(())
    }
}
