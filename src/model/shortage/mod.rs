//! Why a plan leaves an order short.
//!
//! The stock is sieved by grade, thickness, width, strip weight, tolerance and what is left of it.
//! The reason is the first sieve that no coil passes.

mod runs;
mod sentences;

use std::collections::HashMap;

use itertools::Itertools;

use super::{Coil, Figures, KG_SLACK, Length, Materials, Order, OrderFigures, Problem, Route};
use runs::Runs;

#[derive(Clone, Debug)]
pub struct Shortage {
    pub cause: Cause,
    /// The cause in English, with its numbers.
    pub explanation: String,
}

#[derive(Clone, Copy, Debug)]
pub enum Cause {
    NoStock,
    NoSuchGrade,
    CoilTooThin {
        thickest: Length,
    },
    CoilTooThick {
        nearest: Length,
    },
    TooWideForMill {
        route: Route,
        rolled: bool,
    },
    TooWideForCoil {
        needed: Length,
        usable: Length,
    },
    StripWeightOutOfReach {
        lightest_kg: f64,
        heaviest_kg: f64,
    },
    ToleranceTooNarrow {
        strip_kg: f64,
    },
    /// `suitable_kg` is what the plan cuts of the coils whose grade and thickness suit the order.
    StockUsedUp {
        suitable_kg: f64,
    },
    NotWorthItsPrice {
        price: f64,
    },
    NotPlanned,
}

/// The shortage of each order, by index, or `None` where it is met.
pub fn explain_shortages(problem: &Problem, figures: &Figures) -> Vec<Option<Shortage>> {
    let mut stock = None;
    let explain = |(order, outcome): (&Order, &OrderFigures)| {
        (outcome.shortage_kg > 0.0).then(|| {
            stock.get_or_insert_with(|| Stock::new(problem, figures)).explain(order, outcome)
        })
    };
    problem.orders.iter().zip(&figures.orders).map(explain).collect()
}

struct Stock<'a> {
    problem: &'a Problem,
    materials: Materials<'a>,
    /// By material index.
    shelves: Vec<Shelf<'a>>,
    /// The grades in stock, by their spelling without case and spaces.
    spellings: HashMap<String, Vec<&'a str>>,
}

/// One material, before and after the plan.
struct Shelf<'a> {
    sample: &'a Coil,
    listed: Runs,
    left: Runs,
    used_kg: f64,
}

impl<'a> Stock<'a> {
    fn new(problem: &'a Problem, figures: &Figures) -> Self {
        let materials = Materials::new(&problem.coils);
        let shelves = materials.all.iter().map(|material| {
            let lines =
                || material.lines.iter().map(|&at| (&problem.coils[at], figures.halves_used[at]));
            let left = |coil: &Coil, used| (2 * u64::from(coil.quantity)).saturating_sub(used);
            Shelf {
                sample: material.dearest,
                listed: Runs::new(&problem.plant, lines().map(|(coil, _)| (coil, 2))),
                left: Runs::new(
                    &problem.plant,
                    lines().map(|(coil, used)| (coil, left(coil, used))),
                ),
                used_kg: lines().map(|(coil, used)| coil.weight_kg * used as f64 / 2.0).sum(),
            }
        });
        let grades = materials.all.iter().map(|material| material.dearest.grade.as_str()).unique();
        let spellings = grades.into_group_map_by(|grade| loose_spelling(grade));
        Self { problem, shelves: shelves.collect(), materials, spellings }
    }

    fn explain(&self, order: &Order, outcome: &OrderFigures) -> Shortage {
        let cause = self.cause(order, outcome.made_kg);
        let mut explanation = sentences::explain(cause, order, outcome, &self.problem.plant);
        if let Some((wanted, stocked)) = self.misspelt_grade(order) {
            explanation += &format!(
                " The stock has grade {stocked:?}, which differs from {wanted:?} only in case or spacing."
            );
        }
        Shortage { cause, explanation }
    }

