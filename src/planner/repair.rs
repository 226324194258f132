//! Mends a start plan that has come to fall short, with as few changes as will do.
//!
//! A free search would make room for a rush order by rewriting every cut. So under a change
//! threshold, short searches come first in which all start cuts are locked, or all but a few.

use std::collections::HashSet;
use std::time::Duration;

use itertools::Itertools;

use super::answer::free_cuts;
use super::limits::Clock;
use super::threshold::{Candidate, Judge};
use crate::model::Cut;
use crate::solver::{self, Monitor, Options, Progress, Task};
use crate::wire::Request;

/// How many start cuts each search may change.
const FREED: [usize; 5] = [0, 1, 2, 4, 8];
/// Each search gets one part in so many of the time and of the effort.
const PARTS: u32 = 10;

/// The best mended plan without its locked cuts, and the options that are left for the main search.
pub fn mend(
    request: &Request,
    task: &Task,
    clock: Clock,
    outer: &dyn Monitor,
) -> (Vec<Cut>, Options) {
    let (judge, mut options) = (Judge::new(request), task.options);
    let unmended = (task.start_cuts.to_vec(), options);
    if request.change_threshold == 0.0 || request.start_cuts.is_empty() {
        return unmended;
    }
    let (Ok(start), Ok(mut best)) =
        (judge.complete(request.start_cuts.clone()), judge.complete(task.start_cuts.to_vec()))
    else {
        return unmended;
    };
    let Some(in_the_way) = cuts_in_the_way(request, &start) else { return unmended };
    let effort_limit = options.effort_limit.map(|effort| (effort / PARTS).max(1));
    for count in FREED.into_iter().map(|count| count.min(in_the_way.len())).dedup() {
        if outer.should_stop() {
            break;
        }
        let is_freed = |(index, _): &(usize, &Cut)| in_the_way[..count].contains(index);
        let (freed, held): (Vec<_>, Vec<_>) =
            request.start_cuts.iter().enumerate().partition(is_freed);
        let held = request.locked_cuts.iter().chain(held.into_iter().map(|(_, cut)| cut));
        let round = Task {
            locked_cuts: &held.cloned().collect_vec(),
            start_cuts: &freed.into_iter().map(|(_, cut)| cut.clone()).collect_vec(),
            options: Options { effort_limit, ..options },
            ..*task
        };
        let until = clock.limit.map(|limit| clock.elapsed().saturating_add(limit / PARTS));
        let found = solver::solve(&round, &Round { outer, clock, until }).cuts;
        if let Some(Ok(found)) = free_cuts(request, found).map(|free| judge.complete(free)) {
            let found = judge.steady(found);
            best = if found.beats(&best) { found } else { best };
        }
        options.effort_limit = (options.effort_limit.zip(effort_limit))
            .map(|(left, spent)| left.saturating_sub(spent).max(1));
    }
    free_cuts(request, best.cuts).map_or(unmended, |cuts| (cuts, options))
}

/// The start cuts whose coils could make an order that is short, those first that have the most
/// width to spare. `None` if no order is short.
fn cuts_in_the_way(request: &Request, start: &Candidate) -> Option<Vec<usize>> {
    let Request { problem, start_cuts, .. } = request;
    let outcomes = problem.orders.iter().zip(&start.figures.orders);
    let short = outcomes
        .filter(|(order, it)| it.shortage_kg > 0.0 && order.shortage_cost_per_kg != Some(0.0))
        .map(|(order, _)| order)
        .collect_vec();
    let suitable: HashSet<_> = (start_cuts.iter().map(|cut| cut.coil).unique())
        .filter(|&coil| {
            short.iter().any(|it| problem.plant.making(it, &problem.coils[coil]).is_some())
        })
        .collect();
    let spare_kg = |cut: &Cut| {
        let surplus = cut.all_strips().map(|strips| {
            let made_kg = cut.kg_of(problem, problem.width_of([strips]));
            made_kg.min(start.figures.orders[strips.order].surplus_kg)
        });
        cut.kg_of(problem, cut.scrap_width(problem) + cut.remnant) + surplus.sum::<f64>()
    };
    let in_the_way = (start_cuts.iter().map(spare_kg).enumerate())
        .filter(|&(index, _)| suitable.contains(&start_cuts[index].coil))
        .sorted_by(|a, b| b.1.total_cmp(&a.1));
    (!short.is_empty()).then(|| in_the_way.map(|(index, _)| index).collect())
}

/// Ends a search early, and keeps back its bound, which holds only while the start cuts are locked.
struct Round<'a> {
    outer: &'a dyn Monitor,
    clock: Clock,
    until: Option<Duration>,
}

impl Monitor for Round<'_> {
    fn should_stop(&self) -> bool {
        self.outer.should_stop() || self.until.is_some_and(|until| self.clock.elapsed() >= until)
    }

    fn report(&self, progress: Progress) {
        self.outer.report(Progress { lower_bound: None, ..progress });
    }
}
