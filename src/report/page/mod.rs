//! The result as one HTML page, with no script and nothing to fetch. Maud escapes all text.

mod cuts;
mod orders;
mod overview;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{Report, printable};

const STYLE: &str = include_str!("page.css");

pub fn write(report: &Report) -> String {
    let id = printable(&report.result.request_id);
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { "Cutting plan " (id) }
                style { (PreEscaped(STYLE)) }
            }
            body {
                header {
                    h1 { "Cutting plan " span { (id) } }
                    nav {
                        a href="#overview" { "Overview" }
                        a href="#cuts" { "Cuts" }
                        a href="#orders" { "Orders" }
                        a href="#stock" { "Stock" }
                    }
                }
                main {
                    section #overview { (overview::write(report)) }
                    section #cuts { (cuts::write(report)) }
                    section #orders { (orders::order_table(report)) }
                    section #stock { (orders::stock_table(report)) }
                }
                footer { "coilplan " (env!("CARGO_PKG_VERSION")) ". " (report.search()) }
            }
        }
    };
    page.into_string() + "\n"
}

/// The user's own text, which cannot turn the direction of the text around it.
fn name(text: &str) -> Markup {
    html! { bdi { (printable(text)) } }
}

/// A coil's or an order's tags and the like.
fn details(texts: &[String]) -> Markup {
    html! { @if !texts.is_empty() { div.details { @for text in texts { span { (name(text)) } " " } } } }
}

/// A CSS percentage.
fn share(part: f64, whole: f64) -> String {
    format!("{:.3}%", if whole > 0.0 { 100.0 * part / whole } else { 0.0 })
}
