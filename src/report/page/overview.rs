//! The top of the page: the verdict, the key figures, what to look at, the steel and the cost.

use itertools::Itertools;
use maud::{Markup, html};

use super::{lists, name, share};
use crate::model::numerals::{counted, grouped};
use crate::report::words::{percent, reason_label};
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
    let warnings = report.result.warnings.iter().map(ToString::to_string).collect_vec();
    html! {
        p.verdict.(class) { b.mark aria-hidden="true" { (mark) } (report.verdict()) }
        (key_figures(report))
        @if let Some(outlook) = report.outlook() { p.outlook { (outlook) } }
        div.panels {
            (sentences("look-at", "What to look at", &report.look_at()))
            (sentences("warnings", "Warnings and notes", &warnings))
            (changes(report))
            (steel(report))
            (cost(report))
            (shortages(report))
        }
    }
}

fn key_figures(report: &Report) -> Markup {
    let (totals, units) = (&report.totals, report.units);
    let (met, due) = report.orders_met();
    let yield_share = report.yield_share().map_or("–".to_owned(), |it| percent(it, 1.0, 1));
    let moves = counted(report.schedule.knife_moves() as usize, "knife move");
    let gap =
        report.gap().map_or("no lower bound is proven".to_owned(), |it| format!("proven gap {it}"));
    let (back, parts) = report.back_to_stock();
    let tile = |label: &str, value: String, note: String| {
        html! { div { dt { (label) } dd { b { (value) } small { (note) } } } }
    };
    html! {
        dl.tiles {
            (tile("Yield", yield_share, format!("{} of scrap", units.rounded_weight(totals.scrap_kg))))
            (tile("Orders met", format!("{met} of {due}"), format!("{} as ordered", units.rounded_weight(totals.ordered_kg))))
            (tile("Setups", grouped(totals.setups.into(), 0), format!("with {moves}")))
            (tile("Coils opened", grouped(report.figures.all_opened() as f64, 0), format!("in {}", counted(report.drawings.len(), "cut"))))
            @if !parts.is_empty() { (tile("Back to stock", back, parts)) }
            (tile("Cost", grouped(report.cost.total, 2), gap))
        }
    }
}

fn changes(report: &Report) -> Markup {
    let list = report.change_list();
    html! {
        @if let Some(tally) = report.change_tally() {
            div.panel.full.scrolls #changes {
                h2 { "Changes to the earlier plan" small { (tally) } }
                @if !list.rows.is_empty() { (lists::table(report, &list, false)) }
            }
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
                        td.n { (report.units.rounded_weight(kg)) }
                        td.n { (percent(kg, used_kg, 1)) }
                    }
                }
                tr.total { th scope="row" { "Steel cut" } td.n { (report.units.rounded_weight(used_kg)) } td {} }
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
                            td.n { (report.units.rounded_weight(orders.iter().map(|(_, _, outcome)| outcome.shortage_kg).sum())) }
                        }
                    }
                }
            }
        }
    }
}

fn sentences(id: &str, title: &str, sentences: &[String]) -> Markup {
    html! {
        @if !sentences.is_empty() {
            div.panel.full id=(id) {
                h2 { (title) }
                ul { @for sentence in sentences { li { (printable(sentence)) } } }
            }
        }
    }
}
