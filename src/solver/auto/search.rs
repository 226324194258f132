//! Shares the threads among the parts, adds up their plans and bounds, and decides when to stop.

use std::sync::mpsc::{Sender, channel};

use itertools::Itertools;
use rand::SeedableRng;
use tracing::{Span, info_span};

use super::construct::construct;
use super::crew::Crew;
use super::job::Done;
use super::part::Part;
use super::{Random, limit_reached};
use crate::model::Figures;
use crate::solver::draft::{Draft, Score};
use crate::solver::instance::Instance;
use crate::solver::meter::Meter;
use crate::solver::{Ending, Outcome, Phase, Progress, Task};

/// A plan that a job has found on its way, with the index of its part.
type EarlyPlan = (usize, Draft);

pub struct Search<'a> {
    task: &'a Task<'a>,
    meter: &'a Meter<'a>,
    parts: Vec<Part<'a>>,
    /// By part: the best plan from any job, finished or not. The search itself must not see these,
    /// or its course would depend on the clock.
    early_plans: Vec<Option<(Score, Draft)>>,
    /// Of the locked cuts, and of the orders that no coil can make.
    fixed: Score,
    /// What firm shortage is charged in the bound for plans that have some.
    shortage_price: f64,
    phases: Phases,
    random: Random,
    handed_over: std::cell::Cell<Option<Score>>,
}

impl<'a> Search<'a> {
    pub fn new(task: &'a Task, instances: &'a [Instance], meter: &'a Meter) -> Self {
        let locked = Figures::of(task.problem, task.locked_cuts);
        let locked = Score { firm_shortage_kg: locked.firm_shortage_kg, cost: locked.cost.total() };
        let uncut = instances.iter().map(|instance| Draft::empty(instance).score(instance));
        let steel_prices =
            task.problem.coils.iter().map(|coil| coil.cost_per_kg + coil.use_cost / coil.weight_kg);
        let shortage_price = 2.0 * steel_prices.fold(0.0, f64::max);
        let part = |instance| first_plans(task, instance, shortage_price, meter);
        Self {
            task,
            meter,
            parts: instances.iter().map(part).collect(),
            early_plans: vec![None; instances.len()],
            fixed: uncut.fold(locked, |rest, part| rest - part),
            shortage_price,
            phases: Phases::new(),
            handed_over: None.into(),
            random: Random::seed_from_u64(task.options.seed),
        }
    }

    pub fn run(mut self) -> Outcome {
        // Threads finish in no fixed order, and an effort limit promises the same plan every time.
        let is_repeatable = self.task.options.effort_limit.is_some();
        let threads = if is_repeatable { 1 } else { self.task.threads.get() };
        let (outlet, early_plans) = channel();
        self.report();
        let ending = Crew::with(threads, self.meter.monitor(), |crew| {
            loop {
                if let Some(ending) = self.ending() {
                    return ending;
                }
                while crew.has_idle_thread() && self.give_job(crew, &outlet) {}
                let waiting = || {
                    early_plans.try_iter().for_each(|early| self.keep_early_plan(early));
                    self.report();
                };
                let Some((part, done)) = crew.take(waiting) else { return Ending::Completed };
                self.absorb(part, done);
                self.report();
            }
        });
        early_plans.try_iter().for_each(|early| self.keep_early_plan(early));
        self.outcome(ending)
    }

    /// Gives a job of the part that has had the least work for its gap. Says whether any had one.
    fn give_job(
        &mut self,
        crew: &mut Crew<'_, 'a, (usize, Done)>,
        outlet: &Sender<EarlyPlan>,
    ) -> bool {
        let open = (0..self.parts.len()).filter(|&index| !self.parts[index].is_optimal());
        let queue = open.sorted_by_cached_key(|&index| self.parts[index].place_in_queue());
        for index in queue.collect_vec() {
            let Some(job) = self.parts[index].next_job(&mut self.random) else { continue };
            self.phases.enter(job.of.phase());
            let (allowed, outlet) = (self.meter.left(), outlet.clone());
            crew.give(move |monitor| {
                let early_plan = |plan: &Draft| drop(outlet.send((index, plan.clone())));
                (index, job.run(&Meter::new(monitor, allowed), &early_plan))
            });
            return true;
        }
        false
    }

    fn absorb(&mut self, index: usize, done: Done) {
        self.meter.spend(done.work as usize);
        let part = &mut self.parts[index];
        part.absorb(done, &mut self.random);
        if part.has_opened() && part.bound().is_none() {
            self.parts.iter_mut().for_each(|part| part.proof.needs_shortage_bound = true);
        }
    }

