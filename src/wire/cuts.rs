//! Cuts on the wire name coils, orders and lines by id, and cuts in the model by index.

use std::collections::HashMap;

use super::faults::{Faults, Fields, clipped};
use super::problem::read_problem;
use super::proto;
use crate::model::{
    Compartment, Cut, Length, Pieces, Placement, Portion, Problem, Schedule, Strips,
};

/// Resolves the ids in cuts against one problem.
pub struct CutReader<'a> {
    coils: HashMap<&'a str, usize>,
    orders: HashMap<&'a str, usize>,
    lines: HashMap<&'a str, usize>,
}

impl<'a> CutReader<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            coils: problem.coils.iter().map(|coil| coil.id.as_str()).zip(0..).collect(),
            orders: problem.orders.iter().map(|order| order.id.as_str()).zip(0..).collect(),
            lines: problem.plant.lines.iter().map(|line| line.id.as_str()).zip(0..).collect(),
        }
    }

    /// Reads the cut at `path`, or says why it has no meaning. The rules are not checked here.
    pub fn read(&self, cut: &proto::Cut, path: String, faults: &mut Faults) -> Option<Cut> {
        let before = faults.len();
        let mut fields = faults.at(path, &cut.coil_id);
        fields.text("id", &cut.id);
        let coil = self.coils.get(cut.coil_id.as_str()).copied();
        if coil.is_none() {
            fields.fault("coil_id", "is not a coil of this problem");
        }
        let line = self.lines.get(cut.line_id.as_str()).copied();
        match (line, clipped(&cut.line_id)) {
            (Some(_), _) => {}
            (None, "") => fields.fault("line_id", "is required, because the plant has lines"),
            (None, id) => fields.fault("line_id", format!("{id:?} is not a line of this plant")),
        }
        let portion = read_portion(cut, &mut fields);
        let mut compartments = Vec::new();
        for (index, compartment) in cut.compartments.iter().enumerate() {
            let path = format!("compartments[{index}]");
            compartments.push(Compartment {
                width: fields.positive_length(&format!("{path}.width_mm"), compartment.width_mm),
                strips: self.strips(&compartment.strips, &format!("{path}.strips"), &mut fields),
            });
        }
        let strips = self.strips(&cut.strips, "strips", &mut fields);
        let remnant = fields.length("remnant_width_mm", cut.remnant_width_mm);
        let (coil, line, count, sections) = (coil?, line?, cut.count, cut.sections.max(1));
        let cut = Cut { coil, line, count, portion, sections, compartments, strips, remnant };
        (faults.len() == before).then_some(cut)
    }

    fn strips(&self, strips: &[proto::Strips], path: &str, fields: &mut Fields) -> Vec<Strips> {
        let mut known = Vec::new();
        for (index, proto::Strips { order_id, count, .. }) in strips.iter().enumerate() {
            match self.orders.get(order_id.as_str()) {
                Some(&order) => known.push(Strips { order, count: *count }),
                None => fields.fault(
                    &format!("{path}[{index}].order_id"),
                    format!("{:?} is not an order of this problem", clipped(order_id)),
                ),
            }
        }
        known
    }
}

fn read_portion(cut: &proto::Cut, fields: &mut Fields) -> Portion {
    if cut.part_kg == 0.0 {
        return if cut.half { Portion::Half } else { Portion::Whole };
    }
    if cut.half {
        fields.fault("part_kg", "cannot stand beside half");
    }
    Portion::Part(fields.weight("part_kg", cut.part_kg))
}

/// `None` if the cut gives none. It need not fit the cut.
pub fn read_placement(cut: &proto::Cut) -> Option<Placement> {
    let read = |it: &proto::Pieces| Pieces { width: Length::from_mm(it.width_mm), count: it.count };
    (!cut.placement.is_empty()).then(|| cut.placement.iter().map(read).collect())
}

/// `cuts` are those of `wire`, and valid.
pub fn read_schedule(problem: &Problem, wire: &[proto::Cut], cuts: &[Cut]) -> Schedule {
    Schedule::of(problem, cuts, &wire.iter().map(read_placement).collect::<Vec<_>>())
}

/// Those of the cuts that have a meaning in this problem, whether or not they keep its rules.
pub fn readable_cuts(problem: &Problem, wire: &[proto::Cut]) -> Vec<Cut> {
    let reader = CutReader::new(problem);
    wire.iter().filter_map(|cut| reader.read(cut, String::new(), &mut Faults::default())).collect()
}

/// Notes in each cut the weights and sizes that it was planned with, from its plan's problem.
pub fn describe_cuts(problem: &proto::Problem, cuts: &mut [proto::Cut]) {
    let mut faults = Faults::default();
    let problem = &read_problem(problem, &mut faults);
    if !faults.is_empty() {
        return;
    }
    let reader = CutReader::new(problem);
    for wire in cuts {
        if let Some(cut) = reader.read(wire, String::new(), &mut Faults::default()) {
            let proto::Cut { id, placement, .. } = std::mem::take(wire);
            *wire = proto::Cut { id, placement, ..write_cut(problem, &cut) };
        }
    }
}

/// Without an id or a placement.
pub fn write_cut(problem: &Problem, cut: &Cut) -> proto::Cut {
    let write_strips = |strips: &[Strips]| {
        let write = |strips: &Strips| proto::Strips {
            order_id: problem.orders[strips.order].id.clone(),
            count: strips.count,
            width_mm: problem.orders[strips.order].width.mm(),
        };
        strips.iter().map(write).collect()
    };
    let coil = &problem.coils[cut.coil];
    let rolled_to = |compartment: &Compartment| {
        let order = &problem.orders[compartment.strips.first()?.order];
        order.is_rolled_from(coil).then(|| order.final_thickness(coil).mm())
    };
    let compartments = cut.compartments.iter().map(|compartment| proto::Compartment {
        rolled_to_mm: rolled_to(compartment).unwrap_or(0.0),
        width_mm: compartment.width.mm(),
        strips: write_strips(&compartment.strips),
    });
    proto::Cut {
        coil_id: coil.id.clone(),
        coil_weight_kg: coil.weight_kg,
        count: cut.count,
        line_id: problem.plant.lines[cut.line].id.clone(),
        half: cut.portion == Portion::Half,
        part_kg: if let Portion::Part(kg) = cut.portion { kg } else { 0.0 },
        sections: cut.sections,
        compartments: compartments.collect(),
        strips: write_strips(&cut.strips),
        remnant_width_mm: cut.remnant.mm(),
        ..proto::Cut::default()
    }
}
