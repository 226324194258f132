//! The sentences and sums that the tables, the page and the workbook share.

use std::time::Duration;

use itertools::Itertools;

use super::Report;
use super::drawing::Knives;
use super::list::Cell;
use super::words::{change_label, percent};
use crate::model::numerals::{Measures, counted, grouped};
use crate::model::{Order, Strips};
use crate::wire::proto::{ChangeKind, OrderOutcome, Status, StopReason};

impl Report<'_> {
    /// Such as "Every order is met."
    pub fn verdict(&self) -> String {
        let short = |is_counted: &dyn Fn(&Order) -> bool| {
            let orders = self.short_orders().filter(|(_, order, _)| is_counted(order));
            orders.fold((0, 0.0), |(count, kg), (_, _, outcome)| {
                (count + 1, kg + outcome.shortage_kg)
            })
        };
        let is_later = |order: &Order| self.problem.is_after_horizon(order);
        let shortfall = |(count, kg): (usize, f64), noun: &str| {
            let verb = if count == 1 { "is" } else { "are" };
            (count > 0).then(|| {
                format!("{} {verb} short by {}.", counted(count, noun), self.units.weight(kg))
            })
        };
        let firm = shortfall(short(&Order::is_firm), "firm order");
        let optional =
            shortfall(short(&|order| !order.is_firm() && !is_later(order)), "optional order");
        let (count, kg) = short(&is_later);
        let later = (count > 0).then(|| {
            format!(
                "{} of {} due after the horizon can wait.",
                self.units.weight(kg),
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
    pub fn search(&self) -> String {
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

    /// The few things that need a person, the gravest first.
    pub fn look_at(&self) -> Vec<String> {
        let concerns = (self.concerns.iter())
            .map(|concern| concern.sentence(&self.problem, &self.cuts, &self.ids, &self.units));
        concerns.chain(self.repeated_setups()).collect()
    }

    /// The share of the steel that is cut and is not scrap. `None` if nothing is cut.
    pub fn yield_share(&self) -> Option<f64> {
        (self.totals.used_kg > 0.0).then(|| 1.0 - self.totals.scrap_kg / self.totals.used_kg)
    }

    /// How many orders are met, and of how many. Stock items and orders that can wait are left out.
    pub fn orders_met(&self) -> (usize, usize) {
        let due = self
            .listed_orders()
            .filter(|(_, order, _)| !is_stock_item(order) && !self.problem.is_after_horizon(order));
        due.fold((0, 0), |(met, all), (_, _, outcome)| {
            (met + usize::from(outcome.shortage_kg == 0.0), all + 1)
        })
    }

    /// The most that more searching could save, and that as a share of the steel's price.
    pub fn max_saving(&self) -> Option<(f64, Option<f64>)> {
        let saving = (self.cost.total - self.plan.lower_bound?).max(0.0);
        Some((saving, self.result.outlook.and_then(|outlook| outlook.max_saving_share)))
    }

    /// Whether a longer search is worth its time. `None` if there is nothing to go by.
    pub fn outlook(&self) -> Option<String> {
        if self.result.stop_reason() == StopReason::Optimal {
            return Some("More searching would save nothing.".to_owned());
        }
        let saving = self.max_saving().map(|(saving, share)| {
            let share =
                share.map(|share| format!(", or {} of the steel's price", percent(share, 1.0, 2)));
            // The bound says nothing of a plan's chances to be less short.
            let opening = match self.totals.firm_shortage_kg > 0.0 {
                true => "At this shortage, more",
                false => "More",
            };
            let (saving, share) = (grouped(saving, 2), share.unwrap_or_default());
            format!("{opening} searching could save at most {saving}{share}.")
        });
        let trend = self.result.outlook.and_then(|outlook| match self.result.stop_reason() {
            _ if outlook.still_improving => {
                Some("The plan was still improving when the search ended.")
            }
            StopReason::TimeLimit | StopReason::EffortLimit => {
                Some("The plan had stopped improving.")
            }
            _ => None,
        });
        let text = saving.as_deref().into_iter().chain(trend).join(" ");
        (!text.is_empty()).then_some(text)
    }

    /// Such as "20 kept, 2 changed, 3 new". `None` if there was no earlier plan.
    pub fn change_tally(&self) -> Option<String> {
        let counts = self.result.changes.iter().counts_by(|change| change.kind());
        let kinds = [ChangeKind::Kept, ChangeKind::Changed, ChangeKind::Dropped, ChangeKind::New];
        let mut parts = kinds
            .into_iter()
            .filter_map(|kind| Some(format!("{} {}", counts.get(&kind)?, change_label(kind))));
        (!counts.is_empty()).then(|| parts.join(", "))
    }

    /// The strip coils and the length that an order gets, and the cuts that complete it.
    pub fn delivery(&self, order: usize) -> [Cell; 3] {
        let (made, last) = (&self.figures.orders[order], &self.schedule.complete_after[order]);
        [
            Cell::positive(made.strip_coils as f64),
            if made.has_unknown_length { Cell::Blank } else { Cell::positive(made.length_m) },
            Cell::cuts(last.iter().map(|&cut| &self.drawings[cut])),
        ]
    }

    /// Such as "2 × 120 A".
    pub fn strips_in_words(&self, strips: Strips) -> String {
        let order = &self.problem.orders[strips.order];
        format!("{} × {} {}", strips.count, self.units.size(order.width), order.id)
    }

    /// The most that a better plan could save, as a percentage of this one's cost.
    pub fn gap(&self) -> Option<String> {
        Some(percent(self.cost.total - self.plan.lower_bound?, self.cost.total, 2))
    }

    /// What goes back to stock, such as "6,400 kg", and its parts in words.
    pub fn back_to_stock(&self) -> (String, String) {
        let (rewound_kg, remnant_kg) = (self.figures.all_rewound_kg(), self.figures.remnant_kg);
        let parts = [(rewound_kg, "rewound"), (remnant_kg, "of remnants")].into_iter();
        let mut parts = parts
            .filter(|&(kg, _)| kg > 0.0)
            .map(|(kg, what)| format!("{} {what}", self.units.rounded_weight(kg)));
        (self.units.rounded_weight(rewound_kg + remnant_kg), parts.join(", "))
    }

    /// Says so if the cuts were given in an order that takes more setups than the cost counts.
    fn repeated_setups(&self) -> Option<String> {
        let again = self.drawings.iter().filter(|drawing| drawing.knives == Knives::SetAgain);
        let again = again.collect_vec();
        let first = again.first()?;
        Some(format!(
            "In this order the cuts take {} more than the cost counts: cut {} goes back to setup {}. \
             Run the cuts of each setup together.",
            counted(again.len(), "knife change"),
            first.id,
            first.setup,
        ))
    }

    /// The parts of the steel that is cut, in kg.
    pub fn steel(&self) -> [(&'static str, f64); 4] {
        let totals = &self.totals;
        [
            ("Ordered strips", totals.ordered_kg),
            ("Surplus strips", totals.surplus_kg),
            ("Remnants", totals.remnant_kg),
            ("Scrap", totals.scrap_kg),
        ]
    }

    /// The terms that add to the cost.
    pub fn cost_terms(&self) -> impl Iterator<Item = (&'static str, f64)> {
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
    pub fn listed_orders(&self) -> impl Iterator<Item = (usize, &Order, &OrderOutcome)> {
        let orders = itertools::izip!(0.., &self.problem.orders, &self.plan.orders);
        orders.filter(|(_, order, outcome)| !is_stock_item(order) || outcome.made_kg > 0.0)
    }

    pub fn short_orders(&self) -> impl Iterator<Item = (usize, &Order, &OrderOutcome)> {
        self.listed_orders().filter(|(_, _, outcome)| outcome.shortage_kg > 0.0)
    }
}

fn is_stock_item(order: &Order) -> bool {
    order.weight_kg + order.min_weight_kg == 0.0
}
