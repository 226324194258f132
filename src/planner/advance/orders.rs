//! The order book, net of what has been made.

use std::collections::HashSet;

use itertools::izip;

use crate::model::{Figures, KG_SLACK, Order, Problem};
use crate::wire::{self, proto};

/// `wire` are the problem's orders as they were written. One that is met leaves the book, unless a
/// pending cut still makes it.
pub fn net_of(
    wire: Vec<proto::Order>,
    problem: &Problem,
    made: &Figures,
    pending: &[proto::Cut],
) -> Vec<proto::Order> {
    let named = pending.iter().flat_map(proto::Cut::all_strips);
    let pending_ids: HashSet<_> = named.map(|strips| &strips.order_id).collect();
    let to_come = Figures::of(problem, &wire::readable_cuts(problem, pending)).orders;
    let orders = izip!(wire, &problem.orders, &made.orders, to_come);
    let net = orders.filter_map(|(wire, order, made, to_come)| {
        if made.made_kg == 0.0 {
            // What a strip coil weighs followed from the stock, which has changed.
            let is_by_stock =
                wire.weight_kg == 0.0 && wire.strip_coils() > 0 && wire.strip_weight_kg.is_none();
            return Some(if is_by_stock { less(wire, order, 0.0) } else { wire });
        }
        let mut net = less(wire, order, made.made_kg);
        let is_stock_item = order.weight_kg == 0.0;
        let is_met = net.weight_kg == 0.0 || (order.min_weight_kg > 0.0 && made.shortage_kg == 0.0);
        let is_closed = if is_stock_item { net.max_weight_kg == Some(0.0) } else { is_met };
        if net.weight_kg == 0.0 && !is_stock_item {
            // It stays for its pending cuts alone, and must not turn into an item for stock.
            net.max_weight_kg =
                Some(to_come.made_kg.min(net.max_weight_kg.unwrap_or(f64::INFINITY)));
        }
        (!is_closed || pending_ids.contains(&order.id)).then_some(net)
    });
    net.collect()
}

/// The order in kg, with its tolerances as the weights that they came to, less what is made.
fn less(wire: proto::Order, order: &Order, made_kg: f64) -> proto::Order {
    let left = |kg: f64| if kg - made_kg > KG_SLACK { kg - made_kg } else { 0.0 };
    let is_counted =
        wire.strip_coils() > 0 && order.min_strip_weight_kg > wire.min_strip_weight_kg();
    let least_strip_kg = order.min_strip_weight_kg.min(order.max_strip_weight_kg);
    proto::Order {
        weight_kg: left(order.weight_kg),
        min_weight_kg: Some(left(order.min_weight_kg)),
        max_weight_kg: order.max_weight_kg.is_finite().then(|| left(order.max_weight_kg)),
        min_strip_weight_kg: is_counted.then_some(least_strip_kg).or(wire.min_strip_weight_kg),
        length_m: None,
        strip_coils: None,
        strip_weight_kg: None,
        under_tolerance_share: None,
        over_tolerance_share: None,
        ..wire
    }
}
