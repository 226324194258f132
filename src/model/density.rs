//! Converts between the weight of a strip, its length and the diameter of its coil.

use std::f64::consts::FRAC_PI_4;

use super::Length;

const CUBIC_METRES_PER_CUBIC_MM: f64 = 1e-9;
const MM_PER_METRE: f64 = 1e3;

#[derive(Clone, Copy, Debug)]
pub struct Density {
    pub kg_per_m3: f64,
}

impl Density {
    pub const STEEL: Self = Self { kg_per_m3: 7850.0 };

    pub fn kg_per_metre(self, width: Length, thickness: Length) -> f64 {
        self.kg_per_cubic_mm() * width.mm() * thickness.mm() * MM_PER_METRE
    }

    /// `None` if the thickness is unknown.
    pub fn length_m(self, kg: f64, width: Length, thickness: Length) -> Option<f64> {
        (thickness > Length::ZERO).then(|| kg / self.kg_per_metre(width, thickness))
    }

    /// What each mm of a tightly wound coil's width weighs.
    pub fn kg_per_mm(self, inner_diameter: Length, outer_diameter: Length) -> f64 {
        let (inner, outer) = (inner_diameter.mm(), outer_diameter.mm());
        self.kg_per_cubic_mm() * FRAC_PI_4 * (outer * outer - inner * inner)
    }

    pub fn outer_diameter_mm(self, inner_diameter: Length, kg_per_mm: f64) -> f64 {
        (kg_per_mm / (self.kg_per_cubic_mm() * FRAC_PI_4) + inner_diameter.mm().powi(2)).sqrt()
    }

    fn kg_per_cubic_mm(self) -> f64 {
        self.kg_per_m3 * CUBIC_METRES_PER_CUBIC_MM
    }
}
