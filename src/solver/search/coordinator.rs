//! Shares the threads among the parts, adds up their plans and bounds, and decides when to stop.

use std::sync::mpsc::{Receiver, Sender, channel};

use itertools::Itertools;
use rand::SeedableRng;
use tracing::{Span, info_span};

use super::part::{Coils, Part};
use super::thread_pool::ThreadPool;
use super::track::Done;
use super::{Random, limit_reached};
use crate::model::{Cut, Figures};
use crate::solver::instance::{Classes, Instance};
use crate::solver::interface::{Ending, MoveStatistics, Outcome, Phase, Progress};
use crate::solver::meter::Meter;
use crate::solver::plan::{Draft, Score};
use crate::solver::task::Task;

/// The part that a job is for, and the coils that it plans on.
type Origin = (usize, Coils);

pub struct Coordinator<'a> {
    task: &'a Task<'a>,
    meter: &'a Meter<'a>,
    parts: Vec<Part<'a>>,
    /// Of the locked cuts, and of the orders that no coil can make.
    fixed_cost: f64,
    fixed_shortage_kg: f64,
    /// The firm shortage and the cost of the plan that the monitor has.
    handed_over: Option<(f64, f64)>,
    statistics: Vec<MoveStatistics>,
    phases: Phases,
    random: Random,
}

impl<'a> Coordinator<'a> {
    pub fn new(task: &'a Task, parts: &'a [(Instance, Option<Classes>)], meter: &'a Meter) -> Self {
        let locked = Figures::of(task.problem, task.locked_cuts);
        let uncut = parts.iter().map(|(part, _)| Draft::empty(part).score(part)).collect_vec();
        let steel_prices =
            task.problem.coils.iter().map(|coil| coil.cost_per_kg + coil.use_cost / coil.weight_kg);
        let shortage_price = 2.0 * steel_prices.fold(0.0, f64::max);
        Self {
            task,
            meter,
            parts: parts.iter().map(|part| Part::new(task, part, shortage_price, meter)).collect(),
            fixed_cost: locked.cost.total() - uncut.iter().map(|score| score.cost).sum::<f64>(),
            fixed_shortage_kg: locked.firm_shortage_kg
                - uncut.iter().map(Score::firm_shortage_kg).sum::<f64>(),
            handed_over: None,
            statistics: Vec::new(),
            phases: Phases::new(),
            random: Random::seed_from_u64(task.options.seed),
        }
    }

    pub fn run(mut self) -> Outcome {
        // Threads finish in no fixed order, and an effort limit promises the same plan every time.
        let is_repeatable = self.task.options.effort_limit.is_some();
        let threads = if is_repeatable { 1 } else { self.task.threads.get() };
        let (outlet, early_plans) = channel();
        self.report();
        let ending = ThreadPool::with(threads, self.meter.monitor(), |pool| {
            loop {
                if let Some(ending) = self.ending() {
                    return ending;
                }
                while pool.has_idle_thread() && self.give_job(pool, &outlet) {}
                let waiting = || {
                    self.keep_early_plans(&early_plans);
                    self.report();
                };
                let Some((origin, done)) = pool.take(waiting) else { return Ending::Completed };
                self.absorb(origin, done);
                self.report();
            }
        });
        self.keep_early_plans(&early_plans);
        for &MoveStatistics { name, tries, successes, failures, effort, gain, shortage_cured_kg } in
            &self.statistics
        {
            tracing::debug!(
                name,
                tries,
                successes,
                failures,
                effort,
                gain,
                shortage_cured_kg,
                "move"
            );
        }
        Outcome {
            cuts: self.cuts(),
            lower_bound: Some(self.bound()),
            ending,
            moves: self.statistics,
        }
    }

