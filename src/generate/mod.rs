//! Seeded problems for benchmarks, tests and load tests. One recipe always gives one problem.

mod campaign;
mod centre;
mod dice;
mod floor;
mod paper;
mod planted;
mod rolls;
mod rows;
mod tiny;
mod works;

#[cfg(test)]
mod tests;

use std::fmt;

use clap::ValueEnum;

use crate::wire::proto;
pub use dice::Dice;
pub use paper::STRIP_WIDTHS_MM;

/// The most orders that a request may have.
pub const MAX_ORDERS: u32 = 20_000;
/// Keeps every multiplied quantity within the contract's limits.
pub const MAX_MULTIPLE: u32 = 10_000;
const MAX_QUANTITY: u32 = 1_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Kind {
    /// The conditions of Hoto et al. (2003): three coil widths, and every strip in a compartment
    Paper,
    /// A works' order book: unique coils, grades, tolerances, knives, remnants and setups
    Works,
    /// Two stages, built from perfect patterns, so that the optimum is known
    Planted,
    /// A one-stage coil centre: optional orders, strip weight limits and sections
    Centre,
    /// Wide strips and a random mix of every rule, small enough to list every pattern
    Tiny,
    /// The same with a random mix of the shop floor's rules too
    TinyFloor,
    /// Weighed coils, tolerances of 5% and dear setups, made from a plan of few layouts
    Campaign,
    /// A campaign on two lines, with measured thickness, a trim limit, part runs and due dates
    Floor,
    /// A works' order book in one grade and one stage, where any order can go on any coil
    Pool,
    /// The paper's conditions with one row for each weighed coil
    Weighed,
    /// Plain cutting stock in which a setup costs as much as a roll
    Rolls,
}

/// All that decides a generated problem.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    pub kind: Kind,
    /// From 1 to [`MAX_ORDERS`].
    pub orders: u32,
    /// The groups of a paper or planted problem. By default, the square root of the orders.
    pub groups: Option<u32>,
    /// Multiplies every order and stock quantity. From 1 to [`MAX_MULTIPLE`].
    pub multiple: u32,
    /// In place of the kind's own.
    pub setup_cost: Option<u32>,
    pub seed: u64,
}

pub struct Generated {
    pub request: proto::SolveRequest,
    /// The least cost, where the construction proves it.
    pub optimum: Option<f64>,
}

impl Recipe {
    pub fn new(kind: Kind, orders: u32, seed: u64) -> Self {
        Self { kind, orders, groups: None, multiple: 1, setup_cost: None, seed }
    }

    pub fn generate(&self) -> Generated {
        // Problems of one seed and different sizes must not begin with the same orders.
        let dice = &mut Dice::new(self.seed ^ u64::from(self.orders).rotate_right(16));
        let groups = self.groups.unwrap_or(self.orders.isqrt()).clamp(1, self.orders);
        let (mut problem, optimum) = match self.kind {
            Kind::Paper => (paper::problem(self.orders, groups, dice), None),
            Kind::Works => (works::problem(self.orders, dice), None),
            Kind::Centre => (centre::problem(self.orders, dice), None),
            Kind::Tiny => (tiny::problem(self.orders, dice), None),
            Kind::TinyFloor => (floor::of_tiny(tiny::problem(self.orders, dice), dice), None),
            Kind::Campaign => (campaign::problem(self.orders, dice), None),
            Kind::Floor => (floor::of_campaign(campaign::problem(self.orders, dice), dice), None),
            Kind::Pool => (works::pool(self.orders, dice), None),
            Kind::Weighed => (rows::weighed(paper::problem(self.orders, groups, dice), dice), None),
            Kind::Rolls => (rolls::problem(self.orders, dice), None),
            Kind::Planted => {
                let (problem, optimum) = planted::problem(self.orders, groups, dice);
                (problem, Some(optimum * f64::from(self.multiple)))
            }
        };
        if self.multiple > 1 {
            multiply(&mut problem, self.multiple);
        }
        if let Some(price) = self.setup_cost {
            let plant = problem.plant.get_or_insert_default();
            plant.setup_cost = price.into();
            plant.lines.iter_mut().for_each(|line| line.setup_cost = None);
        }
        let optimum = optimum.filter(|_| self.setup_cost.is_none_or(|price| price == 0));
        let request = proto::SolveRequest {
            request_id: format!("{}-{}-seed-{}", self.kind, self.orders, self.seed),
            problem: Some(problem),
            ..Default::default()
        };
        Generated { request, optimum }
    }
}

#[cfg(test)]
impl Generated {
    /// The problem in the model's terms.
    pub fn problem(&self) -> crate::model::Problem {
        crate::wire::read_request(&self.request).expect("generated requests are valid").problem
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

fn multiply(problem: &mut proto::Problem, multiple: u32) {
    for coil in &mut problem.coils {
        coil.quantity = Some(coil.quantity.unwrap_or(1).saturating_mul(multiple).min(MAX_QUANTITY));
    }
    for order in &mut problem.orders {
        let limits = order.min_weight_kg.iter_mut().chain(&mut order.max_weight_kg);
        limits.chain([&mut order.weight_kg]).for_each(|kg| *kg *= f64::from(multiple));
    }
}
