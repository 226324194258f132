//! The methods of Hoto, Maculan, Marques and Arenales, *Um problema de corte com padrões
//! compartimentados*, Pesquisa Operacional 23(1), 2003. `docs/paper.md` says where they had to be
//! interpreted.
//!
//! Four procedures solve the compartmented knapsack, all in two steps:
//!
//! | Procedure | Step 1 values each compartment by | Step 2 fills the coil by |
//! | --- | --- | --- |
//! | `compex` | an unbounded knapsack | an integer knapsack |
//! | `compmt` | that knapsack's `martello_toth` bound | an integer knapsack |
//! | `comprest` | a knapsack bounded by the demand | a 0-1 knapsack |
//! | `comprestmt` | that knapsack's `martello_toth` bound | a 0-1 knapsack |
//!
//! A combination prices the first linear program with one of the first two. It prices the residual
//! problems of the `rounding`, and the exhaustive `repetition` that ends it, with one of the others.

mod candidates;
mod choice;
mod compex;
mod compmt;
mod comprest;
mod comprestmt;
mod filling;
mod martello_toth;
mod optimum;
mod repetition;
mod rounding;
#[cfg(test)]
mod tests;

use tracing::info_span;

pub use compex::Compex;
pub use compmt::Compmt;

use super::instance::Instance;
use super::meter::Meter;
use super::method::Combination;
use super::plan::Draft;
use super::pricing::{ExactOracle, Knapsack, Oracle, Priced, Request};
use super::{Ending, Monitor, Outcome, Phase, Progress, Task};
use crate::model::{Cut, Figures};
use comprest::Comprest;
use comprestmt::Comprestmt;

/// A plan this close to its bound, as a share of its cost, differs from it only by rounding.
const OPTIMAL_GAP: f64 = 1e-6;

impl Combination {
    fn procedures(self) -> (Box<dyn Oracle>, Box<dyn Oracle>) {
        match self {
            Self::CompmtComprestmt => (Box::<Compmt>::default(), Box::<Comprestmt>::default()),
            Self::CompmtComprest => (Box::<Compmt>::default(), Box::<Comprest>::default()),
            Self::CompexComprestmt => (Box::<Compex>::default(), Box::<Comprestmt>::default()),
            Self::CompexComprest => (Box::<Compex>::default(), Box::<Comprest>::default()),
        }
    }
}

/// A procedure of the paper. Those know no limit on trim or on widths, so the exact pricing stands
/// in on a slitter that has one.
struct WithinLimits {
    procedure: Box<dyn Oracle>,
    exact: ExactOracle,
}

impl WithinLimits {
    fn new(procedure: Box<dyn Oracle>) -> Self {
        Self { procedure, exact: ExactOracle::default() }
    }
}

impl Oracle for WithinLimits {
    fn price(&mut self, knapsack: &Knapsack, request: Request, meter: &Meter) -> Priced {
        if knapsack.limits_trim() || knapsack.limits_widths() {
            let node_limit = request.node_limit.min(optimum::NODE_LIMIT);
            self.exact.price(knapsack, Request { node_limit, ..request }, meter)
        } else {
            self.procedure.price(knapsack, request, meter)
        }
    }
}

pub fn solve(task: &Task, combination: Combination, monitor: &dyn Monitor) -> Outcome {
    let meter = &Meter::for_effort_limit(monitor, task.options.effort_limit);
    let mut answer = Answer::new(task, monitor);
    let Some(instance) = &Instance::compile(task.problem, task.locked_cuts, meter) else {
        return answer.interrupted();
    };
    let (unrestricted, restricted) = combination.procedures();
    let [mut unrestricted, mut restricted] = [unrestricted, restricted].map(WithinLimits::new);

    // The method has no plan until its very end, so repetition alone makes one to fall back on.
    let mut fallback = Draft::empty(instance);
    info_span!("construction")
        .in_scope(|| repetition::complete(instance, &mut fallback, &mut restricted, meter));
    answer.offer(fallback.to_cuts(instance, &[]));
    answer.report(Phase::ColumnGeneration);

    let mut draft = Draft::empty(instance);
    answer.relaxed_bound = info_span!("column_generation")
        .in_scope(|| rounding::round_first(instance, &mut draft, &mut unrestricted, meter));
    answer.report(Phase::Rounding);
    info_span!("rounding").in_scope(|| {
        rounding::round_residuals(instance, &mut draft, &mut restricted, meter);
        repetition::complete(instance, &mut draft, &mut restricted, meter);
    });

    if meter.is_exhausted() {
        answer.offer(draft.to_cuts(instance, &[]));
        return answer.interrupted();
    }
    answer.completed(draft.to_cuts(instance, &[]))
}

/// The plan in hand, the locked cuts included, and what is proven about it.
struct Answer<'a> {
    task: &'a Task<'a>,
    monitor: &'a dyn Monitor,
    cuts: Vec<Cut>,
    figures: Figures,
    /// What the locked cuts cost, whatever is cut beside them.
    locked_cost: f64,
    /// On the further cost of any plan that meets every firm order.
    relaxed_bound: Option<f64>,
}

impl<'a> Answer<'a> {
    fn new(task: &'a Task, monitor: &'a dyn Monitor) -> Self {
        let figures = Figures::of(task.problem, task.locked_cuts);
        let locked_cost = figures.cost.total() - figures.cost.shortage;
        let cuts = task.locked_cuts.to_vec();
        Self { task, monitor, cuts, figures, locked_cost, relaxed_bound: None }
    }

    fn with_locked(&self, cuts: Vec<Cut>) -> (Vec<Cut>, Figures) {
        let cuts: Vec<Cut> = self.task.locked_cuts.iter().cloned().chain(cuts).collect();
        let figures = Figures::of(self.task.problem, &cuts);
        (cuts, figures)
    }

    /// Keeps these cuts if they make a better plan.
    fn offer(&mut self, cuts: Vec<Cut>) {
        let (cuts, figures) = self.with_locked(cuts);
        if figures.beats(&self.figures) {
            (self.cuts, self.figures) = (cuts, figures);
        }
    }

    fn lower_bound(&self) -> Option<f64> {
        let bound = self.relaxed_bound.filter(|_| self.figures.firm_shortage_kg == 0.0)?;
        Some(self.locked_cost + bound.max(0.0))
    }

    fn report(&self, phase: Phase) {
        self.monitor.report(Progress {
            phase,
            best_cost: Some(self.figures.cost.total()),
            firm_shortage_kg: self.figures.firm_shortage_kg,
            lower_bound: self.lower_bound(),
        });
    }

    fn interrupted(self) -> Outcome {
        let ending = if self.monitor.should_stop() { Ending::Stopped } else { Ending::EffortLimit };
        self.ended(ending)
    }

    /// Answers with the method's own plan even if the fallback was cheaper, since the combinations
    /// exist to be compared.
    fn completed(mut self, cuts: Vec<Cut>) -> Outcome {
        (self.cuts, self.figures) = self.with_locked(cuts);
        let cost = self.figures.cost.total();
        let ending = match self.lower_bound().map(|bound| cost - bound) {
            Some(gap) if gap <= OPTIMAL_GAP * cost => Ending::Optimal,
            Some(gap) if gap <= self.task.options.gap * cost => Ending::GapReached,
            _ => Ending::Completed,
        };
        self.ended(ending)
    }

    fn ended(self, ending: Ending) -> Outcome {
        self.report(Phase::Rounding);
        Outcome { lower_bound: self.lower_bound(), cuts: self.cuts, ending, moves: Vec::new() }
    }
}
