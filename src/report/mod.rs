//! Shows a result to people: as tables for a terminal, as a page, and as a cut list.

mod cut_list;
pub mod drawing;
pub mod list;
mod page;
mod summary;
mod terminal;
mod units;
pub mod words;
mod work_lists;

use std::collections::HashMap;

use itertools::Itertools;

use crate::model::attention::Concern;
use crate::model::shortage::explain_shortages;
use crate::model::{Coil, Cut, Figures, Problem, Schedule};
use crate::wire::proto::{self, ChangeKind, SolveResult};
use crate::wire::{self, Faults};
use drawing::Drawing;
pub use terminal::printable;
pub use units::{Quantity, Units};

/// A plan together with the problem that gives its ids their meaning.
///
/// What follows from the cuts is worked out anew, since a saved result may be too old to hold it.
pub struct Report<'a> {
    pub result: &'a SolveResult,
    pub plan: &'a proto::Plan,
    pub cost: proto::Cost,
    pub totals: proto::Totals,
    pub units: Units,
    pub problem: Problem,
    pub cuts: Vec<Cut>,
    /// One for each cut.
    pub ids: Vec<String>,
    /// One for each cut.
    pub drawings: Vec<Drawing>,
    pub figures: Figures,
    pub schedule: Schedule,
    /// Why each order is short, in the report's units. Empty where it is not.
    pub explanations: Vec<String>,
    /// When the report was made, by the local clock, such as "2027-01-04 06:30".
    pub date: String,
    concerns: Vec<Concern>,
    changes: HashMap<&'a str, ChangeKind>,
}

#[derive(Debug, thiserror::Error)]
#[error("the plan does not belong to this problem: {0}")]
pub struct Mismatch(String);

impl<'a> Report<'a> {
    pub fn new(
        problem: &proto::Problem,
        result: &'a SolveResult,
        plan: &'a proto::Plan,
        units: Units,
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
        let ids = wire::cut_ids(&plan.cuts);
        let schedule = wire::read_schedule(&problem, &plan.cuts, &cuts);
        let explanations = match units {
            Units::Metric => plan.orders.iter().map(|it| it.shortage_explanation.clone()).collect(),
            Units::Us => (explain_shortages(&problem, &cuts, &figures, &units).into_iter())
                .map(|shortage| shortage.map(|it| it.explanation).unwrap_or_default())
                .collect(),
        };
        Ok(Self {
            result,
            plan,
            cost: plan.cost.unwrap_or_default(),
            totals: plan.totals.unwrap_or_default(),
            units,
            drawings: drawing::draw_all(&problem, &cuts, &ids, &schedule),
            concerns: wire::concerns_of(&problem, &cuts, &figures, plan),
            changes: result.changes.iter().map(|it| (it.cut_id.as_str(), it.kind())).collect(),
            date: jiff::ZonedDateTime::now().strftime("%Y-%m-%d %H:%M").to_string(),
            problem,
            cuts,
            ids,
            figures,
            schedule,
            explanations,
        })
    }

    pub fn coil_of(&self, drawing: &Drawing) -> &Coil {
        &self.problem.coils[drawing.cut.coil]
    }

    /// Empty if the plant lists no lines.
    pub fn line_of(&self, drawing: &Drawing) -> &str {
        &self.problem.plant.lines[drawing.cut.line].id
    }

    /// Unspecified if there was no earlier plan.
    pub fn change_of(&self, drawing: &Drawing) -> ChangeKind {
        self.changes.get(drawing.id.as_str()).copied().unwrap_or_default()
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
