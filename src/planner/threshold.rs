//! Keeps the start cuts wherever changing them would save less than the request's threshold.
//!
//! Each start cut that a plan changes or drops is charged the threshold. The solver knows nothing
//! of that charge, so its changes are taken back afterwards, group by group, where they do not pay.

use std::collections::HashMap;

use itertools::Itertools;

use crate::model::check::check;
use crate::model::{Cut, Figures, KG_SLACK, Layout, merge_equal_cuts};
use crate::wire::Request;

/// Limits the trials on a large problem, in coils, orders and cuts that are looked at.
const WORK_FOR_TRIALS: usize = 10_000_000;
const WORK_PER_CUT: usize = 50;

/// A checked plan.
#[derive(Clone)]
pub struct Candidate {
    /// The locked cuts come first, as they were written.
    pub cuts: Vec<Cut>,
    pub figures: Figures,
    /// The cost, and the threshold for each start cut that is changed or dropped.
    charged_cost: f64,
}

impl Candidate {
    pub fn beats(&self, other: &Self) -> bool {
        let by_shortage = self.figures.compare_shortage(&other.figures);
        by_shortage.then(self.charged_cost.total_cmp(&other.charged_cost)).is_lt()
    }
}

/// Weighs plans against the one that the request starts from.
pub struct Judge<'a> {
    request: &'a Request,
    /// The start plan with its locked cuts.
    start: Vec<Cut>,
}

/// What ties changes to each other, so that one may not work without the other.
#[derive(PartialEq, Eq, Hash)]
enum Tie {
    Coil(usize),
    Order(usize),
    Layout(Layout),
}

type Ties<'a> = &'a dyn Fn(&Cut) -> Vec<Tie>;

/// Runs that a plan has more or fewer than the start plan.
struct Difference {
    pattern: Cut,
    runs_at_start: u32,
}

impl<'a> Judge<'a> {
    pub fn new(request: &'a Request) -> Self {
        let start = request.locked_cuts.iter().chain(&request.start_cuts).cloned();
        Self { request, start: merge_equal_cuts(start) }
    }

    /// The plan of the locked cuts and these, or the rules that it breaks.
    pub fn complete(&self, free: Vec<Cut>) -> Result<Candidate, String> {
        self.weigh(merge_equal_cuts(self.request.locked_cuts.iter().cloned().chain(free)))
    }

    fn weigh(&self, cuts: Vec<Cut>) -> Result<Candidate, String> {
        let figures = check(&self.request.problem, &cuts).map_err(|it| it.iter().join("; "))?;
        let mut charged_cost = figures.cost.total();
        if self.request.change_threshold > 0.0 {
            let changed = self.differences(&cuts).iter().filter(|it| it.runs_at_start > 0).count();
            charged_cost += self.request.change_threshold * changed as f64;
        }
        Ok(Candidate { cuts, figures, charged_cost })
    }

    /// The plan without the changes that do not pay. No priority has more firm shortage in it, so
    /// a bound on the one holds for the other.
    pub fn steady(&self, mut best: Candidate) -> Candidate {
        let Request { problem, change_threshold, start_cuts, .. } = self.request;
        if *change_threshold == 0.0 || start_cuts.is_empty() {
            return best;
        }
        let allowed_kg = best.figures.firm_shortage_by_priority.clone();
        let is_no_shorter = |trial: &Candidate| {
            let short_kg = trial.figures.firm_shortage_by_priority.iter();
            short_kg.zip(&allowed_kg).all(|(kg, allowed)| *kg <= allowed + KG_SLACK)
        };
        let size = problem.coils.len() + problem.orders.len() + WORK_PER_CUT * best.cuts.len();
        let mut trials_left = (WORK_FOR_TRIALS / size.max(1)).max(1);
        // From all changes at once down to those on one stock line.
        let tiers: [Ties; 4] = [
            &|_| vec![Tie::Coil(0)],
            &|cut| {
                orders_of(cut)
                    .chain([Tie::Coil(cut.coil), Tie::Layout(cut.layout(problem))])
                    .collect()
            },
            &|cut| orders_of(cut).collect(),
            &|cut| vec![Tie::Coil(cut.coil)],
        ];
        let mut is_settled = false;
        while !is_settled {
            is_settled = true;
            // Small groups go first, so that a change that pays is not lost with those that do not.
            for ties in tiers.iter().rev() {
                for group in groups(self.differences(&best.cuts), ties).iter().take(trials_left) {
                    trials_left -= 1;
                    if let Ok(trial) = self.weigh(taken_back(&best.cuts, group))
                        && is_no_shorter(&trial)
                        && trial.charged_cost < best.charged_cost
                    {
                        (best, is_settled) = (trial, false);
                    }
                }
            }
        }
        best
    }

    fn differences(&self, cuts: &[Cut]) -> Vec<Difference> {
        let mut runs: HashMap<_, _> = cuts.iter().map(|cut| (cut.pattern(), cut.count)).collect();
        let mut differences = Vec::new();
        for cut in &self.start {
            if runs.remove(&cut.pattern()) != Some(cut.count) {
                differences.push(Difference { pattern: cut.pattern(), runs_at_start: cut.count });
            }
        }
        let new = cuts.iter().map(Cut::pattern).filter(|pattern| runs.contains_key(pattern));
        differences.extend(new.map(|pattern| Difference { pattern, runs_at_start: 0 }));
        differences
    }
}

fn orders_of(cut: &Cut) -> impl Iterator<Item = Tie> {
    cut.all_strips().map(|strips| Tie::Order(strips.order))
}

/// The differences that are tied together, directly or through others, where they touch a start cut.
fn groups(differences: Vec<Difference>, ties: Ties) -> Vec<Vec<Difference>> {
    fn root(leaders: &mut [usize], mut member: usize) -> usize {
        while leaders[member] != member {
            leaders[member] = leaders[leaders[member]];
            member = leaders[member];
        }
        member
    }
    let mut leaders = (0..differences.len()).collect_vec();
    let mut first_with = HashMap::new();
    for (index, difference) in differences.iter().enumerate() {
        for tie in ties(&difference.pattern) {
            let other = root(&mut leaders, *first_with.entry(tie).or_insert(index));
            let own = root(&mut leaders, index);
            leaders[own] = other;
        }
    }
    let mut groups: Vec<Vec<Difference>> = differences.iter().map(|_| Vec::new()).collect();
    for (index, difference) in differences.into_iter().enumerate() {
        groups[root(&mut leaders, index)].push(difference);
    }
    groups.retain(|group| group.iter().any(|it| it.runs_at_start > 0));
    groups
}

fn taken_back(cuts: &[Cut], group: &[Difference]) -> Vec<Cut> {
    let mut runs: HashMap<_, _> = group.iter().map(|it| (&it.pattern, it.runs_at_start)).collect();
    let restore =
        |cut: &Cut| Cut { count: runs.remove(&cut.pattern()).unwrap_or(cut.count), ..cut.clone() };
    let mut cuts = cuts.iter().map(restore).collect_vec();
    let dropped = group.iter().filter(|it| runs.contains_key(&it.pattern));
    cuts.extend(dropped.map(|it| Cut { count: it.runs_at_start, ..it.pattern.clone() }));
    cuts.retain(|cut| cut.count > 0);
    cuts
}
