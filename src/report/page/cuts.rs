//! Each cut, drawn to one scale, with its knife positions.

use itertools::Itertools;
use maud::{Markup, html};

use super::{details, name, share};
use crate::model::numerals::{counted, grouped, kilograms};
use crate::model::{Coil, Length, Portion};
use crate::report::drawing::{Band, Drawing, Knives, MOST_STRIPS_SHOWN, PlacedCompartment, Span};
use crate::report::summary::{coil_details, coil_size, metres, percent};
use crate::report::{Report, printable};

/// As many as `page.css` has `.tint` classes. Tints only repeat what the labels say.
const TINTS: usize = 8;

/// What all drawings on the page have in common.
struct Sheet<'a> {
    report: &'a Report<'a>,
    widest_coil: Length,
    /// Every final thickness in the plan, in rising order.
    thicknesses: Vec<Length>,
}

pub fn write(report: &Report) -> Markup {
    let sheet = Sheet::new(report);
    let plant = &report.problem.plant;
    html! {
        h2 { "Cuts, in running order" small { (counted(report.drawings.len(), "cut")) } }
        @if report.drawings.is_empty() {
            p.note { "Nothing is to be cut." }
        } @else {
            p.note.legend {
                span { i.key.tint-0 {} "Strips, tinted by thickness" }
                span { i.key.remnant {} "Remnant" }
                span { i.key.scrap {} "Trim and scrap" }
                span { "Knife positions are in mm from the left edge of the coil or compartment." }
            }
        }
        @for drawings in report.drawings.chunk_by(|a, b| a.cut.line == b.cut.line) {
            @if plant.names_lines() {
                h3.line { (name(&plant.lines[drawings[0].cut.line].id)) small { (counted(drawings.len(), "cut")) } }
            }
            @for drawing in drawings { (sheet.card(drawing)) }
        }
    }
}

impl<'a> Sheet<'a> {
    fn new(report: &'a Report) -> Self {
        let coil_of = |drawing: &Drawing| &report.problem.coils[drawing.cut.coil];
        let thicknesses = report.drawings.iter().flat_map(|drawing| {
            let inside = drawing.compartments.iter().map(|compartment| compartment.thickness);
            inside.chain([coil_of(drawing).thickness])
        });
        Self {
            report,
            widest_coil: report
                .drawings
                .iter()
                .map(|drawing| coil_of(drawing).width)
                .max()
                .unwrap_or_default(),
            thicknesses: thicknesses.sorted().dedup().collect(),
        }
    }

    fn card(&self, drawing: &Drawing) -> Markup {
        let (cut, number) = (&drawing.cut, drawing.number);
        let coil = &self.report.problem.coils[cut.coil];
        let problem = &self.report.problem;
        let knives = match drawing.knives {
            Knives::New => "",
            Knives::AsBefore => ", as before",
            Knives::SetAgain => ", set again",
        };
        html! {
            article.cut id={ "cut-" (number) } {
                div.title {
                    h3 { span.number { (number) } (drawing.runs()) " of " (name(&coil.id)) }
                    span {
                        (coil_size(coil)) ", " @if cut.portion == Portion::Half { "half of " } (kilograms(coil.weight_kg))
                        @if !coil.grade.is_empty() { ", " (name(&coil.grade)) }
                        @if let Some(length_m) = cut.length_m(problem) { ", " (metres(length_m)) " to run" }
                    }
                    @if let Some([run, rewind]) = drawing.part_steps(coil) { span.tag.part { "Part: " (run) ", " (rewind) } }
                    @if cut.sections > 1 { span.tag { "Shear into " (cut.sections) " sections" } }
                    span.push { "Scrap " (drawing.scrap) ", " (percent(drawing.scrap.mm(), coil.width.mm(), 1)) }
                    span.tag { @if problem.plant.names_lines() { (name(&problem.plant.lines[cut.line].id)) ": " } "Setup " (drawing.setup) (knives) }
                }
                (details(&coil_details(coil)))
                (self.picture(drawing, coil))
                (self.instructions(drawing))
            }
        }
    }

