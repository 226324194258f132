//! The planning problem and its plans, in exact units. Nothing here does I/O or searches.

pub mod attention;
pub mod check;
mod density;
mod figures;
mod length;
mod line;
pub mod numerals;
mod outcome;
mod plan;
mod plant;
mod problem;
mod schedule;
pub mod shortage;
mod stock;
mod stock_after;
mod suitability;

pub use density::Density;
pub use figures::{Figures, OrderFigures};
pub use length::Length;
pub use line::{Line, Refusal, Slitter, ThicknessBand};
pub use plan::{Compartment, Cut, Layout, Portion, RunTally, Strips, merge_equal_cuts};
pub use plant::{PartRuns, Plant, RemnantRule, Route};
pub use problem::{Coil, Order, Problem, USUAL_INNER_DIAMETER};
pub use schedule::{Piece, Pieces, PlacedPiece, Placement, Schedule, Standing, Step};
pub use schedule::{place_for_few_moves, running_order};
pub use stock::Stock;
pub use stock_after::{ReturnKind, Returned, stock_after};
pub use suitability::{Making, TagRule};

/// Weights that differ by no more than this count as equal.
pub const KG_SLACK: f64 = 0.001;
