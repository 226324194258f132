//! Anneals a plan that is valid already.

use rand::RngExt;

use super::campaign::Campaign;
use super::cooling::{Cooling, Regime};
use crate::solver::instance::Instance;
use crate::solver::meter::Meter;
use crate::solver::plan::{Batch, Draft};
use crate::solver::search::settings::tempers::*;
use crate::solver::search::{Random, between};

/// The best other plan that one cooling meets, with this many steps for each campaign. No one regime
/// suits every book, so each cooling draws its own.
pub fn improve(
    instance: &Instance,
    plan: &Draft,
    temper: &Temper,
    steps: usize,
    random: &mut Random,
    meter: &Meter,
) -> Option<Draft> {
    let campaigns = Campaign::all_of(instance, plan.batches());
    let scaled = |(first, last): (f64, f64), factor: f64| (first * factor, last * factor);
    let (steel, setup) = (instance.steel_price(), instance.setup_cost);
    let unit = temper.per_run * (instance.cost_scale - setup) + TEMPERATURE_PER_SETUP * setup;
    let heat = between(HEAT, random.random());
    let cost_per_kg =
        cost_per_kg(instance, plan).clamp(COST_PER_KG.0 * steel, COST_PER_KG.1 * steel);
    let outside_kg = cost_per_kg * between(temper.first_outside_kg, random.random());
    let regime = Regime {
        steps: steps * (campaigns.len() + plan.batches().len() + 2) / 2,
        mix: temper.mix,
        spare_places: 2 + campaigns.len() / 4,
        temperature: (unit * heat, unit * heat.sqrt() * COOLING),
        misfit: scaled(MISFIT, steel),
        outside_kg: scaled((1.0, temper.outside_kg_growth), outside_kg),
        outside_order: scaled(OUTSIDE_ORDER, unit),
        order_growth: temper.order_growth,
        compartment: 0.0,
        is_insistent: false,
    };
    Cooling::new(instance, &Draft::empty(instance), &campaigns, regime, random)?.best_plan(meter)
}

/// Of the steel that the plan runs.
fn cost_per_kg(instance: &Instance, plan: &Draft) -> f64 {
    let kg = |Batch { pattern, runs }: &Batch| {
        f64::from(*runs)
            * pattern.load
            * instance.feeds[pattern.feed].limits.coil_width.nanometres() as f64
    };
    plan.cost_of_runs(instance) / plan.batches().iter().map(kg).sum::<f64>().max(1.0)
}
