//! Validates a problem and converts it, once, into the model's exact units.

use std::collections::HashMap;

use super::faults::{Faults, Fields};
use super::proto;
use crate::model::{Coil, Length, Materials, Order, Plant, Problem, RemnantRule, Route};

const MAX_ORDERS: usize = 20_000;
const MAX_STOCK_LINES: usize = 50_000;
const MAX_SECTIONS: u32 = 1_000;

/// Reads a problem. The result means nothing if faults were added.
pub fn read_problem(problem: &proto::Problem, faults: &mut Faults) -> Problem {
    if !within_limits(problem, faults) {
        return Problem::default();
    }
    let wire_plant = problem.plant.unwrap_or_default();
    let plant = read_plant(&wire_plant, faults);
    let needs_thickness = problem.orders.iter().any(|order| order.thickness_mm.is_some());

    let mut ids = Ids::default();
    let mut coils = Vec::with_capacity(problem.coils.len());
    for (index, coil) in problem.coils.iter().enumerate() {
        let mut fields = faults.at(format!("problem.coils[{index}]"), &coil.id);
        ids.claim(&coil.id, "coils", index, &mut fields);
        if needs_thickness && coil.thickness_mm.is_none() {
            fields.fault("thickness_mm", "is required, because an order states a thickness");
        }
        coils.push(read_coil(coil, &wire_plant, &mut fields));
    }

    let mut ids = Ids::default();
    let mut orders = Vec::with_capacity(problem.orders.len());
    for (index, order) in problem.orders.iter().enumerate() {
        let mut fields = faults.at(format!("problem.orders[{index}]"), &order.id);
        ids.claim(&order.id, "orders", index, &mut fields);
        orders.push(read_order(order, &mut fields));
    }

    let materials = Materials::new(&coils);
    for (order, wire) in orders.iter_mut().zip(&problem.orders) {
        if wire.surplus_cost_per_kg.is_none() {
            order.surplus_cost_per_kg = materials.highest_price(order, &plant);
        }
    }
    Problem { coils, orders, plant }
}

fn within_limits(problem: &proto::Problem, faults: &mut Faults) -> bool {
    let lists = [
        ("coils", problem.coils.len(), MAX_STOCK_LINES),
        ("orders", problem.orders.len(), MAX_ORDERS),
    ];
    let mut within = true;
    for (field, length, most) in lists.into_iter().filter(|(_, length, most)| length > most) {
        let message = format!("has {length} entries, and the limit is {most}");
        faults.at("problem", "").fault(field, message);
        within = false;
    }
    within
}

/// The ids seen in one list, with the index of their first use.
#[derive(Default)]
struct Ids<'a>(HashMap<&'a str, usize>);

impl<'a> Ids<'a> {
    fn claim(&mut self, id: &'a str, list: &str, index: usize, fields: &mut Fields) {
        let first = *self.0.entry(id).or_insert(index);
        if id.is_empty() {
            fields.fault("id", "is required");
        } else if first != index {
            fields.fault("id", format!("is a duplicate of problem.{list}[{first}].id"));
        }
    }
}

fn read_coil(coil: &proto::Coil, plant: &proto::Plant, fields: &mut Fields) -> Coil {
    let width = fields.positive_length("width_mm", coil.width_mm);
    let own_trim = coil.edge_trim_mm.map(|mm| read_trim(mm, ("width_mm", width), fields));
    let own_pieces = coil.max_pieces.map(|most| fields.count("max_pieces", most, u32::MAX));
    let thickness = coil.thickness_mm.map(|mm| fields.positive_length("thickness_mm", mm));
    Coil {
        id: fields.text("id", &coil.id),
        width,
        weight_kg: fields.positive_weight("weight_kg", coil.weight_kg),
        quantity: coil.quantity.unwrap_or(1),
        thickness: thickness.unwrap_or_default(),
        grade: fields.text("grade", &coil.grade),
        cost_per_kg: fields.price("cost_per_kg", coil.cost_per_kg.unwrap_or(1.0)),
        use_cost: fields.price("use_cost", coil.use_cost),
        splittable: coil.splittable,
        edge_trim: own_trim.unwrap_or(Length::from_mm(plant.edge_trim_mm)),
        max_pieces: own_pieces.or(plant.max_pieces),
    }
}

fn read_trim(mm: f64, (width_field, width): (&str, Length), fields: &mut Fields) -> Length {
    let trim = fields.length("edge_trim_mm", mm);
    if trim >= width && width > Length::ZERO && mm.is_finite() {
        fields.fault("edge_trim_mm", format!("is {trim}, which leaves nothing of {width_field}"));
    }
    trim
}

fn read_order(order: &proto::Order, fields: &mut Fields) -> Order {
    let weight_kg = fields.weight("weight_kg", order.weight_kg);
    let least = match order.min_weight_kg {
        Some(kg) => ("min_weight_kg", fields.weight("min_weight_kg", kg)),
        None => ("weight_kg", weight_kg),
    };
    let most_kg =
        order.max_weight_kg.map_or(f64::INFINITY, |kg| fields.weight("max_weight_kg", kg));
    fields.ordered(least, ("max_weight_kg", most_kg));

    let lightest = fields.weight("min_strip_weight_kg", order.min_strip_weight_kg());
    let heaviest = order
        .max_strip_weight_kg
        .map_or(f64::INFINITY, |kg| fields.positive_weight("max_strip_weight_kg", kg));
    fields.ordered(("min_strip_weight_kg", lightest), ("max_strip_weight_kg", heaviest));

    let grades = order.grades.iter().enumerate();
    Order {
        id: fields.text("id", &order.id),
        width: fields.positive_length("width_mm", order.width_mm),
        weight_kg,
        min_weight_kg: least.1,
        max_weight_kg: most_kg,
        thickness: order.thickness_mm.map(|mm| fields.positive_length("thickness_mm", mm)),
        grades: grades.map(|(at, grade)| fields.text(&format!("grades[{at}]"), grade)).collect(),
        group: fields.text("group", &order.group),
        surplus_cost_per_kg: fields.price("surplus_cost_per_kg", order.surplus_cost_per_kg()),
        shortage_cost_per_kg: order
            .shortage_cost_per_kg
            .map(|price| fields.price("shortage_cost_per_kg", price)),
        min_strip_weight_kg: lightest,
        max_strip_weight_kg: heaviest,
    }
}

fn read_plant(plant: &proto::Plant, faults: &mut Faults) -> Plant {
    let mut route = |name: &str, route: Option<proto::Route>| {
        route.map(|route| read_route(&route, &mut faults.at(format!("problem.plant.{name}"), "")))
    };
    let (rolled, unrolled) = (route("rolled", plant.rolled), route("unrolled", plant.unrolled));
    let mut fields = faults.at("problem.plant", "");
    fields.length("edge_trim_mm", plant.edge_trim_mm);
    fields.count("max_pieces", plant.max_pieces.unwrap_or(1), u32::MAX);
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
        }),
    }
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
        max_strips: route.max_strips.map(|most| fields.count("max_strips", most, u32::MAX)),
        cost: fields.price("cost", route.cost),
    }
}
