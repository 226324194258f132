//! What an order still asks for, and what each delivered weight costs.

use super::SectionLimits;
use crate::model::{KG_SLACK, Length, Order};

/// A shade under the checker's slack, so that rounding never carries a plan over a limit.
pub const SLACK_KG: f64 = 0.99 * KG_SLACK;

#[derive(Clone, Copy, Debug)]
pub struct Demand {
    /// Its index in the problem.
    pub order: usize,
    pub width: Length,
    /// Less than this is shortage.
    pub min_kg: f64,
    /// More than this is surplus.
    pub target_kg: f64,
    pub max_kg: f64,
    pub surplus_price: f64,
    /// `None` for a firm order.
    pub shortage_price: Option<f64>,
    pub section_limits: SectionLimits,
}

/// What a search that minimises one number charges for firm shortage.
#[derive(Clone, Copy, Debug)]
pub struct FirmPrice {
    pub per_kg: f64,
    /// A smaller shortage is charged as this much, or it would be cheaper than the run to cure it.
    pub least_kg: f64,
}

impl FirmPrice {
    pub const FREE: Self = Self::linear(0.0);

    pub const fn linear(per_kg: f64) -> Self {
        Self { per_kg, least_kg: 0.0 }
    }
}

impl Demand {
    pub fn new(index: usize, order: &Order) -> Self {
        Self {
            order: index,
            width: order.width,
            min_kg: order.min_weight_kg,
            target_kg: order.weight_kg,
            max_kg: order.max_weight_kg,
            surplus_price: order.surplus_cost_per_kg,
            shortage_price: order.shortage_cost_per_kg,
            section_limits: SectionLimits::of(order),
        }
    }

    /// What remains once `made_kg` are delivered. Surplus that is made already is not charged again.
    pub fn after(&self, made_kg: f64) -> Self {
        let min_kg = self.min_kg - made_kg;
        Self {
            min_kg: if min_kg > SLACK_KG { min_kg } else { 0.0 },
            target_kg: (self.target_kg - made_kg).max(0.0),
            max_kg: self.max_kg - made_kg,
            ..*self
        }
    }

    pub fn is_firm(&self) -> bool {
        self.shortage_price.is_none()
    }

    /// The weight above which every kg is plain surplus.
    pub fn full_kg(&self) -> f64 {
        self.min_kg.max(self.target_kg)
    }

    pub fn allows(&self, made_kg: f64) -> bool {
        made_kg <= self.max_kg + SLACK_KG
    }

    pub fn shortage_kg(&self, made_kg: f64) -> f64 {
        let missing = self.min_kg - made_kg;
        if missing > SLACK_KG { missing } else { 0.0 }
    }

    pub fn firm_shortage_kg(&self, made_kg: f64) -> f64 {
        if self.is_firm() { self.shortage_kg(made_kg) } else { 0.0 }
    }

    pub fn surplus_cost(&self, made_kg: f64) -> f64 {
        self.surplus_price * (made_kg - self.target_kg).max(0.0)
    }

    /// The cost of surplus and shortage if `made_kg` are delivered.
    pub fn cost(&self, made_kg: f64, firm: FirmPrice) -> f64 {
        let surplus = self.surplus_cost(made_kg);
        match (self.shortage_kg(made_kg), self.shortage_price) {
            (0.0, _) => surplus,
            (kg, Some(price)) => surplus + price * kg,
            (kg, None) => surplus + firm.per_kg * kg.max(firm.least_kg),
        }
    }

    /// The most strips of this weight that the order may take.
    pub fn allowed_strips(&self, strip_kg: f64) -> u32 {
        ((self.max_kg + SLACK_KG) / strip_kg) as u32
    }

    /// The most strips that can lower the cost of a plan, setups aside. Surplus only pays where it
    /// is cheaper than scrapping the steel.
    pub fn useful_strips(&self, strip_kg: f64, steel_price: f64) -> u32 {
        let allowed = self.allowed_strips(strip_kg);
        if self.surplus_price < steel_price {
            return allowed;
        }
        allowed.min(((self.full_kg() - SLACK_KG) / strip_kg).ceil() as u32)
    }
}
