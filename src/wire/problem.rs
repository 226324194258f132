//! Validates a problem and converts it, once, into the model's exact units.

use super::faults::{Faults, Fields, Ids};
use super::order::{read_order, states_thickness};
use super::plant::{read_plant, read_trim};
use super::proto;
use super::quantity::{Scales, weigh_length};
use super::tags::read_tags;
use crate::model::{Coil, Density, Length, Order, Problem, Stock};

const MAX_ORDERS: usize = 20_000;
const MAX_STOCK_LINES: usize = 50_000;

/// Reads a problem. The result means nothing if faults were added.
pub fn read_problem(wire: &proto::Problem, faults: &mut Faults) -> Problem {
    let before = faults.len();
    let mut fields = faults.at("problem", "");
    fields.entries("coils", wire.coils.len(), MAX_STOCK_LINES);
    fields.entries("orders", wire.orders.len(), MAX_ORDERS);
    if faults.len() > before {
        return Problem::default();
    }
    let wire_plant = &wire.plant.clone().unwrap_or_default();
    let plant = read_plant(wire_plant, faults);
    let coils = read_coils(wire, plant.density, faults);
    let stock = (faults.len() == before).then(|| Stock::dearest_first(&coils, &plant));
    let scales = Scales { wire_plant, plant: &plant, stock: stock.as_ref() };
    let orders = read_orders(&wire.orders, &scales, faults);
    let horizon = faults.at("problem", "").date("horizon", wire.horizon());

    let mut problem = Problem { coils, orders, plant, horizon };
    for index in 0..problem.orders.len() {
        if problem.is_after_horizon(&problem.orders[index]) {
            problem.orders[index].shortage_cost_per_kg = Some(0.0);
        }
    }
    problem
}

/// Warns of what is valid but unlikely to be meant.
pub fn warn_of_idle_lines(problem: &Problem, warnings: &mut Faults) {
    let in_stock = || problem.coils.iter().filter(|coil| coil.quantity > 0);
    let Some(sample) = in_stock().next() else { return };
    for (index, line) in problem.plant.lines.iter().enumerate() {
        if let Some(refusal) = line.refusal(sample)
            && in_stock().all(|coil| line.refusal(coil).is_some())
        {
            let message = format!("takes no coil in stock; coil {:?} {refusal}", sample.id);
            warnings.at(format!("problem.plant.lines[{index}]"), &line.id).fault("", message);
        }
    }
}

fn read_coils(problem: &proto::Problem, density: Density, faults: &mut Faults) -> Vec<Coil> {
    let mut lines = problem.plant.iter().flat_map(|plant| &plant.lines);
    let need_of_thickness = if problem.orders.iter().any(states_thickness) {
        Some("is required, because an order states a thickness")
    } else if lines.any(|line| !line.by_thickness.is_empty()) {
        Some("is required, because a line has limits by thickness")
    } else {
        None
    };
    let mut ids = Ids::in_list("problem.coils");
    let coils = problem.coils.iter().enumerate().map(|(index, coil)| {
        let mut fields = ids.claim(index, &coil.id, faults);
        if let (Some(message), None) = (need_of_thickness, coil.thickness_mm) {
            fields.fault("thickness_mm", message);
        }
        read_coil(coil, density, &mut fields)
    });
    coils.collect()
}

fn read_coil(coil: &proto::Coil, density: Density, fields: &mut Fields) -> Coil {
    let width = fields.positive_length("width_mm", coil.width_mm);
    let edge_trim = coil.edge_trim_mm.map(|mm| read_trim(mm, ("width_mm", width), fields));
    let max_pieces = fields.limit("max_pieces", coil.max_pieces);
    let thickness = coil.thickness_mm.map(|mm| fields.positive_length("thickness_mm", mm));
    let metres = fields.metres("length_m", coil.length_m());
    Coil {
        id: fields.text("id", &coil.id),
        width,
        weight_kg: if coil.weight_kg == 0.0 && metres > 0.0 {
            weigh_length(metres, (width, thickness), density, fields)
        } else {
            fields.positive_weight("weight_kg", coil.weight_kg)
        },
        quantity: coil.quantity.unwrap_or(1),
        thickness: thickness.unwrap_or_default(),
        grade: fields.text("grade", &coil.grade),
        cost_per_kg: fields.price("cost_per_kg", coil.cost_per_kg.unwrap_or(1.0)),
        use_cost: fields.price("use_cost", coil.use_cost),
        splittable: coil.splittable,
        edge_trim,
        max_pieces,
        tags: read_tags(&coil.tags, fields),
        owner: fields.text("owner", &coil.owner),
    }
}

fn read_orders(orders: &[proto::Order], scales: &Scales, faults: &mut Faults) -> Vec<Order> {
    let tolerance = Length::from_mm(scales.wire_plant.thickness_tolerance_mm);
    let mut ids = Ids::in_list("problem.orders");
    let orders = orders.iter().enumerate().map(|(index, wire)| {
        let mut fields = ids.claim(index, &wire.id, faults);
        let mut order = read_order(wire, tolerance, scales.plant.density, &mut fields);
        scales.read_quantity(wire, &mut order, &mut fields);
        if let (None, Some(stock)) = (wire.surplus_cost_per_kg, scales.stock) {
            let dearest = stock.first_in(&stock.suiting(&order));
            order.surplus_cost_per_kg = dearest.map_or(0.0, |coil| coil.cost_per_kg);
        }
        order
    });
    orders.collect()
}
