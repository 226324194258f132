//! The planning problem and its plans, in exact units. Nothing here does I/O or searches.

pub mod check;
mod figures;
mod length;
mod materials;
pub mod numerals;
mod plan;
mod problem;
mod sequence;
pub mod shortage;

pub use figures::{Figures, OrderFigures};
pub use length::Length;
pub use materials::Materials;
pub use plan::{Compartment, Cut, Layout, RunTally, Strips, merge_equal_cuts};
pub use problem::{Coil, Order, Plant, Problem, RemnantRule, Route};
pub use sequence::running_order;

/// Weights that differ by no more than this count as equal.
pub const KG_SLACK: f64 = 0.001;
