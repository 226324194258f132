//! The ways to run the coils of one material, searchable by the weight of the strips they give.

use crate::model::{Coil, KG_SLACK, Length, Order, Plant};

/// A whole coil or a half.
#[derive(Clone, Copy)]
struct Run {
    kg_per_mm: f64,
    usable_width: Length,
}

/// The lightest first.
pub struct Runs {
    runs: Vec<Run>,
    pub widest: Length,
}

impl Runs {
    /// The runs that these coils allow, each given with the half coils that there are of it.
    pub fn new<'a>(plant: &Plant, coils: impl Iterator<Item = (&'a Coil, u64)>) -> Self {
        let mut runs = Vec::new();
        for (coil, halves) in coils {
            let usable_width =
                plant.slitters(coil).map(|line| line.usable_width(coil)).max().unwrap_or_default();
            let kg_per_mm = coil.weight_kg / coil.width.mm();
            if halves >= 2 {
                runs.push(Run { kg_per_mm, usable_width });
            }
            if halves >= 1 && coil.splittable {
                runs.push(Run { kg_per_mm: kg_per_mm / 2.0, usable_width });
            }
        }
        runs.sort_by(|a, b| a.kg_per_mm.total_cmp(&b.kg_per_mm));
        let widest = runs.iter().map(|run| run.usable_width).max().unwrap_or_default();
        Self { runs, widest }
    }

    /// The least that one more strip adds to the order, within its limits on strip weight.
    /// `needed` is the width that the strip takes of a coil.
    pub fn lightest_strip_kg(
        &self,
        order: &Order,
        needed: Length,
        max_sections: u32,
    ) -> Option<f64> {
        if needed > self.widest {
            return None;
        }
        let kg_of = |run: &Run| run.kg_per_mm * order.width.mm();
        let mut rest = self.runs.as_slice();
        loop {
            let place = rest.iter().position(|run| run.usable_width >= needed)?;
            let kg = kg_of(&rest[place]);
            let sections = (kg / (order.max_strip_weight_kg + KG_SLACK)).ceil().max(1.0);
            let least_kg = sections * (order.min_strip_weight_kg - KG_SLACK);
            if sections > f64::from(max_sections) {
                return None;
            } else if kg >= least_kg {
                return Some(kg);
            }
            rest = &rest[place + 1..];
            rest = &rest[rest.partition_point(|run| kg_of(run) < least_kg)..];
        }
    }

    /// The lightest and the heaviest unsheared strip of this width, from coils that are wide enough.
    pub fn strip_kg_range(&self, width: Length, needed: Length) -> Option<(f64, f64)> {
        if needed > self.widest {
            return None;
        }
        let fits = |run: &&Run| run.usable_width >= needed;
        let (lightest, heaviest) = (self.runs.iter().find(fits)?, self.runs.iter().rfind(fits)?);
        Some((lightest.kg_per_mm * width.mm(), heaviest.kg_per_mm * width.mm()))
    }
}
