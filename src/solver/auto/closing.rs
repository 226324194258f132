//! Closes a small problem: lists every pattern that could be in a better plan, and lets HiGHS
//! choose among them. A pattern whose reduced cost exceeds the gap cannot be (Baldacci et al., 2008).

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use crate::solver::column_generation::{Goal, generate_columns};
use crate::solver::draft::{Batch, Draft, Score};
use crate::solver::highs::{IntegerOutcome, Lines, solve_integer};
use crate::solver::instance::{Instance, SLACK_KG};
use crate::solver::master::{Formulation, Master, Memory, Patterns};
use crate::solver::meter::Meter;
use crate::solver::pattern::Pattern;
use crate::solver::pricing::{ExactOracle, FeedPricer};

/// The effort that each listed pattern is expected to take in the search.
const WORK_PER_PATTERN: u64 = 100_000;
const MAX_PATTERNS: usize = 30_000;
const NARROWINGS: usize = 4;

#[derive(Default)]
pub struct Closure {
    pub plan: Option<Draft>,
    /// No completion with the least firm shortage costs less.
    pub bound: Option<f64>,
    /// The least firm shortage, if that is proven.
    pub least_shortage_kg: Option<f64>,
}

/// Looks for a completion of `draft` with less firm shortage than `known`, or a cost of at most `wanted`.
pub fn close(
    instance: &Instance,
    draft: &Draft,
    feeds: &[usize],
    (known, wanted): (Score, f64),
    formulation: Formulation,
    memory: &Memory,
    meter: &Meter,
) -> Option<Closure> {
    // A strip that nobody needs can save a setup, by making two layouts equal.
    let patterns =
        if instance.terms.setup_cost > 0.0 { Patterns::Unrestricted } else { Patterns::Restricted };
    let formulation = Formulation { patterns, guess_setups: false, halves: None, ..formulation };
    let mut master = Master::new(instance, draft, feeds, formulation, memory, meter)?;
    let goal = Goal { cut_rounds: 5, ..Goal::OPTIMUM };
    let relaxation = generate_columns(&mut master, &mut ExactOracle::default(), goal, meter)?;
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
    if crate::solver::tune("SAY", 0.0) > 1.0 {
        eprintln!("listed {} gap {gap}", patterns.len());
    }
    let choice = Choice { instance, draft, patterns };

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
    let runs_cost = draft.cost_of_runs(instance);
    let outcome = choice.solve(Objective::Cost { shortage_kg }, cutoff - runs_cost, meter);
    closure.plan = choice.plan(&outcome).or(closure.plan);
    closure.bound = Some((outcome.bound + runs_cost).min(cutoff)).filter(|bound| bound.is_finite());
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

#[derive(Clone, Copy)]
enum Objective {
    Shortage,
    Cost { shortage_kg: f64 },
}

/// The integer program over the listed patterns.
struct Choice<'a> {
    instance: &'a Instance,
    draft: &'a Draft,
    patterns: Vec<Arc<Pattern>>,
}

/// The entries of rows, gathered while the columns are made.
type Sums<K> = BTreeMap<K, Vec<(usize, f64)>>;

