//! Saves coils of tidy stock: apportions the strips afresh among fewer coils, and anneals them until
//! they fit. Weighed coils reach it as classes.

mod apportion;
mod cram;
mod deal;
mod mixes;
mod tight;

use rand::RngExt;

use super::{Job, Move};
use crate::solver::instance::Instance;
use crate::solver::interface::{Phase, Step};
use crate::solver::search::anneal::{Cooling, Regime};
use crate::solver::search::greedy::complete;
use crate::solver::search::profile::Profile;
use crate::solver::search::schedule::Turn;
use crate::solver::search::selection::{Selection, Size};
use crate::solver::search::settings::squeeze::*;
use crate::solver::search::situation::{Finding, Situation};
use crate::solver::search::{Random, between};
use cram::Cram;

pub struct Squeeze;

impl Move for Squeeze {
    fn name(&self) -> Step {
        "squeeze"
    }

    fn phase(&self) -> Phase {
        Phase::Improvement
    }

    fn share(&self, situation: &Situation, _: Turn) -> f64 {
        let profile = &situation.profile;
        match () {
            () if !profile.is_tidy || profile.has_dear_setups => 0.0,
            // It pays no heed to layouts, so it is worth their loss only for a coil.
            () if profile.has_setups && !situation.may_save_coils() => 0.0,
            () if profile.only_coils_count || profile.has_setups => MINOR_SHARE,
            () => SHARE,
        }
    }

    fn delay(&self, profile: &Profile) -> u64 {
        match () {
            () if profile.squeezes_first() => 0,
            () if profile.only_coils_count && !profile.is_large => AFTER_DIVES,
            () => 3,
        }
    }

    fn run(&self, Job { situation, turn, random, meter, found, .. }: Job) -> Option<()> {
        let Situation { instance, profile, incumbent, .. } = situation;
        let size = Size::Runs(if profile.squeezes_first() { RUNS_AT_FIRST } else { RUNS });
        let Selection { mut rest, taken, .. } =
            Selection::new(instance, &incumbent.best, size, random, meter);
        let cram = Cram {
            most_halves: halves_to_shed(situation, turn, random),
            tight_first: !(turn.tries + 1).is_multiple_of(SQUEEZES_PER_PLAIN_ONE),
            steps_per_run: (FIRST_STEPS + FURTHER_STEPS * turn.tries as usize).min(MOST_STEPS),
        };
        let campaigns = cram.campaigns(instance, &mut rest, &taken, random, meter)?;
        let regime = regime(instance, cram.steps_per_run * campaigns.len(), random);
        let mut cooling = Cooling::new(instance, &rest, &campaigns, regime, random)?;
        // A near miss is still a good start for a dive, as its waste is all in one or two further runs.
        let plan = cooling
            .best_plan(meter)
            .unwrap_or_else(|| complete(instance, cooling.last_draft(), meter));
        found(Finding::Plan(plan));
        Some(())
    }
}

fn regime(instance: &Instance, steps: usize, random: &mut Random) -> Regime {
    let (scale, steel, has_one_feed) =
        (instance.cost_scale, instance.steel_price(), instance.feeds.len() == 1);
    let heat = between((1.0, MOST_HEAT), random.random());
    Regime {
        steps,
        // With one feed, apportioning has settled which strips there are.
        mix: if has_one_feed { MIX.trades_only() } else { MIX },
        spare_places: 0,
        temperature: (scale * TEMPERATURE.0 * heat, scale * TEMPERATURE.1 * heat.sqrt()),
        misfit: (steel * MISFIT.0, steel * MISFIT.1),
        outside_kg: (steel * OUTSIDE_KG, steel * OUTSIDE_KG),
        outside_order: (scale * OUTSIDE_ORDER, scale * OUTSIDE_ORDER),
        order_growth: 0.0,
        compartment: scale * if has_one_feed { COMPARTMENT_ON_ONE_FEED } else { COMPARTMENT },
        is_insistent: true,
    }
}

/// One step, or more while the plan is far above the relaxation. Now and then none, since a fresh
/// packing of the same coils can save compartments.
fn halves_to_shed(situation: &Situation, turn: Turn, random: &mut Random) -> u64 {
    let Situation { profile, proof, .. } = situation;
    let Some(step) = profile.coil_step.filter(|_| situation.may_save_coils()) else { return 0 };
    let halves = situation.halves_cut() as f64;
    let least = match &proof.root {
        Some(root) => (1.0 + PACKING_LOSS) * root.halves + 1.0,
        // Cramming then goes by its own estimate.
        None if profile.squeezes_first() => 0.0,
        None => halves,
    };
    let steps = (random.random_range(BOLDNESS) * (halves - least) / step as f64) as u64;
    let may_repack = !profile.has_one_feed && turn.tries >= TRIES_BEFORE_REPACKING && steps <= 1;
    if may_repack && random.random_bool(REPACK_CHANCE) { 0 } else { step * steps.max(1) }
}
