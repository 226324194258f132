//! Lists as HTML tables. In print, a station's list has tick boxes and room for actual weights.

use maud::{Markup, html};

use super::name;
use crate::report::list::{Cell, Content, List};
use crate::report::{Quantity, Report};

pub fn work_list(report: &Report, list: &List) -> Markup {
    html! {
        h2 { (list.title) }
        div.panel.scrolls { (table(report, list, true)) }
    }
}

pub fn table(report: &Report, list: &List, is_ticked_off: bool) -> Markup {
    let is_number = |at: usize| list.columns[at].content != Content::Text;
    html! {
        table.list {
            thead { tr {
                @for (at, column) in list.columns.iter().enumerate() {
                    th.n[is_number(at)] { (column.heading(report.units)) }
                }
                @if is_ticked_off {
                    th.pen { "Actual " (report.units.symbol(Quantity::Weight)) } th.pen { "Done" }
                }
            } }
            @for rows in list.groups() {
                tbody {
                    @for (place, row) in rows.iter().enumerate() {
                        tr {
                            @for (at, column) in list.columns.iter().enumerate() {
                                // The first column stays, as a group may go on over a new sheet.
                                @let is_repeated = place > 0 && (1..list.grouped_by).contains(&at);
                                td.n[is_number(at)] {
                                    @if !is_repeated { (cell(report, &row[at], column.content)) }
                                }
                            }
                            @if is_ticked_off { td.pen { i.blank {} } td.pen { i.tick {} } }
                        }
                    }
                }
            }
        }
    }
}

pub fn cell(report: &Report, cell: &Cell, content: Content) -> Markup {
    match cell {
        Cell::Cuts(cuts) => html! {
            @for (number, id) in cuts { a.link href={ "#cut-" (number) } { (name(id)) } " " }
        },
        Cell::Items(items) => html! { @for item in items { span.item { (name(item)) } " " } },
        Cell::Text(text) => name(text),
        Cell::Blank | Cell::Number(_) => html! { (cell.show(content, report.units)) },
    }
}
