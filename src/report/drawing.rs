//! Places the pieces of a cut across its coil, which gives the knife positions.
//!
//! Half of a trim lies at each edge, and any other scrap joins the far one. Pieces lie widest
//! first, so that cuts with equal layouts have their knives in the same places.

use std::cmp::Reverse;
use std::collections::HashMap;

use itertools::Itertools;

use crate::model::numerals::{counted, kilograms};
use crate::model::{Coil, Compartment, Cut, Length, Portion, Problem, Strips};

/// More strips of one order than this are drawn and listed as one block.
pub const MOST_STRIPS_SHOWN: u32 = 60;

pub struct Drawing {
    /// Counts the cuts from 1.
    pub number: usize,
    /// Counts the distinct knife layouts from 1, as the cost does.
    pub setup: usize,
    pub knives: Knives,
    pub cut: Cut,
    pub compartments: Vec<PlacedCompartment>,
    /// The direct strips.
    pub bands: Vec<Band>,
    pub remnant: Option<Span>,
    /// Trim, padding and leftover together.
    pub scrap: Length,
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

pub fn draw_all(problem: &Problem, cuts: Vec<Cut>) -> Vec<Drawing> {
    let mut setups = HashMap::new();
    let mut standing = vec![None; problem.plant.lines.len()];
    let draw = |(cut, number): (Cut, usize)| {
        let next = setups.len() + 1;
        let setup = *setups.entry(cut.layout(problem)).or_insert(next);
        let knives = match standing[cut.line].replace(setup) {
            Some(previous) if previous == setup => Knives::AsBefore,
            _ if setup == next => Knives::New,
            _ => Knives::SetAgain,
        };
        Drawing::new(problem, cut, number, setup, knives)
    };
    cuts.into_iter().zip(1..).map(draw).collect()
}

impl Drawing {
    fn new(problem: &Problem, cut: Cut, number: usize, setup: usize, knives: Knives) -> Self {
        let coil = &problem.coils[cut.coil];
        let mut ruler =
            Ruler::inside(cut.slitter(problem).map_or(Length::ZERO, |line| line.edge_trim));
        let widest_first = cut.compartments.iter().sorted_by_cached_key(|compartment| {
            let widths = compartment
                .strips
                .iter()
                .map(|s| (problem.orders[s.order].width, u64::from(s.count)));
            Reverse((
                compartment.width,
                widths.into_grouping_map().sum().into_iter().sorted().collect_vec(),
            ))
        });
        let compartments = widest_first
            .map(|compartment| PlacedCompartment::new(problem, coil, compartment, &mut ruler))
            .collect();
        let bands = place_strips(problem, &cut.strips, &mut ruler);
        let remnant = (cut.remnant > Length::ZERO).then(|| ruler.take(cut.remnant));
        let scrap = coil.width - problem.width_of(cut.all_strips()) - cut.remnant;
        Self { number, setup, knives, cut, compartments, bands, remnant, scrap }
    }

    /// The knives of the first slitter, in mm from the coil's near edge.
    pub fn first_knives(&self) -> Vec<String> {
        let compartments = self.compartments.iter().map(|compartment| (compartment.span, 1));
        let strips = self.bands.iter().map(|band| (band.span, band.count));
        knives(compartments.chain(strips).chain(self.remnant.map(|span| (span, 1))))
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
    pub fn part_steps(&self, coil: &Coil) -> Option<[String; 2]> {
        let (part_kg, rest_kg) = self.part_and_rest_kg(coil)?;
        Some([format!("run {}", kilograms(part_kg)), format!("rewind {}", kilograms(rest_kg))])
    }

    /// The weight of this width over all runs.
    pub fn kg_of(&self, coil: &Coil, width: Length) -> f64 {
        f64::from(self.cut.count) * coil.piece_kg(width, self.cut.portion)
    }
}

impl PlacedCompartment {
    fn new(problem: &Problem, coil: &Coil, compartment: &Compartment, ruler: &mut Ruler) -> Self {
        let order = &problem.orders[compartment.strips[0].order];
        let trim = problem.plant.route(order, coil).map_or(Length::ZERO, |route| route.edge_trim);
        Self {
            span: ruler.take(compartment.width),
            thickness: order.final_thickness(coil),
            rolled: order.is_rolled_from(coil),
            bands: place_strips(problem, &compartment.strips, &mut Ruler::inside(trim)),
        }
    }

    /// The knives of the second slitter, in mm from the compartment's near edge.
    pub fn second_knives(&self) -> Vec<String> {
        knives(self.bands.iter().map(|band| (band.span, band.count)))
    }

    /// Such as "rolled to 1.2 mm".
    pub fn treatment(&self) -> String {
        if self.rolled { format!("rolled to {}", self.thickness) } else { "not rolled".to_owned() }
    }
}

impl Span {
    pub fn end(self) -> Length {
        self.start + self.width
    }
}

/// Hands out stretches of the width from the near edge onwards.
struct Ruler(Length);

impl Ruler {
    fn inside(trim: Length) -> Self {
        Self(Length::from_nanometres(trim.nanometres() / 2))
    }

    fn take(&mut self, width: Length) -> Span {
        let span = Span { start: self.0, width };
        self.0 = span.end();
        span
    }
}

fn place_strips(problem: &Problem, strips: &[Strips], ruler: &mut Ruler) -> Vec<Band> {
    let width_of = |strips: &Strips| problem.orders[strips.order].width;
    let widest_first =
        strips.iter().sorted_by_key(|strips| (Reverse(width_of(strips)), strips.order));
    let place = |strips: &Strips| Band {
        order: strips.order,
        count: strips.count,
        strip_width: width_of(strips),
        span: ruler.take(width_of(strips) * strips.count),
    };
    widest_first.map(place).collect()
}

/// The edges of adjoining spans, each of which is divided into equal parts.
fn knives(spans: impl Iterator<Item = (Span, u32)>) -> Vec<String> {
    let mut positions = Vec::new();
    for (span, parts) in spans {
        let pitch = Length::from_nanometres(span.width.nanometres() / i64::from(parts));
        let at = |part: u32| (span.start + pitch * part).mm().to_string();
        if positions.is_empty() {
            positions.push(at(0));
        }
        if parts > MOST_STRIPS_SHOWN {
            positions.push(format!("every {} to {}", pitch.mm(), at(parts)));
        } else {
            positions.extend((1..=parts).map(at));
        }
    }
    positions
}