    fn cause(&self, order: &Order, made_kg: f64) -> Cause {
        let within_maximum = |kg: f64| made_kg + kg <= order.max_weight_kg + KG_SLACK;
        let mut from_stock_left = self.lightest_strips(order, |shelf| &shelf.left);
        if from_stock_left.any(within_maximum) {
            let price = order.shortage_cost_per_kg;
            return price.map_or(Cause::NotPlanned, |price| Cause::NotWorthItsPrice { price });
        }
        match self.lightest_strips(order, |shelf| &shelf.listed).reduce(f64::min) {
            None => self.obstacle(order),
            Some(strip_kg) if !within_maximum(strip_kg) => Cause::ToleranceTooNarrow { strip_kg },
            Some(_) => Cause::StockUsedUp {
                suitable_kg: self.suitable(order).map(|shelf| shelf.used_kg).sum(),
            },
        }
    }

    /// What keeps every coil from making even one strip of the order.
    fn obstacle(&self, order: &Order) -> Cause {
        let Some(suitable) = self.suitable(order).next() else {
            return self.unsuitable(order);
        };
        let narrowest_miss =
            self.routable(order).min_by_key(|&(shelf, needed)| needed - shelf.listed.widest);
        let Some((shelf, needed)) = narrowest_miss else {
            let route = self.problem.plant.route(order, suitable.sample);
            let route = *route.expect("only a route keeps a suitable coil from being routable");
            return Cause::TooWideForMill { route, rolled: order.is_rolled_from(suitable.sample) };
        };
        self.routable(order)
            .filter_map(|(shelf, needed)| shelf.listed.strip_kg_range(order.width, needed))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .map_or(
                Cause::TooWideForCoil { needed, usable: shelf.listed.widest.max(Length::ZERO) },
                |(lightest_kg, heaviest_kg)| Cause::StripWeightOutOfReach {
                    lightest_kg,
                    heaviest_kg,
                },
            )
    }

    /// Why no coil has the grade and thickness for the order.
    fn unsuitable(&self, order: &Order) -> Cause {
        let thicknesses = || self.accepted(order).map(|shelf| shelf.sample.thickness);
        let nearest_above =
            thicknesses().filter(|&thickness| Some(thickness) > order.thickness).min();
        match (nearest_above, thicknesses().max()) {
            (Some(nearest), _) => Cause::CoilTooThick { nearest },
            (None, Some(thickest)) => Cause::CoilTooThin { thickest },
            (None, None) if order.grades.is_empty() => Cause::NoStock,
            (None, None) => Cause::NoSuchGrade,
        }
    }

    fn accepted<'s>(&'s self, order: &'s Order) -> impl Iterator<Item = &'s Shelf<'a>> {
        self.materials.accepted_by(order).map(|index| &self.shelves[index])
    }

    fn suitable<'s>(&'s self, order: &'s Order) -> impl Iterator<Item = &'s Shelf<'a>> {
        self.accepted(order)
            .filter(|shelf| self.problem.plant.reaches_thickness(order, shelf.sample.thickness))
    }

    /// The suitable materials whose route takes one strip, with the width that it needs of a coil.
    fn routable<'s>(&'s self, order: &'s Order) -> impl Iterator<Item = (&'s Shelf<'a>, Length)> {
        self.suitable(order).filter_map(|shelf| {
            match self.problem.plant.route(order, shelf.sample) {
                None => Some((shelf, order.width)),
                Some(route) => {
                    let needed = route.compartment_width(order.width);
                    (needed <= route.max_width).then_some((shelf, needed))
                }
            }
        })
    }

    fn lightest_strips<'s>(
        &'s self,
        order: &'s Order,
        runs: fn(&'s Shelf<'a>) -> &'s Runs,
    ) -> impl Iterator<Item = f64> {
        self.routable(order).filter_map(move |(shelf, needed)| {
            runs(shelf).lightest_strip_kg(order, needed, self.problem.plant.max_sections)
        })
    }

    /// A grade of the order, and a grade in stock that it misses only by case or spacing.
    fn misspelt_grade<'o>(&self, order: &'o Order) -> Option<(&'o str, &'a str)> {
        order.grades.iter().find_map(|wanted| {
            let alike = self.spellings.get(&loose_spelling(wanted))?;
            Some((wanted.as_str(), *alike.iter().find(|grade| !order.accepts_grade(grade))?))
        })
    }
}

fn loose_spelling(grade: &str) -> String {
    grade.chars().filter(|c| !c.is_whitespace()).flat_map(char::to_lowercase).collect()
}
