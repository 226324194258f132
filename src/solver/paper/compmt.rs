//! COMPMT (section 3): COMPEX with the Martello–Toth bound in place of each compartment's
//! knapsack. Only the chosen compartments are filled, and they may be worth less than their bound.

use super::choice::{Chooser, Copies};
use super::filling::Filling;
use super::optimum::Solver;
use super::{candidates, martello_toth};
use crate::solver::meter::Meter;
use crate::solver::pricing::{Knapsack, Oracle, Priced, Request};

#[derive(Default)]
pub struct Compmt {
    chooser: Chooser,
    solver: Solver,
}

impl Oracle for Compmt {
    fn price(&mut self, knapsack: &Knapsack, request: Request, meter: &Meter) -> Priced {
        let candidates = candidates::estimated(knapsack, martello_toth::unbounded, meter);
        let (choice, _) =
            self.chooser.choose(knapsack, candidates, Copies::Any, request.above, meter);
        let fill = choice.map(|choice| Filling::of(knapsack, choice, &mut self.solver, meter));
        Filling::priced(fill, request)
    }
}
