//! Stock, orders and plant, with every default filled in. `docs/model.md` gives the rules.

use super::{KG_SLACK, Length};

/// Forgives the rounding of a reduction that is exactly at the mill's limit.
const REDUCTION_SLACK: f64 = 1e-9;

/// A valid planning problem. Cuts refer to coils and orders by their index here.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    pub coils: Vec<Coil>,
    pub orders: Vec<Order>,
    pub plant: Plant,
}

/// A stock line of identical coils.
#[derive(Clone, Debug)]
pub struct Coil {
    pub id: String,
    pub width: Length,
    pub weight_kg: f64,
    pub quantity: u32,
    /// Zero if unknown, and then no order states a thickness.
    pub thickness: Length,
    pub grade: String,
    pub cost_per_kg: f64,
    pub use_cost: f64,
    pub splittable: bool,
    /// The coil's own, or else the plant's.
    pub edge_trim: Length,
    /// The coil's own, or else the plant's.
    pub max_pieces: Option<u32>,
}

#[derive(Clone, Debug)]
pub struct Order {
    pub id: String,
    pub width: Length,
    pub weight_kg: f64,
    pub min_weight_kg: f64,
    /// Infinite if there is no limit.
    pub max_weight_kg: f64,
    pub thickness: Option<Length>,
    pub grades: Vec<String>,
    pub group: String,
    pub surplus_cost_per_kg: f64,
    /// `None` for a firm order.
    pub shortage_cost_per_kg: Option<f64>,
    pub min_strip_weight_kg: f64,
    /// Infinite if there is no limit.
    pub max_strip_weight_kg: f64,
}

#[derive(Clone, Debug)]
pub struct Plant {
    pub rolled: Option<Route>,
    pub unrolled: Option<Route>,
    pub max_reduction: f64,
    pub max_sections: u32,
    pub cross_cut_cost: f64,
    pub setup_cost: f64,
    pub remnant: Option<RemnantRule>,
}

/// The limits on compartments that pass through the second slitter.
#[derive(Clone, Copy, Debug)]
pub struct Route {
    pub min_width: Length,
    pub max_width: Length,
    pub edge_trim: Length,
    pub max_strips: Option<u32>,
    pub cost: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct RemnantRule {
    pub min_width: Length,
    pub value_share: f64,
}

impl Coil {
    /// The width between the edge trims. Negative if the plant's trim exceeds the coil.
    pub fn usable_width(&self) -> Length {
        self.width - self.edge_trim
    }

    /// The weight of a piece of this width over one run, whole or half.
    pub fn piece_kg(&self, width: Length, half: bool) -> f64 {
        let run_kg = if half { self.weight_kg / 2.0 } else { self.weight_kg };
        run_kg * width.mm() / self.width.mm()
    }
}

impl Order {
    pub fn is_firm(&self) -> bool {
        self.shortage_cost_per_kg.is_none()
    }

    pub fn accepts_grade(&self, grade: &str) -> bool {
        self.grades.is_empty() || self.grades.iter().any(|accepted| accepted == grade)
    }

    /// Whether one delivered strip coil may weigh this much.
    pub fn accepts_strip_kg(&self, kg: f64) -> bool {
        self.min_strip_weight_kg - KG_SLACK <= kg && kg <= self.max_strip_weight_kg + KG_SLACK
    }

    pub fn final_thickness(&self, coil: &Coil) -> Length {
        self.thickness.unwrap_or(coil.thickness)
    }

    pub fn is_rolled_from(&self, coil: &Coil) -> bool {
        self.final_thickness(coil) < coil.thickness
    }
}

impl Plant {
    /// Whether the coil has the order's thickness, or the mill can roll it down to that.
    pub fn reaches_thickness(&self, order: &Order, coil: &Coil) -> bool {
        let thickness = order.final_thickness(coil);
        if thickness >= coil.thickness {
            return thickness == coil.thickness;
        }
        let reduction = 1.0 - thickness.mm() / coil.thickness.mm();
        self.rolled.is_some() && reduction <= self.max_reduction + REDUCTION_SLACK
    }

    /// The route of the order's compartments, or `None` where the first slitter cuts its strips.
    pub fn route(&self, order: &Order, coil: &Coil) -> Option<&Route> {
        if order.is_rolled_from(coil) { self.rolled.as_ref() } else { self.unrolled.as_ref() }
    }
}

impl Default for Plant {
    fn default() -> Self {
        Self {
            rolled: None,
            unrolled: None,
            max_reduction: 1.0,
            max_sections: 1,
            cross_cut_cost: 0.0,
            setup_cost: 0.0,
            remnant: None,
        }
    }
}

impl Route {
    /// The width of a compartment whose strips add up to `strips`, with trim and any padding.
    pub fn compartment_width(&self, strips: Length) -> Length {
        (strips + self.edge_trim).max(self.min_width)
    }
}
