//! The rounding and the four combinations, on generated problems.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::{Itertools, iproduct};

use super::unlimited;
use crate::generate::{Kind, Recipe};
use crate::model::check::check;
use crate::model::{Cut, Figures, Portion, Problem, RunTally, Strips};
use crate::solver::instance::Instance;
use crate::solver::lp::master::Patterns;
use crate::solver::meter::Unwatched;
use crate::solver::method::Combination::{self, *};
use crate::solver::paper::{repetition, rounding, solve};
use crate::solver::plan::Draft;
use crate::solver::plan::{Pattern, Slitting};
use crate::solver::{Ending, Monitor, Options, Outcome, Progress, Task};

const COMBINATIONS: [Combination; 4] =
    [CompmtComprestmt, CompmtComprest, CompexComprestmt, CompexComprest];

fn generated(kind: Kind, orders: u32, seed: u64) -> Problem {
    Recipe::new(kind, orders, seed).generate().problem()
}

fn task(problem: &Problem) -> Task<'_> {
    let (options, threads) = (Options::default(), NonZeroUsize::MIN);
    Task { problem, locked_cuts: &[], start_cuts: &[], options, threads }
}

/// The outcome, whose plan must keep every rule.
#[track_caller]
fn checked(task: &Task, combination: Combination, monitor: &dyn Monitor) -> (Outcome, Figures) {
    let outcome = solve(task, combination, monitor);
    let figures = check(task.problem, &outcome.cuts)
        .unwrap_or_else(|broken| panic!("{combination:?}: {}", broken.iter().join("; ")));
    (outcome, figures)
}

#[test]
fn plans_keep_every_rule_and_none_is_cheaper_than_a_bound() {
    let tiny = iproduct!([Kind::Tiny, Kind::TinyFloor], 0..60)
        .map(|(kind, seed)| generated(kind, 4, seed));
    let mut bounds_seen = 0;
    for problem in tiny.chain([generated(Kind::Works, 5, 0), generated(Kind::Centre, 12, 0)]) {
        let plans = COMBINATIONS.map(|it| checked(&task(&problem), it, &Unwatched));
        let full = plans.iter().filter(|(_, figures)| figures.firm_shortage_kg == 0.0);
        let least_cost = full.map(|(_, figures)| figures.cost.total()).reduce(f64::min);
        for bound in plans.iter().filter_map(|(outcome, _)| outcome.lower_bound) {
            assert!(bound <= least_cost.unwrap() + 1e-4, "{bound}, {least_cost:?}: {problem:?}");
            bounds_seen += 1;
        }
    }
    assert!(bounds_seen > 20, "only {bounds_seen} bounds were tried");
}

#[test]
fn in_the_papers_conditions_every_order_is_met() {
    for (seed, combination) in iproduct!(0..3, COMBINATIONS) {
        let problem = generated(Kind::Paper, 9, seed);
        let (outcome, figures) = checked(&task(&problem), combination, &Unwatched);
        assert_eq!((outcome.ending, figures.firm_shortage_kg), (Ending::Completed, 0.0));
    }
}

#[test]
fn only_compex_proves_a_bound_and_on_a_planted_problem_it_is_the_optimum() {
    let planted = Recipe::new(Kind::Planted, 9, 0).generate();
    let (problem, optimum) = (planted.problem(), planted.optimum.unwrap());
    let bounds = COMBINATIONS.map(|it| checked(&task(&problem), it, &Unwatched).0.lower_bound);
    assert_eq!(bounds[..2], [None, None]);
    for bound in bounds[2..].iter().map(|bound| bound.unwrap()) {
        assert!(optimum - 0.1 < bound && bound <= optimum, "{bound}, not {optimum}");
    }
}

#[test]
fn large_quantities_leave_little_to_the_rounding() {
    let recipe = Recipe { multiple: 1_000, ..Recipe::new(Kind::Paper, 9, 0) };
    let (outcome, figures) =
        checked(&task(&recipe.generate().problem()), CompexComprest, &Unwatched);
    assert!(figures.cost.total() < 1.005 * outcome.lower_bound.unwrap());
}

#[test]
fn locked_cuts_stay_in_the_plan_and_count_in_the_bound() {
    let problem = generated(Kind::Paper, 6, 1);
    let (first, figures) = checked(&task(&problem), CompexComprest, &Unwatched);
    let solve_around = |locked_cuts: &[Cut], combination| {
        let (outcome, _) =
            checked(&Task { locked_cuts, ..task(&problem) }, combination, &Unwatched);
        let mut runs = RunTally::of(&outcome.cuts);
        assert!(locked_cuts.iter().all(|cut| runs.strike_off(cut) == 0));
        outcome
    };
    for combination in COMBINATIONS {
        let bound = solve_around(&first.cuts[..2], combination).lower_bound;
        assert!(bound.is_none_or(|bound| bound <= figures.cost.total()));
    }
    let all_locked = solve_around(&first.cuts, CompexComprest);
    assert_eq!(all_locked.ending, Ending::Optimal);
    assert!((all_locked.lower_bound.unwrap() - figures.cost.total()).abs() < 1e-6);
}

