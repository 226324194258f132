//! Why a plan leaves an order short.
//!
//! The stock is sieved by grade, tags, owner, thickness, line, width, strip weight, tolerance, what
//! is left of it, and trim. The reason is the first sieve that no coil passes.

mod near_misses;
mod runs;
mod sentences;
mod shelves;
mod sieves;

use super::numerals::Measures;
use super::{Coil, Cut, Figures, Length, Line, Order, OrderFigures, Problem, Route, TagRule};
use runs::ExcessTrim;
use shelves::Shelves;

#[derive(Clone, Debug)]
pub struct Shortage<'a> {
    pub cause: Cause<'a>,
    /// The cause in English, with its numbers and its near misses.
    pub explanation: String,
}

/// Each `coils` counts those that came as far as the sieve, and `coil` is an example of them.
#[derive(Clone, Copy, Debug)]
pub enum Cause<'a> {
    DueAfterHorizon,
    NoStock,
    NoSuchGrade,
    NoSuchTags {
        rule: &'a TagRule,
        coils: u64,
        coil: &'a Coil,
    },
    OwnedByOthers {
        coils: u64,
        coil: &'a Coil,
    },
    CoilTooThin {
        thickest: Length,
    },
    CoilTooThick {
        nearest: Length,
    },
    NoLine {
        coils: u64,
        coil: &'a Coil,
        lines: &'a [Line],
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
    TooBigForRecoiler {
        coil: &'a Coil,
        section_kg: f64,
        most_kg: f64,
    },
    ToleranceTooNarrow {
        strip_kg: f64,
    },
    /// `suitable_kg` is what the plan cuts of the coils that suit the order.
    StockUsedUp {
        suitable_kg: f64,
    },
    /// `outranked_kg` of those coils serve orders of a higher priority.
    LowerPriority {
        suitable_kg: f64,
        outranked_kg: f64,
    },
    TrimLimit {
        coil: &'a Coil,
        excess: ExcessTrim,
    },
    NotWorthItsPrice {
        price: f64,
    },
    NotPlanned,
}

/// The shortage of each order, by index, or `None` where it is met.
pub fn explain_shortages<'a>(
    problem: &'a Problem,
    cuts: &[Cut],
    figures: &Figures,
    measures: &dyn Measures,
) -> Vec<Option<Shortage<'a>>> {
    let mut shelves = None;
    let explain = |(order, outcome): (&'a Order, &OrderFigures)| {
        (outcome.shortage_kg > 0.0).then(|| {
            let shelves = shelves.get_or_insert_with(|| Shelves::new(problem, cuts, figures));
            let cause = shelves.cause(order, outcome.made_kg);
            let mut sentences = vec![sentences::explain(cause, order, outcome, problem, measures)];
            sentences.extend(shelves.near_misses(order, cause, measures));
            Shortage { cause, explanation: sentences.join(" ") }
        })
    };
    problem.orders.iter().zip(&figures.orders).map(explain).collect()
}
