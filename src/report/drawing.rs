//! A cut as it lies across its coil, with its knife positions and its place in the running order.
//!
//! Half of a trim lies at each edge, and any other scrap joins the far one. The schedule places the
//! first slitter's pieces. Within a compartment, strips lie widest first.

use std::cmp::Reverse;
use std::collections::HashMap;

use itertools::{Itertools, izip};

use super::Units;
use crate::model::numerals::{Measures, counted};
use crate::model::{
    Coil, Compartment, Cut, Length, Piece, PlacedPiece, Portion, Problem, Schedule, Step, Strips,
};

/// More strips of one order than this are drawn and listed as one block.
pub const MOST_STRIPS_SHOWN: u32 = 60;

pub struct Drawing {
    pub id: String,
    /// Among the plan's cuts.
    pub index: usize,
    /// Counts the distinct knife layouts from 1, as the cost does.
    pub setup: usize,
    pub knives: Knives,
    pub step: Step,
    pub cut: Cut,
    /// From the near edge.
    pub compartments: Vec<PlacedCompartment>,
    /// The direct strips. One order may lie in several places.
    pub bands: Vec<Band>,
    pub remnant: Option<Span>,
    /// Trim, padding and leftover together.
    pub scrap: Length,
    /// The orders that need nothing more from this line after this cut.
    pub completes: Vec<usize>,
}

/// How a cut finds the knives of its line.
#[derive(Clone, Copy, PartialEq)]
pub enum Knives {
    New,
    AsBefore,
    /// Its layout stood earlier, and another has come between.
    SetAgain,
}

/// A stretch of the width, from the near edge of the coil or compartment that it lies in.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: Length,
    pub width: Length,
}

pub struct PlacedCompartment {
    pub span: Span,
    /// After any rolling. Zero if unknown.
    pub thickness: Length,
    pub rolled: bool,
    pub bands: Vec<Band>,
}

/// Strips of one order, side by side.
pub struct Band {
    pub order: usize,
    pub count: u32,
    pub strip_width: Length,
    pub span: Span,
}

pub fn draw_all(
    problem: &Problem,
    cuts: &[Cut],
    ids: &[String],
    schedule: &Schedule,
) -> Vec<Drawing> {
    let mut setups = HashMap::new();
    let mut standing = vec![None; problem.plant.lines.len()];
    let mut drawings = Vec::new();
    for (index, cut, id, step) in izip!(0.., cuts, ids, &schedule.steps) {
        let next = setups.len() + 1;
        let setup = *setups.entry(cut.layout(problem)).or_insert(next);
        let knives = match standing[cut.line].replace(setup) {
            Some(previous) if previous == setup => Knives::AsBefore,
            _ if setup == next => Knives::New,
            _ => Knives::SetAgain,
        };
        let mut drawing = Drawing {
            id: id.clone(),
            index,
            setup,
            knives,
            step: step.clone(),
            cut: cut.clone(),
            compartments: Vec::new(),
            bands: Vec::new(),
            remnant: None,
            scrap: cut.scrap_width(problem),
            completes: Vec::new(),
        };
        for piece in cut.pieces_across(problem, &step.placement) {
            drawing.place(problem, &piece);
        }
        drawings.push(drawing);
    }
    for (order, cuts) in schedule.complete_after.iter().enumerate() {
        cuts.iter().for_each(|&cut| drawings[cut].completes.push(order));
    }
    drawings
}

impl Drawing {
    fn place(&mut self, problem: &Problem, placed: &PlacedPiece) {
        let span = Span { start: placed.start, width: placed.width };
        match placed.piece {
            Piece::Compartment(index) => {
                let (coil, compartment) =
                    (&problem.coils[self.cut.coil], &self.cut.compartments[index]);
                self.compartments.push(PlacedCompartment::new(problem, coil, compartment, span));
            }
            Piece::Strips(strips) => self.bands.push(Band::new(problem, strips, span.start)),
            Piece::Remnant => self.remnant = Some(span),
        }
    }

    /// Counts the plan's cuts from 1, as `--lock` and `--done` do.
    pub fn number(&self) -> usize {
        self.index + 1
    }

    /// The direct strips, with each order once.
    pub fn direct_strips(&self) -> Vec<Strips> {
        by_order(&self.bands)
    }

