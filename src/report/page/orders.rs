//! What each order gets, and what the plan takes from stock.

use itertools::Itertools;
use maud::{Markup, html};

use super::{details, name, share};
use crate::model::Order;
use crate::model::numerals::{counted, grouped};
use crate::report::summary::{
    coil_details, coil_size, delivery, kg_or_blank, order_details, order_size, reason_label,
    tolerance,
};
use crate::report::{Report, printable};
use crate::wire::proto::OrderOutcome;

pub fn order_table(report: &Report) -> Markup {
    let mut cuts_of = vec![Vec::new(); report.problem.orders.len()];
    for drawing in &report.drawings {
        for order in drawing.cut.all_strips().map(|strips| strips.order).unique() {
            cuts_of[order].push(drawing.number);
        }
    }
    let short_first = report
        .listed_orders()
        .sorted_by_key(|(_, order, outcome)| !(order.is_firm() && outcome.shortage_kg > 0.0));
    let unlisted = report.problem.orders.len() - short_first.len();
    html! {
        h2 { "Orders" small { (counted(short_first.len(), "order")) } }
        div.panel.scrolls {
            table.list {
                thead { tr {
                    th { "Order" } th { "Size" } th.n { "Ordered kg" } th.n { "Allowed kg" } th.n { "Made kg" }
                    th { "Fulfilment" } th.n { "Surplus kg" } th.n { "Short kg" }
                    th.n { "Coils" } th.n { "Metres" } th { "Cuts" }
                } }
                @for (index, _, _) in short_first {
                    tbody id={ "order-" (index) } { (order_rows(report, index, &cuts_of[index])) }
                }
            }
        }
        @if unlisted > 0 { p.note { "Not listed: " (counted(unlisted, "stock item")) " of which nothing is cut." } }
    }
}

fn order_rows(report: &Report, index: usize, cuts: &[usize]) -> Markup {
    let (order, outcome) = (&report.problem.orders[index], &report.plan.orders[index]);
    let is_later = report.problem.is_after_horizon(order);
    let about = order_details(order);
    let is_short = outcome.shortage_kg > 0.0;
    html! {
        tr {
            th scope="row" { (name(&order.id)) @if !order.is_firm() { " " small { @if is_later { "later" } @else { "optional" } } } }
            td.size { (order_size(order)) }
            td.n { (grouped(order.weight_kg, 0)) }
            td.n.aside { (tolerance(order)) }
            td.n { (grouped(outcome.made_kg, 0)) }
            td { (fulfilment(order, outcome)) }
            td.n { (kg_or_blank(outcome.surplus_kg)) }
            td.n.bad[is_short && !is_later] { (kg_or_blank(outcome.shortage_kg)) }
            @for amount in delivery(&report.figures.orders[index]) { td.n { (amount) } }
            td { (links(cuts)) }
        }
        @if !about.is_empty() { tr.about { td colspan="11" { (details(&about)) } } }
        @if is_short {
            tr.reason.waits[is_later] { td colspan="11" {
                b { (reason_label(outcome.shortage_reason())) ". " } (printable(&outcome.shortage_explanation))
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

pub fn stock_table(report: &Report) -> Markup {
    let by_coil = report.drawings.iter().into_group_map_by(|drawing| drawing.cut.coil);
    let untouched = report.problem.coils.len() - by_coil.len();
    html! {
        h2 { "Stock to fetch" small { (counted(by_coil.len(), "stock line")) } }
        div.panel.scrolls {
            table.list {
                thead { tr {
                    th { "Coil" } th { "Size" } th { "Grade" } th.n { "kg each" }
                    th.n { "Opened" } th.n { "Unopened" } th.n { "Rewound kg" } th { "Cuts" }
                } }
                @for (line, drawings) in by_coil.iter().sorted_by_key(|(line, _)| **line) {
                    @let coil = &report.problem.coils[*line];
                    @let (opened, about) = (report.figures.opened(*line), coil_details(coil));
                    tbody { tr {
                        th scope="row" { (name(&coil.id)) }
                        td.size { (coil_size(coil)) }
                        td { (name(&coil.grade)) }
                        td.n { (grouped(coil.weight_kg, 0)) }
                        td.n { (opened) }
                        td.n { (u64::from(coil.quantity) - opened) }
                        td.n { (kg_or_blank(report.figures.rewound_kg[*line])) }
                        td { (links(&drawings.iter().map(|drawing| drawing.number).collect_vec())) }
                    }
                    @if !about.is_empty() { tr.about { td colspan="8" { (details(&about)) } } } }
                }
            }
        }
        @if untouched > 0 { p.note { "Not listed: " (counted(untouched, "stock line")) " of which nothing is cut." } }
    }
}

fn links(cuts: &[usize]) -> Markup {
    html! { @for number in cuts { a.link href={ "#cut-" (number) } { (number) } " " } }
}
