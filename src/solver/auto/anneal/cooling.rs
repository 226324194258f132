//! The annealing itself: the temperature falls and the penalties rise, stage by stage.

use itertools::Itertools;
use rand::RngExt;

use super::moves::Mover;
use super::run::Run;
use super::state::{Penalties, State};
use crate::solver::draft::Score;
use crate::solver::instance::{Instance, SLACK_KG};
use crate::solver::meter::Meter;

const STAGES: usize = 50;
const WORK_PER_STEP: usize = 110;
/// Steps between looks at the meter.
const SPELL: usize = 20_000;
/// No one temperature suits every instance, so each cooling draws a factor up to this.
const MOST_HEAT: f64 = 5.0;
const STEPS_PER_RUN_AND_REWEIGHING: usize = 50;
/// By how much a run's penalty grows at each reweighing of the last stage.
const URGENCY_GROWTH: f64 = 0.2;
/// The penalty for each firm order that is short, as a share of the dearest run.
const SHORT_ORDER: f64 = 0.02;
/// Coolings after which a squeeze goes on only while it gets closer.
const FREE_REHEATS: usize = 4;
/// The temperature of a quench, as a share of the last stage's.
const QUENCH: f64 = 0.1;
/// The steps for each run that a quench goes on without getting closer.
const QUENCH_PATIENCE: usize = 6_000;
/// How hard a step looks for a run that is too wide.
const REDRAWS: usize = 3;
const QUENCH_REDRAWS: usize = 30;

/// A value in the first stage and in the last.
type Course = (f64, f64);

#[derive(Clone, Copy)]
pub struct Regime {
    /// As a share of the dearest run.
    temperature: Course,
    /// The penalties for a kg, in steel prices.
    excess: Course,
    shortage: Course,
    /// As a share of the dearest run.
    compartment: f64,
    /// Whether only a state without firm shortage will do, and a near miss is heated again.
    is_insistent: bool,
}

impl Regime {
    pub const POLISH: Self = Self {
        temperature: (0.002, 0.0003),
        excess: (2.0, 8.0),
        shortage: (3.0, 8.0),
        compartment: 0.0,
        is_insistent: false,
    };

    pub fn squeeze(instance: &Instance) -> Self {
        Self {
            temperature: (0.001, 0.00022),
            excess: (1.0, 2.0),
            shortage: (4.0, 4.0),
            compartment: if instance.feeds.len() == 1 { 0.02 } else { 0.002 },
            is_insistent: true,
        }
    }
}

pub struct Cooling<'a> {
    pub state: State<'a>,
    mover: Mover<'a>,
    regime: Regime,
    heat: f64,
    steps_per_stage: usize,
    /// Quantiles of the exponential distribution, which save a logarithm in each step.
    allowances: Vec<f64>,
    /// Among the states in which every run fits.
    best: Option<(Score, Vec<Run>)>,
}

impl<'a> Cooling<'a> {
    pub fn new(state: State<'a>, mover: Mover<'a>, regime: Regime, steps_per_run: usize) -> Self {
        let quantile = |index: u32| -((f64::from(index) + 0.5) / 1024.0).ln();
        Self {
            heat: MOST_HEAT.powf(mover.random.random()),
            steps_per_stage: steps_per_run * state.runs.len() / STAGES,
            allowances: (0..1024).map(quantile).collect_vec(),
            best: None,
            state,
            mover,
            regime,
        }
    }

    /// The best runs that were met, among those that all fit.
    pub fn best_runs(&mut self, meter: &Meter) -> Option<Vec<Run>> {
        let (mut first_stage, mut least_misfit_kg) = (0, f64::INFINITY);
        for reheats in 0.. {
            let cooled = (first_stage..STAGES).try_for_each(|stage| self.stage(stage, meter));
            let cooled = cooled.and_then(|()| self.quench(meter));
            let (misfit_kg, overfull) = (self.state.misfit_kg(), self.state.overfull_runs);

            let has_hope = misfit_kg < least_misfit_kg || (overfull <= 2 && reheats < FREE_REHEATS);
            let goes_on = self.is_near_miss() && has_hope;
            if cooled.is_none() || !goes_on {
                break;
            }
            (first_stage, least_misfit_kg) = (STAGES / 2, misfit_kg);
        }
        self.has_enough().then(|| self.best.take()).flatten().map(|(_, runs)| runs)
    }

