//! The default method: many small jobs that improve a plan and its bound, in turn.
//!
//! The problem falls into independent `part`s. Each gets a `greedy` plan, and then the `moves` take
//! turns, with more of the work going to those that have paid (`schedule`). What they find goes to
//! the `incumbent` and the `proof`. Every tuned number is in `settings`.
//!
//! The schedule counts work, and never sees the clock. On one thread a longer search therefore
//! retraces a shorter one, and goes on from there.

mod anneal;
mod bound;
mod coordinator;
mod dive;
mod floors;
mod greedy;
mod incumbent;
mod lattice;
mod moves;
mod neighbourhood;
mod part;
mod profile;
mod proof;
mod schedule;
mod selection;
mod settings;
mod situation;
#[cfg(test)]
mod tests;
mod thread_pool;
mod track;

use itertools::Itertools;

use super::instance::{Classes, Instance};
use super::interface::{Ending, Monitor, Outcome, Step};
use super::meter::Meter;
use super::task::Task;
use coordinator::Coordinator;

type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// Steps that are no move: the rows that know that strips come whole, and planning on classes of
/// nearly equal coils.
const WHOLE_STRIP_ROWS: Step = "whole-strip-rows";
const COIL_CLASSES: Step = "coil-classes";

/// What the search can do without.
pub fn steps() -> Vec<Step> {
    let moves = moves::ALL.iter().map(|of| of.name());
    moves.chain([WHOLE_STRIP_ROWS, COIL_CLASSES]).unique().collect()
}

pub fn solve(task: &Task, monitor: &dyn Monitor) -> Outcome {
    let meter = Meter::for_effort_limit(monitor, task.options.effort_limit);
    let construction = tracing::info_span!("construction").entered();
    let Some(whole) = Instance::compile(task.problem, task.locked_cuts, &meter) else {
        let cuts = [task.locked_cuts, task.start_cuts].concat();
        return Outcome {
            cuts,
            lower_bound: None,
            ending: limit_reached(monitor),
            moves: Vec::new(),
        };
    };
    let with_classes = |part: Instance| {
        let is_wanted = task.options.without != Some(COIL_CLASSES) && !meter.is_exhausted();
        let classes = is_wanted.then(|| Classes::for_planning(&part)).flatten();
        (part, classes)
    };
    let parts = whole.parts(&meter).into_iter().map(with_classes).collect_vec();
    let coordinator = Coordinator::new(task, &parts, &meter);
    drop(construction);
    coordinator.run()
}

fn limit_reached(monitor: &dyn Monitor) -> Ending {
    if monitor.should_stop() { Ending::Stopped } else { Ending::EffortLimit }
}

/// Geometric cooling, and any other figure that moves from a first value to a last.
fn between((first, last): (f64, f64), progress: f64) -> f64 {
    if first == last { first } else { first * (last / first).powf(progress) }
}
