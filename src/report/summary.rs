//! The words and sums that the tables and the page share.

use std::collections::BTreeMap;
use std::time::Duration;

use itertools::Itertools;

use super::Report;
use super::drawing::Knives;
use crate::model::numerals::{counted, grouped, kilograms};
use crate::model::{Coil, Length, Order, OrderFigures};
use crate::wire::proto::{OrderOutcome, ShortageReason, Status, StopReason};

impl Report<'_> {
    /// Such as "Every order is met."
    pub(super) fn verdict(&self) -> String {
        let short = |is_counted: &dyn Fn(&Order) -> bool| {
            let orders = self.short_orders().filter(|(_, order, _)| is_counted(order));
            orders.fold((0, 0.0), |(count, kg), (_, _, outcome)| {
                (count + 1, kg + outcome.shortage_kg)
            })
        };
        let is_later = |order: &Order| self.problem.is_after_horizon(order);
        let shortfall = |(count, kg): (usize, f64), noun: &str| {
            let verb = if count == 1 { "is" } else { "are" };
            (count > 0)
                .then(|| format!("{} {verb} short by {}.", counted(count, noun), kilograms(kg)))
        };
        let firm = shortfall(short(&Order::is_firm), "firm order");
        let optional =
            shortfall(short(&|order| !order.is_firm() && !is_later(order)), "optional order");
        let (count, kg) = short(&is_later);
        let later = (count > 0).then(|| {
            format!(
                "{} of {} due after the horizon can wait.",
                kilograms(kg),
                counted(count, "order")
            )
        });
        let opening = match (firm, &optional, &later) {
            _ if self.problem.orders.is_empty() => Some("There are no orders.".to_owned()),
            (Some(firm), ..) => Some(firm),
            (None, None, None) => Some("Every order is met.".to_owned()),
            _ => (self.problem.orders.iter().any(Order::is_firm))
                .then(|| "Every firm order is met.".to_owned()),
        };
        let verdict = [opening, optional, later].into_iter().flatten().join(" ");
        match self.result.status() {
            Status::Cancelled => format!("Cancelled, with the best plan so far. {verdict}"),
            _ => verdict,
        }
    }

    /// How the search went, such as "Method auto stopped at its time limit after 10.0 s."
    pub(super) fn search(&self) -> String {
        let ending = match self.result.stop_reason() {
            StopReason::Unspecified => {
                return "The cuts were checked and priced as given.".to_owned();
            }
            StopReason::Optimal => "proved the plan optimal",
            StopReason::GapReached => "reached the gap that was asked for",
            StopReason::TimeLimit => "stopped at its time limit",
            StopReason::EffortLimit => "stopped at its effort limit",
            StopReason::Cancelled => "was cancelled",
            StopReason::Completed => "ran to its end",
            StopReason::DeadlinePassed => "was past its deadline",
            StopReason::SolverFailed => "broke off with a fault",
            StopReason::StillSearching => "was still searching",
        };
        let time = self.result.solve_time.and_then(|time| Duration::try_from(time).ok());
        let seconds = time.unwrap_or_default().as_secs_f64();
        format!("Method {} {ending} after {seconds:.1} s.", self.result.method)
    }

    /// The most that a better plan could save, as a percentage of this one's cost.
    pub(super) fn gap(&self) -> Option<String> {
        Some(percent(self.cost.total - self.plan.lower_bound?, self.cost.total, 2))
    }

    /// What goes back to stock, such as "6,400 kg", and its parts in words.
    pub(super) fn back_to_stock(&self) -> (String, String) {
        let (rewound_kg, remnant_kg) = (self.figures.all_rewound_kg(), self.figures.remnant_kg);
        let parts = [(rewound_kg, "rewound"), (remnant_kg, "of remnants")].into_iter();
        let mut parts = parts
            .filter(|&(kg, _)| kg > 0.0)
            .map(|(kg, what)| format!("{} {what}", kilograms(kg.round())));
        (kilograms((rewound_kg + remnant_kg).round()), parts.join(", "))
    }

    /// Says so if the cuts were given in an order that takes more setups than the cost counts.
    pub(super) fn repeated_setups(&self) -> Option<String> {
        let again = self.drawings.iter().filter(|drawing| drawing.knives == Knives::SetAgain);
        let again = again.collect_vec();
        let first = again.first()?;
        Some(format!(
            "In this order the cuts take {} more than the cost counts: cut {} goes back to setup {}. \
             Run the cuts of each setup together.",
            counted(again.len(), "knife change"),
            first.number,
            first.setup,
        ))
    }

    /// The parts of the steel that is cut, in kg.
    pub(super) fn steel(&self) -> [(&'static str, f64); 4] {
        let totals = &self.totals;
        [
            ("Ordered strips", totals.ordered_kg),
            ("Surplus strips", totals.surplus_kg),
            ("Remnants", totals.remnant_kg),
            ("Scrap", totals.scrap_kg),
        ]
    }

    /// The terms that add to the cost.
    pub(super) fn cost_terms(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let cost = &self.cost;
        let terms = [
            ("Scrap", cost.scrap),
            ("Remnants", cost.remnants),
            ("Surplus", cost.surplus),
            ("Compartments", cost.compartments),
            ("Cross cuts", cost.cross_cuts),
            ("Setups", cost.setups),
            ("Runs", cost.runs),
            ("Part runs", cost.part_runs),
            ("Coil use", cost.coil_use),
            ("Shortage", cost.shortage),
        ];
        terms.into_iter().filter(|&(_, amount)| amount >= 0.005)
    }

    /// Every order with its index, but for stock items of which nothing is cut.
    pub(super) fn listed_orders(&self) -> impl Iterator<Item = (usize, &Order, &OrderOutcome)> {
        let orders = itertools::izip!(0.., &self.problem.orders, &self.plan.orders);
        orders.filter(|(_, order, outcome)| {
            order.weight_kg + order.min_weight_kg + outcome.made_kg > 0.0
        })
    }

    pub(super) fn short_orders(&self) -> impl Iterator<Item = (usize, &Order, &OrderOutcome)> {
        self.listed_orders().filter(|(_, _, outcome)| outcome.shortage_kg > 0.0)
    }
}

