//! One timed and checked solve.

use std::num::NonZeroUsize;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use itertools::Itertools;

use crate::generate::Recipe;
use crate::model::check::check;
use crate::model::{Cut, Figures, KG_SLACK, Problem};
use crate::solver::{self, Ending, Method, Monitor, MoveStatistics, Options, Progress, Step, Task};
use crate::wire::{self, Request, proto::SolveRequest};

/// A problem to measure on.
pub struct Case {
    pub name: String,
    pub optimum: Option<f64>,
    request: Request,
}

/// How to solve. These replace the options of a request, but for its seed and gap.
#[derive(Clone, Copy)]
pub struct Settings {
    pub method: Method,
    pub without: Option<Step>,
    pub threads: NonZeroUsize,
    pub time_limit: Option<Duration>,
    pub effort_limit: Option<u32>,
}

pub struct Trial {
    pub figures: Figures,
    pub lower_bound: Option<f64>,
    pub ending: Ending,
    pub time: Duration,
    pub moves: Vec<MoveStatistics>,
    steel_value: f64,
    /// Each change in the best plan, with its time.
    history: Vec<(Duration, Progress)>,
}

impl Case {
    pub fn new(name: String, request: &SolveRequest) -> Result<Self> {
        let request = wire::read_request(request)
            .map_err(|faults| anyhow!("the request is invalid: {}", faults.iter().join("; ")))?;
        Ok(Self { name, optimum: None, request })
    }

    pub fn generated(recipe: Recipe) -> Result<Self> {
        let generated = recipe.generate();
        let case = Self::new(generated.request.request_id.clone(), &generated.request)?;
        Ok(Self { optimum: generated.optimum, ..case })
    }

    pub fn problem(&self) -> &Problem {
        &self.request.problem
    }

    /// Fails if the plan breaks a rule, since its figures would mean nothing.
    pub fn solve(&self, settings: Settings) -> Result<Trial> {
        let Settings { method, without, threads, time_limit, effort_limit } = settings;
        let Request { problem, locked_cuts, start_cuts, options, .. } = &self.request;
        let options = Options { method, without, effort_limit, ..*options };
        let task = Task { problem, locked_cuts, start_cuts, options, threads };
        let recorder = Recorder { began: Instant::now(), time_limit, history: Mutex::default() };
        let outcome = solver::solve(&task, &recorder);
        let time = recorder.began.elapsed();
        let figures = check(problem, &outcome.cuts).map_err(|broken| {
            anyhow!("{method} broke a rule on {}: {}", self.name, broken.iter().join("; "))
        })?;
        Ok(Trial {
            figures,
            lower_bound: outcome.lower_bound,
            ending: outcome.ending,
            time,
            moves: outcome.moves,
            steel_value: outcome.cuts.iter().map(|cut| steel_value(problem, cut)).sum(),
            history: recorder.history.into_inner().unwrap_or_else(PoisonError::into_inner),
        })
    }
}

fn steel_value(problem: &Problem, cut: &Cut) -> f64 {
    let coil = &problem.coils[cut.coil];
    f64::from(cut.count) * cut.run_kg(problem) * coil.cost_per_kg
}

impl Trial {
    pub fn cost(&self) -> f64 {
        self.figures.cost.total()
    }

    /// The cost above the bound, as a share of the cost.
    pub fn gap(&self) -> Option<f64> {
        self.excess_in(self.cost())
    }

    /// The same as a share of the value of the steel that the plan cuts.
    pub fn gap_in_steel(&self) -> Option<f64> {
        self.excess_in(self.steel_value)
    }

    fn excess_in(&self, whole: f64) -> Option<f64> {
        let excess = (self.cost() - self.lower_bound?).max(0.0);
        Some(if whole > 0.0 { excess / whole } else { 0.0 })
    }

    /// The cost of the best plan at a time. `None` while it left more firm shortage than the last
    /// plan, because such costs do not compare.
    pub fn cost_at(&self, mark: Duration) -> Option<f64> {
        if self.time <= mark {
            return Some(self.cost());
        }
        let (_, progress) = self.history.iter().rfind(|(time, _)| *time <= mark)?;
        let is_as_full = progress.firm_shortage_kg <= self.figures.firm_shortage_kg + KG_SLACK;
        progress.best_cost.filter(|_| is_as_full)
    }
}

struct Recorder {
    began: Instant,
    time_limit: Option<Duration>,
    history: Mutex<Vec<(Duration, Progress)>>,
}

impl Monitor for Recorder {
    fn should_stop(&self) -> bool {
        self.time_limit.is_some_and(|limit| self.began.elapsed() >= limit)
    }

    fn report(&self, progress: Progress) {
        let mut history = self.history.lock().unwrap_or_else(PoisonError::into_inner);
        let plan = |progress: &Progress| (progress.best_cost, progress.firm_shortage_kg);
        if history.last().is_none_or(|(_, last)| plan(last) != plan(&progress)) {
            history.push((self.began.elapsed(), progress));
        }
    }
}
