//! COMPRESTMT (section 4): COMPREST with the Martello–Toth bound in place of each bounded knapsack.

use super::filling::Restricted;
use super::{candidates, martello_toth};
use crate::solver::meter::Meter;
use crate::solver::pricing::{Knapsack, Oracle, Priced, Request};

#[derive(Default)]
pub struct Comprestmt(Restricted);

impl Oracle for Comprestmt {
    fn price(&mut self, knapsack: &Knapsack, request: Request, meter: &Meter) -> Priced {
        let step_one = |rest: &Knapsack| candidates::estimated(rest, martello_toth::bounded, meter);
        self.0.price(knapsack, step_one, request, meter)
    }
}
