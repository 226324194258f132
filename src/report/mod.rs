//! Shows a result to people: as tables for a terminal, as a page, and as a cut list.

mod cut_list;
mod drawing;
mod page;
mod summary;
mod terminal;

use itertools::Itertools;

use crate::model::{Figures, Problem};
use crate::wire::proto::{self, SolveResult};
use crate::wire::{self, Faults};
use drawing::Drawing;
pub use terminal::printable;

/// A plan together with the problem that gives its ids their meaning.
pub struct Report<'a> {
    result: &'a SolveResult,
    plan: &'a proto::Plan,
    cost: proto::Cost,
    totals: proto::Totals,
    problem: Problem,
    /// Worked out from the cuts, for what a saved result may be too old to hold.
    figures: Figures,
    /// One for each cut, in the plan's order.
    drawings: Vec<Drawing>,
}

#[derive(Debug, thiserror::Error)]
#[error("the plan does not belong to this problem: {0}")]
pub struct Mismatch(String);

impl<'a> Report<'a> {
    pub fn new(
        problem: &proto::Problem,
        result: &'a SolveResult,
        plan: &'a proto::Plan,
    ) -> Result<Self, Mismatch> {
        let mut faults = Faults::default();
        let problem = wire::read_problem(problem, &mut faults);
        let cuts = if faults.is_empty() { plan.cuts.as_slice() } else { &[] };
        let cuts = wire::read_valid_cuts(&problem, cuts, "plan.cuts", &mut faults);
        if !faults.is_empty() {
            return Err(Mismatch(faults.into_vec().iter().take(3).join("; ")));
        }
        let ids = plan.orders.iter().map(|outcome| &outcome.order_id);
        if !ids.eq(problem.orders.iter().map(|order| &order.id)) {
            return Err(Mismatch("it lists other orders".to_owned()));
        }
        let figures = Figures::of(&problem, &cuts);
        let drawings = drawing::draw_all(&problem, cuts);
        let (cost, totals) = (plan.cost.unwrap_or_default(), plan.totals.unwrap_or_default());
        Ok(Self { result, plan, cost, totals, problem, figures, drawings })
    }

    /// Tables for a terminal.
    pub fn tables(&self) -> String {
        terminal::write(self)
    }

    /// One self-contained HTML page.
    pub fn page(&self) -> String {
        page::write(self)
    }

    /// The shop floor's cut list, as CSV.
    pub fn cut_list(&self) -> String {
        cut_list::write(self)
    }
}
