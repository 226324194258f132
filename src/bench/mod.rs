//! The measurements behind `docs/paper.md` and `docs/benchmarks.md`. Each gives Markdown tables.

mod chart;
mod knapsacks;
pub mod plans;
pub mod pricing;
mod scalar;
mod sheet;
pub mod table_1;
pub mod table_2;
mod trial;

pub use trial::Case;
