//! The causes of shortage in English.

use itertools::Itertools;

use super::Cause;
use crate::model::numerals::{Measures, counted, grouped};
use crate::model::{Coil, Length, Line, Order, OrderFigures, Plant, Problem};

const MOST_NAMED: usize = 3;

pub fn explain(
    cause: Cause,
    order: &Order,
    outcome: &OrderFigures,
    problem: &Problem,
    measures: &dyn Measures,
) -> String {
    let (weight, length) = (|kg| measures.weight(kg), |length| measures.length(length));
    let plant = &problem.plant;
    let (width, short) = (length(order.width), weight(outcome.shortage_kg));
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
            "The order is {} thick, and the thickest coil that it accepts is {}.",
            order.thickness_range(measures),
            length(thickest),
        ),
        Cause::CoilTooThick { nearest } => too_thick(order, nearest, plant, measures),
        Cause::NoLine { coils: count, coil, lines } => {
            format!(
                "No line takes the {} that would suit the order. {}",
                coils(count),
                refusals(coil, lines, measures)
            )
        }
        Cause::TooWideForMill { route, rolled } => format!(
            "A strip of {width} needs a compartment of {}, and the {} takes at most {}.",
            length(route.compartment_width(order.width)),
            if rolled { "mill" } else { "second slitter" },
            length(route.max_width),
        ),
        Cause::TooWideForCoil { needed, usable } => format!(
            "One strip needs {}, and the widest coil that suits it has {} between its trims.",
            length(needed),
            length(usable),
        ),
        Cause::StripWeightOutOfReach { lightest_kg, heaviest_kg } => {
            out_of_reach(order, (lightest_kg, heaviest_kg), plant.max_sections, measures)
        }
        Cause::TooBigForRecoiler { coil, section_kg, most_kg } => format!(
            "No run that would make the order fits a recoiler. Coil {:?} would be wound in \
             sections of {}, and its line takes {}.",
            coil.id,
            weight(section_kg),
            weight(most_kg),
        ),
        Cause::ToleranceTooNarrow { strip_kg } => format!(
            "The order takes {} to {} and has {}. One more strip would add at least {}.",
            weight(order.min_weight_kg),
            weight(order.max_weight_kg),
            weight(outcome.made_kg),
            weight(strip_kg),
        ),
        Cause::StockUsedUp { suitable_kg } => format!(
            "No coil that could make the missing {short} is left. The plan cuts {} of the stock \
             that suits the order.",
            weight(suitable_kg),
        ),
        Cause::LowerPriority { suitable_kg, outranked_kg } => format!(
            "No coil that could make the missing {short} is left. The plan cuts {} of the stock \
             that suits the order, and {} of that serves priorities above its {}.",
            weight(suitable_kg),
            weight(outranked_kg),
            order.priority,
        ),
        Cause::TrimLimit { coil, excess } => format!(
            "On their own, the order's strips leave {} of trim on coil {:?}, and the limit is {}. \
             The plan has no other strips to fill the width with.",
            length(excess.trim),
            coil.id,
            length(excess.most),
        ),
        Cause::NotWorthItsPrice { price } => format!(
            "The order is optional at {}, and the plan pays {} for the missing {short} rather than \
             cut more.",
            measures.price(price),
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

fn refusals(coil: &Coil, lines: &[Line], measures: &dyn Measures) -> String {
    let refusal = |line: &Line| {
        Some(format!(
            "On {:?}: coil {:?} {}.",
            line.id,
            coil.id,
            line.refusal(coil)?.words(measures)
        ))
    };
    // A line that the coil's tags rule out, as at another site, is the least likely to help.
    let is_elsewhere = |line: &&Line| !line.accepts.iter().all(|rule| rule.passes(coil));
    lines.iter().sorted_by_key(is_elsewhere).filter_map(refusal).take(MOST_NAMED).join(" ")
}

fn too_thick(order: &Order, nearest: Length, plant: &Plant, measures: &dyn Measures) -> String {
    let obstacle = match (plant.rolled, order.thickness) {
        (None, _) => "The plant has no mill".to_owned(),
        (_, None) => "The order has no thickness_mm to roll to".to_owned(),
        (_, Some(thickness)) => format!(
            "That is a reduction of {:.1}%, and the mill takes off at most {:.1}%",
            100.0 * (1.0 - thickness.mm() / nearest.mm()),
            100.0 * plant.max_reduction,
        ),
    };
    let (range, nearest) = (order.thickness_range(measures), measures.length(nearest));
    format!("The order is {range} thick, and the next thicker coil is {nearest}. {obstacle}.")
}

fn out_of_reach(
    order: &Order,
    (lightest_kg, heaviest_kg): (f64, f64),
    sections: u32,
    measures: &dyn Measures,
) -> String {
    let weight = |kg| measures.weight(kg);
    let (least, most) = (order.min_strip_weight_kg, order.max_strip_weight_kg);
    let wanted = match (least > 0.0, most.is_finite()) {
        (true, true) => format!("{} to {}", weight(least), weight(most)),
        (true, false) => format!("at least {}", weight(least)),
        (false, _) => format!("at most {}", weight(most)),
    };
    if least > most {
        return format!(
            "A strip coil must weigh at least {}, and the outer diameter allows {}.",
            weight(least),
            weight(most),
        );
    }
    let given = [lightest_kg, heaviest_kg].map(weight).into_iter().dedup().join(" to ");
    let shearing = match sections {
        1 => "the plant does not shear".to_owned(),
        most => format!("shearing into up to {most} sections does not help"),
    };
    format!(
        "A strip coil must weigh {wanted}, which no coil gives: their strips weigh {given}, and {shearing}."
    )
}