/// Stops a search when it has asked more than `node_limit` times.
struct Impatient {
    asked: AtomicUsize,
    node_limit: usize,
}

impl Monitor for Impatient {
    fn should_stop(&self) -> bool {
        self.asked.fetch_add(1, Ordering::Relaxed) >= self.node_limit
    }

    fn report(&self, _: Progress) {}
}

#[test]
fn a_stop_at_any_point_gives_a_valid_plan_and_a_late_one_meets_the_orders() {
    let problem = generated(Kind::Paper, 6, 0);
    for combination in COMBINATIONS {
        let stopped_after = |node_limit| {
            let monitor = Impatient { asked: AtomicUsize::new(0), node_limit };
            (checked(&task(&problem), combination, &monitor), monitor.asked.into_inner())
        };
        let (_, polls) = stopped_after(usize::MAX);
        for tenths in 0..10 {
            let ((outcome, figures), _) = stopped_after(polls * tenths / 10);
            assert_eq!(outcome.ending, Ending::Stopped);
            assert!(tenths < 5 || figures.firm_shortage_kg == 0.0, "{combination:?} at {tenths}");
        }
    }
}

#[test]
fn an_effort_limit_gives_the_same_plan_every_time() {
    let problem = generated(Kind::Paper, 40, 0);
    let options = Options { effort_limit: Some(5), ..Options::default() };
    for combination in COMBINATIONS {
        let run = || checked(&Task { options, ..task(&problem) }, combination, &Unwatched).0;
        let (first, second) = (run(), run());
        assert_eq!(first.ending, Ending::EffortLimit);
        assert!(!first.cuts.is_empty());
        assert_eq!(first.cuts, second.cuts);
    }
}

#[test]
fn restricted_patterns_never_exceed_the_remaining_demand() {
    for (seed, combination) in iproduct!(0..4, [CompexComprest, CompexComprestmt]) {
        let instance = &compiled(&generated(Kind::Paper, 9, seed));
        let (mut unrestricted, mut restricted) = combination.procedures();
        let (mut draft, meter) = (Draft::empty(instance), &unlimited());
        rounding::round_first(instance, &mut draft, &mut *unrestricted, meter);
        let assert_needed = |draft: &Draft, pattern: &Pattern, runs: u32| {
            for &Strips { order, count } in &pattern.totals {
                let but_one_kg =
                    f64::from(runs * count - 1) * instance.strip_kg(pattern.feed, order);
                assert!(but_one_kg < draft.demand(instance, order).min_kg, "seed {seed}");
            }
        };

        let (residual, _) =
            rounding::relax(instance, &draft, Patterns::Restricted, &mut *restricted, meter)
                .unwrap();
        assert!(!residual.is_empty());
        residual.iter().for_each(|(pattern, _)| assert_needed(&draft, pattern, 1));

        let mut finished = draft.clone();
        repetition::complete(instance, &mut finished, &mut *restricted, meter);
        for batch in &finished.batches()[draft.batches().len()..] {
            assert_needed(&draft, &batch.pattern, batch.runs);
            draft.add(instance, batch.clone());
        }
        assert_eq!(draft.score(instance).firm_shortage_kg(), 0.0);
    }
}

fn compiled(problem: &Problem) -> Instance {
    Instance::compile(problem, &[], &unlimited()).unwrap()
}

/// The whole and the half runs that `runs` of a one-strip pattern are rounded down to.
fn rounded(problem: &Problem, on_half: bool, runs: f64) -> (u32, u32) {
    let instance = &compiled(problem);
    let compartments = vec![vec![Strips { order: 0, count: 1 }]];
    let pattern = Pattern::new(instance, on_half.into(), Slitting { direct: vec![], compartments });
    let mut draft = Draft::empty(instance);
    rounding::round_down(instance, &mut draft, vec![(Arc::new(pattern.unwrap()), runs)]);
    let cuts = draft.to_cuts(instance, &[]);
    let runs_on = |half| {
        cuts.iter().filter(|cut| (cut.portion == Portion::Half) == half).map(|cut| cut.count).sum()
    };
    (runs_on(false), runs_on(true))
}

#[test]
fn splittable_coils_round_to_halves_and_a_half_is_never_split_again() {
    let mut problem = generated(Kind::Paper, 1, 0);
    (problem.coils[0].quantity, problem.coils[0].splittable) = (9, false);
    assert_eq!(rounded(&problem, false, 2.7), (2, 0));
    assert_eq!(rounded(&problem, false, 2.999_999_9), (3, 0));

    problem.coils[0].splittable = true;
    assert_eq!(rounded(&problem, false, 2.7), (2, 1));
    assert_eq!(rounded(&problem, false, 2.4), (2, 0));
    assert_eq!(rounded(&problem, true, 1.7), (0, 1));

    let whole_strip_kg = problem.coils[0].piece_kg(problem.orders[0].width, Portion::Whole);
    problem.orders[0].min_strip_weight_kg = 0.6 * whole_strip_kg;
    assert_eq!(rounded(&problem, false, 2.7), (2, 0));
}
