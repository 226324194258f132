//! What the solver tells its caller. It has no clock and no channel of its own.

use crate::model::Cut;

/// The solver's link to the outside. Its calls come often and from any thread, so they are cheap.
pub trait Monitor: Sync {
    fn should_stop(&self) -> bool;
    fn report(&self, progress: Progress);

    /// Whether a better plan is worth handing over now.
    fn wants_plan(&self) -> bool {
        false
    }

    /// The best plan so far, locked cuts included. It is better than the last one taken.
    fn take_plan(&self, _cuts: Vec<Cut>) {}
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub phase: Phase,
    pub best_cost: Option<f64>,
    pub firm_shortage_kg: f64,
    pub lower_bound: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Construction,
    ColumnGeneration,
    Rounding,
    Improvement,
    Proof,
}

/// The best plan found. Reaching a limit is an outcome like any other.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// The locked cuts included.
    pub cuts: Vec<Cut>,
    /// No plan with at most the firm shortage of `cuts` costs less.
    pub lower_bound: Option<f64>,
    pub ending: Ending,
    /// Of each move of `auto` that was tried.
    pub moves: Vec<MoveStatistics>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Optimal,
    GapReached,
    EffortLimit,
    /// The monitor asked for it.
    Stopped,
    /// The method has nothing more to try.
    Completed,
}

/// The name of a move of `auto`, or of something else that it can do without.
pub type Step = &'static str;

/// What the jobs of one move did.
#[derive(Clone, Copy, Debug, Default)]
pub struct MoveStatistics {
    pub name: Step,
    pub tries: u32,
    /// The tries that gave a better plan.
    pub successes: u32,
    /// The programs on which HiGHS failed.
    pub failures: u32,
    /// In the units of the effort limit.
    pub effort: f64,
    /// By how much it lowered the cost, where firm shortage stayed the same.
    pub gain: f64,
    pub shortage_cured_kg: f64,
}

impl MoveStatistics {
    /// Adds these figures to those of their move in a list.
    pub fn add_to(self, list: &mut Vec<Self>) {
        let Some(sum) = list.iter_mut().find(|known| known.name == self.name) else {
            return list.push(self);
        };
        sum.tries += self.tries;
        sum.successes += self.successes;
        sum.failures += self.failures;
        sum.effort += self.effort;
        sum.gain += self.gain;
        sum.shortage_cured_kg += self.shortage_cured_kg;
    }
}
