//! The annealing itself: the temperature falls and the penalties rise, stage by stage.

use itertools::Itertools;

use super::campaign::Campaign;
use super::edits::Editor;
use super::state::State;
use crate::solver::instance::{Instance, SLACK_KG};
use crate::solver::meter::Meter;
use crate::solver::plan::Draft;
use crate::solver::search::settings::anneal::*;
use crate::solver::search::{Random, between};

/// Steps between looks at the meter.
const SPELL: usize = 10_000;

/// A value in the first stage and in the last.
type Course = (f64, f64);

/// How one cooling goes about it. Prices are in the problem's own currency.
#[derive(Clone, Copy)]
pub struct Regime {
    pub steps: usize,
    pub mix: Mix,
    /// The campaigns that may be opened beyond those at the start.
    pub spare_places: usize,
    pub temperature: Course,
    /// For each kg that does not fit its coil or its compartment.
    pub misfit: Course,
    /// For each kg by which an order is outside its limits, and for each such order.
    pub outside_kg: Course,
    pub outside_order: Course,
    /// By how much such an order's penalty grows at each reweighing of the last stage.
    pub order_growth: f64,
    pub compartment: f64,
    /// Whether only a state without firm shortage will do, and a near miss is heated again.
    pub is_insistent: bool,
}

pub struct Cooling<'a> {
    state: State<'a>,
    rest: &'a Draft,
    editor: Editor<'a>,
    regime: Regime,
    /// Quantiles of the exponential distribution, which save a logarithm in each step.
    allowances: Vec<f64>,
    best: Best,
}

/// The best state that can be cut.
struct Best {
    /// Its firm shortage and its cost.
    score: Option<(f64, f64)>,
    campaigns: Vec<Campaign>,
    /// The places that have changed since.
    stale: Vec<usize>,
    is_stale: Vec<bool>,
}

impl<'a> Cooling<'a> {
    /// `None` if the campaigns break a knife limit, or `rest` leaves them no stock.
    pub fn new(
        instance: &'a Instance,
        rest: &'a Draft,
        campaigns: &[Campaign],
        regime: Regime,
        random: &'a mut Random,
    ) -> Option<Self> {
        let places = campaigns.len() + regime.spare_places;
        (places > 0 && !instance.feeds.is_empty() && !instance.demands.is_empty()).then_some(())?;
        let state = State::new(instance, rest, campaigns, places)?;
        let quantile = |index: u32| -((f64::from(index) + 0.5) / 1024.0).ln();
        let best = Best {
            score: None,
            campaigns: state.campaigns.clone(),
            stale: Vec::new(),
            is_stale: vec![false; places],
        };
        let editor = Editor::new(instance, regime.mix, random);
        Some(Self {
            state,
            rest,
            editor,
            regime,
            allowances: (0..1024).map(quantile).collect(),
            best,
        })
    }

    /// The best plan that is met, if any will do.
    pub fn best_plan(&mut self, meter: &Meter) -> Option<Draft> {
        let (mut first_stage, mut least_misfit_kg) = (0, f64::INFINITY);
        for reheats in 0.. {
            let cooled = (first_stage..STAGES).try_for_each(|stage| self.stage(stage, meter));
            let cooled = cooled.and_then(|()| self.quench(meter));
            let misfit_kg = self.state.misfit_kg();
            let is_all_but_there = self.state.misfits <= 2 && reheats < FREE_REHEATS;
            if cooled.is_none()
                || !self.is_near_miss()
                || !(misfit_kg < least_misfit_kg || is_all_but_there)
            {
                break;
            }
            (first_stage, least_misfit_kg) = (STAGES / 2, misfit_kg);
        }
        let (_, cost) = self.best.score.filter(|_| self.has_enough())?;
        let (instance, plan) = (self.state.instance, self.plan_of(&self.best.campaigns));
        let of_plan = || plan.score(instance).cost - self.rest.cost_of_runs(instance);
        debug_assert!(
            (of_plan() - cost).abs()
                <= 10.0 * instance.cost_noise(cost) + instance.value_of_slack(),
            "the annealer has {cost} for a plan of {}",
            of_plan()
        );
        Some(plan)
    }

    /// The runs of the last state that fit.
    pub fn last_draft(&self) -> Draft {
        self.plan_of(&self.state.campaigns)
    }