    /// The knives of the first slitter, from the coil's near edge.
    pub fn first_knives(&self, units: Units) -> Vec<String> {
        let compartments = self.compartments.iter().map(|compartment| (compartment.span, 1));
        let strips = self.bands.iter().map(|band| (band.span, band.count));
        let spans = compartments.chain(strips).chain(self.remnant.map(|span| (span, 1)));
        knives(spans.sorted_by_key(|(span, _)| span.start), units)
    }

    /// Such as "3 coils", "1 half coil" or "2 part runs".
    pub fn runs(&self) -> String {
        let noun = match self.cut.portion {
            Portion::Whole => "coil",
            Portion::Half => "half coil",
            Portion::Part(_) => "part run",
        };
        counted(self.cut.count as usize, noun)
    }

    /// The kg that each part run takes, and the kg that it rewinds.
    pub fn part_and_rest_kg(&self, coil: &Coil) -> Option<(f64, f64)> {
        let Portion::Part(kg) = self.cut.portion else { return None };
        Some((kg, (coil.weight_kg - kg).max(0.0)))
    }

    /// Such as "run 3,000 kg" and "rewind 6,000 kg".
    pub fn part_steps(&self, coil: &Coil, units: Units) -> Option<[String; 2]> {
        let (part_kg, rest_kg) = self.part_and_rest_kg(coil)?;
        Some([
            format!("run {}", units.weight(part_kg)),
            format!("rewind {}", units.weight(rest_kg)),
        ])
    }
}

impl PlacedCompartment {
    fn new(problem: &Problem, coil: &Coil, compartment: &Compartment, span: Span) -> Self {
        let order = &problem.orders[compartment.strips[0].order];
        let trim = problem.plant.route(order, coil).map_or(Length::ZERO, |route| route.edge_trim);
        let widest_first = (compartment.strips.iter())
            .sorted_by_key(|strips| (Reverse(problem.orders[strips.order].width), strips.order));
        let mut start = Length::from_nanometres(trim.nanometres() / 2);
        let bands = widest_first.map(|&strips| {
            let band = Band::new(problem, strips, start);
            start = start + band.span.width;
            band
        });
        Self {
            span,
            thickness: order.final_thickness(coil),
            rolled: order.is_rolled_from(coil),
            bands: bands.collect(),
        }
    }

    /// With each order once.
    pub fn strips(&self) -> Vec<Strips> {
        by_order(&self.bands)
    }

    /// Equal for compartments on which the second slitter's knives stand alike.
    pub fn layout(&self) -> (Length, Vec<(Length, Length)>) {
        let first_of_each_width = self.bands.iter().dedup_by(|a, b| a.strip_width == b.strip_width);
        let starts = first_of_each_width.map(|band| (band.span.start, band.strip_width));
        let end = self.bands.last().map(|band| (band.span.start + band.span.width, Length::ZERO));
        (self.span.width, starts.chain(end).collect())
    }

    /// The knives of the second slitter, from the compartment's near edge.
    pub fn second_knives(&self, units: Units) -> Vec<String> {
        knives(self.bands.iter().map(|band| (band.span, band.count)), units)
    }

    /// Such as "rolled to 1.2 mm".
    pub fn treatment(&self, units: Units) -> String {
        match self.rolled {
            true => format!("rolled to {}", units.length(self.thickness)),
            false => "not rolled".to_owned(),
        }
    }
}

impl Band {
    fn new(problem: &Problem, Strips { order, count }: Strips, start: Length) -> Self {
        let strip_width = problem.orders[order].width;
        Self { order, count, strip_width, span: Span { start, width: strip_width * count } }
    }
}

fn by_order(bands: &[Band]) -> Vec<Strips> {
    let counts = bands.iter().map(|band| (band.order, band.count)).into_grouping_map();
    let counts = counts.reduce(|sum, _, count| sum.saturating_add(count));
    let orders = bands.iter().map(|band| band.order).unique();
    orders.map(|order| Strips { order, count: counts[&order] }).collect()
}

/// The edges of adjoining spans, each of which is divided into equal parts.
fn knives(spans: impl Iterator<Item = (Span, u32)>, units: Units) -> Vec<String> {
    let mut positions = Vec::new();
    for (span, parts) in spans {
        let pitch = Length::from_nanometres(span.width.nanometres() / i64::from(parts));
        let at = |part: u32| units.size(span.start + pitch * part);
        if positions.is_empty() {
            positions.push(at(0));
        }
        if parts > MOST_STRIPS_SHOWN {
            positions.push(format!("every {} to {}", units.size(pitch), at(parts)));
        } else {
            positions.extend((1..=parts).map(at));
        }
    }
    positions
}
