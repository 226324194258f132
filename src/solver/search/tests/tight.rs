//! Books with a tight feed, as the paper's 900 mm coil is.

use super::{effort, generated, solved};
use crate::generate::Kind;
use crate::model::{Length, Problem, Route};
use crate::solver::Options;

const TIGHT_COIL: usize = 0;

#[test]
fn the_first_plan_of_a_large_book_is_close_to_the_trims_alone() {
    for seed in 0..3 {
        let (outcome, figures) = solved(&generated(Kind::Paper, 150, seed), effort(700));
        // The trims of the coils and their compartments are about 3.1%.
        let loss = (figures.scrap_kg + figures.surplus_kg) / figures.used_kg;
        assert!(figures.firm_shortage_kg == 0.0 && loss < 0.045, "seed {seed}: {loss}");
        let mut tight_cuts = outcome.cuts.iter().filter(|cut| cut.coil == TIGHT_COIL).peekable();
        assert!(tight_cuts.peek().is_some(), "seed {seed}");
        assert!(tight_cuts.all(|cut| cut.compartments.len() <= 2), "seed {seed}");
    }
}

fn each_route(problem: &mut Problem, change: fn(&mut Route)) {
    problem.plant.rolled.iter_mut().chain(&mut problem.plant.unrolled).for_each(change);
}

#[test]
fn squeezes_keep_every_rule() {
    let variants: [fn(&mut Problem); 8] = [
        |problem| each_route(problem, |route| route.max_strips = Some(2)),
        |problem| each_route(problem, |route| route.min_width = Length::from_mm(440.0)),
        |problem| problem.plant.unrolled.as_mut().unwrap().max_width = Length::from_mm(400.0),
        |problem| problem.coils[TIGHT_COIL].max_pieces = Some(1),
        |problem| problem.coils[TIGHT_COIL].width = Length::from_mm(460.0),
        |problem| problem.coils.iter_mut().skip(1).for_each(|coil| coil.quantity = 1),
        |problem| problem.orders.iter_mut().for_each(|it| it.max_weight_kg = it.weight_kg + 3e3),
        |problem| problem.orders.iter_mut().for_each(|it| it.max_strip_weight_kg = 3e3),
    ];
    for (index, vary) in variants.into_iter().enumerate() {
        let mut problem = generated(Kind::Paper, 24, index as u64);
        problem.coils.iter_mut().for_each(|coil| coil.quantity *= 4);
        vary(&mut problem);
        let (_, figures) = solved(&problem, Options { without: Some("dive"), ..effort(400) });
        assert_eq!(figures.firm_shortage_kg, 0.0, "variant {index}");
    }
}
