//! Bounds a book of weighed coils by one of equal coils, where strips and coils come whole.

use super::{Job, Move};
use crate::solver::instance::{Classes, FirmPrice};
use crate::solver::interface::{Phase, Step};
use crate::solver::lp::master::{Formulation, WarmStart};
use crate::solver::search::bound;
use crate::solver::search::lattice::Lattice;
use crate::solver::search::profile::Profile;
use crate::solver::search::schedule::Turn;
use crate::solver::search::settings::class_bound::*;
use crate::solver::search::situation::{Finding, Situation};

pub struct ClassBound;

impl Move for ClassBound {
    fn name(&self) -> Step {
        "class-bound"
    }

    fn phase(&self) -> Phase {
        Phase::ColumnGeneration
    }

    fn share(&self, Situation { profile, .. }: &Situation, turn: Turn) -> f64 {
        if turn.tries == 0 && profile.has_classes { SHARE } else { 0.0 }
    }

    fn budget(&self, _: &Profile, _: Turn) -> u64 {
        BUDGET
    }

    fn run(&self, Job { situation, meter, found, .. }: Job) -> Option<()> {
        let classes = &Classes::for_bounding(situation.instance)?;
        let firm_price = FirmPrice::Overriding(classes.overriding_firm_price());
        let formulation = Formulation { firm_price, ..situation.formulation() };
        let (lattice, cutoff) = (Lattice::of(classes), situation.cutoff());
        let root = bound::relax(
            classes,
            formulation,
            (situation.incumbent.score.cost, cutoff),
            &WarmStart::default(),
            meter,
        )?;
        found(Finding::Bound(lattice.lift(root.value)));
        let (bound, _) = bound::round_coils(
            classes,
            formulation,
            root.finished.then_some(&root)?,
            cutoff,
            meter,
        )?;
        found(Finding::Bound(lattice.lift(bound)));
        Some(())
    }
}
