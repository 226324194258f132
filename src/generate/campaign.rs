//! Books that are made from a plan of few layouts on weighed coils, so that a good plan exists and
//! is hard to find. Setups are dear, and orders are met within a twentieth either way.

use itertools::Itertools;

use super::dice::{Dice, rounded};
use crate::wire::proto::{Coil, Order, Plant, Problem, RemnantRule, Route};

const ORDERS_PER_GRADE: u32 = 12;
const COIL_WIDTHS_MM: [f64; 5] = [1000.0, 1100.0, 1219.0, 1250.0, 1320.0];
const TRIM_MM: f64 = 10.0;
/// Few enough for any line of a floor problem.
const MOST_STRIPS: usize = 10;
const MILL: Route = Route {
    min_width_mm: 150.0,
    max_width_mm: 520.0,
    edge_trim_mm: 8.0,
    max_strips: Some(6),
    cost: 70.0,
};
/// Each layout is the best of this many random ones.
const DRAWS: usize = 150;
const SPARE_COILS: f64 = 0.5;
const TOLERANCE: f64 = 0.05;

pub fn problem(orders: u32, dice: &mut Dice) -> Problem {
    let has_mill = dice.chance(0.4);
    let plant = Plant {
        edge_trim_mm: TRIM_MM,
        max_pieces: Some(12),
        rolled: has_mill.then_some(MILL),
        setup_cost: dice.pick(&[150.0, 300.0, 500.0]),
        remnant: Some(RemnantRule { min_width_mm: 180.0, value_share: 0.7, cost: 0.0 }),
        ..Default::default()
    };
    let mut problem = Problem { plant: Some(plant), ..Default::default() };
    let grades = orders.div_ceil(ORDERS_PER_GRADE);
    for grade in 0..grades {
        add_grade(&mut problem, grade, (orders + grade) / grades, has_mill, dice);
    }
    problem
}

fn add_grade(problem: &mut Problem, grade: u32, orders: u32, has_mill: bool, dice: &mut Dice) {
    let (name, price) = (format!("G{}", grade + 1), dice.stepped(0.6..=0.9, 0.01));
    let thickness_mm = dice.pick(&[2.0, 3.0, 4.0]);
    let is_rolled = has_mill && dice.chance(0.7);
    let coil_widths = [(); 3].map(|()| dice.pick(&COIL_WIDTHS_MM));
    let mut add_coil = |width_mm: f64, dice: &mut Dice| {
        let weight_kg = dice.stepped(7.5..=11.5, 0.005) * width_mm;
        let weight_kg = 5.0 * (weight_kg / 5.0).round();
        problem.coils.push(Coil {
            id: format!("C{}", problem.coils.len() + 1),
            width_mm,
            weight_kg,
            thickness_mm: Some(thickness_mm),
            grade: name.clone(),
            cost_per_kg: Some(price),
            ..Default::default()
        });
        weight_kg / width_mm
    };

    let widths = (0..orders).map(|_| dice.stepped(50.0..=260.0, 0.5)).collect_vec();
    let (mut made_kg, mut layouts) = (vec![0.0; widths.len()], 0);
    while made_kg.contains(&0.0) || 2 * layouts < orders {
        let coil_mm = dice.pick(&coil_widths);
        let lead = made_kg.iter().position(|&kg| kg == 0.0);
        let draws = (0..DRAWS).map(|_| layout(&widths, lead, coil_mm - TRIM_MM, is_rolled, dice));
        let (_, strips) = draws.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are draws");
        for _ in 0..dice.count(1..=5) {
            let kg_per_mm = add_coil(coil_mm, dice);
            strips.iter().for_each(|&order| made_kg[order] += kg_per_mm * widths[order]);
            if dice.chance(SPARE_COILS) {
                add_coil(dice.pick(&coil_widths), dice);
            }
        }
        layouts += 1;
    }
    for (width_mm, made_kg) in widths.into_iter().zip(made_kg) {
        let weight_kg = 10.0 * (made_kg * dice.stepped(0.97..=1.04, 0.001) / 10.0).round();
        problem.orders.push(Order {
            id: format!("SO{}", problem.orders.len() + 1),
            width_mm,
            weight_kg,
            min_weight_kg: Some(((1.0 - TOLERANCE) * weight_kg).floor()),
            max_weight_kg: Some(((1.0 + TOLERANCE) * weight_kg).ceil()),
            thickness_mm: Some(if is_rolled {
                rounded(0.7 * thickness_mm, 2)
            } else {
                thickness_mm
            }),
            grades: vec![name.clone()],
            surplus_cost_per_kg: Some(0.2),
            ..Default::default()
        });
    }
}

/// Random strips for as long as they fit, with the mm that they leave over.
fn layout(
    widths: &[f64],
    lead: Option<usize>,
    usable_mm: f64,
    is_rolled: bool,
    dice: &mut Dice,
) -> (f64, Vec<usize>) {
    let (mut strips, mut left_mm) = (Vec::new(), usable_mm);
    // Of the compartment in hand, with its trim.
    let (mut compartment_mm, mut in_compartment) = (f64::INFINITY, 0);
    for attempt in 0..3 * MOST_STRIPS {
        let drawn = dice.count(0..=widths.len() as u32 - 1) as usize;
        let order = lead.filter(|_| attempt == 0).unwrap_or(drawn);
        let is_full = compartment_mm + widths[order] > MILL.max_width_mm
            || Some(in_compartment) == MILL.max_strips;
        let trim_mm = if is_rolled && is_full { MILL.edge_trim_mm } else { 0.0 };
        if widths[order] + trim_mm <= left_mm && strips.len() < MOST_STRIPS {
            if trim_mm > 0.0 {
                (compartment_mm, in_compartment) = (trim_mm, 0);
            }
            (compartment_mm, in_compartment) = (compartment_mm + widths[order], in_compartment + 1);
            left_mm -= widths[order] + trim_mm;
            strips.push(order);
        }
    }
    let is_too_narrow = is_rolled && compartment_mm < MILL.min_width_mm;
    (if is_too_narrow { usable_mm } else { left_mm }, strips)
}
