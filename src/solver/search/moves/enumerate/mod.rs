//! Solves a small part exactly: lists every pattern that could be in a better plan, and lets HiGHS
//! choose among them. A pattern whose reduced cost exceeds the gap cannot be.

mod candidates;
mod program;

use std::cmp::Ordering;

use itertools::Itertools;

use super::{Job, Move, doubling};
use crate::model::KG_SLACK;
use crate::solver::interface::{Phase, Step};
use crate::solver::lp::column_generation::{Goal, generate_columns};
use crate::solver::lp::master::{Formulation, Master, Patterns};
use crate::solver::meter::Meter;
use crate::solver::plan::{Draft, Score};
use crate::solver::pricing::ExactOracle;
use crate::solver::search::floors;
use crate::solver::search::profile::Profile;
use crate::solver::search::schedule::Turn;
use crate::solver::search::settings::enumerate::*;
use crate::solver::search::situation::{Finding, Situation};
use candidates::Candidate;
use program::{Objective, Program};

pub struct Enumerate;

impl Move for Enumerate {
    fn name(&self) -> Step {
        "enumerate"
    }

    fn phase(&self) -> Phase {
        Phase::Proof
    }

    fn share(&self, Situation { instance, proof, incumbent, .. }: &Situation, turn: Turn) -> f64 {
        let has_long_campaigns = instance.setup_cost > 0.0
            && incumbent.best.batches().iter().any(|batch| batch.runs > MOST_RUNS_OF_A_SETUP);
        match () {
            () if has_long_campaigns => 0.0,
            () if turn.under_way > 0 || !proof.has_root() || proof.is_enumerated => 0.0,
            () if instance.stock.len() > FEW_LINES => SHARE,
            () if instance.demands.len() <= FEW_ORDERS => LEADING_SHARE,
            () if incumbent.best.runs() < FEW_RUNS => SMALL_SHARE,
            () => SHARE,
        }
    }

    fn delay(&self, profile: &Profile) -> u64 {
        if profile.is_large || profile.stock_lines > FEW_LINES { LARGE_DELAY } else { DELAY }
    }

    fn budget(&self, _: &Profile, turn: Turn) -> u64 {
        doubling(BUDGET, turn)
    }

    fn least_charge(&self, turn: Turn) -> u64 {
        doubling(BUDGET, turn) / 4
    }

    fn run(&self, Job { situation, meter, found, .. }: Job) -> Option<()> {
        let (instance, mut best) = (situation.instance, Draft::clone(&situation.incumbent.best));
        let (candidates, reach) = list(situation, meter)?;
        let mut solve = |objective, gap, best: &mut Draft| {
            let (plan, bound) =
                Program::new(instance, &candidates, best, objective).solve(gap, meter);
            if let Some(plan) =
                plan.filter(|plan| plan.score(instance).beats(&best.score(instance)))
            {
                *best = plan.clone();
                found(Finding::Plan(plan));
            }
            bound
        };
        let blur_kg = KG_SLACK * (1 + instance.demands.len()) as f64;
        for rank in 0..instance.ranks {
            if best.score(instance).shortage_kg[rank] > 0.0 {
                let least_kg = solve(Objective::Shortage { rank }, KG_SLACK / 10.0, &mut best)?;
                (best.score(instance).shortage_kg[rank] <= least_kg + blur_kg).then_some(())?;
            }
        }
        let known = best.score(instance);
        let gap = 0.9 * (known.cost - situation.proof.below(&known));
        let cost = solve(Objective::Cost, gap, &mut best).map_or(0.0, |bound| bound.min(reach));
        // Less shortage than was proven the least would be a bug, and no ground for a proof.
        (best.score(instance).compare_shortage(&known.shortage_kg) == Ordering::Equal)
            .then_some(())?;
        found(Finding::Least(Score { cost, ..known }));
        if !meter.is_exhausted() && reach >= situation.cutoff() {
            found(Finding::Enumerated);
        }
        Some(())
    }
}

/// Candidates, and the cost up to which every plan is made of them.
fn list(situation: &Situation, meter: &Meter) -> Option<(Vec<Candidate>, f64)> {
    let instance = situation.instance;
    // A strip that nobody needs can save a setup, by making two layouts equal.
    let patterns = if situation.profile.has_setups { Patterns::All } else { Patterns::Sufficient };
    let formulation = Formulation { patterns, guess_setups: false, ..situation.formulation() };
    let (empty, feeds) = (Draft::empty(instance), (0..instance.feeds.len()).collect_vec());
    let mut master =
        Master::new(instance, &empty, &feeds, formulation, &situation.warm_start(), meter)?;
    let goal = Goal { cut_rounds: CUT_ROUNDS, ..Goal::OPTIMUM };
    let relaxation = generate_columns(&mut master, &mut ExactOracle::default(), goal, meter)?;
    let floor =
        relaxation.finished.then_some(relaxation.latest_bound + floors::setups(instance))?;

    let cutoff = situation.cutoff();
    if !(cutoff - floor).is_finite() {
        return Some((candidates::within(&master, f64::INFINITY, meter)?, f64::INFINITY));
    }
    // Where there are too many, a narrower gap can still hold a better plan, or raise the bound.
    let mut reaches =
        (1..=NARROWINGS).map(|times| floor + (cutoff - floor) / NARROWING.powi(times));
    let within = |reach: f64| Some((candidates::within(&master, reach - floor, meter)?, reach));
    within(cutoff).or_else(|| reaches.find_map(within))
}
