//! Requests of known length, and a check of their plans that shares no code with the product.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::proto::{
    Coil, Options, Order, Plant, Problem, Route, SolveRequest, SolveResult, Status, Strips,
};

/// Longer than any test waits.
pub const FOR_EVER: i64 = 1000;

pub const TRIVIAL_JSON: &str = r#"{"requestId": "json", "problem": {
    "coils": [{"id": "C", "widthMm": 1000, "weightKg": 1000}],
    "orders": [{"id": "O", "width_mm": 1000, "weight_kg": 1000}]}}"#;

pub fn coil(id: &str, width_mm: f64) -> Coil {
    Coil { id: id.to_owned(), width_mm, weight_kg: width_mm, ..Coil::default() }
}

pub fn order(id: &str, width_mm: f64, weight_kg: f64) -> Order {
    Order { id: id.to_owned(), width_mm, weight_kg, ..Order::default() }
}

pub fn request(id: &str, coils: Vec<Coil>, orders: Vec<Order>) -> SolveRequest {
    let problem = Some(Problem { coils, orders, ..Problem::default() });
    SolveRequest { request_id: id.to_owned(), problem, ..SolveRequest::default() }
}

/// One coil that is exactly one order.
pub fn trivial(id: &str) -> SolveRequest {
    request(id, vec![coil("C", 1000.0)], vec![order("O", 1000.0, 1000.0)])
}

/// A random two-stage order book with ample stock.
pub fn order_book(id: &str, orders: usize, seed: u64) -> SolveRequest {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let orders = (0..orders).map(|index| Order {
        thickness_mm: Some([2.0, 1.5, 1.2][index % 3]),
        ..order(
            &format!("O{index}"),
            random.random_range(40..220).into(),
            random.random_range(500..4000).into(),
        )
    });
    let coils = [1000.0, 1200.0].map(|width| Coil {
        quantity: Some(5000),
        thickness_mm: Some(2.0),
        ..coil(&format!("C{width}"), width)
    });
    let mut request = request(id, coils.into(), orders.collect());
    let rolled = Route { max_width_mm: 450.0, edge_trim_mm: 6.0, cost: 5.0, ..Route::default() };
    let plant = Plant { edge_trim_mm: 10.0, rolled: Some(rolled), ..Plant::default() };
    request.problem.as_mut().unwrap().plant = Some(plant);
    request
}

/// A job that uses all of its time limit: with setup costs, its gap is far too wide to close.
pub fn lasting(id: &str, seconds: i64) -> SolveRequest {
    let mut request = order_book(id, 40, 1);
    request.problem.as_mut().unwrap().plant.as_mut().unwrap().setup_cost = 150.0;
    let time_limit = Some(prost_types::Duration { seconds, nanos: 0 });
    request.options = Some(Options { time_limit, ..Options::default() });
    request
}

/// Checks widths, routes, stock and weights, which is all that the requests above constrain.
pub fn check_plan(request: &SolveRequest, result: &SolveResult) -> Result<()> {
    let Problem { coils, orders, plant, .. } = request.problem.clone().context("no problem")?;
    let plant = plant.unwrap_or_default();
    let order = |strips: &Strips| orders.iter().find(|order| order.id == strips.order_id);
    let width = |strips: &Strips| {
        order(strips).map_or(f64::NAN, |it| it.width_mm) * f64::from(strips.count)
    };
    let (mut used, mut made_kg) = (HashMap::new(), HashMap::new());
    for cut in &result.plan.as_ref().context("no plan")?.cuts {
        let coil = coils.iter().find(|coil| coil.id == cut.coil_id).context("unknown coil")?;
        let mut taken = plant.edge_trim_mm + cut.strips.iter().map(width).sum::<f64>();
        let thickness = |strips| order(strips).and_then(|order| order.thickness_mm);
        ensure!(cut.strips.iter().all(|it| thickness(it) == coil.thickness_mm), "unrolled strips");
        for compartment in &cut.compartments {
            let route = plant.rolled.context("no route")?;
            let needed = route.edge_trim_mm + compartment.strips.iter().map(width).sum::<f64>();
            ensure!((needed..=route.max_width_mm).contains(&compartment.width_mm), "bad width");
            let first = thickness(&compartment.strips[0]);
            ensure!(compartment.strips.iter().all(|it| thickness(it) == first), "mixed gauges");
            taken += compartment.width_mm;
        }
        ensure!(taken <= coil.width_mm, "a cut takes {taken} mm of {}", coil.id);
        let runs = used.entry(&coil.id).or_insert(0);
        *runs += cut.count;
        ensure!(*runs <= coil.quantity.unwrap_or(1), "too many of {}", coil.id);
        for strips in cut.compartments.iter().flat_map(|it| &it.strips).chain(&cut.strips) {
            let kg = width(strips) / coil.width_mm * coil.weight_kg * f64::from(cut.count);
            *made_kg.entry(&strips.order_id).or_insert(0.0) += kg;
        }
    }
    let is_met = |it: &Order| made_kg.get(&it.id).is_some_and(|kg| kg + 1e-3 >= it.weight_kg);
    ensure!(result.status() != Status::Planned || orders.iter().all(is_met), "an order is short");
    Ok(())
}

pub fn cost(result: &SolveResult) -> f64 {
    result.plan.as_ref().and_then(|plan| plan.cost).expect("a plan").total
}

pub fn solve_seconds(result: &SolveResult) -> f64 {
    std::time::Duration::try_from(result.solve_time.expect("a time")).unwrap().as_secs_f64()
}

/// Less shortage comes first, and then less cost.
pub fn is_no_worse(result: &SolveResult, earlier: &SolveResult) -> bool {
    let short_kg =
        |it: &SolveResult| it.plan.as_ref().and_then(|plan| plan.totals).unwrap().firm_shortage_kg;
    let less_short_kg = short_kg(earlier) - short_kg(result);
    less_short_kg > 1e-3 || (less_short_kg > -1e-3 && cost(result) <= cost(earlier) + 1e-6)
}
