//! What each order gets.

use itertools::Itertools;
use maud::{Markup, html};

use super::lists::cell;
use super::{details, name, share};
use crate::model::Order;
use crate::model::numerals::{counted, grouped};
use crate::report::drawing::Drawing;
use crate::report::list::{Cell, Content};
use crate::report::words::{order_details, order_size, reason_label, tolerance};
use crate::report::{Quantity, Report, printable};
use crate::wire::proto::OrderOutcome;

pub fn write(report: &Report) -> Markup {
    let mut cuts_of = vec![Vec::new(); report.problem.orders.len()];
    for drawing in &report.drawings {
        for order in drawing.cut.all_strips().map(|strips| strips.order).unique() {
            cuts_of[order].push(drawing);
        }
    }
    let short_first = report
        .listed_orders()
        .sorted_by_key(|(_, order, outcome)| !(order.is_firm() && outcome.shortage_kg > 0.0));
    let unlisted = report.problem.orders.len() - short_first.len();
    let weight = format!("({})", report.units.symbol(Quantity::Weight));
    html! {
        h2 { "Orders" small { (counted(short_first.len(), "order")) } }
        div.panel.scrolls {
            table.list {
                thead { tr {
                    th { "Order" } th { "Size" } th.n { "Ordered " (weight) } th.n { "Allowed " (weight) } th.n { "Made " (weight) }
                    th { "Fulfilment" } th.n { "Surplus " (weight) } th.n { "Short " (weight) }
                    th.n { "Coils" } th.n { "Length (" (report.units.symbol(Quantity::Distance)) ")" }
                    th.screen { "Cuts" } th { "Complete after" }
                } }
                @for (index, _, _) in short_first {
                    tbody id={ "order-" (index) } { (order_rows(report, index, &cuts_of[index])) }
                }
            }
        }
        @if unlisted > 0 { p.note { "Not listed: " (counted(unlisted, "stock item")) " of which nothing is cut." } }
    }
}

fn order_rows(report: &Report, index: usize, cuts: &[&Drawing]) -> Markup {
    let (order, outcome) = (&report.problem.orders[index], &report.plan.orders[index]);
    let is_later = report.problem.is_after_horizon(order);
    let about = order_details(order);
    let is_short = outcome.shortage_kg > 0.0;
    let units = report.units;
    let weight = |kg| cell(report, &Cell::positive(kg), Content::Measure(Quantity::Weight));
    let [coils, length, complete_after] = report.delivery(index);
    html! {
        tr {
            th scope="row" { (name(&order.id)) @if !order.is_firm() { "\u{a0}" small { @if is_later { "later" } @else { "optional" } } } }
            td.size { (order_size(order, units)) }
            td.n { (units.whole_weight(order.weight_kg)) }
            td.n.aside { (tolerance(order, units)) }
            td.n { (units.whole_weight(outcome.made_kg)) }
            td { (fulfilment(order, outcome)) }
            td.n { (weight(outcome.surplus_kg)) }
            td.n.bad[is_short && !is_later] { (weight(outcome.shortage_kg)) }
            td.n { (cell(report, &coils, Content::Count)) }
            td.n { (cell(report, &length, Content::Measure(Quantity::Distance))) }
            td.screen { (cell(report, &Cell::cuts(cuts.iter().copied()), Content::Text)) }
            td { (cell(report, &complete_after, Content::Text)) }
        }
        @if !about.is_empty() { tr.about { td colspan="12" { (details(&about)) } } }
        @if is_short {
            tr.reason.waits[is_later] { td colspan="12" {
                b { (reason_label(outcome.shortage_reason())) ". " } (printable(&report.explanations[index]))
            } }
        }
    }
}

fn fulfilment(order: &Order, outcome: &OrderOutcome) -> Markup {
    let wanted_kg = order.weight_kg.max(order.min_weight_kg);
    let whole_kg = wanted_kg.max(outcome.made_kg);
    html! {
        div.fulfilment {
            div.meter {
                i.ordered style={ "width:" (share(outcome.made_kg - outcome.surplus_kg, whole_kg)) } {}
                i.surplus style={ "width:" (share(outcome.surplus_kg, whole_kg)) } {}
            }
            span { @if wanted_kg > 0.0 { (grouped(100.0 * outcome.made_kg / wanted_kg, 0)) "%" } @else { "stock" } }
        }
    }
}
