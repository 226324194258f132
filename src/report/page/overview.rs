//! The top of the page: the verdict, the key figures, the steel and the cost.

use itertools::Itertools;
use maud::{Markup, html};

use super::{name, share};
use crate::model::numerals::{counted, grouped, kilograms};
use crate::report::summary::{percent, reason_label};
use crate::report::{Report, printable};

/// The classes of the parts in `Report::steel`.
const STEEL_CLASSES: [&str; 4] = ["ordered", "surplus", "remnant", "scrap"];
const MOST_ORDERS_NAMED: usize = 6;

pub fn write(report: &Report) -> Markup {
    let (class, mark) = match report.totals {
        totals if totals.firm_shortage_kg > 0.0 => ("bad", "!"),
        totals if totals.optional_shortage_kg > 0.0 => ("fair", "i"),
        _ => ("good", "✓"),
    };
    html! {
        p.verdict.(class) { b.mark aria-hidden="true" { (mark) } (report.verdict()) }
        (key_figures(report))
        div.panels {
            (warnings(report))
            (steel(report))
            (cost(report))
            (shortages(report))
        }
    }
}

fn key_figures(report: &Report) -> Markup {
    let totals = &report.totals;
    let due =
        || report.listed_orders().filter(|(_, order, _)| !report.problem.is_after_horizon(order));
    let (listed, met) =
        (due().count(), due().filter(|(_, _, outcome)| outcome.shortage_kg == 0.0).count());
    let bound =
        report.plan.lower_bound.map(|bound| format!("no plan costs under {}", grouped(bound, 2)));
    let (back, parts) = report.back_to_stock();
    let tile = |label: &str, value: String, note: String| {
        html! { div { dt { (label) } dd { b { (value) } small { (note) } } } }
    };
    html! {
        dl.tiles {
            (tile("Cost", grouped(report.cost.total, 2), "of lost steel, work and shortage".to_owned()))
            (tile("Proven gap", report.gap().unwrap_or("unknown".to_owned()), bound.unwrap_or("no lower bound is proven".to_owned())))
            (tile("Orders met", format!("{met} of {listed}"), format!("{} as ordered", kilograms(totals.ordered_kg.round()))))
            (tile("Scrap", percent(totals.scrap_kg, totals.used_kg, 1), kilograms(totals.scrap_kg.round())))
            (tile("Coils opened", grouped(report.figures.all_opened() as f64, 0), format!("with {}", counted(totals.setups as usize, "knife layout"))))
            @if !parts.is_empty() { (tile("Back to stock", back, parts)) }
        }
    }
}

fn steel(report: &Report) -> Markup {
    let used_kg = report.totals.used_kg;
    let parts = || report.steel().into_iter().zip(STEEL_CLASSES);
    html! {
        div.panel #steel {
            h2 { "Where the steel went" }
            div.stack aria-hidden="true" {
                @for ((_, kg), class) in parts().filter(|((_, kg), _)| *kg > 0.0) {
                    i class=(class) style={ "width:" (share(kg, used_kg)) } {}
                }
            }
            table {
                @for ((part, kg), class) in parts() {
                    tr {
                        th scope="row" { i class={ "key " (class) } {} (part) }
                        td.n { (grouped(kg, 0)) " kg" }
                        td.n { (percent(kg, used_kg, 1)) }
                    }
                }
                tr.total { th scope="row" { "Steel cut" } td.n { (grouped(used_kg, 0)) " kg" } td {} }
            }
        }
    }
}

fn cost(report: &Report) -> Markup {
    let total = report.cost.total;
    html! {
        div.panel #cost {
            h2 { "What it costs" }
            table {
                @for (term, amount) in report.cost_terms() {
                    tr {
                        th scope="row" { (term) }
                        td.wide { div.meter { i.ordered style={ "width:" (share(amount, total)) } {} } }
                        td.n { (grouped(amount, 2)) }
                    }
                }
                tr.total { th scope="row" { "Total" } td {} td.n { (grouped(total, 2)) } }
                @if let Some(bound) = report.plan.lower_bound {
                    tr.aside { th scope="row" colspan="2" { "Proven lower bound" } td.n { (grouped(bound, 2)) } }
                }
            }
        }
    }
}

fn shortages(report: &Report) -> Markup {
    let by_reason =
        report.short_orders().into_group_map_by(|(_, _, outcome)| outcome.shortage_reason());
    html! {
        @if !by_reason.is_empty() {
            div.panel.full #shortages {
                h2 { "Why orders are short" }
                table {
                    @for (reason, orders) in by_reason.iter().sorted_by_key(|(reason, _)| **reason) {
                        tr {
                            th scope="row" { (reason_label(*reason)) }
                            td.wide {
                                @for (index, order, _) in orders.iter().take(MOST_ORDERS_NAMED) {
                                    a.link href={ "#order-" (index) } { (name(&order.id)) } " "
                                }
                                @if orders.len() > MOST_ORDERS_NAMED { a href="#orders" { "and more" } }
                            }
                            td.n { (counted(orders.len(), "order")) }
                            td.n { (kilograms(orders.iter().map(|(_, _, outcome)| outcome.shortage_kg).sum())) }
                        }
                    }
                }
            }
        }
    }
}

fn warnings(report: &Report) -> Markup {
    let warnings = report.result.warnings.iter().map(ToString::to_string);
    let warnings = warnings.chain(report.repeated_setups()).collect_vec();
    html! {
        @if !warnings.is_empty() {
            div.panel.full #warnings {
                h2 { "Warnings" }
                ul { @for warning in &warnings { li { (printable(warning)) } } }
            }
        }
    }
}
