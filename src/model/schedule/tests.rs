//! The running order and the placement, on random cuts of a few widths.

use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::model::*;

const WIDTHS_MM: [f64; 5] = [50.0, 100.0, 120.0, 150.0, 170.0];

/// Each order is due a day after the one before.
fn problem() -> Problem {
    let order = |(day, &mm): (usize, &f64)| Order {
        width: Length::from_mm(mm),
        weight_kg: 1.0,
        due_date: Some(format!("2027-01-1{day}")),
        ..Order::default()
    };
    let coil = Coil { width: Length::from_mm(2000.0), weight_kg: 2000.0, ..Coil::default() };
    let orders = WIDTHS_MM.iter().enumerate().map(order).collect();
    Problem { coils: vec![coil], orders, ..Problem::default() }
}

fn cuts(count: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Cut>> {
    let cut = vec(0..WIDTHS_MM.len(), 1..6).prop_map(|orders| Cut {
        coil: 0,
        line: 0,
        count: 1,
        portion: Portion::Whole,
        sections: 1,
        compartments: Vec::new(),
        strips: orders.into_iter().map(|order| Strips { order, count: 1 }).collect(),
        remnant: Length::ZERO,
    });
    vec(cut, count)
}

fn in_order(problem: &Problem, cuts: &[Cut], standings: &[Standing]) -> Vec<Cut> {
    running_order(problem, cuts, standings).into_iter().map(|at| cuts[at].clone()).collect()
}

fn undated() -> Problem {
    let mut problem = problem();
    problem.orders.iter_mut().for_each(|order| order.due_date = None);
    problem
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(2003),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn each_cut_runs_once_by_its_due_date_and_each_layout_is_set_once(cuts in cuts(1..30)) {
        let (problem, standings) = (problem(), vec![Standing::New; cuts.len()]);
        let order = running_order(&problem, &cuts, &standings);
        prop_assert!(order.iter().copied().sorted().eq(0..cuts.len()));
        let cuts = in_order(&problem, &cuts, &standings);
        prop_assert!(cuts.iter().map(|cut| cut.strips.iter().map(|it| it.order).min()).is_sorted());
        prop_assert!(cuts.iter().map(|cut| cut.layout(&problem)).dedup().all_unique());
    }

    #[test]
    fn listed_cuts_keep_their_order_among_new_ones(cuts in cuts(2..30)) {
        let problem = undated();
        let cuts = cuts.into_iter().unique_by(|cut| cut.layout(&problem)).collect_vec();
        let standing = |at: usize| if at.is_multiple_of(2) { Standing::Listed(at) } else { Standing::New };
        let order = running_order(&problem, &cuts, &(0..cuts.len()).map(standing).collect_vec());
        prop_assert_eq!(order[0], 0);
        prop_assert!(order.iter().filter(|at| at.is_multiple_of(2)).is_sorted());
    }

    #[test]
    fn no_other_placement_between_two_neighbours_moves_fewer_knives(cuts in cuts(3..4)) {
        let problem = undated();
        prop_assume!(cuts.iter().map(|cut| cut.layout(&problem)).all_unique());
        let around = |middle| {
            let given = |at: usize| Some(Placement::widest_first(&problem, &cuts[at]));
            [given(0), middle, given(2)]
        };
        let moves = |given: &[Option<Placement>]| Schedule::of(&problem, &cuts, given).knife_moves();
        let pieces = cuts[1].strips.iter().map(|it| Pieces { width: problem.width_of([it]), count: 1 });
        let all = pieces.permutations(cuts[1].strips.len());
        let fewest = all.map(|pieces| moves(&around(Some(pieces.into_iter().collect())))).min();
        prop_assert_eq!(Some(moves(&place_for_few_moves(&problem, &cuts, &around(None)))), fewest);
    }

    #[test]
    fn the_placed_pieces_are_the_cuts_own_and_leave_no_gap(cuts in cuts(1..12)) {
        let problem = undated();
        let placements = place_for_few_moves(&problem, &cuts, &vec![None; cuts.len()]);
        for (cut, placement) in cuts.iter().zip(placements) {
            let placed = cut.pieces_across(&problem, &placement.unwrap());
            prop_assert!(placed.iter().tuple_windows().all(|(a, b)| a.start + a.width == b.start));
            let orders = placed.iter().flat_map(|placed| match placed.piece {
                Piece::Strips(strips) => vec![strips.order; strips.count as usize],
                _ => Vec::new(),
            });
            prop_assert!(orders.sorted().eq(cut.strips.iter().map(|it| it.order).sorted()));
        }
    }

    #[test]
    fn an_absurd_count_of_strips_is_placed_without_listing_them(mut cuts in cuts(1..2)) {
        cuts[0].strips = vec![Strips { order: 0, count: u32::MAX }];
        let problem = undated();
        let placements = place_for_few_moves(&problem, &cuts, &[None]);
        prop_assert_eq!(Schedule::of(&problem, &cuts, &placements).knife_moves(), 1 << 32);
    }
}
