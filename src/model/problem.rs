//! Stock and orders, with every default filled in. `docs/model.md` gives the rules.

use std::collections::BTreeMap;

use super::{KG_SLACK, Length, Plant, Portion, TagRule};

/// The eye of a coil, where none is stated.
pub const USUAL_INNER_DIAMETER: Length = Length::from_nanometres(508_000_000);

/// A valid planning problem. Cuts refer to coils, orders and lines by their index here.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    pub coils: Vec<Coil>,
    pub orders: Vec<Order>,
    pub plant: Plant,
    /// YYYY-MM-DD.
    pub horizon: Option<String>,
}

/// A stock line of identical coils.
#[derive(Clone, Debug, Default)]
pub struct Coil {
    pub id: String,
    pub width: Length,
    pub weight_kg: f64,
    pub quantity: u32,
    /// Zero if unknown, and then no order or line depends on thickness.
    pub thickness: Length,
    pub grade: String,
    pub cost_per_kg: f64,
    pub use_cost: f64,
    pub splittable: bool,
    /// The coil's own. [`Plant::slitter`] gives the one that applies.
    pub edge_trim: Option<Length>,
    /// The coil's own. [`Plant::slitter`] gives the one that applies.
    pub max_pieces: Option<u32>,
    pub tags: BTreeMap<String, String>,
    /// Empty for the plant's own steel.
    pub owner: String,
}

#[derive(Clone, Debug)]
pub struct Order {
    pub id: String,
    pub width: Length,
    pub weight_kg: f64,
    pub min_weight_kg: f64,
    /// Infinite if there is no limit.
    pub max_weight_kg: f64,
    /// What a coil above `max_thickness` is rolled to. It lies within the range.
    pub thickness: Option<Length>,
    /// The thinnest coil that makes the order.
    pub min_thickness: Length,
    /// The thickest coil that makes the order as it is. [`Length::MAX`] if there is no limit.
    pub max_thickness: Length,
    pub grades: Vec<String>,
    pub accepts: Vec<TagRule>,
    pub customer: String,
    pub group: String,
    pub surplus_cost_per_kg: f64,
    /// `None` for a firm order, and zero for one that is due after the horizon.
    pub shortage_cost_per_kg: Option<f64>,
    pub priority: i32,
    /// YYYY-MM-DD, which sorts by time.
    pub due_date: Option<String>,
    /// Includes the limit in kg per mm.
    pub min_strip_weight_kg: f64,
    /// Includes the limits on diameter and kg per mm. Infinite if there is none.
    pub max_strip_weight_kg: f64,
    pub inner_diameter: Length,
    pub tags: BTreeMap<String, String>,
}

impl Problem {
    /// The priorities that firm orders have, highest first.
    pub fn firm_priorities(&self) -> Vec<i32> {
        let firm = self.orders.iter().filter(|order| order.is_firm());
        let mut priorities: Vec<_> = firm.map(|order| order.priority).collect();
        priorities.sort_unstable_by(|a, b| b.cmp(a));
        priorities.dedup();
        priorities
    }

    pub fn is_after_horizon(&self, order: &Order) -> bool {
        self.horizon.is_some() && order.due_date > self.horizon
    }
}

impl Coil {
    /// The weight of one run, over the whole width.
    pub fn run_kg(&self, portion: Portion) -> f64 {
        match portion {
            Portion::Whole => self.weight_kg,
            Portion::Half => self.weight_kg / 2.0,
            Portion::Part(kg) => kg,
        }
    }

    /// The weight of a piece of this width over one run.
    pub fn piece_kg(&self, width: Length, portion: Portion) -> f64 {
        self.run_kg(portion) * width.mm() / self.width.mm()
    }

    /// The value of a tag, which is empty if the coil lacks it.
    pub fn tag(&self, name: &str) -> &str {
        self.tags.get(name).map_or("", String::as_str)
    }
}

impl Order {
    pub fn is_firm(&self) -> bool {
        self.shortage_cost_per_kg.is_none()
    }

    /// Whether one delivered strip coil may weigh this much.
    pub fn accepts_strip_kg(&self, kg: f64) -> bool {
        self.min_strip_weight_kg - KG_SLACK <= kg && kg <= self.max_strip_weight_kg + KG_SLACK
    }
}

/// A firm stock item that any coil suits.
impl Default for Order {
    fn default() -> Self {
        Self {
            id: String::new(),
            width: Length::ZERO,
            weight_kg: 0.0,
            min_weight_kg: 0.0,
            max_weight_kg: f64::INFINITY,
            thickness: None,
            min_thickness: Length::ZERO,
            max_thickness: Length::MAX,
            grades: Vec::new(),
            accepts: Vec::new(),
            customer: String::new(),
            group: String::new(),
            surplus_cost_per_kg: 0.0,
            shortage_cost_per_kg: None,
            priority: 0,
            due_date: None,
            min_strip_weight_kg: 0.0,
            max_strip_weight_kg: f64::INFINITY,
            inner_diameter: USUAL_INNER_DIAMETER,
            tags: BTreeMap::new(),
        }
    }
}
