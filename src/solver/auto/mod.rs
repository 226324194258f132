//! The default method: many small jobs that improve a plan and its bound, in turn.
//!
//! The problem falls into independent `part`s. Each gets a greedy plan (`construct`), and then
//! these `moves` take turns, with more of the work going to those that have paid (`schedule`):
//!
//! | Move | Module | Gives |
//! | --- | --- | --- |
//! | Relax | `bound`, `lattice` | a lower bound, and columns for the others |
//! | Dive | `dive` | a new plan from the relaxation |
//! | Redive | `neighbourhood`, `dive` | a few runs of a plan, solved again |
//! | Squeeze, Polish | `anneal` | a plan with fewer coils, or with its strips rearranged |
//! | Close | `closing` | the optimum of a small part, with proof |
//!
//! The schedule counts work, and never sees the clock. On one thread a longer search therefore
//! retraces a shorter one, and goes on from there.

mod anneal;
mod bound;
mod closing;
mod construct;
mod crew;
mod dive;
mod job;
mod lattice;
mod moves;
mod neighbourhood;
mod part;
mod plans;
mod proof;
mod schedule;
mod search;
#[cfg(test)]
mod tests;

use super::instance::Instance;
use super::meter::Meter;
use super::{Ending, Monitor, Outcome, Task};
use search::Search;

type Random = rand_xoshiro::Xoshiro256PlusPlus;

pub fn solve(task: &Task, monitor: &dyn Monitor) -> Outcome {
    let meter = Meter::for_effort_limit(monitor, task.options.effort_limit);
    let construction = tracing::info_span!("construction").entered();
    let Some(whole) = Instance::compile(task.problem, task.locked_cuts, &meter) else {
        let cuts = [task.locked_cuts, task.start_cuts].concat();
        return Outcome { cuts, lower_bound: None, ending: limit_reached(monitor) };
    };
    let instances = whole.parts(&meter);
    let search = Search::new(task, &instances, &meter);
    drop(construction);
    search.run()
}

fn limit_reached(monitor: &dyn Monitor) -> Ending {
    if monitor.should_stop() { Ending::Stopped } else { Ending::EffortLimit }
}
