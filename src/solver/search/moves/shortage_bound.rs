//! The relaxation with a price on firm shortage, which bounds plans that may have too much of it.

use std::borrow::Cow;

use super::{Job, Move, doubling};
use crate::solver::instance::FirmPrice;
use crate::solver::interface::{Phase, Step};
use crate::solver::lp::master::Formulation;
use crate::solver::search::bound;
use crate::solver::search::profile::Profile;
use crate::solver::search::schedule::Turn;
use crate::solver::search::settings::shortage_bound::*;
use crate::solver::search::situation::{Finding, Situation};

pub struct ShortageBound;

impl Move for ShortageBound {
    fn name(&self) -> Step {
        "shortage-bound"
    }

    fn phase(&self) -> Phase {
        Phase::ColumnGeneration
    }

    fn share(&self, Situation { proof, profile, .. }: &Situation, turn: Turn) -> f64 {
        let is_done = proof.shortage_root.as_ref().is_some_and(|root| root.finished);
        if proof.needs_shortage_bound && !is_done && profile.may_relax(turn) { SHARE } else { 0.0 }
    }

    fn delay(&self, _: &Profile) -> u64 {
        DELAY
    }

    fn budget(&self, _: &Profile, turn: Turn) -> u64 {
        doubling(BUDGET, turn)
    }

    fn run(&self, Job { situation, meter, found, .. }: Job) -> Option<()> {
        let Situation { instance, proof, incumbent, .. } = situation;
        let formulation = Formulation {
            firm_price: FirmPrice::PerKg(proof.shortage_price),
            ..situation.formulation()
        };
        let own = proof.shortage_root.as_ref().map(|root| Cow::Borrowed(&root.warm_start));
        let start = own.unwrap_or_else(|| situation.warm_start());
        let aim = (incumbent.score.cost, f64::INFINITY);
        found(Finding::ShortageRoot(bound::relax(instance, formulation, aim, &start, meter)?));
        Some(())
    }
}
