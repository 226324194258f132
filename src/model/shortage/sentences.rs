//! The causes of shortage in English.

use itertools::Itertools;

use super::Cause;
use crate::model::numerals::{counted, grouped, kilograms};
use crate::model::{Coil, Length, Line, Order, OrderFigures, Plant, Problem};

const MOST_NAMED: usize = 3;

pub fn explain(cause: Cause, order: &Order, outcome: &OrderFigures, problem: &Problem) -> String {
    let plant = &problem.plant;
    let (width, short) = (order.width, kilograms(outcome.shortage_kg));
    let coils = |count: u64| counted(count as usize, "coil");
    match cause {
        Cause::DueAfterHorizon => format!(
            "The order is due on {}, after the horizon of {}, so the missing {short} can wait.",
            order.due_date.as_deref().unwrap_or_default(),
            problem.horizon.as_deref().unwrap_or_default(),
        ),
        Cause::NoStock => format!("There is no coil in stock for the {short} that are needed."),
        Cause::NoSuchGrade => {
            format!("No coil in stock has grade {}.", either(order.grades.iter()))
        }
        Cause::NoSuchTags { rule, coils: count, coil } => format!(
            "The order asks for {:?} = {}, and that rules out the {} that it could otherwise take. \
             Coil {:?} has {:?}.",
            rule.tag,
            either(rule.values.iter()),
            coils(count),
            coil.id,
            coil.tag(&rule.tag),
        ),
        Cause::OwnedByOthers { coils: count, coil } => format!(
            "Other customers own the {} that the order accepts. Coil {:?} belongs to {:?}, and the \
             order's customer is {:?}.",
            coils(count),
            coil.id,
            coil.owner,
            order.customer,
        ),
        Cause::CoilTooThin { thickest } => format!(
            "The order is {} thick, and the thickest coil that it accepts is {thickest}.",
            order.thickness_range(),
        ),
        Cause::CoilTooThick { nearest } => too_thick(order, nearest, plant),
        Cause::NoLine { coils: count, coil, lines } => {
            format!(
                "No line takes the {} that would suit the order. {}",
                coils(count),
                refusals(coil, lines)
            )
        }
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
        Cause::TooBigForRecoiler { coil, section_kg, most_kg } => format!(
            "No run that would make the order fits a recoiler. Coil {:?} would be wound in \
             sections of {}, and its line takes {}.",
            coil.id,
            kilograms(section_kg),
            kilograms(most_kg),
        ),
        Cause::ToleranceTooNarrow { strip_kg } => format!(
            "The order takes {} to {} and has {}. One more strip would add at least {}.",
            kilograms(order.min_weight_kg),
            kilograms(order.max_weight_kg),
            kilograms(outcome.made_kg),
            kilograms(strip_kg),
        ),
        Cause::StockUsedUp { suitable_kg } => format!(
            "No coil that could make the missing {short} is left. The plan cuts {} of the stock \
             that suits the order.",
            kilograms(suitable_kg),
        ),
        Cause::LowerPriority { suitable_kg, outranked_kg } => format!(
            "No coil that could make the missing {short} is left. The plan cuts {} of the stock \
             that suits the order, and {} of that serves priorities above its {}.",
            kilograms(suitable_kg),
            kilograms(outranked_kg),
            order.priority,
        ),
        Cause::TrimLimit { coil, excess } => format!(
            "On their own, the order's strips leave {} of trim on coil {:?}, and the limit is {}. \
             The plan has no other strips to fill the width with.",
            excess.trim, coil.id, excess.most,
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

fn either<'a>(words: impl ExactSizeIterator<Item = &'a String>) -> String {
    let others = words.len().saturating_sub(MOST_NAMED);
    let named = words.take(MOST_NAMED).map(|word| format!("{word:?}"));
    named.chain((others > 0).then(|| format!("{others} more"))).join(" or ")
}

fn refusals(coil: &Coil, lines: &[Line]) -> String {
    let refusal = |line: &Line| {
        Some(format!("On {:?}: coil {:?} {}.", line.id, coil.id, line.refusal(coil)?))
    };
    lines.iter().filter_map(refusal).take(MOST_NAMED).join(" ")
}

fn too_thick(order: &Order, nearest: Length, plant: &Plant) -> String {
    let obstacle = match (plant.rolled, order.thickness) {
        (None, _) => "The plant has no mill".to_owned(),
        (_, None) => "The order has no thickness_mm to roll to".to_owned(),
        (_, Some(thickness)) => format!(
            "That is a reduction of {:.1}%, and the mill takes off at most {:.1}%",
            100.0 * (1.0 - thickness.mm() / nearest.mm()),
            100.0 * plant.max_reduction,
        ),
    };
    let range = order.thickness_range();
    format!("The order is {range} thick, and the next thicker coil is {nearest}. {obstacle}.")
}

fn out_of_reach(order: &Order, (lightest_kg, heaviest_kg): (f64, f64), sections: u32) -> String {
    let (least, most) = (order.min_strip_weight_kg, order.max_strip_weight_kg);
    let wanted = match (least > 0.0, most.is_finite()) {
        (true, true) => format!("{} to {}", kilograms(least), kilograms(most)),
        (true, false) => format!("at least {}", kilograms(least)),
        (false, _) => format!("at most {}", kilograms(most)),
    };
    if least > most {
        return format!(
            "A strip coil must weigh at least {}, and the outer diameter allows {}.",
            kilograms(least),
            kilograms(most),
        );
    }
    let given = [lightest_kg, heaviest_kg].map(kilograms).into_iter().dedup().join(" to ");
    let shearing = match sections {
        1 => "the plant does not shear".to_owned(),
        most => format!("shearing into up to {most} sections does not help"),
    };
    format!(
        "A strip coil must weigh {wanted}, which no coil gives: their strips weigh {given}, and {shearing}."
    )
}
