//! Adds the rules of a shop floor to other kinds of problem.

use std::collections::BTreeMap;

use super::dice::{Dice, rounded};
use crate::wire::proto::{Line, Order, PartRuns, Problem, TagRule, ThicknessBand};

const SITES: [&str; 2] = ["east", "west"];
const HORIZON: &str = "2030-03-20";

/// Two sites with a line each, measured thickness, a trim limit, part runs, priorities and dates. The
/// plan that a campaign problem was made from keeps them all.
pub fn of_campaign(mut problem: Problem, dice: &mut Dice) -> Problem {
    let mut sites = BTreeMap::new();
    for coil in &mut problem.coils {
        let key = (coil.grade.clone(), coil.width_mm.to_bits());
        coil.tags.insert(
            "site".to_owned(),
            sites.entry(key).or_insert_with(|| dice.pick(&SITES)).to_string(),
        );
        coil.thickness_mm =
            coil.thickness_mm.map(|mm| rounded(mm + dice.stepped(-0.03..=0.03, 0.01), 2));
        coil.splittable = dice.chance(0.7);
    }
    for order in &mut problem.orders {
        order.priority = dice.pick(&[0, 0, 0, 1]);
        order.due_date = format!("2030-03-{:02}", dice.count(4..=21));
    }
    let line = |(site, run_cost): (&str, f64)| Line {
        id: site.to_owned(),
        accepts: vec![at(site)],
        by_thickness: vec![band(2.5, 8.0, 14), band(6.0, 10.0, 10)],
        max_outer_diameter_mm: Some(1_800.0),
        run_cost,
        ..Default::default()
    };
    let plant = problem.plant.get_or_insert_default();
    plant.lines = SITES.into_iter().zip([15.0, 30.0]).map(line).collect();
    plant.thickness_tolerance_mm = 0.04;
    (plant.max_trim_share, plant.max_widths) = (Some(0.04), Some(10));
    plant.part_runs = Some(PartRuns { min_run_kg: 2_000.0, min_rest_kg: 2_000.0 });
    plant.part_run_cost = 50.0;
    plant.remnant.iter_mut().for_each(|rule| rule.cost = 60.0);
    Problem { horizon: Some(HORIZON.to_owned()), ..problem }
}

/// Each rule is switched on at random.
pub fn of_tiny(mut problem: Problem, dice: &mut Dice) -> Problem {
    for coil in &mut problem.coils {
        coil.tags.extend(dice.maybe(0.7, &SITES).map(|site| ("site".to_owned(), site.to_owned())));
        coil.owner = dice.maybe(0.1, &["toll"]).unwrap_or_default().to_owned();
        let measured = dice.maybe(0.3, &[-0.02, 0.02]).unwrap_or(0.0);
        coil.thickness_mm = coil.thickness_mm.map(|mm| rounded(mm + measured, 2));
        coil.splittable |= dice.chance(0.3);
    }
    problem.orders.iter_mut().for_each(|order| vary_order(order, dice));
    let plant = problem.plant.get_or_insert_default();
    plant.lines = (0..dice.pick(&[0, 1, 2, 2])).map(|number| any_line(number, dice)).collect();
    plant.thickness_tolerance_mm = dice.pick(&[0.0, 0.03, 0.03]);
    plant.max_trim_mm = dice.maybe(0.2, &[60.0, 150.0]);
    plant.max_trim_share = dice.maybe(0.2, &[0.06, 0.15]);
    plant.max_widths = dice.maybe(0.25, &[1, 2]);
    plant.part_runs = dice
        .maybe(0.4, &[1_500.0, 4_000.0])
        .map(|kg| PartRuns { min_run_kg: kg, min_rest_kg: 2_000.0 });
    plant.part_run_cost = dice.pick(&[0.0, 80.0]);
    plant.remnant.iter_mut().for_each(|rule| rule.cost = dice.pick(&[0.0, 100.0, 900.0]));
    Problem { horizon: dice.chance(0.3).then(|| HORIZON.to_owned()), ..problem }
}

fn vary_order(order: &mut Order, dice: &mut Dice) {
    order.priority = dice.pick(&[0, 0, 0, 1, 5, -1]);
    order.due_date =
        dice.maybe(0.5, &["2030-03-08", "2030-03-15", "2030-04-02"]).unwrap_or_default().to_owned();
    order.accepts.extend(dice.maybe(0.15, &SITES).map(at));
    order.customer = dice.maybe(0.3, &["toll"]).unwrap_or_default().to_owned();
    order.max_thickness_mm = order.thickness_mm.filter(|_| dice.chance(0.15)).map(|mm| mm + 0.5);
    if order.min_strip_weight_kg.is_none() {
        order.max_outer_diameter_mm = dice.maybe(0.12, &[1_200.0, 1_500.0]);
    }
}

fn any_line(number: u32, dice: &mut Dice) -> Line {
    let bands = || vec![band(1.6, 6.0, 5), band(3.0, 14.0, 3)];
    Line {
        id: format!("L{}", number + 1),
        // The first line takes most coils, so that there is something to plan.
        accepts: Vec::from_iter(dice.maybe(if number > 0 { 0.4 } else { 0.0 }, &SITES).map(at)),
        max_coil_width_mm: dice.maybe(0.15, &[950.0]),
        by_thickness: dice.chance(0.3).then(bands).unwrap_or_default(),
        max_outer_diameter_mm: dice.maybe(0.15, &[1_400.0, 1_700.0]),
        run_cost: dice.pick(&[0.0, 40.0, 200.0]),
        setup_cost: dice.maybe(0.3, &[20.0, 300.0]),
        max_trim_mm: dice.maybe(0.15, &[100.0]),
        max_widths: dice.maybe(0.15, &[2]),
        ..Default::default()
    }
}

fn at(site: &str) -> TagRule {
    TagRule { tag: "site".to_owned(), values: vec![site.to_owned()] }
}

fn band(up_to_mm: f64, edge_trim_mm: f64, pieces: u32) -> ThicknessBand {
    ThicknessBand { up_to_mm, edge_trim_mm: Some(edge_trim_mm), max_pieces: Some(pieces) }
}
