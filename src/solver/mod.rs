//! Finds plans.

mod interface;

pub use interface::{Ending, Method, Monitor, Options, Outcome, Phase, Progress, Task};

use crate::model::{Compartment, Cut, Figures, Length, Strips, check::check};

/// Cuts each order on its own, a strip at a time, while that keeps every rule.
pub fn solve(task: &Task, monitor: &dyn Monitor) -> Outcome {
    let problem = task.problem;
    let mut cuts = [task.locked_cuts, task.start_cuts].concat();
    for (index, order) in problem.orders.iter().enumerate() {
        for (line, coil) in problem.coils.iter().enumerate() {
            let made = Figures::of(problem, &cuts).orders[index];
            if made.shortage_kg == 0.0 || monitor.should_stop() {
                break;
            }
            let strips = vec![Strips { order: index, count: 1 }];
            let (compartments, strips) = match problem.plant.route(order, coil) {
                Some(route) => (
                    vec![Compartment { width: route.compartment_width(order.width), strips }],
                    vec![],
                ),
                None => (vec![], strips),
            };
            let count = (made.shortage_kg / coil.piece_kg(order.width, false)).ceil() as u32;
            cuts.push(Cut {
                coil: line,
                count,
                half: false,
                sections: 1,
                compartments,
                strips,
                remnant: Length::ZERO,
            });
            if check(problem, &cuts).is_err() {
                cuts.pop();
            }
        }
    }
    let figures = Figures::of(problem, &cuts);
    monitor.report(Progress {
        phase: Phase::Construction,
        best_cost: Some(figures.cost.total()),
        firm_shortage_kg: figures.firm_shortage_kg,
        lower_bound: None,
    });
    Outcome { cuts, lower_bound: None, ending: Ending::Completed }
}
