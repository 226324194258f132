//! COMPREST (section 4), a heuristic for restricted patterns: each compartment is a knapsack
//! bounded by the remaining demand, and a 0-1 knapsack chooses among them.

use super::candidates;
use super::filling::Restricted;
use crate::solver::meter::Meter;
use crate::solver::pricing::{Knapsack, Oracle, Priced, Request};

#[derive(Default)]
pub struct Comprest(Restricted);

impl Oracle for Comprest {
    fn price(&mut self, knapsack: &Knapsack, request: Request, meter: &Meter) -> Priced {
        self.0.price(knapsack, |knapsack| candidates::solved(knapsack, meter).0, request, meter)
    }
}
