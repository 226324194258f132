//! Takes a few related runs out of a plan, and dives again for what they made.

use super::{Job, Move};
use crate::solver::interface::{Phase, Step};
use crate::solver::lp::master::{Formulation, WarmStart};
use crate::solver::plan::{Draft, Score};
use crate::solver::search::anneal::improve;
use crate::solver::search::dive::{Diver, Tactics};
use crate::solver::search::incumbent::Aim;
use crate::solver::search::neighbourhood::{Extras, Neighbourhood};
use crate::solver::search::profile::Profile;
use crate::solver::search::schedule::Turn;
use crate::solver::search::selection::{Selection, Size};
use crate::solver::search::settings::dive::MANY_ROWS;
use crate::solver::search::settings::neighbourhood_dive::*;
use crate::solver::search::settings::paces::OF_NEIGHBOURHOOD;
use crate::solver::search::settings::tempers::STRICT;
use crate::solver::search::situation::{Finding, Situation};

pub struct NeighbourhoodDive {
    pub runs: usize,
    pub aim: Aim,
}

impl Move for NeighbourhoodDive {
    fn name(&self) -> Step {
        "neighbourhood-dive"
    }

    fn phase(&self) -> Phase {
        Phase::Improvement
    }

    fn share(&self, situation: &Situation, _: Turn) -> f64 {
        let Situation { profile, incumbent, .. } = situation;
        let saves_coils = situation.may_save_coils() && !profile.has_dear_setups;
        match self.aim {
            _ if self.runs as u64 >= incumbent.best.runs().max(4) => 0.0,
            Aim::FewerCoils if saves_coils => SHARE,
            Aim::FewerCoils => 0.0,
            Aim::Cheapest if saves_coils && profile.only_coils_count => 0.0,
            Aim::Cheapest if saves_coils || profile.has_dear_setups || profile.has_wide_choice => {
                MINOR_SHARE
            }
            Aim::Cheapest if profile.is_tidy => SHARE,
            Aim::Cheapest => situation.by_setups(SHARES),
        }
    }

    fn delay(&self, profile: &Profile) -> u64 {
        let goes_late = profile.squeezes_first() || profile.rows > MANY_ROWS;
        self.runs as u64 * if goes_late { LONG_DELAY_PER_RUN } else { DELAY_PER_RUN }
    }

    fn budget(&self, _: &Profile, _: Turn) -> u64 {
        BUDGET
    }

    fn run(&self, Job { situation, random, meter, found, .. }: Job) -> Option<()> {
        let (whole, plan) = (situation.instance, situation.incumbent.head(self.aim));
        let selection = Selection::new(whole, plan, Size::Runs(self.runs), random, meter);
        let extras = Extras { stock_lines: self.runs + SPARE_LINES, orders: OTHER_ORDERS };
        let part = Neighbourhood::new(whole, selection, extras, random, meter);

        let mut best = None::<(Score, Draft)>;
        let keep_better = |best: &mut Option<(Score, Draft)>, runs: &Draft| {
            let score = self.aim.score(whole, &part.change(runs, self.aim).plan);
            if best.as_ref().is_none_or(|(best, _)| score.beats(best)) {
                *best = Some((score, runs.clone()));
            }
        };
        let (instance, tactics) = (&part.instance, self.tactics(situation, &part));
        let mut diver = Diver::new(instance, situation.profile.lattice, tactics, random, meter);
        diver.dive(Draft::empty(instance), &WarmStart::of_plan(&part.plan), &mut |runs| {
            keep_better(&mut best, runs)
        });

        let (old, new) = (part.plan.score(instance), &best.as_ref()?.1);
        if !situation.profile.is_tidy
            && new.score(instance).is_within(POLISH_HOPE * old.cost, &old)
            && let Some(runs) = improve(instance, new, &STRICT, POLISH_STEPS, random, meter)
        {
            keep_better(&mut best, &runs);
        }
        found(Finding::Change(part.change(&best?.1, self.aim)));
        Some(())
    }
}

impl NeighbourhoodDive {
    fn tactics(&self, situation: &Situation, part: &Neighbourhood) -> Tactics {
        let (whole, plan, instance) =
            (situation.instance, situation.incumbent.head(self.aim), &part.instance);
        let formulation = situation.formulation();
        let orders = (instance.demands.iter().enumerate())
            .map(|(order, demand)| demand.cost(part.plan.made_kg(order), formulation.firm_price));
        let relief = plan.score(whole).cost - self.aim.score(whole, plan).cost;
        // Saving coils is the other chain's task, and without that lure the relaxation is tighter.
        let keeps_coils = self.aim == Aim::Cheapest && situation.profile.coil_step.is_some();
        let halves = keeps_coils.then(|| (part.plan.halves_cut(instance) as f64, f64::INFINITY));
        let target = situation.fewer_halves().filter(|_| self.aim == Aim::FewerCoils);
        Tactics {
            formulation: Formulation { halves, ..formulation },
            pace: OF_NEIGHBOURHOOD,
            cutoff: part.plan.cost_of_runs(instance) + orders.sum::<f64>() - relief
                + SETBACK * whole.cost_scale,
            target_halves: target.map(|halves| halves - part.rest().halves_cut(whole) as f64),
            retries: 0,
            early_plans: false,
        }
    }
}