    /// Scrap is the coil's own hatching, which shows wherever no piece covers it.
    fn picture(&self, drawing: &Drawing, coil: &Coil) -> Markup {
        let width = share(coil.width.mm(), self.widest_coil.mm());
        html! {
            div.coil.scrap.staged[!drawing.compartments.is_empty()] style={ "width:" (width) } role="img"
                aria-label={ "Cut " (drawing.number) " to scale. The table below lists its pieces." } {
                @for (index, compartment) in drawing.compartments.iter().enumerate() {
                    div.compartment style=(position(compartment.span, coil.width)) {
                        span.label { b { (letter(index)) } " " span.width { (compartment.span.width) ", " } span { (compartment.treatment()) } }
                        @for band in &compartment.bands {
                            (self.band(band, compartment.span.width, compartment.thickness))
                        }
                    }
                }
                @for band in &drawing.bands { (self.band(band, coil.width, coil.thickness)) }
                @if let Some(span) = drawing.remnant {
                    div.band style=(position(span, coil.width)) {
                        div.strip.remnant { span { b { (span.width.mm()) } small { "remnant" } } }
                    }
                }
            }
        }
    }

    fn band(&self, band: &Band, within: Length, thickness: Length) -> Markup {
        let id = &self.report.problem.orders[band.order].id;
        let tint = self.thicknesses.partition_point(|&thinner| thinner < thickness) % TINTS;
        let (blocks, each) =
            if band.count > MOST_STRIPS_SHOWN { (1, band.count) } else { (band.count, 1) };
        html! {
            div class={ "band tint-" (tint) } style=(position(band.span, within))
                title={ (band.count) " × " (band.strip_width) " for " (printable(id)) } {
                @for _ in 0..blocks {
                    div.strip { span { b { @if each > 1 { (each) " × " } (band.strip_width.mm()) } small { (name(id)) } } }
                }
            }
        }
    }

    fn instructions(&self, drawing: &Drawing) -> Markup {
        html! {
            table.steps {
                tr {
                    th scope="row" { "First slitter" }
                    td {
                        @if !drawing.compartments.is_empty() { span.item { (counted(drawing.compartments.len(), "compartment")) } " " }
                        (self.strips(drawing, &drawing.bands))
                        @if let Some(span) = drawing.remnant { span.item { "remnant of " (span.width) } }
                    }
                    (knives(&drawing.first_knives()))
                }
                @for (index, compartment) in drawing.compartments.iter().enumerate() {
                    (self.second_stage(drawing, index, compartment))
                }
            }
        }
    }

    fn second_stage(
        &self,
        drawing: &Drawing,
        index: usize,
        compartment: &PlacedCompartment,
    ) -> Markup {
        html! {
            tr {
                th scope="row" { "Second slitter, " b { (letter(index)) } small { (compartment.treatment()) } }
                td { (self.strips(drawing, &compartment.bands)) }
                (knives(&compartment.second_knives()))
            }
        }
    }

    fn strips(&self, drawing: &Drawing, bands: &[Band]) -> Markup {
        html! {
            @for band in bands {
                @let each = drawing.cut.strip_coil(&self.report.problem, band.order);
                span.item {
                    (band.count) " × " (band.strip_width.mm()) " "
                    a href={ "#order-" (band.order) } { (name(&self.report.problem.orders[band.order].id)) }
                    " " small {
                        (kilograms(each.kg.round())) " each, "
                        @if let Some(length_m) = each.length_m { (metres(length_m)) ", " }
                        abbr title="outer diameter" { "Ø" } " " (grouped(each.outer_diameter_mm, 0)) " mm"
                    }
                }
                " "
            }
        }
    }
}

fn knives(positions: &[String]) -> Markup {
    html! { td.knives { small { "Knives" } @for position in positions { " " span { (position) } } } }
}

fn position(span: Span, within: Length) -> String {
    let [left, width] = [span.start, span.width].map(|length| share(length.mm(), within.mm()));
    format!("left:{left};width:{width}")
}

/// Names compartments A to Z, and any more by their number.
fn letter(index: usize) -> String {
    ('A'..='Z').nth(index).map_or_else(|| (index + 1).to_string(), String::from)
}
