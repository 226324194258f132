//! The causes of shortage in English.

use itertools::Itertools;

use super::Cause;
use crate::model::numerals::{grouped, kilograms};
use crate::model::{Length, Order, OrderFigures, Plant};

const MOST_GRADES_NAMED: usize = 3;

pub fn explain(cause: Cause, order: &Order, outcome: &OrderFigures, plant: &Plant) -> String {
    let (width, short) = (order.width, kilograms(outcome.shortage_kg));
    let thickness = order.thickness.unwrap_or_default();
    match cause {
        Cause::NoStock => format!("There is no coil in stock for the {short} that are needed."),
        Cause::NoSuchGrade => format!("No coil in stock has grade {}.", grades(order)),
        Cause::CoilTooThin { thickest } => format!(
            "The order is {thickness} thick, and the thickest coil that it accepts is {thickest}."
        ),
        Cause::CoilTooThick { nearest } => too_thick(thickness, nearest, plant),
        Cause::TooWideForMill { route, rolled } => format!(
            "A strip of {width} needs a compartment of {}, and the {} takes at most {}.",
            route.compartment_width(width),
            if rolled { "mill" } else { "second slitter" },
            route.max_width,
        ),
        Cause::TooWideForCoil { needed, usable } => format!(
            "One strip needs {needed}, and the widest coil that suits it has {usable} between its trims."
        ),
        Cause::StripWeightOutOfReach { lightest_kg, heaviest_kg } => {
            out_of_reach(order, (lightest_kg, heaviest_kg), plant.max_sections)
        }
        Cause::ToleranceTooNarrow { strip_kg } => format!(
            "The order takes {} to {} and has {}. One more strip would add at least {}.",
            kilograms(order.min_weight_kg),
            kilograms(order.max_weight_kg),
            kilograms(outcome.made_kg),
            kilograms(strip_kg),
        ),
        Cause::StockUsedUp { suitable_kg } => format!(
            "No coil that could make the missing {short} is left. The plan cuts {} of the stock \
             whose grade and thickness suit the order.",
            kilograms(suitable_kg),
        ),
        Cause::NotWorthItsPrice { price } => format!(
            "The order is optional at {price} per kg, and the plan pays {} for the missing {short} \
             rather than cut more.",
            grouped(price * outcome.shortage_kg, 2),
        ),
        Cause::NotPlanned => format!(
            "Stock is left that could make more of the missing {short}. The search was stopped \
             early, or the plan was edited."
        ),
    }
}

fn grades(order: &Order) -> String {
    let named = order.grades.iter().take(MOST_GRADES_NAMED).map(|grade| format!("{grade:?}"));
    let others = order.grades.len().saturating_sub(MOST_GRADES_NAMED);
    named.chain((others > 0).then(|| format!("{others} more"))).join(" or ")
}

fn too_thick(thickness: Length, nearest: Length, plant: &Plant) -> String {
    let obstacle = match plant.rolled {
        None => "The plant has no mill".to_owned(),
        Some(_) => format!(
            "That is a reduction of {:.1}%, and the mill takes off at most {:.1}%",
            100.0 * (1.0 - thickness.mm() / nearest.mm()),
            100.0 * plant.max_reduction,
        ),
    };
    format!("The order is {thickness} thick, and the next thicker coil is {nearest}. {obstacle}.")
}

fn out_of_reach(order: &Order, (lightest_kg, heaviest_kg): (f64, f64), sections: u32) -> String {
    let (least, most) = (order.min_strip_weight_kg, order.max_strip_weight_kg);
    let wanted = match (least > 0.0, most.is_finite()) {
        (true, true) => format!("{} to {}", kilograms(least), kilograms(most)),
        (true, false) => format!("at least {}", kilograms(least)),
        (false, _) => format!("at most {}", kilograms(most)),
    };
    let given = [lightest_kg, heaviest_kg].map(kilograms).into_iter().dedup().join(" to ");
    let shearing = match sections {
        1 => "the plant does not shear".to_owned(),
        most => format!("shearing into up to {most} sections does not help"),
    };
    format!(
        "A strip coil must weigh {wanted}, which no coil gives: their strips weigh {given}, and {shearing}."
    )
}
