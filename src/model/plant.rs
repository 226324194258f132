//! The mill, the second slitter, and the rules that all lines share.

use super::{Coil, Density, Length, Line};

#[derive(Clone, Debug)]
pub struct Plant {
    /// Never empty. A plant that lists no lines has one with an empty id.
    pub lines: Vec<Line>,
    pub rolled: Option<Route>,
    pub unrolled: Option<Route>,
    pub max_reduction: f64,
    pub max_sections: u32,
    pub cross_cut_cost: f64,
    /// For lines without their own. [`Plant::setup_cost_on`] gives the one that applies.
    pub setup_cost: f64,
    pub remnant: Option<RemnantRule>,
    pub part_runs: Option<PartRuns>,
    /// For each run that is a half or a part.
    pub part_run_cost: f64,
    pub density: Density,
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
    /// For each remnant made.
    pub cost: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct PartRuns {
    pub min_run_kg: f64,
    pub min_rest_kg: f64,
}

impl Default for Plant {
    fn default() -> Self {
        Self {
            lines: vec![Line::default()],
            rolled: None,
            unrolled: None,
            max_reduction: 1.0,
            max_sections: 1,
            cross_cut_cost: 0.0,
            setup_cost: 0.0,
            remnant: None,
            part_runs: None,
            part_run_cost: 0.0,
            density: Density::STEEL,
        }
    }
}

impl Route {
    /// The width of a compartment whose strips add up to `strips`, with trim and any padding.
    pub fn compartment_width(&self, strips: Length) -> Length {
        (strips + self.edge_trim).max(self.min_width)
    }
}

impl PartRuns {
    /// The least and the most kg of a part of this coil. A light coil has the least above the most.
    pub fn range_kg(&self, coil: &Coil) -> (f64, f64) {
        (self.min_run_kg, coil.weight_kg - self.min_rest_kg)
    }
}