    fn keep_early_plan(&mut self, (index, plan): EarlyPlan) {
        let score = plan.score(self.parts[index].instance);
        if score.beats(self.best_of(index).0) {
            self.early_plans[index] = Some((score, plan));
        }
    }

    fn best_of(&self, index: usize) -> (Score, &Draft) {
        let plans = &self.parts[index].plans;
        match &self.early_plans[index] {
            Some((score, plan)) if score.beats(plans.score) => (*score, plan),
            _ => (plans.score, &plans.best),
        }
    }

    fn ending(&self) -> Option<Ending> {
        let gap = self.task.options.gap;
        let is_close = || {
            let cost = self.parts.iter().fold(self.fixed, |sum, part| sum + part.plans.score).cost;
            self.bound_with_least_shortage().is_some_and(|bound| cost - bound <= gap * cost)
        };
        if self.parts.iter().all(Part::is_optimal) {
            Some(Ending::Optimal)
        } else if gap > 0.0 && is_close() {
            Some(Ending::GapReached)
        } else {
            self.meter.is_exhausted().then(|| limit_reached(self.meter.monitor()))
        }
    }

    /// `None` unless it is proven that no plan has less firm shortage.
    fn bound_with_least_shortage(&self) -> Option<f64> {
        Some(self.fixed.cost + self.parts.iter().map(Part::bound).sum::<Option<f64>>()?)
    }

    /// While some part might have less firm shortage, another plan could trade shortage between
    /// parts, and only a bound with one price on all shortage holds.
    fn bound(&self) -> f64 {
        let priced = |(index, part): (usize, &Part)| {
            part.proof.with_shortage - self.shortage_price * self.best_of(index).0.firm_shortage_kg
        };
        let with_shortage =
            || self.fixed.cost + self.parts.iter().enumerate().map(priced).sum::<f64>().max(0.0);
        self.bound_with_least_shortage().unwrap_or_else(with_shortage).max(0.0)
    }

    fn report(&self) {
        let score =
            (0..self.parts.len()).fold(self.fixed, |sum, index| sum + self.best_of(index).0);
        self.meter.monitor().report(Progress {
            phase: self.phases.current,
            best_cost: Some(score.cost.max(0.0)),
            firm_shortage_kg: score.firm_shortage_kg.max(0.0),
            lower_bound: Some(self.bound()),
        });
        let is_better = self.handed_over.get().is_none_or(|last| score.beats(last));
        if is_better && self.meter.monitor().wants_plan() {
            self.handed_over.set(Some(score));
            self.meter.monitor().take_plan(self.outcome(Ending::Stopped).cuts);
        }
    }

    fn outcome(&self, ending: Ending) -> Outcome {
        let of_part = |(index, part): (usize, &Part)| self.best_of(index).1.to_cuts(part.instance);
        let found = self.parts.iter().enumerate().flat_map(of_part);
        let cuts = self.task.locked_cuts.iter().cloned().chain(found).collect();
        Outcome { cuts, lower_bound: Some(self.bound()), ending }
    }
}

/// A part with a greedy plan, and with the start cuts, as they are and completed.
fn first_plans<'a>(
    task: &Task,
    instance: &'a Instance,
    shortage_price: f64,
    meter: &Meter,
) -> Part<'a> {
    let feeds = (0..instance.feeds.len()).collect_vec();
    let mut greedy = Draft::empty(instance);
    construct(instance, &mut greedy, &feeds, meter);
    let mut part = Part::new(instance, greedy, shortage_price, task.options.without);
    if !task.start_cuts.is_empty() {
        let mut start = Draft::from_cuts(instance, task.start_cuts);
        part.plans.offer(start.clone());
        construct(instance, &mut start, &feeds, meter);
        part.plans.offer(start);
    }
    part
}

/// Phases alternate thousands of times, so a trace gets a span only when one first begins.
struct Phases {
    current: Phase,
    begun: Vec<Phase>,
    span: Span,
}

impl Phases {
    fn new() -> Self {
        Self { current: Phase::Construction, begun: Vec::new(), span: Span::none() }
    }

    fn enter(&mut self, phase: Phase) {
        self.current = phase;
        if self.begun.contains(&phase) {
            return;
        }
        self.begun.push(phase);
        self.span = match phase {
            Phase::ColumnGeneration => info_span!("column_generation"),
            Phase::Rounding => info_span!("rounding"),
            Phase::Improvement => info_span!("improvement"),
            Phase::Construction | Phase::Proof => return,
        };
    }
}
