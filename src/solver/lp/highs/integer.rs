//! Branch and cut.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use highs_sys as sys;
use highs_sys::HighsInt;

use super::interrupt::ROOT_WORK_PER_PAIR;
use super::{Lines, Program, Solution};
use crate::solver::meter::Meter;

/// The threads that are inside HiGHS.
static SEARCHES: AtomicUsize = AtomicUsize::new(0);

/// A minimisation with a known solution. That HiGHS finds none is therefore a failure, and never
/// taken as a proof.
#[derive(Default)]
pub struct IntegerProgram {
    pub columns: Lines,
    pub rows: Lines,
    /// The columns that must be whole.
    pub integers: Vec<usize>,
    /// Whole values of some columns, which HiGHS can complete to a solution.
    pub start: Vec<(usize, f64)>,
    /// The search ends once its best solution is this close to its bound.
    pub gap: f64,
}

/// How a search for whole numbers ended.
#[derive(Default)]
pub struct IntegerOutcome {
    pub best: Option<Solution>,
    /// No solution costs less.
    pub bound: Option<f64>,
    has_failed: bool,
}

/// Whether a search that was abandoned has yet to notice. HiGHS's destructors must not run under it.
pub fn is_running() -> bool {
    SEARCHES.load(Ordering::Acquire) > 0
}

impl IntegerProgram {
    /// Searches until the meter runs out.
    ///
    /// Branch and cut can go for long without asking whether to stop. It therefore runs on a thread
    /// of its own, which is left to end by itself if the monitor cannot wait.
    pub fn solve(self, meter: &Meter) -> IntegerOutcome {
        let (abandoned, budget) = (Arc::new(AtomicBool::new(false)), meter.left());
        let (reply, result) = mpsc::channel();
        let stop = abandoned.clone();
        let search = move || {
            let meter = Meter::new(&*stop, budget);
            drop(reply.send((self.branch_and_cut(&meter), meter.spent())));
            SEARCHES.fetch_sub(1, Ordering::Release);
        };
        SEARCHES.fetch_add(1, Ordering::Release);
        let thread = std::thread::Builder::new().name("highs".into()).stack_size(16 << 20);
        let thread = thread.spawn(search).expect("the system allows another thread");
        while !meter.monitor().should_stop() {
            match result.recv_timeout(Duration::from_millis(10)) {
                Ok((outcome, work)) => {
                    drop(thread.join());
                    meter.spend(work as usize);
                    if outcome.has_failed {
                        tracing::debug!("HiGHS failed on an integer program");
                        meter.count_failure();
                    }
                    return outcome;
                }
                Err(mpsc::RecvTimeoutError::Timeout) => {}
                Err(mpsc::RecvTimeoutError::Disconnected) => break,
            }
        }
        abandoned.store(true, Ordering::Relaxed);
        IntegerOutcome::default()
    }

    fn branch_and_cut(self, meter: &Meter) -> IntegerOutcome {
        let mut program = Program::new();
        if self.columns.len() == 0 {
            return IntegerOutcome {
                best: Some(Solution::default()),
                bound: Some(0.0),
                has_failed: false,
            };
        }
        if !(program.add_columns(&self.columns) && program.add_rows(&self.rows)) {
            return IntegerOutcome { has_failed: true, ..IntegerOutcome::default() };
        }
        self.prepare(&mut program);
        let status = program.run(sys::kHighsCallbackMipInterrupt, meter);
        meter.spend(ROOT_WORK_PER_PAIR * self.columns.len().pow(2));
        let found =
            program.count(c"primal_solution_status") == sys::SOLUTION_STATUS_FEASIBLE as usize;
        let bound = match status {
            sys::MODEL_STATUS_OPTIMAL if self.integers.is_empty() => program.solution().objective,
            sys::MODEL_STATUS_OPTIMAL | sys::MODEL_STATUS_REACHED_INTERRUPT => {
                program.figure(c"mip_dual_bound")
            }
            _ => return IntegerOutcome { has_failed: true, ..IntegerOutcome::default() },
        };
        let (best, bound) = (found.then(|| program.solution()), bound.is_finite().then_some(bound));
        IntegerOutcome { best, bound, has_failed: false }
    }

    fn prepare(&self, Program { model, .. }: &mut Program) {
        // These steps never look at the callback, and can take minutes on patterns of unique coils.
        for step in [
            "detect_symmetry",
            "allow_restart",
            "heuristic_run_feasibility_jump",
            "heuristic_run_rins",
            "heuristic_run_rens",
            "heuristic_run_root_reduced_cost",
        ] {
            model.set_option(format!("mip_{step}"), false);
        }
        model.set_option("mip_pscost_minreliable", 2);
        model.set_option("mip_allow_cut_separation_at_nodes", false);
        model.set_option("simplex_scale_strategy", 2);
        model.set_option("mip_rel_gap", 0.0);
        model.set_option("mip_abs_gap", self.gap);
        // A millionth of a run would be more than the slack on a weight.
        model.set_option("mip_feasibility_tolerance", 1e-8);
        let integers: Vec<HighsInt> = self.integers.iter().map(|&it| it as HighsInt).collect();
        let kinds = vec![sys::VAR_TYPE_INTEGER; integers.len()];
        let (known, values): (Vec<HighsInt>, Vec<f64>) =
            self.start.iter().map(|&(column, value)| (column as HighsInt, value)).unzip();
        let model = model.as_mut_ptr();
        // SAFETY: each pair of lists has the length that is given, and HiGHS checks the indices.
        unsafe {
            let count = integers.len() as HighsInt;
            sys::Highs_changeColsIntegralityBySet(model, count, integers.as_ptr(), kinds.as_ptr());
            if !known.is_empty() {
                sys::Highs_setSparseSolution(
                    model,
                    known.len() as HighsInt,
                    known.as_ptr(),
                    values.as_ptr(),
                );
            }
        }
    }
}
