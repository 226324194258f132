//! The plan checker. Every plan passes it on its way out.

#[cfg(test)]
mod tests;

use itertools::Itertools;

use super::numerals::Metric;
use super::{
    Coil, Compartment, Cut, Figures, KG_SLACK, Length, Order, Portion, Problem, Refusal, Slitter,
    Strips,
};

/// One way in which a plan cannot be cut.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{rule}")]
pub struct Violation {
    /// The index of the cut at fault, or `None` where the cuts break a rule only together.
    pub cut: Option<usize>,
    pub rule: BrokenRule,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum BrokenRule {
    #[error("a cut must run at least once")]
    NoRuns,
    #[error("a cut must make at least one strip")]
    NoStrips,
    #[error("the count of strips of order {order:?} must be at least 1")]
    ZeroStripCount { order: String },
    #[error("coil {coil:?} is not splittable, so it must be run whole")]
    NotSplittable { coil: String },
    #[error("the plant has no part_runs, so a coil is run whole or in halves")]
    NoPartRuns,
    #[error("a part of {kg} kg is less than the {least_kg} kg that must be run")]
    PartTooLight { kg: f64, least_kg: f64 },
    #[error(
        "a part of {kg} kg leaves less of coil {coil:?} than the {least_kg} kg that must be rewound"
    )]
    RestTooLight { coil: String, kg: f64, least_kg: f64 },
    #[error("line {line:?} does not take coil {coil:?}, which {refusal}")]
    LineRefuses { line: String, coil: String, refusal: Refusal },
    #[error("a section of {kg:.3} kg is more than the {most_kg:.3} kg that the recoiler takes")]
    Recoiler { kg: f64, most_kg: f64 },
    #[error("order {order:?} does not accept coil {coil:?}, which has {tag:?} = {value:?}")]
    Tag { order: String, coil: String, tag: String, value: String },
    #[error("coil {coil:?} belongs to {owner:?}, who is not the customer of order {order:?}")]
    Owner { order: String, coil: String, owner: String },
    #[error("{sections} sections are asked for, and the plant shears 1 to {most}")]
    Sections { sections: u32, most: u32 },
    #[error("order {order:?} does not accept the grade {grade:?} of coil {coil:?}")]
    Grade { order: String, coil: String, grade: String },
    #[error("coil {coil:?}, {from} thick, cannot be brought to the {to} of order {order:?}")]
    Thickness { order: String, coil: String, from: Length, to: String },
    #[error("a strip coil of {kg:.3} kg is outside the strip weight limits of order {order:?}")]
    StripWeight { order: String, kg: f64 },
    #[error("strips of order {order:?} must be in a compartment")]
    NeedsCompartment { order: String },
    #[error("strips of order {order:?} have no route, so they cannot be in a compartment")]
    NoRoute { order: String },
    #[error("a compartment is empty")]
    EmptyCompartment,
    #[error("orders {first:?} and {second:?} share a compartment but differ in thickness or group")]
    MixedGroups { first: String, second: String },
    #[error("a compartment is given as {given} but measures {measured}")]
    CompartmentWidth { given: Length, measured: Length },
    #[error("a compartment of {width} is wider than the {most} that its route takes")]
    CompartmentTooWide { width: Length, most: Length },
    #[error("a compartment has {strips} strips, and the second slitter cuts at most {most}")]
    TooManyStrips { strips: u64, most: u32 },
    #[error("the cut overfills coil {coil:?} by {by}")]
    Overfilled { coil: String, by: Length },
    #[error("the cut has {pieces} pieces, and the first slitter cuts at most {most}")]
    TooManyPieces { pieces: u64, most: u32 },
    #[error("the cut has {widths} different widths, and the line takes at most {most}")]
    TooManyWidths { widths: usize, most: u32 },
    #[error("the cut trims off {trim}, and the limit is {most}")]
    TooMuchTrim { trim: Length, most: Length },
    #[error("the plant keeps no remnants")]
    NoRemnants,
    #[error("a remnant must be all of the {leftover} that is left over, not {given}")]
    PartialRemnant { given: Length, leftover: Length },
    #[error("a remnant of {width} is narrower than the {least} that the plant keeps")]
    RemnantTooNarrow { width: Length, least: Length },
    #[error("{used} of coil {coil:?} are cut, and {quantity} are in stock")]
    OutOfStock { coil: String, used: f64, quantity: u32 },
    #[error("order {order:?} gets {made_kg:.3} kg, above its maximum of {most_kg} kg")]
    OverMaximum { order: String, made_kg: f64, most_kg: f64 },
}

