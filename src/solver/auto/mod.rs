//! The default method.

mod anneal;
mod bound;
mod closing;
mod construct;
mod crew;
mod dive;
mod job;
mod lattice;
mod neighbourhood;
mod part;
mod window;

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use itertools::Itertools;
use rand::SeedableRng;

use super::draft::{Draft, Score};
use super::instance::Instance;
use super::meter::Meter;
use super::{Ending, Monitor, Outcome, Phase, Progress, Task, tune};
use crate::model::Figures;
use construct::construct;
use crew::Crew;
use job::Finding;
use part::{Move, Part};

type Random = rand_xoshiro::Xoshiro256PlusPlus;

pub fn solve(task: &Task, monitor: &dyn Monitor) -> Outcome {
    let meter = Meter::for_effort_limit(monitor, task.options.effort_limit);
    let Some(whole) = Instance::compile(task.problem, task.locked_cuts, &meter) else {
        let cuts = [task.locked_cuts, task.start_cuts].concat();
        return Outcome { cuts, lower_bound: None, ending: limit_reached(monitor) };
    };
    let instances = whole.parts(&meter);
    let mut search =
        tracing::info_span!("construction").in_scope(|| Search::new(task, &instances, &meter));
    search.report(Phase::Construction);
    let ending = search.run();
    if tune("SAY", 0.0) > 0.0 {
        search.parts.iter().for_each(Part::say);
    }
    let cuts = search.parts.iter().flat_map(|part| part.best.to_cuts(part.instance));
    Outcome {
        cuts: task.locked_cuts.iter().cloned().chain(cuts).collect(),
        lower_bound: Some(search.bound()),
        ending,
    }
}

fn limit_reached(monitor: &dyn Monitor) -> Ending {
    if monitor.should_stop() { Ending::Stopped } else { Ending::EffortLimit }
}

struct Search<'a> {
    task: &'a Task<'a>,
    meter: &'a Meter<'a>,
    parts: Vec<Part<'a>>,
    /// Of the locked cuts, and of the orders that no coil can make.
    fixed: Score,
    /// What firm shortage is charged in the bound for plans that have some.
    shortage_price: f64,
    random: Random,
}

/// A job that is done.
struct Done {
    part: usize,
    of: Move,
    finding: Finding,
    work: u64,
    budget: u64,
}

/// Stops the jobs that are under way when the search has ended.
struct Recall<'a> {
    monitor: &'a dyn Monitor,
    ended: AtomicBool,
}

impl Monitor for Recall<'_> {
    fn should_stop(&self) -> bool {
        self.ended.load(Ordering::Relaxed) || self.monitor.should_stop()
    }

    fn report(&self, _: Progress) {}
}

impl<'a> Search<'a> {
    fn new(task: &'a Task, instances: &'a [Instance], meter: &'a Meter) -> Self {
        let locked = Figures::of(task.problem, task.locked_cuts);
        let mut fixed =
            Score { firm_shortage_kg: locked.firm_shortage_kg, cost: locked.cost.total() };
        let mut parts = Vec::new();
        for instance in instances {
            let feeds = (0..instance.feeds.len()).collect_vec();
            let mut plan = Draft::empty(instance);
            let uncut = plan.score(instance);
            fixed = Score {
                firm_shortage_kg: fixed.firm_shortage_kg - uncut.firm_shortage_kg,
                cost: fixed.cost - uncut.cost,
            };
            construct(instance, &mut plan, &feeds, meter);
            let mut part = Part::new(instance, plan, task.options.without);
            if !task.start_cuts.is_empty() {
                let mut start = Draft::from_cuts(instance, task.start_cuts);
                part.offer(start.clone());
                construct(instance, &mut start, &feeds, meter);
                part.offer(start);
            }
            parts.push(part);
        }
        let steel_prices =
            task.problem.coils.iter().map(|coil| coil.cost_per_kg + coil.use_cost / coil.weight_kg);
        let shortage_price = 2.0 * steel_prices.fold(0.0, f64::max);
        Self {
            task,
            meter,
            parts,
            fixed,
            shortage_price,
            random: Random::seed_from_u64(task.options.seed),
        }
    }

