//! Where every kg that is not ordered is lost at one price, a plan costs its coils and handling
//! less a constant. Its cost can then only change in steps, and a bound rises to the next step.

use itertools::Itertools;

use crate::model::KG_SLACK;
use crate::solver::instance::Instance;
use crate::solver::pricing::gcd;

/// Prices are taken to be whole multiples of this.
const PRICE_UNIT: f64 = 1e-4;

/// The costs that plans without firm shortage can have.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lattice {
    /// Zero if any cost is possible.
    pub step: f64,
    origin: f64,
    /// By how much the weights' slack, and rounding, can take a cost off the lattice.
    blur: f64,
}

impl Lattice {
    pub fn of(instance: &Instance) -> Self {
        Self::find(instance).unwrap_or_default()
    }

    fn find(instance: &Instance) -> Option<Self> {
        let price = uniform_steel_price(instance)?;
        let terms = &instance.terms;
        let runs = instance.feeds.iter().map(|feed| feed.run_cost);
        let routes = instance
            .materials
            .iter()
            .flat_map(|material| &material.groups)
            .map(|group| group.route.cost);
        let mut step = 0;
        for cost in runs.chain(routes).chain([terms.cross_cut_cost, terms.setup_cost]) {
            let units = (cost / PRICE_UNIT).round();
            if (cost / PRICE_UNIT - units).abs() > 1e-6 || units > 1e15 {
                return None;
            }
            step = gcd(step, units as i64);
        }
        let origin = -price * instance.demands.iter().map(|demand| demand.target_kg).sum::<f64>();
        let blur = price * KG_SLACK * instance.demands.len() as f64 + 1e-9 * origin.abs();
        Some(Self { step: step as f64 * PRICE_UNIT, origin, blur })
    }

    /// The least cost at or above this one that a plan can have.
    pub fn lift(&self, cost: f64) -> f64 {
        if self.step == 0.0 {
            return cost;
        }
        let steps = ((cost - self.blur - self.origin) / self.step).ceil();
        cost.max(self.origin + steps * self.step)
    }

    /// The greatest value that a plan cheaper than one of this cost can have.
    pub fn below(&self, cost: f64) -> f64 {
        cost - (self.step - 2.0 * self.blur).max(1e-8 * cost.abs() + 1e-4)
    }

    /// Whether a step is a good part of a whole run.
    pub fn is_coarse(&self, instance: &Instance) -> bool {
        self.step > instance.terms.cost_scale / 4.0
    }
}

/// The one price of all scrap and surplus, if every order is firm and must be met in full.
pub fn uniform_steel_price(instance: &Instance) -> Option<f64> {
    let exact = instance
        .demands
        .iter()
        .all(|demand| demand.is_firm() && demand.min_kg >= demand.target_kg - KG_SLACK);
    let no_remnants = instance.terms.remnant.is_none_or(|rule| rule.value_share == 0.0);
    let steel = instance.feeds.iter().map(|feed| feed.cost_per_kg);
    let price = steel
        .chain(instance.demands.iter().map(|demand| demand.surplus_price))
        .all_equal_value()
        .ok()?;
    (exact && no_remnants).then_some(price)
}
