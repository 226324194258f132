//! The result as one HTML page, with no script and nothing to fetch. Maud escapes all text.

mod cuts;
mod lists;
mod orders;
mod overview;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{Report, printable};

const STYLE: &str = concat!(include_str!("page.css"), include_str!("print.css"));
/// Of a longer plan, the browser lays out only what is in view, or it would take minutes to open.
const MOST_CUTS_LAID_OUT_AT_ONCE: usize = 100;

pub fn write(report: &Report) -> String {
    let id = printable(&report.result.request_id);
    let stations = [
        ("mill", report.mill_list()),
        ("second-slitter", report.second_slitter_list()),
        ("fetch", report.fetch_list()),
    ];
    let stations = || stations.iter().filter(|(_, list)| !list.rows.is_empty());
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { "Cutting plan " (id) }
                style { (PreEscaped(STYLE)) (running_foot(&format!("Cutting plan {id}"), &report.date)) }
            }
            body.long[report.drawings.len() > MOST_CUTS_LAID_OUT_AT_ONCE] {
                header {
                    h1 { "Cutting plan " span { (name(&id)) } " " time { (report.date) } }
                    nav {
                        a href="#overview" { "Overview" }
                        a href="#cuts" { "Cuts" }
                        @for (anchor, list) in stations() { a href={ "#" (anchor) } { (list.title) } }
                        a href="#orders" { "Orders" }
                    }
                }
                main {
                    section #overview { (overview::write(report)) }
                    section #cuts { (cuts::write(report)) }
                    @for (anchor, list) in stations() {
                        section.station id=(anchor) { (lists::work_list(report, list)) }
                    }
                    section #orders { (orders::write(report)) }
                }
                footer { "coilplan " (env!("CARGO_PKG_VERSION")) ". " (report.search()) }
            }
        }
    };
    page.into_string() + "\n"
}

/// Names and dates every printed sheet, since the sheets go to different people.
fn running_foot(title: &str, date: &str) -> Markup {
    // With all but letters and digits escaped, no text can end the string or the style.
    let escape =
        |c: char| if c.is_alphanumeric() { c.to_string() } else { format!("\\{:x} ", c as u32) };
    let text: String = format!("{}, {date}", title.trim_end()).chars().map(escape).collect();
    PreEscaped(format!("@page {{ @bottom-left {{ content: \"{text}\"; }} }}"))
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
