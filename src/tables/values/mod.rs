//! What one cell means: a number in its unit, or a date.

pub mod dates;
mod gauges;
pub mod measure;
pub mod numbers;
pub mod units;