impl Choice<'_> {
    fn solve(&self, objective: Objective, cutoff: f64, meter: &Meter) -> IntegerOutcome {
        let (instance, draft) = (self.instance, self.draft);
        let weight = f64::from(matches!(objective, Objective::Cost { .. }));
        let (mut columns, mut rows) = (Lines::default(), Lines::default());
        let (mut stock, mut strips, mut layouts) = (Sums::new(), Sums::new(), Sums::new());
        let paid = draft.layouts(instance);
        for pattern in &self.patterns {
            let feed = &instance.feeds[pattern.feed];
            let room = f64::from(draft.room_for(instance, pattern));
            let column = columns.column(weight * pattern.cost, room);
            stock.entry(feed.stock).or_default().push((column, feed.halves as f64));
            for total in &pattern.totals {
                let counted = (total.order, feed.stock);
                strips.entry(counted).or_default().push((
                    column,
                    f64::from(total.count) * feed.halves as f64 / self.least_halves(feed.stock),
                ));
            }
            if weight * instance.terms.setup_cost > 0.0
                && !paid.contains(&pattern.layout)
                && !instance.terms.paid_layouts.contains(&pattern.layout)
            {
                layouts.entry(pattern.layout).or_default().push((column, room));
            }
        }
        for (stock, entries) in stock {
            add_row(&mut rows, (0.0, draft.halves_left(stock) as f64), entries);
        }
        for runs in layouts.into_values() {
            let is_set_up = columns.column(instance.terms.setup_cost, 1.0);
            for (column, room) in runs {
                add_row(&mut rows, (f64::NEG_INFINITY, 0.0), [(column, 1.0), (is_set_up, -room)]);
            }
        }
        // Counts of strips give the search something coarser than patterns to branch on.
        let mut made = Sums::new();
        for ((order, stock), entries) in strips {
            let count = columns.column(0.0, f64::INFINITY);
            add_row(&mut rows, (0.0, 0.0), entries.into_iter().chain([(count, -1.0)]));
            made.entry(order)
                .or_default()
                .push((count, instance.strip_kg(instance.stock[stock].feeds.end - 1, order)));
        }
        let integers = columns.len();
        let constant = self.add_orders(objective, made, &mut columns, &mut rows);

        let outcome = solve_integer((columns, rows), integers, cutoff - constant, meter);
        IntegerOutcome { bound: outcome.bound + constant, ..outcome }
    }

    fn least_halves(&self, stock: usize) -> f64 {
        self.instance.feeds[self.instance.stock[stock].feeds.end - 1].halves as f64
    }

    /// Adds each order's limits, shortage and surplus. Returns the cost of surplus that is made already.
    fn add_orders(
        &self,
        objective: Objective,
        mut made: Sums<usize>,
        columns: &mut Lines,
        rows: &mut Lines,
    ) -> f64 {
        let is_cost = matches!(objective, Objective::Cost { .. });
        let (mut firm_shortages, mut constant) = (Vec::new(), 0.0);
        for order in 0..self.instance.demands.len() {
            let demand = self.draft.demand(self.instance, order);
            let made = made.remove(&order).unwrap_or_default();
            let with = |column, sign| made.iter().copied().chain([(column, sign)]);
            if demand.max_kg.is_finite() && !made.is_empty() {
                add_row(
                    rows,
                    (f64::NEG_INFINITY, demand.max_kg + SLACK_KG / 2.0),
                    made.iter().copied(),
                );
            }
            if demand.min_kg > 0.0 && (is_cost || demand.is_firm()) {
                let shortage = columns
                    .column(demand.shortage_price.unwrap_or(f64::from(!is_cost)), f64::INFINITY);
                let slack_kg = if demand.is_firm() { SLACK_KG / 2.0 } else { 0.0 };
                add_row(rows, (demand.min_kg - slack_kg, f64::INFINITY), with(shortage, 1.0));
                firm_shortages.extend(demand.is_firm().then_some((shortage, 1.0)));
            }
            if is_cost {
                let surplus = columns.column(demand.surplus_price, f64::INFINITY);
                add_row(rows, (f64::NEG_INFINITY, demand.target_kg), with(surplus, -1.0));
                constant += self.instance.demands[order].surplus_cost(self.draft.made_kg(order));
            }
        }
        if let Objective::Cost { shortage_kg } = objective {
            add_row(rows, (f64::NEG_INFINITY, shortage_kg), firm_shortages);
        }
        constant
    }

    fn plan(&self, outcome: &IntegerOutcome) -> Option<Draft> {
        let mut plan = self.draft.clone();
        for (pattern, runs) in self.patterns.iter().zip(&outcome.best.as_ref()?.values) {
            let runs = (runs.round() as u32).min(plan.room_for(self.instance, pattern));
            plan.add(self.instance, Batch { pattern: pattern.clone(), runs });
        }
        Some(plan)
    }
}

fn add_row(
    rows: &mut Lines,
    (lower, upper): (f64, f64),
    entries: impl IntoIterator<Item = (usize, f64)>,
) {
    rows.row(lower, upper);
    entries.into_iter().for_each(|(column, value)| rows.entry(column, value));
}