    fn is_near_miss(&self) -> bool {
        let is_close = self.state.overfull_runs <= 4 + self.state.runs.len() / 8;
        self.regime.is_insistent && is_close && !self.has_enough()
    }

    /// In a tight packing, even the last stage makes runs too wide as fast as it mends them. This goes
    /// on with moves that cost next to nothing, for as long as they mend any.
    fn quench(&mut self, meter: &Meter) -> Option<()> {
        let temperature = QUENCH * self.set_penalties(1.0);
        let (mut idle_steps, mut least_kg) = (0, self.state.misfit_kg());
        self.state.ease_off();
        while self.is_near_miss() && idle_steps < QUENCH_PATIENCE * self.state.runs.len() {
            meter.spend(WORK_PER_STEP * SPELL);
            (!meter.is_exhausted()).then_some(())?;
            for _ in 0..SPELL {
                self.step(temperature, QUENCH_REDRAWS);
            }
            let misfit_kg = self.state.misfit_kg();
            idle_steps = if misfit_kg < least_kg - SLACK_KG { 0 } else { idle_steps + SPELL };
            least_kg = least_kg.min(misfit_kg);
        }
        Some(())
    }

    fn has_enough(&self) -> bool {
        let will_do = |score: Score| !self.regime.is_insistent || score.firm_shortage_kg == 0.0;
        self.best.as_ref().is_some_and(|&(score, _)| will_do(score))
    }

    /// `None` if the meter runs out.
    fn stage(&mut self, stage: usize, meter: &Meter) -> Option<()> {
        let progress = stage as f64 / (STAGES - 1) as f64;
        let temperature = self.set_penalties(progress);
        let reweigh_every = STEPS_PER_RUN_AND_REWEIGHING * self.state.runs.len();
        for step in 0..self.steps_per_stage {
            if step % SPELL == 0 {
                meter.spend(WORK_PER_STEP * SPELL.min(self.steps_per_stage - step));
                (!meter.is_exhausted()).then_some(())?;
            }
            if step % reweigh_every == 0 {
                self.state.reweigh(URGENCY_GROWTH * progress);
            }
            self.step(temperature, REDRAWS);
        }
        Some(())
    }

    /// Returns the temperature that goes with them.
    fn set_penalties(&mut self, progress: f64) -> f64 {
        let (Regime { temperature: (hot, cold), .. }, instance) =
            (self.regime, self.state.instance);
        let now = |(first, last): Course| first * (last / first).powf(progress);
        let scale = instance.terms.cost_scale;
        let weights = instance.feeds.iter().map(|feed| feed.kg(feed.usable_width));
        let steel_price = scale / weights.fold(0.0, f64::max);
        self.state.penalties = Penalties {
            // A run's cost counts its excess as steel put to use, which the first price takes back.
            excess: steel_price * (1.0 + now(self.regime.excess)),
            shortage: steel_price * now(self.regime.shortage),
            short_order: scale * SHORT_ORDER,
            compartment: scale * self.regime.compartment,
        };
        scale * now((hot * self.heat, cold * self.heat.sqrt()))
    }

    fn step(&mut self, temperature: f64, redraws: usize) -> Option<()> {
        let Self { state, mover, best, .. } = self;
        let allowance = temperature * self.allowances[mover.below(self.allowances.len())];
        mover.propose(state, redraws)?;
        state.try_change(&mover.change, allowance)?;
        let is_best = || best.as_ref().is_none_or(|(best, _)| state.score.beats(*best));
        if state.overfull_runs == 0 && is_best() {
            *best = Some((state.score, state.runs.clone()));
        }
        Some(())
    }
}