/// Prices the cuts if they keep every rule, and otherwise names all that they break.
pub fn check(problem: &Problem, cuts: &[Cut]) -> Result<Figures, Vec<Violation>> {
    let figures = Figures::of(problem, cuts);
    let of_cuts = cuts.iter().enumerate().flat_map(|(index, cut)| {
        check_cut(problem, cut).into_iter().map(move |rule| Violation { cut: Some(index), rule })
    });
    let of_sums = check_sums(problem, &figures).map(|rule| Violation { cut: None, rule });
    let violations: Vec<_> = of_cuts.chain(of_sums).collect();
    if violations.is_empty() { Ok(figures) } else { Err(violations) }
}

/// The rules that one cut breaks whatever the other cuts are.
pub fn check_cut(problem: &Problem, cut: &Cut) -> Vec<BrokenRule> {
    let coil = &problem.coils[cut.coil];
    let mut inspection = Inspection { problem, cut, coil, broken: Vec::new() };
    inspection.run();
    inspection.portion();
    cut.all_strips().for_each(|strips| inspection.strips(strips));
    cut.compartments.iter().for_each(|compartment| inspection.compartment(compartment));
    inspection.direct_strips();
    if let Some(slitter) = inspection.line() {
        inspection.widths(&slitter);
        inspection.knives(&slitter);
        inspection.recoiler(&slitter);
        inspection.remnant(&slitter);
    }
    inspection.broken.dedup();
    inspection.broken
}

fn check_sums(problem: &Problem, figures: &Figures) -> impl Iterator<Item = BrokenRule> {
    let stock = problem
        .coils
        .iter()
        .zip(&figures.halves_used)
        .filter(|&(coil, &halves)| halves > 2 * u64::from(coil.quantity))
        .map(|(coil, &halves)| BrokenRule::OutOfStock {
            coil: coil.id.clone(),
            used: halves as f64 / 2.0,
            quantity: coil.quantity,
        });
    let maxima = problem
        .orders
        .iter()
        .zip(&figures.orders)
        .filter(|(order, outcome)| outcome.made_kg > order.max_weight_kg + KG_SLACK)
        .map(|(order, outcome)| BrokenRule::OverMaximum {
            order: order.id.clone(),
            made_kg: outcome.made_kg,
            most_kg: order.max_weight_kg,
        });
    stock.chain(maxima)
}

struct Inspection<'a> {
    problem: &'a Problem,
    cut: &'a Cut,
    coil: &'a Coil,
    broken: Vec<BrokenRule>,
}

impl<'a> Inspection<'a> {
    fn require(&mut self, holds: bool, rule: impl FnOnce() -> BrokenRule) {
        if !holds {
            self.broken.push(rule());
        }
    }

