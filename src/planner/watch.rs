//! Gives the solver its clock, its stop signal, and throttled outlets for progress and plans.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::answer::Answerer;
use super::bound;
use crate::model::{Cut, Figures, KG_SLACK};
use crate::solver::{self, Monitor, Phase};
use crate::wire;
use crate::wire::proto::{self, SolveResult, StopReason};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);
const PLAN_INTERVAL: Duration = Duration::from_millis(500);
/// After handing a large plan over, the search gets this many times as long to itself.
const SEARCH_PER_HANDOVER: u32 = 50;
/// A plan that got better in this last share of the time was still improving.
const LATELY: f64 = 0.25;
/// A smaller share of the cost is rounding.
const LEAST_IMPROVEMENT: f64 = 1e-6;

/// Whoever waits for a job.
#[derive(Clone, Copy)]
pub struct Listener<'a> {
    /// Setting it ends the job with its best plan.
    pub cancelled: &'a AtomicBool,
    /// Gets the first report at once, and later ones at most four times a second.
    pub on_progress: &'a (dyn Fn(proto::Progress) + Sync),
    /// Gets the first checked plan at once, and better ones at most twice a second.
    pub on_plan: Option<&'a (dyn Fn(SolveResult) + Sync)>,
}

pub struct Watch<'a> {
    answerer: &'a Answerer<'a>,
    listener: Listener<'a>,
    state: Mutex<State>,
}

struct State {
    latest: Option<solver::Progress>,
    /// By the job's clock.
    improved_at: Duration,
    progress_due: Instant,
    plan_due: Instant,
}

impl<'a> Watch<'a> {
    pub fn new(answerer: &'a Answerer<'a>, listener: Listener<'a>) -> Self {
        let now = Instant::now();
        let state = Mutex::new(State {
            latest: None,
            improved_at: Duration::ZERO,
            progress_due: now,
            plan_due: now,
        });
        Self { answerer, listener, state }
    }

    /// A search that has reported nothing was stopped within its first plan.
    pub fn has_improved_lately(&self) -> bool {
        let (state, elapsed) = (self.state(), self.answerer.clock.elapsed());
        state.latest.is_none() || state.improved_at > elapsed.mul_f64(1.0 - LATELY)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Monitor for Watch<'_> {
    fn should_stop(&self) -> bool {
        self.listener.cancelled.load(Ordering::Relaxed) || self.answerer.clock.has_run_out()
    }

    fn report(&self, progress: solver::Progress) {
        let Ok(mut state) = self.state.try_lock() else { return };
        if state.latest.replace(progress).is_none_or(|before| is_better(&progress, &before)) {
            state.improved_at = self.answerer.clock.elapsed();
        }
        if Instant::now() < state.progress_due {
            return;
        }
        state.progress_due = Instant::now() + PROGRESS_INTERVAL;
        let phase = match progress.phase {
            Phase::Construction => proto::Phase::Construction,
            Phase::ColumnGeneration => proto::Phase::ColumnGeneration,
            Phase::Rounding => proto::Phase::Rounding,
            Phase::Improvement => proto::Phase::Improvement,
            Phase::Proof => proto::Phase::Proof,
        };
        let Answerer { asked, clock, .. } = self.answerer;
        (self.listener.on_progress)(proto::Progress {
            request_id: asked.request_id.clone(),
            phase: phase.into(),
            best_cost: progress.best_cost,
            lower_bound: bound::for_progress(progress.lower_bound, progress.best_cost),
            firm_shortage_kg: progress.firm_shortage_kg,
            elapsed: Some(wire::duration(clock.elapsed())),
            time_limit: clock.limit.map(wire::duration),
        });
    }

    fn wants_plan(&self) -> bool {
        self.listener.on_plan.is_some() && Instant::now() >= self.state().plan_due
    }

    fn take_plan(&self, cuts: Vec<Cut>) {
        // Cutting nothing is where every search starts, and no plan to show.
        let Some(on_plan) = self.listener.on_plan.filter(|_| !cuts.is_empty()) else { return };
        let began = Instant::now();
        let latest = self.state().latest;
        // A bound says nothing of plans that leave more short than the one that it came with.
        let bound_for = |figures: &Figures| {
            let covers =
                |it: &solver::Progress| figures.firm_shortage_kg <= it.firm_shortage_kg + KG_SLACK;
            latest.filter(covers)?.lower_bound
        };
        let result = self.answerer.result(cuts, bound_for, StopReason::StillSearching);
        if result.plan.is_some() {
            on_plan(result);
        }
        let pause = PLAN_INTERVAL.max(began.elapsed() * SEARCH_PER_HANDOVER);
        self.state().plan_due = Instant::now() + pause;
    }
}

fn is_better(now: &solver::Progress, before: &solver::Progress) -> bool {
    let [cost, cost_before] = [now, before].map(|it| it.best_cost.unwrap_or(f64::INFINITY));
    now.firm_shortage_kg < before.firm_shortage_kg - KG_SLACK
        || cost < cost_before * (1.0 - LEAST_IMPROVEMENT)
}
