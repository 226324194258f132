//! What an order still asks for, and what each delivered weight costs.

use super::SLACK_KG;
use super::feed::Feed;
use super::sections::SectionLimits;
use crate::model::{Length, Order};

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
    pub priority: i32,
    /// The place of its priority among those of the instance's firm orders. 0 is the highest.
    pub rank: usize,
    /// What its firm shortage counts for where priorities must become one number. 1 at rank 0.
    pub importance: f64,
    pub section_limits: SectionLimits,
    /// Whether a layout that is already set up has a strip of this width.
    pub width_is_set_up: bool,
    /// Whether another part of the problem has this width, and so could share a setup.
    pub width_is_shared: bool,
}

/// What a search that minimises one number charges for firm shortage.
#[derive(Clone, Copy, Debug)]
pub enum FirmPrice {
    /// The same for each kg, at every priority.
    PerKg(f64),
    /// This for each kg at the highest priority and less below, but never less for a shortage than
    /// this, or a small one would be cheaper than the run to cure it.
    Overriding(f64),
}

impl FirmPrice {
    pub const FREE: Self = Self::PerKg(0.0);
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
            priority: order.priority,
            rank: 0,
            importance: 1.0,
            section_limits: SectionLimits::of(order),
            width_is_set_up: false,
            width_is_shared: false,
        }
    }

    /// What remains once `made_kg` are delivered. Surplus that is made already is not charged again.
    pub fn after(&self, made_kg: f64) -> Self {
        Self {
            min_kg: self.shortage_kg(made_kg),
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
        let shortage = match (self.shortage_kg(made_kg), self.shortage_price, firm) {
            (0.0, ..) => 0.0,
            (kg, Some(price), _) | (kg, None, FirmPrice::PerKg(price)) => price * kg,
            (kg, None, FirmPrice::Overriding(price)) => price * (kg * self.importance).max(1.0),
        };
        shortage + self.surplus_cost(made_kg)
    }

    /// The most strips from this feed that the order may take.
    pub fn allowed_strips(&self, feed: &Feed) -> u32 {
        ((self.max_kg + SLACK_KG) / feed.least_kg(self.width)) as u32
    }

    /// The most strips that can lower the cost of a plan, but for sharing a setup or filling a coil
    /// to its trim limit. Surplus only pays where it is cheaper than scrapping the steel.
    pub fn useful_strips(&self, feed: &Feed) -> u32 {
        let allowed = self.allowed_strips(feed);
        if self.surplus_price < feed.cost.per_kg_lost {
            return allowed;
        }
        allowed.min(((self.full_kg() - SLACK_KG) / feed.least_kg(self.width)).ceil() as u32)
    }

    /// The useful strips, or all that are allowed where a run may need them to keep its limits.
    pub fn sufficient_strips(&self, feed: &Feed) -> u32 {
        if feed.limits.allow_dropping_strips() {
            self.useful_strips(feed)
        } else {
            self.allowed_strips(feed)
        }
    }
}
