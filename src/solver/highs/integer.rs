//! Branch and cut.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use highs_sys as sys;
use highs_sys::HighsInt;

use super::{Lines, Program, Solution};
use crate::solver::meter::Meter;

/// How a search for whole numbers ended.
pub struct IntegerOutcome {
    pub best: Option<Solution>,
    /// No solution costs less, among those below the cutoff. Infinite if there is none.
    pub bound: f64,
}

/// Minimises with the first `integers` columns whole, until the meter runs out.
///
/// Branch and cut can go for long without asking whether to stop. It therefore runs on a thread of
/// its own, which is left to end by itself if the monitor cannot wait.
pub fn solve_integer(
    (columns, rows): (Lines, Lines),
    integers: usize,
    cutoff: f64,
    meter: &Meter,
) -> IntegerOutcome {
    let (abandoned, budget) = (Arc::new(AtomicBool::new(false)), meter.left());
    let (reply, result) = mpsc::channel();
    let stop = abandoned.clone();
    let search = move || {
        let (mut program, meter) = (Program::new(), Meter::new(&*stop, budget));
        if program.add_columns(&columns) && program.add_rows(&rows) {
            let outcome = program.branch_and_cut(integers, cutoff, &meter);
            drop(reply.send((outcome, meter.spent())));
        }
    };
    drop(std::thread::Builder::new().name("highs".into()).stack_size(16 << 20).spawn(search));
    while !meter.monitor().should_stop() {
        match result.recv_timeout(Duration::from_millis(10)) {
            Ok((outcome, work)) => {
                meter.spend(work as usize);
                return outcome;
            }
            Err(mpsc::RecvTimeoutError::Timeout) => {}
            Err(mpsc::RecvTimeoutError::Disconnected) => break,
        }
    }
    abandoned.store(true, Ordering::Relaxed);
    IntegerOutcome { best: None, bound: f64::NEG_INFINITY }
}

impl Program {
    fn branch_and_cut(mut self, integers: usize, cutoff: f64, meter: &Meter) -> IntegerOutcome {
        // These steps never look at the callback, and can take minutes on patterns of unique coils.
        for step in [
            "detect_symmetry",
            "allow_restart",
            "heuristic_run_feasibility_jump",
            "heuristic_run_rins",
            "heuristic_run_rens",
            "heuristic_run_root_reduced_cost",
        ] {
            self.model.set_option(format!("mip_{step}"), false);
        }
        self.model.set_option("mip_pscost_minreliable", 2);
        self.model.set_option("mip_allow_cut_separation_at_nodes", false);
        self.model.set_option("simplex_scale_strategy", 2);
        self.model.set_option("mip_rel_gap", 0.0);
        self.model.set_option("mip_feasibility_tolerance", 1e-8);
        self.model.set_option("objective_bound", cutoff);
        let kinds = vec![sys::VAR_TYPE_INTEGER; integers];
        if self.columns() == 0 {
            return IntegerOutcome { best: Some(Solution::default()), bound: 0.0 };
        }
        // SAFETY: there is one kind for each column in the range, which HiGHS checks.
        unsafe {
            sys::Highs_changeColsIntegralityByRange(
                self.model.as_mut_ptr(),
                0,
                integers as HighsInt - 1,
                kinds.as_ptr(),
            );
        }
        let status = self.run(sys::kHighsCallbackMipInterrupt, meter);
        let found = self.count(c"primal_solution_status") == sys::SOLUTION_STATUS_FEASIBLE as usize;
        let bound = match status {
            sys::MODEL_STATUS_INFEASIBLE | sys::MODEL_STATUS_OBJECTIVE_BOUND => f64::INFINITY,
            sys::MODEL_STATUS_OPTIMAL if integers == 0 => self.solution().objective,
            sys::MODEL_STATUS_OPTIMAL | sys::MODEL_STATUS_REACHED_INTERRUPT => {
                self.figure(c"mip_dual_bound")
            }
            _ => f64::NEG_INFINITY,
        };
        IntegerOutcome { best: found.then(|| self.solution()), bound }
    }
}
