//! Pricing: the compartmented knapsack, solved exactly.
//!
//! Vectorised dynamic programs (`tables`) bound what any remaining width can still be worth. A
//! depth-first search (`search`) follows those bounds, and enforces what the tables leave out: an
//! order's limit across compartments, the limit on different widths, and widths finer than their
//! grid. Where they leave nothing out, which is the usual case, it walks straight to the optimum. A
//! knapsack in which no limit binds at all needs neither the layers nor the search, and has a
//! shorter way (`unlimited`).

mod feed;
mod grid;
pub mod kernel;
mod knapsack;
mod search;
mod table;
mod tables;
#[cfg(test)]
pub mod tests;
mod unlimited;

pub use feed::{FeedPricer, Worth};
pub use grid::gcd;
pub use knapsack::{Fill, Item, Knapsack, KnapsackGroup, Oracle, Priced, Request};

use super::meter::Meter;
use grid::Detail;
use search::Search;
use tables::Tables;
use unlimited::Unlimited;

/// The steps of a search on the rough grid, before the full one is tried.
const ROUGH_NODE_LIMIT: usize = 3_000;

/// The exact oracle. It keeps its tables between calls only to reuse their memory.
#[derive(Default)]
pub struct ExactOracle {
    tables: Tables,
    unlimited: Unlimited,
    /// Whether a fill that ran out of knives on the rough grid is not good enough.
    minds_knives: bool,
}

impl ExactOracle {
    /// For a caller that takes any fill, and so must not be given a poor one.
    pub fn minding_knives() -> Self {
        Self { minds_knives: true, ..Self::default() }
    }

    fn attempt(
        &mut self,
        knapsack: &Knapsack,
        detail: Detail,
        request: Request,
        meter: &Meter,
    ) -> Priced {
        self.tables.fill(knapsack, detail, meter);
        Search::new(knapsack, &self.tables, request.above).best(request, meter)
    }

    /// Every fill worth more than `above`, or `None` if there are over `most` or they are too hard
    /// to find. A fill may come twice, with its compartments in another order.
    pub fn list(
        &mut self,
        knapsack: &Knapsack,
        above: f64,
        most: usize,
        meter: &Meter,
    ) -> Option<Vec<Fill>> {
        self.tables.fill(knapsack, Detail::Full, meter);
        Search::new(knapsack, &self.tables, above).all(most, meter)
    }
}

impl Oracle for ExactOracle {
    fn price(&mut self, knapsack: &Knapsack, request: Request, meter: &Meter) -> Priced {
        let optimistic = knapsack.fractional_bound();
        if optimistic <= request.above {
            return Priced { fills: Vec::new(), bound: Some(optimistic) };
        }
        if let Some(fill) = self.unlimited.best_fill(knapsack, meter) {
            let (bound, is_wanted) = (Some(fill.value), fill.value > request.above);
            // Only the search can give several fills.
            if request.fills == 1 || !is_wanted {
                return Priced { fills: Vec::from_iter(is_wanted.then_some(fill)), bound };
            }
        }
        // A rough grid that ignores knives is many times cheaper, and usually guides the search well.
        if !grid::is_exact_when_rough(knapsack) {
            let brief = Request { node_limit: request.node_limit.min(ROUGH_NODE_LIMIT), ..request };
            let priced = self.attempt(knapsack, Detail::Rough, brief, meter);
            let has_knife_left = |fill: &Fill| fill.slitting.pieces() < knapsack.max_pieces;
            let will_do = |fill| !self.minds_knives || has_knife_left(fill);
            let enough = priced.fills.first().is_some_and(will_do) && !request.prove_best();
            if enough || priced.is_settled(request) {
                return priced;
            }
        }
        self.attempt(knapsack, Detail::Full, request, meter)
    }
}
