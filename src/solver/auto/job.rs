//! The units of work that threads share. A job depends only on what it is given, so its result is
//! the same whichever thread runs it, and whenever.

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;
use rand::SeedableRng;

use super::Random;
use super::anneal::{Purpose, anneal};
use super::bound::{self, Bound};
use super::closing::{Closure, close};
use super::dive::{Diver, Tactics};
use super::lattice::Lattice;
use super::moves::Move;
use super::neighbourhood::Neighbourhood;
use super::plans::{Aim, Change};
use crate::solver::draft::{Batch, Draft, Score};
use crate::solver::instance::Instance;
use crate::solver::master::{Formulation, Memory};
use crate::solver::meter::Meter;

/// Of handing a job out and taking its result in.
const WORK_PER_JOB: u64 = 30_000;

pub struct Job<'a> {
    pub of: Move,
    pub instance: &'a Instance,
    pub formulation: Formulation,
    pub lattice: Lattice,
    /// The plan to improve on.
    pub plan: Arc<Draft>,
    /// The relaxation to start from.
    pub root: Option<Arc<Bound>>,
    pub seed: u64,
    pub work: Work,
    pub budget: u64,
}

#[derive(Clone, Copy)]
pub enum Work {
    Relax,
    RelaxShortage,
    RoundCoils,
    Dive {
        tactics: Tactics,
        keeps_long_runs: bool,
    },
    /// The cutoff of the tactics counts from the cost of the plan.
    Redive {
        runs: usize,
        aim: Aim,
        tactics: Tactics,
    },
    Anneal {
        runs: usize,
        purpose: Purpose,
        steps_per_run: usize,
    },
    Close,
}

pub struct Done {
    pub of: Move,
    pub finding: Option<Finding>,
    pub work: u64,
    pub budget: u64,
}

pub enum Finding {
    Root(Bound),
    ShortageRoot(Bound),
    Coils { bound: f64, least_halves: u64 },
    Plan(Draft),
    Change(Change),
    Closure(Closure),
}

impl Job<'_> {
    /// `early_plan` hears of plans at once, in case the job is not given the time to finish.
    pub fn run(&self, meter: &Meter, early_plan: &dyn Fn(&Draft)) -> Done {
        let finding = meter.within(self.budget, |meter| self.find(meter, early_plan));
        Done { of: self.of, finding, work: meter.spent() + WORK_PER_JOB, budget: self.budget }
    }

    fn find(&self, meter: &Meter, early_plan: &dyn Fn(&Draft)) -> Option<Finding> {
        let Self { instance, formulation, lattice, .. } = *self;
        let random = &mut Random::seed_from_u64(self.seed);
        let known = self.plan.score(instance);
        let wanted = lattice.below(known.cost);
        let cutoff = if known.firm_shortage_kg == 0.0 { wanted } else { f64::INFINITY };
        let relax = |cutoff| {
            bound::relax(instance, formulation, (known.cost, cutoff), &self.memory(), meter)
        };
        match self.work {
            Work::Relax => relax(cutoff).map(Finding::Root),
            Work::RelaxShortage => relax(f64::INFINITY).map(Finding::ShortageRoot),
            Work::RoundCoils => {
                bound::round_coils(instance, formulation, self.root.as_ref()?, cutoff, meter)
                    .map(|(bound, least_halves)| Finding::Coils { bound, least_halves })
            }
            Work::Dive { tactics, keeps_long_runs } => {
                let feeds = (0..instance.feeds.len()).collect_vec();
                let diver = Diver::new(instance, &feeds, lattice, tactics, random, meter);
                let draft = match &self.root {
                    Some(root) if keeps_long_runs => root.draft_of_long_runs(instance),
                    _ => Draft::empty(instance),
                };
                best_of(diver, draft, &self.memory(), Aim::Cheapest, early_plan).map(Finding::Plan)
            }
            Work::Redive { runs, aim, tactics } => {
                self.redive(runs, aim, tactics, random, meter).map(Finding::Change)
            }
            Work::Anneal { runs, purpose, steps_per_run } => {
                let chosen = Neighbourhood::choose(instance, &self.plan, runs, random, meter);
                // Where setups cost anything, a neighbourhood has whole batches, and so more runs.
                let most_runs = if purpose == Purpose::Polish { 3 * runs } else { runs };
                let plan =
                    anneal(instance, &chosen, purpose, most_runs, steps_per_run, random, meter)?;
                let (kept, taken) = (chosen.rest.batches().len(), chosen.taken);
                Some(match purpose {
                    Purpose::Squeeze(_) => Finding::Plan(plan),
                    Purpose::Polish => {
                        Finding::Change(Change { plan, taken, kept, aim: Aim::Cheapest })
                    }
                })
            }
            Work::Close => close(instance, (known, wanted), formulation, &self.memory(), meter)
                .map(Finding::Closure),
        }
    }

    fn memory(&self) -> Cow<'_, Memory> {
        let of_plan = || Cow::Owned(patterns_of(self.plan.batches()));
        self.root.as_ref().map_or_else(of_plan, |root| Cow::Borrowed(&root.memory))
    }

    fn redive(
        &self,
        runs: usize,
        aim: Aim,
        mut tactics: Tactics,
        random: &mut Random,
        meter: &Meter,
    ) -> Option<Change> {
        let Self { instance, lattice, ref plan, .. } = *self;
        let Neighbourhood { rest, taken, feeds } =
            Neighbourhood::choose(instance, plan, runs, random, meter);
        let orders = (instance.demands.iter().enumerate())
            .map(|(order, demand)| demand.cost(plan.made_kg(order), self.formulation.firm_price));
        let relief = plan.score(instance).cost - aim.score(instance, plan).cost;
        tactics.cutoff += plan.cost_of_runs(instance) + orders.sum::<f64>() - relief;
        let kept = rest.batches().len();
        let diver = Diver::new(instance, &feeds, lattice, tactics, random, meter);
        let plan = best_of(diver, rest, &patterns_of(&taken), aim, &|_| ())?;
        Some(Change { plan, taken, kept, aim })
    }
}

fn patterns_of(batches: &[Batch]) -> Memory {
    Memory::of_patterns(batches.iter().map(|batch| batch.pattern.clone()))
}

/// The plan of a dive that best meets the aim. `on_better` hears of each on the way.
fn best_of(
    mut diver: Diver,
    draft: Draft,
    memory: &Memory,
    aim: Aim,
    on_better: &dyn Fn(&Draft),
) -> Option<Draft> {
    let (instance, mut best) = (diver.instance, None::<(Score, Draft)>);
    diver.dive(draft, memory, &mut |plan| {
        let score = aim.score(instance, plan);
        if best.as_ref().is_none_or(|(best, _)| score.beats(*best)) {
            on_better(plan);
            best = Some((score, plan.clone()));
        }
    });
    best.map(|(_, plan)| plan)
}
