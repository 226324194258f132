//! The strip coils that a cut delivers.

use super::{Cut, Length, Problem, Strips};

/// One delivered strip coil.
#[derive(Clone, Copy, Debug)]
pub struct StripCoil {
    pub kg: f64,
    /// After any rolling. `None` if the thickness is unknown.
    pub length_m: Option<f64>,
    pub outer_diameter_mm: f64,
}

impl Cut {
    /// The weight of one run, over the whole width.
    pub fn run_kg(&self, problem: &Problem) -> f64 {
        problem.coils[self.coil].run_kg(self.portion)
    }

    /// The weight of a piece of this width over all runs.
    pub fn kg_of(&self, problem: &Problem, width: Length) -> f64 {
        f64::from(self.count) * problem.coils[self.coil].piece_kg(width, self.portion)
    }

    /// Trim, padding and leftover together.
    pub fn scrap_width(&self, problem: &Problem) -> Length {
        problem.coils[self.coil].width - problem.width_of(self.all_strips()) - self.remnant
    }

    /// The length of one run. `None` if the thickness is unknown.
    pub fn length_m(&self, problem: &Problem) -> Option<f64> {
        let coil = &problem.coils[self.coil];
        problem.plant.density.length_m(self.run_kg(problem), coil.width, coil.thickness)
    }

    /// The weight of one section of a piece of this width.
    pub fn section_kg(&self, problem: &Problem, width: Length) -> f64 {
        problem.coils[self.coil].piece_kg(width, self.portion) / f64::from(self.sections.max(1))
    }

    pub fn strip_coil(&self, problem: &Problem, order: usize) -> StripCoil {
        let (order, density) = (&problem.orders[order], problem.plant.density);
        let kg = self.section_kg(problem, order.width);
        let thickness = order.final_thickness(&problem.coils[self.coil]);
        StripCoil {
            kg,
            length_m: density.length_m(kg, order.width, thickness),
            outer_diameter_mm: density
                .outer_diameter_mm(order.inner_diameter, kg / order.width.mm()),
        }
    }

    /// The strips across the width, with each order once, where it first appears.
    pub fn strips_by_order(&self) -> Vec<Strips> {
        let mut merged: Vec<Strips> = Vec::new();
        for strips in self.all_strips() {
            match merged.iter_mut().find(|known| known.order == strips.order) {
                Some(known) => known.count = known.count.saturating_add(strips.count),
                None => merged.push(*strips),
            }
        }
        merged
    }
}
