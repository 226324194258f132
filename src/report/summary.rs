//! The words and sums that the tables and the page share.

use std::time::Duration;

use super::Report;
use crate::model::numerals::{grouped, kilograms};
use crate::model::{Coil, Length, Order};
use crate::wire::proto::{OrderOutcome, ShortageReason, Status, StopReason};

impl Report<'_> {
    /// Such as "Every order is met."
    pub(super) fn verdict(&self) -> String {
        let short = |firm: bool| {
            self.short_orders().filter(|(_, order, _)| order.is_firm() == firm).count()
        };
        let shortfall = |count: usize, noun: &str, kg: f64| {
            let verb = if count == 1 { "is" } else { "are" };
            format!("{} {verb} short by {}.", counted(count, noun), kilograms(kg))
        };
        let firm = shortfall(short(true), "firm order", self.totals.firm_shortage_kg);
        let optional = shortfall(short(false), "optional order", self.totals.optional_shortage_kg);
        let verdict = match (short(true), short(false)) {
            _ if self.problem.orders.is_empty() => "There are no orders.".to_owned(),
            (0, 0) => "Every order is met.".to_owned(),
            (0, _) if self.problem.orders.iter().any(Order::is_firm) => {
                format!("Every firm order is met. {optional}")
            }
            (0, _) => optional,
            (_, 0) => firm,
            _ => format!("{firm} {optional}"),
        };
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
        };
        let time = self.result.solve_time.and_then(|time| Duration::try_from(time).ok());
        let seconds = time.unwrap_or_default().as_secs_f64();
        format!("Method {} {ending} after {seconds:.1} s.", self.result.method)
    }

    /// The most that a better plan could save, as a percentage of this one's cost.
    pub(super) fn gap(&self) -> Option<String> {
        Some(percent(self.cost.total - self.plan.lower_bound?, self.cost.total, 2))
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
pub fn size(width: Length, thickness: Option<Length>) -> String {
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

pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count as f64, 0), if count == 1 { "" } else { "s" })
}
