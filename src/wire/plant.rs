//! Validates a plant and its lines.

use itertools::Itertools;

use super::faults::{Faults, Fields, Ids};
use super::proto;
use super::tags::read_rules;
use crate::model::{
    Density, Length, Line, PartRuns, Plant, RemnantRule, Route, ThicknessBand, USUAL_INNER_DIAMETER,
};

const MAX_SECTIONS: u32 = 1_000;
const MAX_LINES: usize = 100;
const MAX_BANDS: usize = 100;

pub fn read_plant(plant: &proto::Plant, faults: &mut Faults) -> Plant {
    let mut route = |name: &str, route: Option<proto::Route>| {
        route.map(|route| read_route(&route, &mut faults.at(format!("problem.plant.{name}"), "")))
    };
    let (rolled, unrolled) = (route("rolled", plant.rolled), route("unrolled", plant.unrolled));
    let mut fields = faults.at("problem.plant", "");
    let shared = Line {
        edge_trim: fields.length("edge_trim_mm", plant.edge_trim_mm),
        max_pieces: fields.limit("max_pieces", plant.max_pieces),
        max_widths: fields.limit("max_widths", plant.max_widths),
        max_trim: plant.max_trim_mm.map(|mm| fields.length("max_trim_mm", mm)),
        max_trim_share: plant.max_trim_share.map(|share| fields.share("max_trim_share", share)),
        ..Line::default()
    };
    fields.length("thickness_tolerance_mm", plant.thickness_tolerance_mm);
    fields.share("under_tolerance_share", plant.under_tolerance_share());
    fields.over_tolerance("over_tolerance_share", plant.over_tolerance_share());
    let density = plant.density_kg_per_m3.map_or(Density::STEEL, |kg_per_m3| Density {
        kg_per_m3: fields.between("density_kg_per_m3", kg_per_m3, 100.0, 30_000.0),
    });
    Plant {
        rolled,
        unrolled,
        max_reduction: fields.share("max_reduction", plant.max_reduction.unwrap_or(1.0)),
        max_sections: fields.count("max_sections", plant.max_sections.unwrap_or(1), MAX_SECTIONS),
        cross_cut_cost: fields.price("cross_cut_cost", plant.cross_cut_cost),
        setup_cost: fields.price("setup_cost", plant.setup_cost),
        remnant: plant.remnant.map(|rule| RemnantRule {
            min_width: fields.length("remnant.min_width_mm", rule.min_width_mm),
            value_share: fields.share("remnant.value_share", rule.value_share),
            cost: fields.price("remnant.cost", rule.cost),
        }),
        part_runs: plant.part_runs.map(|rule| PartRuns {
            min_run_kg: fields.weight("part_runs.min_run_kg", rule.min_run_kg),
            min_rest_kg: fields.weight("part_runs.min_rest_kg", rule.min_rest_kg),
        }),
        part_run_cost: fields.price("part_run_cost", plant.part_run_cost),
        density,
        lines: read_lines(&plant.lines, shared, density, faults),
    }
}

/// `shared` has the plant's limits, and is the only line of a plant that lists none.
fn read_lines(
    lines: &[proto::Line],
    shared: Line,
    density: Density,
    faults: &mut Faults,
) -> Vec<Line> {
    if lines.is_empty() || !faults.at("problem.plant", "").entries("lines", lines.len(), MAX_LINES)
    {
        return vec![shared];
    }
    let mut ids = Ids::in_list("problem.plant.lines");
    let lines = lines.iter().enumerate().map(|(index, line)| {
        let mut fields = ids.claim(index, &line.id, faults);
        read_line(line, &shared, density, &mut fields)
    });
    lines.collect()
}

