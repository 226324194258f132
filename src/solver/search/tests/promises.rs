//! What holds for every search: true bounds, repeatable plans, and stopping when told.

use itertools::{Itertools, iproduct};

use super::{effort, generated, is_at_most, is_no_more_short, solved, solved_on};
use crate::generate::Kind;
use crate::solver::{Ending, Method, Options, steps};

const KINDS: [Kind; 5] = [Kind::Paper, Kind::Works, Kind::Centre, Kind::Floor, Kind::Weighed];

#[test]
fn no_plan_of_any_search_beats_a_bound() {
    let steps =
        steps().into_iter().map(|step| Options { without: Some(step), ..effort(20) }).collect_vec();
    let methods = Method::ALL.map(|method| Options { method, seed: 1, ..effort(300) });
    let mut comparisons = 0;
    for (kind, seed) in iproduct!([Kind::Tiny, Kind::TinyFloor], 0..20) {
        let problem = generated(kind, 4, seed);
        let plans = steps.iter().chain(&methods).map(|&it| solved(&problem, it)).collect_vec();
        for ((outcome, own), (_, other)) in iproduct!(&plans, &plans) {
            let is_covered = is_no_more_short(other, own);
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
    let mut proven = 0;
    for (kind, seed) in iproduct!([Kind::Tiny, Kind::TinyFloor], 101..116) {
        let problem = generated(kind, 3, seed);
        let (outcome, figures) = solved(&problem, effort(1_000));
        if outcome.ending != Ending::Optimal {
            continue;
        }
        proven += 1;
        assert!(is_at_most(figures.cost.total(), outcome.lower_bound.unwrap()), "seed {seed}");

        let (outcome, shared) = solved_on(3, &problem, Options::default());
        assert_eq!(outcome.ending, Ending::Optimal, "seed {seed}");
        let costs = [figures.cost.total(), shared.cost.total()];
        assert!(is_at_most(costs[0], costs[1]) && is_at_most(costs[1], costs[0]), "seed {seed}");
    }
    assert!(proven >= 26, "only {proven} of 30 are proven");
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

#[test]
fn every_move_that_ran_is_accounted_for() {
    let (outcome, _) = solved(&generated(Kind::Campaign, 12, 0), effort(300));
    let effort: f64 = outcome.moves.iter().map(|figures| figures.effort).sum();
    assert!((250.0..400.0).contains(&effort), "{:?}", outcome.moves);
    assert!(outcome.moves.iter().all(|it| steps().contains(&it.name) && it.failures == 0));
    assert!(
        outcome.moves.iter().any(|it| it.name == "anneal" && it.successes > 0 && it.gain > 0.0)
    );
}