    fn plan_of(&self, campaigns: &[Campaign]) -> Draft {
        let (instance, mut plan) = (self.state.instance, self.rest.clone());
        for batch in campaigns.iter().flat_map(|campaign| campaign.batches(instance)).collect_vec()
        {
            plan.add_allowed(instance, batch);
        }
        plan
    }

    fn has_enough(&self) -> bool {
        self.best
            .score
            .is_some_and(|(shortage_kg, _)| !self.regime.is_insistent || shortage_kg == 0.0)
    }

    fn is_near_miss(&self) -> bool {
        let is_close = self.state.misfits <= 4 + self.state.campaigns.len() / 8;
        self.regime.is_insistent && is_close && !self.has_enough()
    }

    /// In a tight packing, even the last stage makes runs too wide as fast as it mends them. This goes
    /// on with edits that cost next to nothing, for as long as they mend any.
    fn quench(&mut self, meter: &Meter) -> Option<()> {
        let temperature = QUENCH * self.set_penalties(1.0);
        let (mut idle_steps, mut least_kg) = (0, self.state.misfit_kg());
        self.state.ease_off();
        while self.is_near_miss() && idle_steps < QUENCH_IDLE_STEPS * self.state.campaigns.len() {
            self.spell(SPELL, temperature, QUENCH_REDRAWS, meter)?;
            let misfit_kg = self.state.misfit_kg();
            idle_steps = if misfit_kg < least_kg - SLACK_KG { 0 } else { idle_steps + SPELL };
            least_kg = least_kg.min(misfit_kg);
        }
        Some(())
    }

    /// `None` if the meter runs out.
    fn stage(&mut self, stage: usize, meter: &Meter) -> Option<()> {
        let progress = stage as f64 / (STAGES - 1) as f64;
        let temperature = self.set_penalties(progress);
        let mut steps = self.regime.steps / STAGES;
        while steps > 0 {
            self.state.reweigh(URGENCY_GROWTH * progress);
            self.state.ledger.reweigh(self.regime.order_growth * progress);
            let spell = steps.min(STEPS_PER_REWEIGHING * self.state.campaigns.len());
            self.spell(spell, temperature, REDRAWS, meter)?;
            steps -= spell;
        }
        Some(())
    }

    /// Returns the temperature that goes with them.
    fn set_penalties(&mut self, progress: f64) -> f64 {
        let (now, regime) = (|course| between(course, progress), &self.regime);
        (self.state.misfit_price, self.state.compartment_price) =
            (now(regime.misfit), regime.compartment);
        self.state.ledger.set_penalties(now(regime.outside_kg), now(regime.outside_order));
        now(regime.temperature)
    }

    fn spell(
        &mut self,
        steps: usize,
        temperature: f64,
        redraws: usize,
        meter: &Meter,
    ) -> Option<()> {
        let Self { state, editor, allowances, best, .. } = self;
        for start in (0..steps).step_by(SPELL) {
            let mut strips = 0;
            for _ in start..steps.min(start + SPELL) {
                let allowance = temperature * allowances[editor.below(allowances.len())];
                if editor.propose(state, redraws).is_some() {
                    strips += editor.change.campaigns[0].strips.len();
                    if state.try_change(&mut editor.change, allowance).is_some() {
                        best.note(state, &editor.change.places[..editor.change.count]);
                    }
                }
            }
            meter.spend(WORK_PER_STEP * SPELL.min(steps - start) + WORK_PER_STRIP * strips);
            (!meter.is_exhausted()).then_some(())?;
        }
        Some(())
    }
}

impl Best {
    fn note(&mut self, state: &State, changed: &[usize]) {
        for &place in changed {
            if !std::mem::replace(&mut self.is_stale[place], true) {
                self.stale.push(place);
            }
        }
        let (shortage_kg, cost) = (state.ledger.shortage_kg, state.cost());
        // Of equal states the latest is kept, so that a search can cross a plain.
        let is_as_good = |(least_kg, least): (f64, f64)| {
            let is_as_short = (shortage_kg - least_kg).abs() <= SLACK_KG
                && (shortage_kg > 0.0) == (least_kg > 0.0);
            if is_as_short { cost <= least + 1e-11 * least.abs() } else { shortage_kg < least_kg }
        };
        if state.can_be_cut() && self.score.is_none_or(is_as_good) {
            self.score = Some((shortage_kg, cost));
            for place in self.stale.drain(..) {
                self.campaigns[place].clone_from(&state.campaigns[place]);
                self.is_stale[place] = false;
            }
        }
    }
}
