//! Each cut, drawn to one scale, with its knife positions.

use itertools::Itertools;
use maud::{Markup, html};

use super::{details, name, share};
use crate::model::numerals::{Measures, counted};
use crate::model::{Coil, Length, Order, Portion, Strips};
use crate::report::drawing::{Band, Drawing, Knives, MOST_STRIPS_SHOWN, PlacedCompartment, Span};
use crate::report::words::{change_label, coil_details, coil_size, percent};
use crate::report::{Quantity, Report, Units, printable};
use crate::wire::proto::ChangeKind;

/// A cut of more runs gets one box for them all.
const MOST_TICK_BOXES: u32 = 12;
/// As many as `page.css` has `.tint` classes. Tints only repeat what the labels say.
const TINTS: usize = 8;

/// What all drawings on the page have in common.
struct Sheet<'a> {
    report: &'a Report<'a>,
    units: Units,
    widest_coil: Length,
    /// Every nominal thickness in the plan, in rising order.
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
                span { "Knife positions are in " (if report.units == Units::Us { "inches" } else { "mm" }) " from the left edge of the coil or compartment." }
                span.pen { "A weight after an order is that of one strip coil." }
            }
        }
        @for drawings in report.drawings.chunk_by(|a, b| a.cut.line == b.cut.line) {
            div.running-order {
                @if plant.names_lines() {
                    @let moves = drawings.iter().map(|it| it.step.knife_moves as usize).sum();
                    h3.line {
                        (name(report.line_of(&drawings[0])))
                        small { (counted(drawings.len(), "cut")) ", " (counted(moves, "knife move")) }
                    }
                }
                @for drawing in drawings { (sheet.card(drawing)) }
            }
        }
    }
}

impl<'a> Sheet<'a> {
    fn new(report: &'a Report) -> Self {
        let thicknesses = report.drawings.iter().flat_map(|drawing| {
            let orders = drawing.cut.all_strips().map(|it| &report.problem.orders[it.order]);
            orders.map(|order| nominal_thickness(order, report.coil_of(drawing)))
        });
        Self {
            report,
            units: report.units,
            widest_coil: report
                .drawings
                .iter()
                .map(|drawing| report.coil_of(drawing).width)
                .max()
                .unwrap_or_default(),
            thicknesses: thicknesses.sorted().dedup().collect(),
        }
    }

    fn card(&self, drawing: &Drawing) -> Markup {
        let (report, units, cut) = (self.report, self.units, &drawing.cut);
        let (coil, change) = (report.coil_of(drawing), report.change_of(drawing));
        html! {
            article.cut id={ "cut-" (drawing.number()) } {
                div.title {
                    h3 {
                        span.place { (drawing.number()) "." } " " span.number { (name(&drawing.id)) } " "
                        (drawing.runs()) " of " (name(&coil.id))
                    }
                    span {
                        (coil_size(coil, units)) ", " @if cut.portion == Portion::Half { "half of " } (units.rounded_weight(coil.weight_kg))
                        @if !coil.grade.is_empty() { ", " (name(&coil.grade)) }
                        @if let Some(length_m) = cut.length_m(&report.problem) { ", " (units.distance(length_m)) " to run" }
                    }
                    @if matches!(change, ChangeKind::Changed | ChangeKind::New) { span.tag.notable { (change_label(change)) } }
                    @if let Some([run, rewind]) = drawing.part_steps(coil, units) { span.tag.notable { "Part: " (run) ", " (rewind) } }
                    @if cut.sections > 1 { span.tag.notable { "Shear into " (cut.sections) " sections" } }
                    span.screen { "Scrap " (units.length(drawing.scrap)) ", " (percent(drawing.scrap.mm(), coil.width.mm(), 1)) }
                    span.tag.setup { (self.setup(drawing)) }
                }
                (details(&coil_details(coil)))
                (self.picture(drawing, coil))
                (self.instructions(drawing))
                div.pen.sign-off {
                    span { @for _ in 0..if cut.count > MOST_TICK_BOXES { 1 } else { cut.count } { i.tick {} } }
                    span { "Actual " (units.symbol(Quantity::Weight)) i.blank {} }
                }
            }
        }
    }

    fn setup(&self, drawing: &Drawing) -> Markup {
        let (line, moves) = (self.report.line_of(drawing), drawing.step.knife_moves as usize);
        let knives = match drawing.knives {
            Knives::New => "",
            Knives::AsBefore => ", as before",
            Knives::SetAgain => ", set again",
        };
        html! {
            @if !line.is_empty() { (name(line)) ": " }
            "Setup " (drawing.setup) (knives)
            @if moves > 0 { ", " (counted(moves, "knife move")) }
        }
    }

