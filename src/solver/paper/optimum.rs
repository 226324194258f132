//! Solves knapsacks to optimality with the shared pricing, and can still be stopped.

use crate::solver::meter::Meter;
use crate::solver::pricing::{ExactOracle, Knapsack, Oracle, Priced, Request};

/// The steps of one search. Only knapsacks with many near ties need more, and stay unproven.
pub const NODE_LIMIT: usize = 20_000;

#[derive(Default)]
pub struct Solver(ExactOracle);

impl Solver {
    /// The best fill worth more than `above`. A search with a node limit may settle for a good
    /// fill, so it is asked for a better one until it has none.
    pub fn best(&mut self, knapsack: &Knapsack, above: f64, meter: &Meter) -> Priced {
        let mut request = Request { above, fills: 1, node_limit: NODE_LIMIT };
        let mut best = Priced::default();
        loop {
            let priced = self.0.price(knapsack, request, meter);
            best.bound = priced.bound.map(|bound| bound.max(request.above));
            let Some(fill) = priced.fills.first() else { return best };
            let is_last = priced.is_settled(request) || meter.is_exhausted();
            // The margin keeps the same fill, added up in another order, from counting as better.
            request.above = fill.value + 1e-12 * fill.value.abs();
            best.fills = priced.fills;
            if is_last {
                return best;
            }
        }
    }
}
