//! Patterns and plans, in the terms of an instance. Every method and move shares them.

mod cuts;
mod dealing;
mod draft;
mod pattern;
mod score;

pub use draft::{Batch, Draft};
pub use pattern::{Pattern, Slitting};
pub use score::Score;
