//! Validates an order, and turns its thickness and its limits on strip coils into ranges.

use super::faults::Fields;
use super::plant::read_diameters;
use super::proto;
use super::tags::{read_rules, read_tags};
use crate::model::{Density, KG_SLACK, Length, Order};

/// Reads all but the quantity and the default surplus price, which can depend on the stock.
pub fn read_order(
    wire: &proto::Order,
    tolerance: Length,
    density: Density,
    fields: &mut Fields,
) -> Order {
    let grades = wire.grades.iter().enumerate();
    let mut order = Order {
        id: fields.text("id", &wire.id),
        width: fields.positive_length("width_mm", wire.width_mm),
        grades: grades.map(|(at, grade)| fields.text(&format!("grades[{at}]"), grade)).collect(),
        accepts: read_rules(&wire.accepts, fields),
        customer: fields.text("customer", &wire.customer),
        group: fields.text("group", &wire.group),
        surplus_cost_per_kg: fields.price("surplus_cost_per_kg", wire.surplus_cost_per_kg()),
        shortage_cost_per_kg: (wire.shortage_cost_per_kg)
            .map(|price| fields.price("shortage_cost_per_kg", price)),
        priority: wire.priority,
        due_date: fields.date("due_date", &wire.due_date),
        tags: read_tags(&wire.tags, fields),
        ..Order::default()
    };
    read_thickness(wire, tolerance, &mut order, fields);
    read_strip_limits(wire, density, &mut order, fields);
    order
}

pub fn states_thickness(order: &proto::Order) -> bool {
    order.thickness_mm.or(order.min_thickness_mm).or(order.max_thickness_mm).is_some()
}

fn read_thickness(wire: &proto::Order, tolerance: Length, order: &mut Order, fields: &mut Fields) {
    let nominal = wire.thickness_mm.map(|mm| fields.positive_length("thickness_mm", mm));
    let least = wire.min_thickness_mm.map(|mm| fields.length("min_thickness_mm", mm));
    let most = wire.max_thickness_mm.map(|mm| fields.positive_length("max_thickness_mm", mm));
    let stated =
        [("min_thickness_mm", least), ("thickness_mm", nominal), ("max_thickness_mm", most)];
    let stated: Vec<_> =
        stated.into_iter().filter_map(|(field, length)| Some((field, length?.mm()))).collect();
    for pair in stated.windows(2) {
        fields.ordered(pair[0], pair[1]);
    }
    order.thickness = nominal;
    order.min_thickness =
        least.or(nominal.map(|nominal| nominal - tolerance)).unwrap_or_default().max(Length::ZERO);
    order.max_thickness =
        most.or(nominal.map(|nominal| nominal + tolerance)).unwrap_or(Length::MAX);
}

fn read_strip_limits(
    wire: &proto::Order,
    density: Density,
    order: &mut Order,
    fields: &mut Fields,
) {
    let mut range = |(low_field, low), (high_field, high): (&str, Option<f64>)| {
        let low = fields.weight(low_field, low);
        let high = high.map_or(f64::INFINITY, |kg| fields.positive_weight(high_field, kg));
        fields.ordered((low_field, low), (high_field, high));
        (low, high)
    };
    let kg = range(
        ("min_strip_weight_kg", wire.min_strip_weight_kg()),
        ("max_strip_weight_kg", wire.max_strip_weight_kg),
    );
    let kg_per_mm = range(
        ("min_strip_kg_per_mm", wire.min_strip_kg_per_mm()),
        ("max_strip_kg_per_mm", wire.max_strip_kg_per_mm),
    );
    let diameters = (wire.inner_diameter_mm, wire.max_outer_diameter_mm);
    let (inner_diameter, by_diameter) = read_diameters(diameters, density, fields);
    let width = order.width.mm();
    order.inner_diameter = inner_diameter;
    order.min_strip_weight_kg = kg.0.max(kg_per_mm.0 * width);
    order.max_strip_weight_kg = kg.1.min(kg_per_mm.1.min(by_diameter) * width);

    // A minimum above the diameter's weight is no fault of the order: it is short, with a reason.
    let crossed = [
        ("min_strip_kg_per_mm", kg_per_mm.0 * width, "max_strip_weight_kg", kg.1),
        ("min_strip_weight_kg", kg.0, "max_strip_kg_per_mm", kg_per_mm.1 * width),
    ];
    for (low_field, low, high_field, high) in crossed {
        if high > 0.0 && low > high + KG_SLACK {
            let message = format!("asks for {low:.1} kg, and {high_field} allows {high:.1} kg");
            fields.fault(low_field, message);
        }
    }
}