    /// Scrap is the coil's own hatching, which shows wherever no piece covers it.
    fn picture(&self, drawing: &Drawing, coil: &Coil) -> Markup {
        let width = share(coil.width.mm(), self.widest_coil.mm());
        html! {
            div.coil.scrap.staged[!drawing.compartments.is_empty()] style={ "width:" (width) } role="img"
                aria-label={ "Cut " (printable(&drawing.id)) " to scale. The table below lists its pieces." } {
                @for (index, compartment) in drawing.compartments.iter().enumerate() {
                    div.compartment style=(position(compartment.span, coil.width)) {
                        span.label { b { (index + 1) } " " span.width { (self.units.length(compartment.span.width)) ", " } span { (compartment.treatment(self.units)) } }
                        @for band in &compartment.bands {
                            (self.band(band, compartment.span.width, coil))
                        }
                    }
                }
                @for band in &drawing.bands { (self.band(band, coil.width, coil)) }
                @if let Some(span) = drawing.remnant {
                    div.band style=(position(span, coil.width)) {
                        div.strip.remnant { span { b { (self.units.size(span.width)) } small { "remnant" } } }
                    }
                }
            }
        }
    }

    fn band(&self, band: &Band, within: Length, coil: &Coil) -> Markup {
        let order = &self.report.problem.orders[band.order];
        let (id, thickness) = (&order.id, nominal_thickness(order, coil));
        let width = self.units.size(band.strip_width);
        let tint = self.thicknesses.partition_point(|&thinner| thinner < thickness) % TINTS;
        let (blocks, each) =
            if band.count > MOST_STRIPS_SHOWN { (1, band.count) } else { (band.count, 1) };
        html! {
            div class={ "band tint-" (tint) } style=(position(band.span, within))
                title={ (band.count) " × " (self.units.length(band.strip_width)) " for " (printable(id)) } {
                @for _ in 0..blocks {
                    div.strip.terse[each == 1 && width.len() <= 2] { span { b { @if each > 1 { (each) " × " } (width) } small { (name(id)) } } }
                }
            }
        }
    }

    fn instructions(&self, drawing: &Drawing) -> Markup {
        html! {
            table.steps {
                tr {
                    th.screen scope="row" { "First slitter" }
                    td {
                        @if !drawing.compartments.is_empty() {
                            @let mut widths = drawing.compartments.iter().map(|it| self.units.size(it.span.width));
                            span.item { (counted(drawing.compartments.len(), "compartment")) ": " (widths.join(", ")) } " "
                        }
                        (self.strips(drawing, &drawing.direct_strips()))
                        @if let Some(span) = drawing.remnant { span.item { "remnant of " (self.units.length(span.width)) } }
                    }
                    (knives(&drawing.first_knives(self.units)))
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
            tr.screen {
                th scope="row" { "Second slitter, " b { (index + 1) } small { (compartment.treatment(self.units)) } }
                td { (self.strips(drawing, &compartment.strips())) }
                (knives(&compartment.second_knives(self.units)))
            }
        }
    }

    fn strips(&self, drawing: &Drawing, strips: &[Strips]) -> Markup {
        let (problem, units) = (&self.report.problem, self.units);
        html! {
            @for &Strips { order, count } in strips {
                @let each = drawing.cut.strip_coil(problem, order);
                span.item {
                    (count) " × " (units.size(problem.orders[order].width)) " "
                    a href={ "#order-" (order) } { (name(&problem.orders[order].id)) }
                    " " small {
                        (units.rounded_weight(each.kg))
                        span.screen {
                            " each, "
                            @if let Some(length_m) = each.length_m { (units.distance(length_m)) ", " }
                            abbr title="outer diameter" { "Ø" } " " (units.diameter(each.outer_diameter_mm))
                        }
                    }
                    i.pen.blank {}
                }
                " "
            }
        }
    }
}

/// One order keeps one tint, whether its coils measure 1.98 or 2.02 mm.
fn nominal_thickness(order: &Order, coil: &Coil) -> Length {
    order.thickness.unwrap_or(coil.thickness)
}

fn knives(positions: &[String]) -> Markup {
    html! { td.knives { small { "Knives" } @for position in positions { " " span { (position) } } } }
}

fn position(span: Span, within: Length) -> String {
    let [left, width] = [span.start, span.width].map(|length| share(length.mm(), within.mm()));
    format!("left:{left};width:{width}")
}
