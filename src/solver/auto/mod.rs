//! The default method.

mod construct;
mod dive;
mod lattice;

use rand::SeedableRng;

use super::column_generation::{Goal, generate_columns};
use super::draft::Draft;
use super::instance::Instance;
use super::master::{Formulation, Master, Memory, Patterns};
use super::meter::Meter;
use super::pricing::ExactOracle;
use super::{Ending, Monitor, Outcome, Phase, Progress, Task, tune};
use crate::model::Figures;

type Random = rand_xoshiro::Xoshiro256PlusPlus;

pub fn solve(task: &Task, monitor: &dyn Monitor) -> Outcome {
    let began = std::time::Instant::now();
    let meter = Meter::for_effort_limit(monitor, task.options.effort_limit);
    let mut cuts = task.locked_cuts.to_vec();
    let mut random = Random::seed_from_u64(task.options.seed);
    let whole = Instance::compile(task.problem, task.locked_cuts, &meter).unwrap_or_default();
    for instance in &whole.parts(&meter) {
        let say = |what: &str| {
            if tune("SAY", 0.0) > 0.0 {
                eprintln!(
                    "{what} work {}ms cpu {}ms real {:?}",
                    meter.spent() / 1_000_000,
                    cpu_ms(),
                    began.elapsed()
                )
            }
        };
        let feeds: Vec<usize> = (0..instance.feeds.len()).collect();
        let mut best = Draft::from_cuts(instance, task.start_cuts);
        construct::construct(instance, &mut best, &feeds, &meter);
        say(&format!("greedy {:?}", best.score(instance)));
        let mut memory =
            Memory::of_patterns(best.batches().iter().map(|batch| batch.pattern.clone()));
        let formulation = Formulation {
            whole_strips: true,
            patterns: Patterns::Restricted,
            firm_price: instance.overriding_firm_price(),
            guess_setups: false,
            halves: None,
        };
        if let Some(mut master) =
            Master::new(instance, &Draft::empty(instance), &feeds, formulation, &memory, &meter)
        {
            let goal = Goal {
                cut_rounds: 5,
                columns_per_round: tune("COLS", 60.0) as usize,
                precision: tune("RPREC", 0.003) * instance.terms.cost_scale,
                ..Goal::OPTIMUM
            };
            let relaxation =
                generate_columns(&mut master, &mut ExactOracle::default(), goal, &meter);
            say(&format!("root {relaxation:?} rows {} cols {}", master.rows(), master.columns()));
            memory = master.memory();
        }
        let mut diver = dive::Diver {
            instance,
            feeds: &feeds,
            lattice: lattice::Lattice::of(instance),
            random: &mut random,
            oracle: ExactOracle::default(),
            meter: &meter,
            cutoff: f64::INFINITY,
            retries: tune("RETRIES", 0.0) as usize,
        };
        if let Some(draft) = diver.dive(Draft::empty(instance), &memory) {
            say(&format!("dive {:?}", draft.score(instance)));
            if draft.score(instance).beats(best.score(instance)) {
                best = draft;
            }
        }
        cuts.extend(best.to_cuts(instance));
    }
    let figures = Figures::of(task.problem, &cuts);
    monitor.report(Progress {
        phase: Phase::Rounding,
        best_cost: Some(figures.cost.total()),
        firm_shortage_kg: figures.firm_shortage_kg,
        lower_bound: None,
    });
    Outcome {
        cuts,
        lower_bound: None,
        ending: if monitor.should_stop() { Ending::Stopped } else { Ending::Completed },
    }
}
fn cpu_ms() -> u64 {
    std::fs::read_to_string("/proc/thread-self/schedstat")
        .unwrap()
        .split(' ')
        .next()
        .unwrap()
        .parse::<u64>()
        .unwrap()
        / 1_000_000
}
