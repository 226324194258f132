//! Puts real strips into the compartments that step 2 chose.
//!
//! Compartments are valued apart, so two of one group may count on the same strips. They are
//! therefore filled in turn, the densest first, each from the demand that the others have left.

use itertools::Itertools;

use super::candidates::{Candidate, is_wanted};
use super::choice::{Choice, Chooser, Copies};
use super::optimum::Solver;
use crate::model::{Length, Strips};
use crate::solver::meter::Meter;
use crate::solver::plan::Slitting;
use crate::solver::pricing::{Fill, Item, Knapsack, Priced, Request};

/// A coil that is being filled.
pub struct Filling {
    /// The width, pieces and demand that are left.
    rest: Knapsack,
    slitting: Slitting,
    /// Of the strips so far, less the cost of their compartments.
    value: f64,
}

impl Filling {
    pub fn of(knapsack: &Knapsack, choice: Choice, solver: &mut Solver, meter: &Meter) -> Self {
        debug_assert!(knapsack.curves.is_empty(), "the paper's values are linear");
        let mut filling =
            Self { rest: knapsack.clone(), slitting: Slitting::default(), value: 0.0 };
        filling.add(choice, solver, meter);
        filling
    }

    /// An oracle's answer, with no bound.
    pub fn priced(filling: Option<Self>, request: Request) -> Priced {
        let fill = filling
            .map(|it| Fill { value: it.value + it.remnant_value(), slitting: it.slitting })
            .filter(|fill| fill.value > request.above);
        Priced { fills: Vec::from_iter(fill), bound: None }
    }

    fn remnant_value(&self) -> f64 {
        self.rest.leftover_value(self.rest.capacity, self.rest.max_pieces)
    }

    fn add(&mut self, choice: Choice, solver: &mut Solver, meter: &Meter) {
        let (direct, width) = self.take(&choice.direct);
        self.rest.capacity = self.rest.capacity - width;
        self.rest.max_pieces -= direct.iter().map(|strips| strips.count).sum::<u32>();
        self.slitting.direct.extend(direct);

        let density = |it: &Candidate| it.value / it.capacity.mm();
        let densest_first =
            choice.compartments.into_iter().sorted_by(|a, b| density(b).total_cmp(&density(a)));
        for candidate in densest_first.take_while(|_| !meter.is_exhausted()) {
            let Some(best) = self.best_strips(candidate, solver, meter) else { continue };
            let route = self.rest.groups[candidate.group].route;
            let (strips, width) = self.take(&best);
            self.rest.capacity = self.rest.capacity - route.compartment_width(width);
            self.rest.max_pieces -= 1;
            self.value -= route.cost;
            self.slitting.compartments.push(strips);
        }
    }

    /// The compartment's own knapsack, by item. `None` if no strips pay for the compartment.
    fn best_strips(
        &self,
        candidate: Candidate,
        solver: &mut Solver,
        meter: &Meter,
    ) -> Option<Vec<Strips>> {
        let group = &self.rest.groups[candidate.group];
        let items = group.items.clone().map(|order| Item { order, ..self.rest.items[order] });
        let items =
            items.filter(|item| is_wanted(item) && item.width <= candidate.capacity).collect_vec();
        let plain = Knapsack {
            capacity: candidate.capacity,
            max_pieces: group.route.max_strips.unwrap_or(u32::MAX),
            direct: 0..items.len(),
            items,
            ..Knapsack::default()
        };

        Some(solver.best(&plain, group.route.cost, meter).fills.pop()?.slitting.direct)
    }

    /// Takes strips, named by item, from the demand. Returns them by order, and their width.
    fn take(&mut self, by_item: &[Strips]) -> (Vec<Strips>, Length) {
        let (mut by_order, mut width) = (Vec::new(), Length::ZERO);
        for &Strips { order: index, count } in by_item {
            let item = &mut self.rest.items[index];
            item.most -= count;
            self.value += item.value * f64::from(count);
            width = width + item.width * count;
            by_order.push(Strips { order: item.order, count });
        }
        (by_order, width)
    }
}

/// What COMPREST and COMPRESTMT share: the 0-1 knapsack, and the repair of its choice.
#[derive(Default)]
pub struct Restricted {
    chooser: Chooser,
    solver: Solver,
}

impl Restricted {
    /// Compartments that run out of demand leave width free, so both steps are repeated on what
    /// is left of the coil until they add nothing.
    pub fn price(
        &mut self,
        knapsack: &Knapsack,
        step_one: impl Fn(&Knapsack) -> Vec<Candidate>,
        request: Request,
        meter: &Meter,
    ) -> Priced {
        let mut choose = |rest: &Knapsack, above| {
            self.chooser.choose(rest, step_one(rest), Copies::One, above, meter).0
        };
        let Some(choice) = choose(knapsack, request.above) else { return Priced::default() };
        let mut filling = Filling::of(knapsack, choice, &mut self.solver, meter);
        let mut pieces_before = knapsack.max_pieces;
        while (1..pieces_before).contains(&filling.rest.max_pieces) {
            pieces_before = filling.rest.max_pieces;
            if let Some(choice) = choose(&filling.rest, filling.remnant_value()) {
                filling.add(choice, &mut self.solver, meter);
            }
        }
        Filling::priced(Some(filling), request)
    }
}