    /// Gives a job of the part that has had the least work for its gap. Says whether any had one.
    fn give_job(
        &mut self,
        pool: &mut ThreadPool<'_, 'a, (Origin, Done)>,
        outlet: &Sender<(Origin, Draft)>,
    ) -> bool {
        let open =
            (0..self.parts.len()).filter(|&index| !self.parts[index].situation().is_optimal());
        let queue = open.sorted_by_cached_key(|&index| self.parts[index].place_in_queue());
        for index in queue.collect_vec() {
            let Some((coils, job)) = self.parts[index].next_job(&mut self.random) else { continue };
            self.phases.enter(job.phase());
            let (origin, allowed, outlet) = ((index, coils), self.meter.left(), outlet.clone());
            pool.give(move |monitor| {
                let early_plan = |plan: &Draft| drop(outlet.send((origin, plan.clone())));
                (origin, job.run(&Meter::new(monitor, allowed), &early_plan))
            });
            return true;
        }
        false
    }

    fn absorb(&mut self, (index, coils): Origin, done: Done) {
        self.meter.spend(done.work as usize);
        let part = &mut self.parts[index];
        part.absorb(coils, done, &mut self.random).add_to(&mut self.statistics);
        if part.has_opened() && part.situation().bound().is_none() {
            self.parts.iter_mut().for_each(Part::need_shortage_bound);
        }
    }

    fn keep_early_plans(&mut self, plans: &Receiver<(Origin, Draft)>) {
        for ((index, coils), plan) in plans.try_iter() {
            self.parts[index].keep_early_plan(coils, plan);
        }
    }

    fn ending(&self) -> Option<Ending> {
        let situations = || self.parts.iter().map(Part::situation);
        let is_close = || {
            let cost =
                self.fixed_cost + situations().map(|it| it.incumbent.score.cost).sum::<f64>();
            let bound: Option<f64> = situations().map(|situation| situation.bound()).sum();
            bound
                .is_some_and(|bound| cost - self.fixed_cost - bound <= self.task.options.gap * cost)
        };
        if situations().all(|situation| situation.is_optimal()) {
            Some(Ending::Optimal)
        } else if self.task.options.gap > 0.0 && is_close() {
            Some(Ending::GapReached)
        } else {
            self.meter.is_exhausted().then(|| limit_reached(self.meter.monitor()))
        }
    }

    /// While some part might have less firm shortage, another plan could trade shortage between
    /// parts, and only a bound with one price on all shortage holds.
    fn bound(&self) -> f64 {
        let proofs = || self.parts.iter().map(|part| (&part.situation().proof, part.best().0));
        let of_least_shortage: Option<f64> = proofs().map(|(proof, best)| proof.bound(best)).sum();
        let priced =
            || proofs().map(|(proof, best)| proof.priced_bound(best)).sum::<f64>().max(0.0);
        (self.fixed_cost + of_least_shortage.unwrap_or_else(priced)).max(0.0)
    }

    fn report(&mut self) {
        let scores = || self.parts.iter().map(|part| part.best().0);
        let shortage_kg =
            self.fixed_shortage_kg + scores().map(Score::firm_shortage_kg).sum::<f64>();
        let cost = self.fixed_cost + scores().map(|score| score.cost).sum::<f64>();
        let monitor = self.meter.monitor();
        monitor.report(Progress {
            phase: self.phases.current,
            best_cost: Some(cost.max(0.0)),
            firm_shortage_kg: shortage_kg.max(0.0),
            lower_bound: Some(self.bound()),
        });
        // The parts' plans change only for the better.
        if self.handed_over != Some((shortage_kg, cost)) && monitor.wants_plan() {
            self.handed_over = Some((shortage_kg, cost));
            monitor.take_plan(self.cuts());
        }
    }

    fn cuts(&self) -> Vec<Cut> {
        let of_part =
            |part: &Part| part.best().1.to_cuts(part.situation().instance, self.task.start_cuts);
        self.task.locked_cuts.iter().cloned().chain(self.parts.iter().flat_map(of_part)).collect()
    }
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
