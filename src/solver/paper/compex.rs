//! COMPEX (section 3), the exact procedure: the best compartment of each group and capacity, and
//! then an integer knapsack over those compartments.

use super::candidates;
use super::choice::{Chooser, Copies};
use super::filling::Filling;
use super::optimum::Solver;
use crate::solver::meter::Meter;
use crate::solver::pricing::{Knapsack, Oracle, Priced, Request};

#[derive(Default)]
pub struct Compex {
    chooser: Chooser,
    solver: Solver,
}

impl Compex {
    /// The procedure as published. Its answer is settled unless the knapsack has what the paper's
    /// lacks: widths too fine to tabulate, or a maximum weight that two compartments exceed together.
    pub(super) fn two_steps(
        &mut self,
        knapsack: &Knapsack,
        request: Request,
        meter: &Meter,
    ) -> Priced {
        let (candidates, complete) = candidates::solved(knapsack, meter);
        let (choice, bound) =
            self.chooser.choose(knapsack, candidates, Copies::Any, request.above, meter);
        let fill = choice.map(|choice| Filling::of(knapsack, choice, &mut self.solver, meter));
        Priced { bound: bound.filter(|_| complete), ..Filling::priced(fill, request) }
    }
}

impl Oracle for Compex {
    fn price(&mut self, knapsack: &Knapsack, request: Request, meter: &Meter) -> Priced {
        let priced = self.two_steps(knapsack, request, meter);
        if priced.is_settled(request) || meter.is_exhausted() {
            return priced;
        }
        self.solver.best(knapsack, request.above, meter)
    }
}
