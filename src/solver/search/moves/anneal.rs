//! Anneals some related layouts of a plan, with their runs and some spare coils.

use super::{Job, Move};
use crate::solver::interface::{Phase, Step};
use crate::solver::search::anneal::improve;
use crate::solver::search::incumbent::Aim;
use crate::solver::search::neighbourhood::{Extras, Neighbourhood};
use crate::solver::search::profile::Profile;
use crate::solver::search::schedule::Turn;
use crate::solver::search::selection::{Selection, Size};
use crate::solver::search::settings::annealing_move::*;
use crate::solver::search::settings::tempers::Temper;
use crate::solver::search::situation::{Finding, Situation};

pub struct Anneal {
    /// Layouts where setups cost anything, and otherwise runs.
    pub size: usize,
    pub temper: &'static Temper,
}

impl Move for Anneal {
    fn name(&self) -> Step {
        self.temper.name
    }

    fn phase(&self) -> Phase {
        Phase::Improvement
    }

    fn share(&self, situation: &Situation, _: Turn) -> f64 {
        let Situation { profile, incumbent, .. } = situation;
        let has_smaller_twin = self.size > SIZE_STEP * incumbent.best.runs().max(2) as usize;
        match () {
            () if profile.only_coils_count || has_smaller_twin => 0.0,
            () if profile.is_tidy && !profile.has_dear_setups => TIDY_SHARE,
            () => situation.by_setups(self.temper.shares),
        }
    }

    fn delay(&self, profile: &Profile) -> u64 {
        match () {
            () if profile.squeezes_first() => AFTER_SQUEEZES,
            // One cooling mends the worst of a greedy plan at once, whatever a dive then takes.
            () if self.size == FIRST_SIZE
                && profile.is_slow_to_relax()
                && !profile.is_tidy
                && !profile.is_bulk() =>
            {
                0
            }
            () => 3,
        }
    }

    fn merges_layouts(&self) -> bool {
        self.temper.merges_layouts
    }

    fn run(&self, Job { situation, turn, random, meter, found, .. }: Job) -> Option<()> {
        let Situation { instance: whole, profile, incumbent, .. } = situation;
        let size =
            if profile.has_setups { Size::Layouts(self.size) } else { Size::Runs(self.size) };
        let selection = Selection::new(whole, incumbent.head(Aim::Cheapest), size, random, meter);
        let extras =
            Extras { stock_lines: selection.taken.len() + SPARE_LINES, orders: OTHER_ORDERS };
        let part = Neighbourhood::new(whole, selection, extras, random, meter);
        // Each pass over the plan is a little more patient than the one before.
        let passes =
            f64::from(turn.tries) * part.plan.runs() as f64 / incumbent.best.runs().max(1) as f64;
        let has_compartments = whole.materials.iter().any(|it| !it.groups.is_empty());
        let haste = if has_compartments || profile.merges_first { HASTE } else { 1.0 };
        let patience = (haste + passes).min(1.0 + passes / PASSES_TO_DOUBLE);
        let steps = (FIRST_STEPS * patience).min(MOST_STEPS);
        let runs = improve(&part.instance, &part.plan, self.temper, steps as usize, random, meter)?;
        found(Finding::Change(part.change(&runs, Aim::Cheapest)));
        Some(())
    }
}
