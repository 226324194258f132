//! Simulated annealing over the strips of many runs at once.
//!
//! A dive packs its first coils tightly, and its last ones with whatever is left. Annealing can
//! still rearrange them all. Runs may be too wide and orders short on the way, at a price, and only
//! states in which everything fits are kept.

mod apportion;
mod mixes;
mod moves;
mod run;
mod squeeze;
mod state;

use itertools::Itertools;
use rand::RngExt;

use super::Random;
use super::neighbourhood::Neighbourhood;
use crate::solver::draft::{Batch, Draft, Score};
use crate::solver::instance::Instance;
use crate::solver::meter::Meter;
use crate::solver::tune;
pub use apportion::applies_to as can_squeeze;
use moves::Mover;
use run::Run;
use state::{Penalties, State};

/// The most runs that are annealed together.
pub const MAX_RUNS: usize = 500;
const STAGES: usize = 50;
const WORK_PER_STEP: usize = 110;
/// Steps between looks at the meter.
const SPELL: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Lower the cost of the runs as they are.
    Polish,
    /// Do with less steel: apportion the strips afresh among fewer runs, and make them fit.
    Squeeze,
}

/// The plan with the neighbourhood's runs rearranged, if a state was met in which they all fit.
pub fn anneal(
    instance: &Instance,
    neighbourhood: &Neighbourhood,
    (purpose, halves): (Purpose, u64),
    steps_per_run: usize,
    random: &mut Random,
    meter: &Meter,
) -> Option<Draft> {
    let (mut rest, mut runs) = (neighbourhood.rest.clone(), Vec::new());
    for batch in &neighbourhood.taken {
        let run = Run::of(instance, &batch.pattern);
        let held = run.map_or(0, |_| (batch.runs as usize).min(MAX_RUNS - runs.len()));
        runs.extend(run.into_iter().flat_map(|run| std::iter::repeat_n(run, held)));
        rest.add(instance, Batch { runs: batch.runs - held as u32, ..batch.clone() });
    }
    if purpose == Purpose::Squeeze {
        runs = squeeze::squeeze(instance, &rest, &runs, halves, random, meter)?;
    }
    let feed = &instance.feeds[runs.first()?.feed];
    let steel_price = instance.terms.cost_scale
        / instance
            .feeds
            .iter()
            .map(|feed| feed.kg(feed.usable_width))
            .fold(feed.kg(feed.usable_width), f64::max);
    let squeeze = purpose == Purpose::Squeeze;
    let k = |s: &'static str, a: f64, p: &'static str, b: f64| {
        if squeeze { tune(s, a) } else { tune(p, b) }
    };
    let (hot, cold) = (k("SHOT", 0.001, "PHOT", 0.002), k("SCOLD", 0.00022, "PCOLD", 0.0003));
    let (mu0, mu1) = (k("SMU0", 1.0, "PMU0", 2.0), k("SMU1", 2.0, "PMU1", 8.0));
    let (la0, la1) = (k("SLA0", 4.0, "PLA0", 3.0), k("SLA1", 4.0, "PLA1", 8.0));
    let all = (0..instance.feeds.len()).collect_vec();
    let mut state = State::new(
        instance,
        &rest,
        runs,
        if squeeze { &all } else { &neighbourhood.feeds },
        Penalties::default(),
    )?;
    let mut mover = Mover::new(&neighbourhood.feeds, random, squeeze && instance.feeds.len() == 1);
    let mut best: Option<(Score, Vec<Run>)> = None;
    let allowances = (0..1024).map(|index| -((f64::from(index) + 0.5) / 1024.0).ln()).collect_vec();
    let steps = steps_per_run * state.runs.len() / STAGES;
    let heat = tune("HEAT", 5.0).powf(mover.random.random());
    let (growth, reweigh_every) =
        (k("GROW", 0.2, "PGROW", 0.2), tune("EVERY", 50.0) as usize * state.runs.len());
    let mut least_excess_kg = f64::INFINITY;
    'stages: for stage in 0.. {
        if stage % STAGES == 0 && stage > 0 {
            let excess_kg: f64 =
                state.measures.iter().map(|measure| measure.excess_kg).sum::<f64>()
                    + state.score.firm_shortage_kg;
            if !squeeze
                || best.as_ref().is_some_and(|best| best.0.firm_shortage_kg == 0.0)
                || (excess_kg >= least_excess_kg && (state.overfull_runs > 2 || stage > 4 * STAGES))
                || state.overfull_runs > 4 + state.runs.len() / 16
            {
                break;
            }
            least_excess_kg = excess_kg;
        }
        let progress = (stage % STAGES) as f64 / (STAGES - 1) as f64;
        if stage >= STAGES && progress < tune("REHEAT", 0.5) {
            continue;
        }
        let between = |from: f64, to: f64| from * (to / from).powf(progress);
        let temperature = instance.terms.cost_scale * between(hot * heat, cold * heat.sqrt());
        state.penalties = Penalties {
            excess: steel_price * (1.0 + between(mu0, mu1)),
            shortage: steel_price * between(la0, la1),
            short_order: instance.terms.cost_scale * k("SFIX", 0.02, "PFIX", 0.02),
            compartment: instance.terms.cost_scale
                * k("SSLOT", if instance.feeds.len() == 1 { 0.02 } else { 0.002 }, "PSLOT", 0.0),
        };
        for step in 0..steps {
            if step % SPELL == 0 {
                meter.spend(WORK_PER_STEP * SPELL.min(steps - step));
                if meter.is_exhausted() {
                    break 'stages;
                }
            }
            if step % reweigh_every == 0 {
                state.reweigh(growth * progress);
            }
            let allowance = temperature * allowances[mover.below(allowances.len())];
            let changed =
                mover.propose(&state).and_then(|()| state.try_change(&mover.change, allowance));
            if changed.is_some()
                && state.overfull_runs == 0
                && best.as_ref().is_none_or(|(best, _)| state.score.beats(*best))
            {
                best = Some((state.score, state.runs.clone()));
            }
        }
        if tune("SAY", 0.0) > 2.0 && stage % 50 == 49 {
            eprintln!(
                "   heat {heat:.1} cost {:.0} short {:.0} overfull {} excess {:.0} best {:?}",
                state.score.cost,
                state.score.firm_shortage_kg,
                state.overfull_runs,
                state.measures.iter().map(|m| m.excess_kg).sum::<f64>(),
                best.as_ref().map(|b| b.0)
            );
        }
    }
    if let Some((_, runs)) = best.filter(|(score, _)| !squeeze || score.firm_shortage_kg == 0.0) {
        return state.plan(&runs);
    }
    // A near miss is still a good start for a dive, as its waste is all in one or two further runs.
    let fitting =
        state.runs.iter().zip(&state.measures).filter(|(_, measure)| measure.excess_kg == 0.0);
    let mut plan = state.plan(&fitting.map(|(run, _)| *run).collect_vec())?;
    super::construct::construct(instance, &mut plan, &neighbourhood.feeds, meter);
    Some(plan)
}
