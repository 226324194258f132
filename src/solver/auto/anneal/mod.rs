//! Simulated annealing over the strips of many runs at once.
//!
//! A dive packs its first coils tightly, and its last ones with whatever is left. Annealing can
//! still rearrange them all. Runs may be too wide and orders short on the way, at a price, and only
//! states in which everything fits are kept.

mod apportion;
mod cooling;
mod deal;
mod mixes;
mod moves;
mod run;
mod snug;
mod squeeze;
mod state;

use itertools::Itertools;

use super::Random;
use super::construct::construct;
use super::neighbourhood::Neighbourhood;
use crate::solver::draft::{Batch, Draft};
use crate::solver::instance::Instance;
use crate::solver::meter::Meter;
pub use apportion::applies_to as can_squeeze;
use cooling::{Cooling, Regime};
use moves::Mover;
use run::Run;
pub use squeeze::Squeeze;
use state::State;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Lower the cost of the runs as they are.
    Polish,
    /// Apportion the strips afresh among fewer coils, and make them fit.
    Squeeze(Squeeze),
}

/// The plan with up to `most_runs` of the neighbourhood's runs rearranged.
pub fn anneal(
    instance: &Instance,
    neighbourhood: &Neighbourhood,
    purpose: Purpose,
    most_runs: usize,
    steps_per_run: usize,
    random: &mut Random,
    meter: &Meter,
) -> Option<Draft> {
    let (mut rest, runs) = unpack(instance, neighbourhood, most_runs);
    let (state, regime) = match purpose {
        Purpose::Polish => {
            (State::new(instance, &rest, runs, &neighbourhood.feeds)?, Regime::POLISH)
        }
        Purpose::Squeeze(squeeze) => {
            let runs = squeeze.cram(instance, &mut rest, &runs, steps_per_run, random, meter)?;
            let feeds = (0..instance.feeds.len()).collect_vec();
            (State::new(instance, &rest, runs, &feeds)?, Regime::squeeze(instance))
        }
    };
    // With one feed, apportioning has settled which strips there are.
    let keeps_strips = purpose != Purpose::Polish && instance.feeds.len() == 1;
    let mover = Mover::new(&neighbourhood.feeds, random, keeps_strips);
    let mut cooling = Cooling::new(state, mover, regime, steps_per_run);
    if let Some(runs) = cooling.best_runs(meter) {
        return cooling.state.plan(&runs);
    }
    // A near miss is still a good start for a dive, as its waste is all in one or two further runs.
    let mut plan = cooling.state.plan(&cooling.state.fitting_runs())?;
    construct(instance, &mut plan, &neighbourhood.feeds, meter);
    Some(plan)
}

/// The runs to anneal, and the rest of the plan. That keeps the runs which are too many or too big.
fn unpack(
    instance: &Instance,
    neighbourhood: &Neighbourhood,
    most_runs: usize,
) -> (Draft, Vec<Run>) {
    let (mut rest, mut runs) = (neighbourhood.rest.clone(), Vec::new());
    for batch in &neighbourhood.taken {
        let run = Run::of(instance, &batch.pattern);
        let held = run.map_or(0, |_| (batch.runs as usize).min(most_runs - runs.len()));
        runs.extend(run.into_iter().flat_map(|run| std::iter::repeat_n(run, held)));
        rest.add(instance, Batch { runs: batch.runs - held as u32, ..batch.clone() });
    }
    (rest, runs)
}
