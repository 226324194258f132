//! What holds for every search: true bounds, repeatable plans, and stopping when told.

use itertools::{Itertools, iproduct};

use super::{effort, generated, is_at_most, solved, solved_on};
use crate::generate::Kind;
use crate::model::KG_SLACK;
use crate::solver::{Ending, Method, Options, Step};

const KINDS: [Kind; 3] = [Kind::Paper, Kind::Works, Kind::Centre];

#[test]
fn no_plan_of_any_search_beats_a_bound() {
    let steps = Step::ALL.map(|(step, _)| Options { without: Some(step), ..effort(30) });
    let methods = Method::ALL.map(|method| Options { method, seed: 1, ..effort(300) });
    let mut comparisons = 0;
    for seed in 0..40 {
        let problem = generated(Kind::Tiny, 4, seed);
        let plans = steps.iter().chain(&methods).map(|&it| solved(&problem, it)).collect_vec();
        for ((outcome, own), (_, other)) in iproduct!(&plans, &plans) {
            let is_covered = other.firm_shortage_kg <= own.firm_shortage_kg + KG_SLACK;
            if let Some(bound) = outcome.lower_bound.filter(|_| is_covered) {
                let cost = other.cost.total();
                assert!(is_at_most(bound, cost), "seed {seed}: {cost} beats the bound {bound}");
                comparisons += 1;
            }
        }
    }
    assert!(comparisons > 2_000, "only {comparisons} bounds were tried");
}

#[test]
fn small_problems_are_proven_optimal_on_any_number_of_threads() {
    for seed in 100..120 {
        let problem = generated(Kind::Tiny, 3, seed);
        let (outcome, figures) = solved(&problem, effort(5_000));
        assert_eq!(outcome.ending, Ending::Optimal, "seed {seed}");
        assert!(is_at_most(figures.cost.total(), outcome.lower_bound.unwrap()), "seed {seed}");

        let (outcome, shared) = solved_on(3, &problem, Options::default());
        assert_eq!(outcome.ending, Ending::Optimal, "seed {seed}");
        let costs = [figures.cost.total(), shared.cost.total()];
        assert!(is_at_most(costs[0], costs[1]) && is_at_most(costs[1], costs[0]), "seed {seed}");
    }
}

#[test]
fn a_seed_and_an_effort_limit_fix_the_plan() {
    for kind in KINDS {
        let problem = generated(kind, 30, 0);
        let cuts = |threads, seed| {
            let (outcome, _) = solved_on(threads, &problem, Options { seed, ..effort(300) });
            assert_eq!(outcome.ending, Ending::EffortLimit, "{kind}");
            outcome.cuts
        };
        let first = cuts(1, 7);
        assert!(first == cuts(1, 7) && first == cuts(4, 7), "{kind}");
        assert!(first != cuts(1, 8), "{kind}: the seed changes nothing");
    }
}

#[test]
fn more_effort_never_gives_a_worse_plan() {
    for kind in KINDS {
        let problem = generated(kind, 20, 1);
        let plans = [1, 10, 30, 100, 200, 400].map(|limit| solved(&problem, effort(limit)).1);
        assert!(plans.iter().tuple_windows().all(|(less, more)| !less.beats(more)), "{kind}");
        assert!(plans[plans.len() - 1].beats(&plans[0]), "{kind}");
    }
}

#[test]
fn the_search_stops_at_the_gap() {
    let problem = generated(Kind::Paper, 30, 0);
    let (outcome, figures) = solved(&problem, Options { gap: 0.4, ..effort(5_000) });
    assert_eq!(outcome.ending, Ending::GapReached);
    assert!(outcome.lower_bound.unwrap() >= 0.6 * figures.cost.total());
}
