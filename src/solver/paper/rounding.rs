//! The rounding of section 4: solve the linear program, round it down, and do the same to the
//! residual problem, with restricted patterns, until rounding down gives nothing.

use std::sync::Arc;

use itertools::Itertools;

use crate::model::KG_SLACK;
use crate::solver::instance::{Extent, FirmPrice, Instance};
use crate::solver::lp::column_generation::{Goal, generate_columns};
use crate::solver::lp::master::{Formulation, Master, Patterns, WarmStart};
use crate::solver::meter::Meter;
use crate::solver::plan::Pattern;
use crate::solver::plan::{Batch, Draft};
use crate::solver::pricing::Oracle;

/// Runs this close to the next whole number, or half, have reached it.
const RUNS_SLACK: f64 = 1e-4;

/// The runs of each pattern in a linear program's solution.
type Solution = Vec<(Arc<Pattern>, f64)>;

/// Rounds the solution with unrestricted patterns into an empty draft. Returns a bound on the cost
/// of every plan that meets the firm orders, if the oracle has proved one.
pub fn round_first(
    instance: &Instance,
    draft: &mut Draft,
    oracle: &mut dyn Oracle,
    meter: &Meter,
) -> Option<f64> {
    // A plan may miss a weight limit by the model's slack, and the bound must hold for it too.
    let mut lenient = instance.clone();
    for demand in &mut lenient.demands {
        demand.min_kg = (demand.min_kg - KG_SLACK).max(0.0);
        demand.max_kg += KG_SLACK;
    }
    let (solution, bound) = relax(&lenient, draft, Patterns::All, oracle, meter)?;
    round_down(instance, draft, solution);
    bound.is_finite().then_some(bound)
}

/// Rounds one residual problem after another into the draft.
pub fn round_residuals(
    instance: &Instance,
    draft: &mut Draft,
    oracle: &mut dyn Oracle,
    meter: &Meter,
) {
    while let Some((solution, _)) = relax(instance, draft, Patterns::Restricted, oracle, meter) {
        let batches_before = draft.batches().len();
        round_down(instance, draft, solution);
        if draft.batches().len() == batches_before {
            return;
        }
    }
}

/// Solves the linear program of what the draft leaves, from no columns, and gives its bound.
pub(super) fn relax(
    instance: &Instance,
    draft: &Draft,
    patterns: Patterns,
    oracle: &mut dyn Oracle,
    meter: &Meter,
) -> Option<(Solution, f64)> {
    let formulation = Formulation {
        whole_strips: false,
        patterns,
        firm_price: FirmPrice::PerKg(instance.overriding_firm_price()),
        guess_setups: false,
        halves: None,
    };
    let feeds = (0..instance.feeds.len()).collect_vec();
    let mut master =
        Master::new(instance, draft, &feeds, formulation, &WarmStart::default(), meter)?;
    let relaxation = generate_columns(&mut master, oracle, Goal::OPTIMUM, meter)?;
    Some((master.runs(), relaxation.bound))
}

/// Adds the whole runs of each pattern, and a run on a half coil where half a run is left over.
pub(super) fn round_down(instance: &Instance, draft: &mut Draft, solution: Solution) {
    let mut add = |pattern: Arc<Pattern>, runs: u32| {
        let runs = runs.min(draft.room_for(instance, &pattern));
        draft.add(instance, Batch { pattern, runs });
    };
    for (pattern, runs) in solution {
        // A part that stood for every weight is tried at its own.
        let Some(pattern) = Pattern::new(instance, pattern.feed, pattern.slitting.clone()) else {
            continue;
        };
        let runs = runs + RUNS_SLACK;
        let half = if runs.fract() >= 0.5 { on_half_coil(instance, &pattern) } else { None };
        add(Arc::new(pattern), runs as u32);
        if let Some(half) = half {
            add(Arc::new(half), 1);
        }
    }
}

/// `None` if the coil is not splittable or is not run whole, or if the strips would be too light.
fn on_half_coil(instance: &Instance, pattern: &Pattern) -> Option<Pattern> {
    let feed = Some(&instance.feeds[pattern.feed]).filter(|feed| feed.extent == Extent::Whole)?;
    let half = instance.find_feed(feed.stock, feed.line, Extent::Half)?;
    Pattern::new(instance, half, pattern.slitting.clone())
}
