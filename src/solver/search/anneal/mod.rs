//! Simulated annealing over campaigns: knife layouts, each with the coils that run on it.
//!
//! A change to a campaign's strips is made in all its runs at once, and coils move between
//! campaigns, so setups are planned with and not just paid for. On the way, campaigns may be too
//! wide and orders outside their limits, at a price that rises for as long as they stay so. Only
//! states that can be cut are kept.

mod campaign;
mod catalogue;
mod change;
mod cooling;
mod edits;
mod improve;
mod ledger;
mod state;

pub use campaign::{Campaign, DIRECT, Lot};
pub use cooling::{Cooling, Regime};
pub use improve::improve;
