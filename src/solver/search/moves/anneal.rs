//! Anneals some related layouts of a plan, with their runs and some spare coils.

use rand::RngExt;

use super::{Job, Move};
use crate::solver::interface::{Phase, Step};
use crate::solver::plan::Draft;
use crate::solver::search::anneal::{Campaign, Cooling, Regime};
use crate::solver::search::incumbent::Aim;
use crate::solver::search::neighbourhood::{Extras, Neighbourhood};
use crate::solver::search::profile::Profile;
use crate::solver::search::schedule::Turn;
use crate::solver::search::selection::{Selection, Size};
use crate::solver::search::settings::annealing_move::*;
use crate::solver::search::settings::knob;
use crate::solver::search::situation::{Finding, Situation};
use crate::solver::search::{Random, between};

pub struct Anneal {
    /// Layouts where setups cost anything, and otherwise runs.
    pub size: usize,
}

impl Move for Anneal {
    fn name(&self) -> Step {
        "anneal"
    }

    fn phase(&self) -> Phase {
        Phase::Improvement
    }

    fn share(&self, Situation { profile, incumbent, .. }: &Situation, _: Turn) -> f64 {
        let has_smaller_twin = self.size > SIZE_STEP * incumbent.best.runs().max(2) as usize;
        match () {
            () if profile.only_coils_count || has_smaller_twin => 0.0,
            () if profile.is_tidy && !profile.has_dear_setups => TIDY_SHARE,
            () => knob("share", SHARE),
        }
    }

    fn delay(&self, profile: &Profile) -> u64 {
        if profile.squeezes_first() { AFTER_SQUEEZES } else { 3 }
    }

    fn run(&self, Job { situation, turn, random, meter, found, .. }: Job) -> Option<()> {
        let Situation { instance: whole, profile, incumbent, .. } = situation;
        let size = knob("size", self.size as f64) as usize;
        let size = if profile.has_setups { Size::Layouts(size) } else { Size::Runs(size) };
        let selection = Selection::new(whole, incumbent.head(Aim::Cheapest), size, random, meter);
        let extras = Extras {
            stock_lines: selection.taken.len() + knob("spare", SPARE_LINES as f64) as usize,
            orders: OTHER_ORDERS,
        };
        let part = Neighbourhood::new(whole, selection, extras, random, meter);
        let campaigns = Campaign::all_of(&part.instance, part.plan.batches());
        // Each pass over the plan is a little more patient than the one before.
        let passes = f64::from(turn.tries)
            * (campaigns.len() as f64 / incumbent.best.batches().len().max(1) as f64);
        let regime = regime(&part, campaigns.len(), passes, random);
        let nothing = Draft::empty(&part.instance);
        let runs =
            Cooling::new(&part.instance, &nothing, &campaigns, regime, random)?.best_plan(meter)?;
        found(Finding::Change(part.change(&runs, Aim::Cheapest)));
        Some(())
    }
}

/// No one regime suits every book, so each cooling draws its own.
fn regime(
    Neighbourhood { instance, plan, .. }: &Neighbourhood,
    campaigns: usize,
    passes: f64,
    random: &mut Random,
) -> Regime {
    let scaled = |(first, last): (f64, f64), factor: f64| (first * factor, last * factor);
    let (steel, setup) = (instance.steel_price(), instance.setup_cost);
    let run = (instance.cost_scale - setup).max(0.0);
    let heat = between((knob("h0", HEAT.0), knob("h1", HEAT.1)), random.random());
    let unit =
        knob("trun", TEMPERATURE_PER_RUN) * run + knob("tset", TEMPERATURE_PER_SETUP) * setup;
    let leniency =
        between((knob("o0", FIRST_OUTSIDE_KG.0), knob("o1", FIRST_OUTSIDE_KG.1)), random.random());
    let steps = (knob("steps", FIRST_STEPS) * (1.0 + passes / knob("passes", PASSES_TO_DOUBLE)))
        .min(MOST_STEPS);
    Regime {
        steps: steps as usize * (campaigns + plan.batches().len() + 2) / 2,
        mix: mix(),
        spare_places: 2 + campaigns / 4,
        temperature: (unit * heat, unit * heat.sqrt() * knob("cool", COOLING)),
        misfit: scaled((knob("m0", MISFIT.0), knob("m1", MISFIT.1)), steel),
        outside_kg: scaled((leniency, leniency * knob("oend", OUTSIDE_KG_GROWTH)), steel),
        outside_order: scaled((knob("f0", OUTSIDE_ORDER.0), knob("f1", OUTSIDE_ORDER.1)), unit),
        order_growth: knob("og", ORDER_GROWTH),
        compartment: 0.0,
        is_insistent: false,
    }
}

fn mix() -> crate::solver::search::anneal::Mix {
    let k = |name, default: usize| knob(name, default as f64) as usize;
    crate::solver::search::anneal::Mix {
        trade_fitting: k("xtf", MIX.trade_fitting),
        trade_blindly: k("xtb", MIX.trade_blindly),
        trade_compartments: k("xtc", MIX.trade_compartments),
        refill: k("xrf", MIX.refill),
        add_or_drop_strips: k("xad", MIX.add_or_drop_strips),
        change_feed: k("xcf", MIX.change_feed),
        trade_feeds: k("xtd", MIX.trade_feeds),
        move_runs: k("xmr", MIX.move_runs),
        add_or_drop_runs: k("xar", MIX.add_or_drop_runs),
        split: k("xsp", MIX.split),
        open: k("xop", MIX.open),
        weigh_part: k("xwp", MIX.weigh_part),
    }
}