fn read_line(line: &proto::Line, shared: &Line, density: Density, fields: &mut Fields) -> Line {
    let min_coil_width = fields.length("min_coil_width_mm", line.min_coil_width_mm);
    let max_coil_width = (line.max_coil_width_mm)
        .map_or(Length::MAX, |mm| fields.positive_length("max_coil_width_mm", mm));
    fields.ordered(
        ("min_coil_width_mm", min_coil_width.mm()),
        ("max_coil_width_mm", max_coil_width.mm()),
    );
    let diameters = (line.inner_diameter_mm, line.max_outer_diameter_mm);
    Line {
        id: fields.text("id", &line.id),
        accepts: read_rules(&line.accepts, fields),
        min_coil_width,
        max_coil_width,
        max_coil_weight_kg: (line.max_coil_weight_kg)
            .map_or(f64::INFINITY, |kg| fields.positive_weight("max_coil_weight_kg", kg)),
        bands: read_bands(&line.by_thickness, fields),
        max_kg_per_mm: read_diameters(diameters, density, fields).1,
        run_cost: fields.price("run_cost", line.run_cost),
        setup_cost: line.setup_cost.map(|price| fields.price("setup_cost", price)),
        edge_trim: (line.edge_trim_mm)
            .map_or(shared.edge_trim, |mm| fields.length("edge_trim_mm", mm)),
        max_pieces: fields.limit("max_pieces", line.max_pieces).or(shared.max_pieces),
        max_widths: fields.limit("max_widths", line.max_widths).or(shared.max_widths),
        max_trim: line.max_trim_mm.map(|mm| fields.length("max_trim_mm", mm)).or(shared.max_trim),
        max_trim_share: (line.max_trim_share)
            .map(|share| fields.share("max_trim_share", share))
            .or(shared.max_trim_share),
    }
}

fn read_bands(wire: &[proto::ThicknessBand], fields: &mut Fields) -> Vec<ThicknessBand> {
    if !fields.entries("by_thickness", wire.len(), MAX_BANDS) {
        return Vec::new();
    }
    let mut bands: Vec<ThicknessBand> = Vec::new();
    for (index, band) in wire.iter().enumerate() {
        let field = |name: &str| format!("by_thickness[{index}].{name}");
        let up_to = fields.positive_length(&field("up_to_mm"), band.up_to_mm);
        if let Some(first) = bands.iter().position(|other| other.up_to == up_to) {
            let message = format!("is a duplicate of by_thickness[{first}].up_to_mm");
            fields.fault(&field("up_to_mm"), message);
        }
        bands.push(ThicknessBand {
            up_to,
            edge_trim: band.edge_trim_mm.map(|mm| fields.length(&field("edge_trim_mm"), mm)),
            max_pieces: fields.limit(&field("max_pieces"), band.max_pieces),
        });
    }
    bands.into_iter().sorted_by_key(|band| band.up_to).collect()
}

/// The inner diameter of an order or a line, and the most kg per mm that its outer one allows.
pub fn read_diameters(
    (inner_mm, outer_mm): (Option<f64>, Option<f64>),
    density: Density,
    fields: &mut Fields,
) -> (Length, f64) {
    let inner = inner_mm.map_or(USUAL_INNER_DIAMETER, |mm| fields.length("inner_diameter_mm", mm));
    let Some(outer_mm) = outer_mm else { return (inner, f64::INFINITY) };
    let outer = fields.positive_length("max_outer_diameter_mm", outer_mm);
    if outer > inner {
        return (inner, density.kg_per_mm(inner, outer));
    }
    if outer > Length::ZERO {
        let message = format!("is {outer}, which is not above the inner diameter of {inner}");
        fields.fault("max_outer_diameter_mm", message);
    }
    (inner, f64::INFINITY)
}

fn read_route(route: &proto::Route, fields: &mut Fields) -> Route {
    let min_width = fields.length("min_width_mm", route.min_width_mm);
    let max_width = fields.positive_length("max_width_mm", route.max_width_mm);
    if max_width > Length::ZERO {
        fields.ordered(("min_width_mm", min_width.mm()), ("max_width_mm", max_width.mm()));
    }
    Route {
        min_width,
        max_width,
        edge_trim: read_trim(route.edge_trim_mm, ("max_width_mm", max_width), fields),
        max_strips: fields.limit("max_strips", route.max_strips),
        cost: fields.price("cost", route.cost),
    }
}

pub fn read_trim(mm: f64, (width_field, width): (&str, Length), fields: &mut Fields) -> Length {
    let trim = fields.length("edge_trim_mm", mm);
    if trim >= width && width > Length::ZERO && mm.is_finite() {
        fields.fault("edge_trim_mm", format!("is {trim}, which leaves nothing of {width_field}"));
    }
    trim
}