pub fn reason_label(reason: ShortageReason) -> &'static str {
    match reason {
        ShortageReason::Unspecified => "Short",
        ShortageReason::NoSuchGrade => "No such grade",
        ShortageReason::CoilTooThin => "Coils too thin",
        ShortageReason::CoilTooThick => "Coils too thick",
        ShortageReason::TooWideForMill => "Too wide for the mill",
        ShortageReason::TooWideForCoil => "Too wide for the coils",
        ShortageReason::StripWeightOutOfReach => "Strip weight out of reach",
        ShortageReason::ToleranceTooNarrow => "Tolerance narrower than one strip",
        ShortageReason::StockUsedUp => "Stock used up",
        ShortageReason::NotWorthItsPrice => "Not worth its price",
        ShortageReason::NotPlanned => "Not planned",
        ShortageReason::NoSuchTags => "No such tags",
        ShortageReason::OwnedByOthers => "Owned by others",
        ShortageReason::NoLine => "No line takes the coils",
        ShortageReason::TooBigForRecoiler => "Too big for the recoiler",
        ShortageReason::TrimLimit => "Too much trim",
        ShortageReason::DueAfterHorizon => "Due after the horizon",
        ShortageReason::LowerPriority => "Stock went to higher priorities",
    }
}

/// Such as "1200 × 2 mm", or the width alone if the thickness is unknown.
fn size(width: Length, thickness: Option<Length>) -> String {
    match thickness.filter(|&thickness| thickness > Length::ZERO) {
        Some(thickness) => format!("{} × {thickness}", width.mm()),
        None => width.to_string(),
    }
}

pub fn coil_size(coil: &Coil) -> String {
    size(coil.width, Some(coil.thickness))
}

/// The kg that an order accepts, such as "900–1,100". Blank if that is just "at least as ordered".
pub fn tolerance(order: &Order) -> String {
    let least = grouped(order.min_weight_kg, 0);
    if order.max_weight_kg.is_finite() {
        format!("{least}–{}", grouped(order.max_weight_kg, 0))
    } else if order.min_weight_kg != order.weight_kg {
        format!("{least} or more")
    } else {
        String::new()
    }
}

/// Whole kg, and nothing where there are none. A trace still shows.
pub fn kg_or_blank(kg: f64) -> String {
    match kg {
        ..=crate::model::KG_SLACK => String::new(),
        ..1.0 => "<1".to_owned(),
        _ => grouped(kg, 0),
    }
}

pub fn percent(part: f64, whole: f64, decimals: usize) -> String {
    format!("{}%", grouped(if whole > 0.0 { 100.0 * part / whole } else { 0.0 }, decimals))
}

/// Such as "bay: 4" and "site: North".
pub fn tag_texts(tags: &BTreeMap<String, String>) -> impl Iterator<Item = String> {
    tags.iter().filter(|(_, value)| !value.is_empty()).map(|(tag, value)| format!("{tag}: {value}"))
}

/// The coil's owner and its tags.
pub fn coil_details(coil: &Coil) -> Vec<String> {
    let owner = (!coil.owner.is_empty()).then(|| format!("owned by {}", coil.owner));
    owner.into_iter().chain(tag_texts(&coil.tags)).collect()
}

/// The order's due date, priority, customer and tags.
pub fn order_details(order: &Order) -> Vec<String> {
    let own = [
        order.due_date.as_ref().map(|date| format!("due {date}")),
        (order.priority != 0).then(|| format!("priority {}", order.priority)),
        (!order.customer.is_empty()).then(|| format!("for {}", order.customer)),
    ];
    own.into_iter().flatten().chain(tag_texts(&order.tags)).collect()
}

/// The order's size, with its thickness range if it has no one thickness.
pub fn order_size(order: &Order) -> String {
    let has_range = order.min_thickness > Length::ZERO || order.max_thickness < Length::MAX;
    match order.thickness {
        None if has_range => format!("{} × {}", order.width.mm(), order.thickness_range()),
        thickness => size(order.width, thickness),
    }
}

/// The strip coils and the metres that an order gets, each blank where there is nothing to say.
pub fn delivery(made: &OrderFigures) -> [String; 2] {
    let shown = |value: f64| if value > 0.0 { grouped(value, 0) } else { String::new() };
    [made.strip_coils as f64, if made.has_unknown_length { 0.0 } else { made.length_m }].map(shown)
}

pub fn metres(length_m: f64) -> String {
    format!("{} m", grouped(length_m, if length_m < 10.0 { 1 } else { 0 }))
}