    fn run(&mut self) -> Ending {
        let recall = Recall { monitor: self.meter.monitor(), ended: AtomicBool::new(false) };
        let early_plans = Mutex::new(Vec::new());
        let threads = self.task.threads.get();
        // Spare jobs keep threads busy while the oldest job holds the results up.
        let depth = if threads == 1 { 1 } else { threads * tune("DEPTH", 3.0) as usize };
        let ending = Crew::with(threads, |crew| {
            let ending = loop {
                if let Some(ending) = self.ending() {
                    break ending;
                }
                while crew.under_way() < depth && self.give_job(crew, &recall, &early_plans) {}
                let Some(done) = crew.take(|| self.report(Phase::Rounding)) else {
                    break Ending::Completed;
                };
                self.meter.spend(done.work as usize);
                self.parts[done.part].absorb(
                    done.of,
                    done.finding,
                    done.work,
                    done.budget,
                    &mut self.random,
                );
                if self.parts[done.part].has_opened() && self.parts[done.part].bound().is_none() {
                    self.parts
                        .iter_mut()
                        .for_each(|part| part.shortage_price = Some(self.shortage_price));
                }
                self.report(done.of.phase());
            };
            recall.ended.store(true, Ordering::Relaxed);
            ending
        });
        if ending == Ending::Stopped {
            for (part, plan) in early_plans.into_inner().unwrap_or_default() {
                self.parts[part].offer(plan);
            }
        }
        ending
    }

    fn give_job<'job>(
        &mut self,
        crew: &mut Crew<'job, Done>,
        recall: &'job Recall,
        early_plans: &'job Mutex<Vec<(usize, Draft)>>,
    ) -> bool
    where
        'a: 'job,
    {
        let turn = |part: &Part| {
            let size = (part.score.cost - part.bound().unwrap_or(0.0))
                .max(1e-3 * part.instance.terms.cost_scale);
            (part.has_opened(), (part.work as f64 / size) as u64)
        };
        let open = (0..self.parts.len()).filter(|&index| !self.parts[index].is_optimal());
        for index in open.sorted_by_key(|&index| turn(&self.parts[index])).collect_vec() {
            let Some((of, job, budget)) = self.parts[index].next_job(&mut self.random) else {
                continue;
            };
            let allowed = budget.min(self.meter.left());
            crew.give(move || {
                let meter = Meter::new(recall, allowed);
                let finding = job.run(&meter, &|plan| {
                    if let Ok(mut plans) = early_plans.lock() {
                        plans.retain(|(part, known): &(usize, Draft)| {
                            *part != index
                                || known.score(job.instance).beats(plan.score(job.instance))
                        });
                        plans.push((index, plan.clone()));
                    }
                });
                Done { part: index, of, finding, work: meter.spent() + 30_000, budget }
            });
            return true;
        }
        false
    }

    fn ending(&self) -> Option<Ending> {
        let cost = self.score().cost;
        let shortage_is_least = self.parts.iter().all(|part| part.bound().is_some());
        if self.parts.iter().all(Part::is_optimal) {
            Some(Ending::Optimal)
        } else if shortage_is_least
            && self.task.options.gap > 0.0
            && cost - self.bound() <= self.task.options.gap * cost
        {
            Some(Ending::GapReached)
        } else {
            self.meter.is_exhausted().then(|| limit_reached(self.meter.monitor()))
        }
    }

    fn score(&self) -> Score {
        self.parts.iter().fold(self.fixed, |sum, part| Score {
            firm_shortage_kg: sum.firm_shortage_kg + part.score.firm_shortage_kg,
            cost: sum.cost + part.score.cost,
        })
    }

    /// While some part might have less firm shortage, another plan could trade shortage between
    /// parts, and only a bound with one price on all shortage holds.
    fn bound(&self) -> f64 {
        let of_parts =
            self.parts.iter().map(Part::bound).sum::<Option<f64>>().unwrap_or_else(|| {
                let priced = |part: &Part| {
                    part.shortage_bound.as_ref().map_or(0.0, |bound| bound.value)
                        - self.shortage_price * part.score.firm_shortage_kg
                };
                self.parts.iter().map(priced).sum()
            });
        (self.fixed.cost + of_parts.max(0.0)).max(0.0)
    }

    fn report(&self, phase: Phase) {
        let Score { firm_shortage_kg, cost } = self.score();
        let (best_cost, lower_bound) = (Some(cost.max(0.0)), Some(self.bound()));
        self.meter.monitor().report(Progress {
            phase,
            best_cost,
            firm_shortage_kg: firm_shortage_kg.max(0.0),
            lower_bound,
        });
    }
}
