//! Closes a small problem: lists every pattern that could be in a better plan, and lets HiGHS
//! choose among them. A pattern whose reduced cost exceeds the gap cannot be.

mod choice;

use std::sync::Arc;

use itertools::Itertools;

use crate::solver::column_generation::{Goal, generate_columns};
use crate::solver::draft::{Draft, Score};
use crate::solver::instance::{Instance, SLACK_KG};
use crate::solver::master::{Formulation, Master, Memory, Patterns};
use crate::solver::meter::Meter;
use crate::solver::pattern::Pattern;
use crate::solver::pricing::{ExactOracle, FeedPricer};
use choice::{Choice, Objective};

/// The effort that each listed pattern is expected to take in the search.
const WORK_PER_PATTERN: u64 = 100_000;
const MAX_PATTERNS: usize = 30_000;
const NARROWINGS: usize = 4;

#[derive(Default)]
pub struct Closure {
    pub plan: Option<Draft>,
    /// No plan with the least firm shortage costs less.
    pub bound: Option<f64>,
    /// The least firm shortage, if that is proven.
    pub least_shortage_kg: Option<f64>,
}

/// Looks for a plan with less firm shortage than `known`, or a cost of at most `wanted`.
pub fn close(
    instance: &Instance,
    (known, wanted): (Score, f64),
    formulation: Formulation,
    memory: &Memory,
    meter: &Meter,
) -> Option<Closure> {
    // A strip that nobody needs can save a setup, by making two layouts equal.
    let patterns =
        if instance.terms.setup_cost > 0.0 { Patterns::Unrestricted } else { Patterns::Restricted };
    let formulation = Formulation { patterns, guess_setups: false, halves: None, ..formulation };
    let (empty, feeds) = (Draft::empty(instance), (0..instance.feeds.len()).collect_vec());
    let mut master = Master::new(instance, &empty, &feeds, formulation, memory, meter)?;
    let goal = Goal { cut_rounds: 5, ..Goal::OPTIMUM };
    let relaxation = generate_columns(&mut master, &mut ExactOracle::default(), goal, meter)
        .filter(|relaxation| relaxation.finished)?;
    let is_met = known.firm_shortage_kg == 0.0;
    let mut gap = if is_met { wanted - relaxation.latest_bound } else { f64::INFINITY };
    // Where there are too many, a narrower gap can still hold a better plan, or raise the bound.
    let mut narrowings = 0..NARROWINGS * usize::from(gap.is_finite());
    let patterns = loop {
        match list_patterns(&master, gap, meter) {
            Some(patterns) => break patterns,
            None => gap = narrowings.next().map(|_| gap / 4.0)?,
        }
    };
    let wanted = if narrowings.start == 0 { wanted } else { relaxation.latest_bound + gap };
    let choice = Choice { instance, patterns };

    let mut closure = Closure { least_shortage_kg: is_met.then_some(0.0), ..Closure::default() };
    if !is_met {
        let outcome = choice.solve(Objective::Shortage, f64::INFINITY, meter);
        closure.plan = choice.plan(&outcome);
        let found_kg = closure
            .plan
            .as_ref()
            .map_or(f64::INFINITY, |plan| plan.score(instance).firm_shortage_kg);
        let shortage_kg = found_kg.min(known.firm_shortage_kg);
        let blur_kg = SLACK_KG * (1 + instance.demands.len()) as f64;
        closure.least_shortage_kg = Some(shortage_kg).filter(|kg| outcome.bound >= kg - blur_kg);
    }
    let Some(shortage_kg) = closure.least_shortage_kg else { return Some(closure) };
    let cutoff =
        if known.firm_shortage_kg <= shortage_kg + SLACK_KG { wanted } else { f64::INFINITY };

    let outcome = choice.solve(Objective::Cost { shortage_kg }, cutoff, meter);
    closure.plan = choice.plan(&outcome).or(closure.plan);
    closure.bound = Some(outcome.bound.min(cutoff)).filter(|bound| bound.is_finite());
    Some(closure)
}

fn list_patterns(master: &Master, gap: f64, meter: &Meter) -> Option<Vec<Arc<Pattern>>> {
    let most = MAX_PATTERNS.min((meter.left() / WORK_PER_PATTERN) as usize);
    let (mut pricer, mut patterns) = (FeedPricer::default(), Vec::new());
    for &(feed, _) in master.feeds() {
        let above = (master.break_even(feed) - gap - master.tolerance()).max(f64::MIN);
        let fills =
            pricer.list((master.instance, feed), master, above, most - patterns.len(), meter)?;
        let listed =
            fills.into_iter().map(|fill| Pattern::new(master.instance, feed, fill.slitting));
        patterns.extend(listed.filter(|pattern| !pattern.is_empty()));
        if meter.is_exhausted() {
            return None;
        }
    }
    meter.spend(2_000 * patterns.len());
    // Of patterns that make the same strips, the cheapest will do, unless their layouts matter.
    let layouts_matter = master.instance.terms.setup_cost > 0.0;
    patterns.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let distinct = patterns
        .into_iter()
        .unique_by(|p| (p.feed, p.totals.clone(), layouts_matter.then_some(p.layout)));
    Some(distinct.map(Arc::new).collect())
}