    fn order(&self, strips: &Strips) -> &'a Order {
        &self.problem.orders[strips.order]
    }

    fn run(&mut self) {
        let cut = self.cut;
        let (sections, most) = (cut.sections, self.problem.plant.max_sections);
        self.require(cut.count > 0, || BrokenRule::NoRuns);
        self.require(cut.all_strips().next().is_some(), || BrokenRule::NoStrips);
        self.require((1..=most).contains(&sections), || BrokenRule::Sections { sections, most });
    }

    fn portion(&mut self) {
        let (portion, coil) = (self.cut.portion, self.coil);
        self.require(coil.splittable || portion == Portion::Whole, || BrokenRule::NotSplittable {
            coil: coil.id.clone(),
        });
        let Portion::Part(kg) = portion else { return };
        let Some(rule) = self.problem.plant.part_runs else {
            return self.broken.push(BrokenRule::NoPartRuns);
        };
        let (least_kg, most_kg) = rule.range_kg(coil);
        self.require(kg > 0.0 && kg >= least_kg - KG_SLACK, || BrokenRule::PartTooLight {
            kg,
            least_kg,
        });
        self.require(kg <= most_kg + KG_SLACK, || BrokenRule::RestTooLight {
            coil: coil.id.clone(),
            kg,
            least_kg: rule.min_rest_kg,
        });
    }

    fn strips(&mut self, strips: &Strips) {
        let (order, coil) = (self.order(strips), self.coil);
        let id = || order.id.clone();
        self.require(strips.count > 0, || BrokenRule::ZeroStripCount { order: id() });
        self.require(order.accepts_grade(&coil.grade), || BrokenRule::Grade {
            order: id(),
            coil: coil.id.clone(),
            grade: coil.grade.clone(),
        });
        for rule in &order.accepts {
            self.require(rule.passes(coil), || BrokenRule::Tag {
                order: id(),
                coil: coil.id.clone(),
                tag: rule.tag.clone(),
                value: coil.tag(&rule.tag).to_owned(),
            });
        }
        self.require(order.may_use_steel_of(&coil.owner), || BrokenRule::Owner {
            order: id(),
            coil: coil.id.clone(),
            owner: coil.owner.clone(),
        });
        self.require(self.problem.plant.reaches_thickness(order, coil.thickness), || {
            BrokenRule::Thickness {
                order: id(),
                coil: coil.id.clone(),
                from: coil.thickness,
                to: order.thickness_range(&Metric),
            }
        });
        let kg = self.cut.section_kg(self.problem, order.width);
        self.require(order.accepts_strip_kg(kg), || BrokenRule::StripWeight { order: id(), kg });
    }

    fn compartment(&mut self, compartment: &Compartment) {
        let Some(first) = compartment.strips.first().map(|strips| self.order(strips)) else {
            return self.broken.push(BrokenRule::EmptyCompartment);
        };
        for strips in &compartment.strips {
            let other = self.order(strips);
            let alike = other.group == first.group
                && other.final_thickness(self.coil) == first.final_thickness(self.coil);
            self.require(alike, || BrokenRule::MixedGroups {
                first: first.id.clone(),
                second: other.id.clone(),
            });
        }
        let Some(route) = self.problem.plant.route(first, self.coil) else {
            return self.broken.push(BrokenRule::NoRoute { order: first.id.clone() });
        };
        let given = compartment.width;
        let measured = route.compartment_width(self.problem.width_of(&compartment.strips));
        self.require(given == measured, || BrokenRule::CompartmentWidth { given, measured });
        self.require(measured <= route.max_width, || BrokenRule::CompartmentTooWide {
            width: measured,
            most: route.max_width,
        });
        if let Some(most) = route.max_strips {
            let strips = count(&compartment.strips);
            self.require(strips <= most.into(), || BrokenRule::TooManyStrips { strips, most });
        }
    }

    fn direct_strips(&mut self) {
        let (cut, coil) = (self.cut, self.coil);
        for strips in &cut.strips {
            let order = self.order(strips);
            self.require(self.problem.plant.route(order, coil).is_none(), || {
                BrokenRule::NeedsCompartment { order: order.id.clone() }
            });
        }
    }

    fn line(&mut self) -> Option<Slitter> {
        let line = &self.problem.plant.lines[self.cut.line];
        self.broken.extend(line.refusal(self.coil).map(|refusal| BrokenRule::LineRefuses {
            line: line.id.clone(),
            coil: self.coil.id.clone(),
            refusal,
        }));
        self.cut.slitter(self.problem)
    }

    /// The usable width that the pieces leave. Negative if they overfill it.
    fn leftover(&self, slitter: &Slitter) -> Length {
        self.cut.spare_width(self.problem) - slitter.edge_trim
    }

    fn widths(&mut self, slitter: &Slitter) {
        let (leftover, coil) = (self.leftover(slitter), self.coil);
        self.require(leftover >= Length::ZERO, || BrokenRule::Overfilled {
            coil: coil.id.clone(),
            by: Length::ZERO - leftover,
        });
        if let Some(most) = slitter.max_trim {
            let trim = self.cut.spare_width(self.problem) - self.cut.remnant;
            self.require(trim <= most, || BrokenRule::TooMuchTrim { trim, most });
        }
    }

    fn knives(&mut self, slitter: &Slitter) {
        let cut = self.cut;
        if let Some(most) = slitter.max_pieces {
            let remnants = u64::from(cut.remnant != Length::ZERO);
            let pieces = cut.compartments.len() as u64 + count(&cut.strips) + remnants;
            self.require(pieces <= most.into(), || BrokenRule::TooManyPieces { pieces, most });
        }
        if let Some(most) = slitter.max_widths {
            let direct = cut.strips.iter().map(|strips| self.order(strips).width);
            let widths =
                cut.compartments.iter().map(|piece| piece.width).chain(direct).unique().count();
            self.require(widths <= most as usize, || BrokenRule::TooManyWidths { widths, most });
        }
    }

    fn recoiler(&mut self, slitter: &Slitter) {
        let (kg, most_kg) =
            (self.cut.section_kg(self.problem, self.coil.width), slitter.max_section_kg);
        self.require(kg <= most_kg + KG_SLACK, || BrokenRule::Recoiler { kg, most_kg });
    }

    fn remnant(&mut self, slitter: &Slitter) {
        let given = self.cut.remnant;
        if given == Length::ZERO {
            return;
        }
        let Some(rule) = self.problem.plant.remnant else {
            return self.broken.push(BrokenRule::NoRemnants);
        };
        let leftover = self.leftover(slitter).max(Length::ZERO);
        self.require(given == leftover, || BrokenRule::PartialRemnant { given, leftover });
        self.require(given >= rule.min_width, || BrokenRule::RemnantTooNarrow {
            width: given,
            least: rule.min_width,
        });
    }
}

fn count(strips: &[Strips]) -> u64 {
    strips.iter().map(|strips| u64::from(strips.count)).sum()
}
