//! The units of work that threads share. A job depends only on what it is given, so its result is
//! the same whichever thread runs it, and whenever.

use std::sync::Arc;

use itertools::Itertools;
use rand::SeedableRng;

use super::Random;
use super::anneal::{Purpose, anneal};
use super::bound::{self, Bound};
use super::closing::{Closure, close};
use super::dive::{Diver, Tactics};
use super::lattice::Lattice;
use super::neighbourhood::Neighbourhood;
use super::part::Aim;
use crate::solver::draft::{Batch, Draft, Score};
use crate::solver::instance::Instance;
use crate::solver::master::{Formulation, Memory};
use crate::solver::meter::Meter;
use crate::solver::pricing::ExactOracle;

pub struct Job<'a> {
    pub instance: &'a Instance,
    pub formulation: Formulation,
    pub lattice: Lattice,
    /// The plan to improve on.
    pub plan: Arc<Draft>,
    pub memory: Arc<Memory>,
    pub seed: u64,
    pub work: Work,
}

#[derive(Clone)]
pub enum Work {
    Relax,
    /// The bound for plans that leave firm orders short.
    RelaxShortage,
    RoundCoils(Arc<Bound>),
    /// From nothing.
    Dive(Tactics),
    /// Takes this many runs out of the plan, and dives again.
    Redive {
        runs: usize,
        aim: Aim,
        tactics: Tactics,
    },
    Anneal {
        runs: usize,
        purpose: (Purpose, u64),
        steps_per_run: usize,
    },
    Close,
}

pub enum Finding {
    Nothing,
    Bound(Bound),
    ShortageBound(Bound),
    Coils {
        bound: f64,
        least_halves: u64,
    },
    Plan(Draft),
    /// The plan with `taken` replaced by the batches at its end, from `kept` on.
    Change {
        plan: Draft,
        taken: Vec<Batch>,
        kept: usize,
        aim: Aim,
    },
    Closure(Closure),
}

impl Job<'_> {
    /// `early_plan` hears of plans at once, in case the job is not given the time to finish.
    pub fn run(&self, meter: &Meter, early_plan: &dyn Fn(&Draft)) -> Finding {
        let Self { instance, formulation, .. } = *self;
        let known = self.plan.score(instance);
        let all_feeds = || (0..instance.feeds.len()).collect_vec();
        let cutoff = if known.firm_shortage_kg == 0.0 {
            self.lattice.below(known.cost)
        } else {
            f64::INFINITY
        };
        let finding = match &self.work {
            Work::Relax => {
                bound::relax(instance, formulation, (known.cost, cutoff), &self.memory, meter)
                    .map(Finding::Bound)
            }
            Work::RelaxShortage => bound::relax(
                instance,
                formulation,
                (known.cost, f64::INFINITY),
                &self.memory,
                meter,
            )
            .map(Finding::ShortageBound),
            Work::RoundCoils(root) => {
                bound::round_coils(instance, formulation, root, cutoff, meter)
                    .map(|(bound, least_halves)| Finding::Coils { bound, least_halves })
            }
            Work::Dive(tactics) => {
                let mut random = Random::seed_from_u64(self.seed);
                let start = (Draft::empty(instance), &*self.memory);
                self.dive(
                    start,
                    &all_feeds(),
                    (*tactics, Aim::Cheapest),
                    &mut random,
                    meter,
                    early_plan,
                )
                .map(Finding::Plan)
            }
            Work::Redive { runs, aim, tactics } => self.redive(*runs, *aim, *tactics, meter),
            Work::Anneal { runs, purpose, steps_per_run } => {
                let mut random = Random::seed_from_u64(self.seed);
                let neighbourhood = Neighbourhood::choose(instance, &self.plan, *runs, &mut random);
                meter.spend(
                    (neighbourhood.taken.len() + 10)
                        * (60 * self.plan.batches().len() + instance.demands.len()),
                );
                let plan =
                    anneal(instance, &neighbourhood, *purpose, *steps_per_run, &mut random, meter);
                let (kept, taken) = (neighbourhood.rest.batches().len(), neighbourhood.taken);
                plan.map(|plan| {
                    if purpose.0 == Purpose::Squeeze {
                        Finding::Plan(plan)
                    } else {
                        Finding::Change { plan, taken, kept, aim: Aim::Cheapest }
                    }
                })
            }
            Work::Close => {
                let wanted = (known, self.lattice.below(known.cost));
                close(
                    instance,
                    &Draft::empty(instance),
                    &all_feeds(),
                    wanted,
                    formulation,
                    &self.memory,
                    meter,
                )
                .map(Finding::Closure)
            }
        };
        finding.unwrap_or(Finding::Nothing)
    }

    fn redive(
        &self,
        runs: usize,
        aim: Aim,
        mut tactics: Tactics,
        meter: &Meter,
    ) -> Option<Finding> {
        let instance = self.instance;
        let mut random = Random::seed_from_u64(self.seed);
        let Neighbourhood { rest, taken, feeds } =
            Neighbourhood::choose(instance, &self.plan, runs, &mut random);
        meter.spend((taken.len() + 10) * (60 * self.plan.batches().len() + instance.demands.len()));
        let firm_price = tactics.formulation.firm_price;
        let orders = instance
            .demands
            .iter()
            .enumerate()
            .map(|(order, demand)| demand.cost(self.plan.made_kg(order), firm_price));
        let relief = self.plan.score(instance).cost - aim.score(instance, &self.plan).cost;
        tactics.cutoff += self.plan.cost_of_runs(instance) + orders.sum::<f64>() - relief;
        let memory = Memory::of_patterns(taken.iter().map(|batch| batch.pattern.clone()));
        let kept = rest.batches().len();
        let plan =
            self.dive((rest, &memory), &feeds, (tactics, aim), &mut random, meter, &|_| ())?;
        Some(Finding::Change { plan, taken, kept, aim })
    }

    fn dive(
        &self,
        (draft, memory): (Draft, &Memory),
        feeds: &[usize],
        (tactics, aim): (Tactics, Aim),
        random: &mut Random,
        meter: &Meter,
        early_plan: &dyn Fn(&Draft),
    ) -> Option<Draft> {
        let Self { instance, lattice, .. } = *self;
        let mut best: Option<(Score, Draft)> = None;
        let mut diver = Diver {
            instance,
            feeds,
            lattice,
            tactics,
            random,
            meter,
            oracle: ExactOracle::default(),
        };
        diver.dive(draft, memory, &mut |plan| {
            let score = aim.score(instance, plan);
            if best.as_ref().is_none_or(|(best, _)| score.beats(*best)) {
                early_plan(plan);
                best = Some((score, plan.clone()));
            }
        });
        best.map(|(_, plan)| plan)
    }
}
