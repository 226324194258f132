//! The calls into HiGHS, and all of the solver's `unsafe` code.
//!
//! The `highs` crate owns the model. It cannot interrupt a solve, set a basis or add in bulk, so
//! those go through the C interface.

use std::ffi::{CStr, c_char, c_int, c_void};

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use highs_sys as sys;
use highs_sys::HighsInt;

use super::meter::Meter;

/// Rows or columns that are about to be added, stored one after another.
#[derive(Default)]
pub struct Lines {
    costs: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    starts: Vec<HighsInt>,
    indices: Vec<HighsInt>,
    values: Vec<f64>,
}

impl Lines {
    /// Starts a row, and returns its index among these lines.
    pub fn row(&mut self, lower: f64, upper: f64) -> usize {
        self.lower.push(lower);
        self.upper.push(upper);
        self.starts.push(self.indices.len() as HighsInt);
        self.len() - 1
    }

    /// Starts a column whose value lies between zero and `upper`.
    pub fn column(&mut self, cost: f64, upper: f64) -> usize {
        self.costs.push(cost);
        self.row(0.0, upper)
    }

    /// Gives the latest line a coefficient in the crossing line `index`.
    pub fn entry(&mut self, index: usize, value: f64) {
        if value != 0.0 {
            self.indices.push(index as HighsInt);
            self.values.push(value);
        }
    }

    pub fn len(&self) -> usize {
        self.starts.len()
    }
}

/// Where a row or column stands in a basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Standing(HighsInt);

impl Standing {
    pub const AT_LOWER: Self = Self(sys::kHighsBasisStatusLower);
    pub const BASIC: Self = Self(sys::kHighsBasisStatusBasic);
}

/// The simplex method to go on with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Simplex {
    /// After columns were added.
    Primal = 4,
    /// After rows or bounds changed.
    Dual = 1,
}

#[derive(Clone, Debug, Default)]
pub struct Solution {
    pub objective: f64,
    pub values: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    pub duals: Vec<f64>,
}

/// How a search for whole numbers ended.
pub struct IntegerOutcome {
    pub best: Option<Solution>,
    /// No solution costs less, among those below the cutoff. Infinite if there is none.
    pub bound: f64,
}

/// A minimisation that keeps its basis from one solve to the next.
pub struct Program {
    model: highs::Model,
    entries: usize,
}

impl Program {
    pub fn new() -> Self {
        let mut model = highs::ColProblem::new().optimise(highs::Sense::Minimise);
        model.set_option("threads", 1);
        model.set_option("presolve", "off");
        model.set_option("simplex_scale_strategy", 0);
        // Solves are short and warm, so perturbing and cleaning up again costs more than it saves.
        model.set_option(
            "dual_simplex_cost_perturbation_multiplier",
            crate::solver::tune("DPERT", 0.0),
        );
        model.set_option(
            "primal_simplex_bound_perturbation_multiplier",
            crate::solver::tune("PPERT", 0.0),
        );
        Self { model, entries: 0 }
    }

    pub fn rows(&self) -> usize {
        self.model.num_rows()
    }

    pub fn columns(&self) -> usize {
        self.model.num_cols()
    }

    /// Says whether HiGHS took them, which it does not if a number is beyond its range.
    pub fn add_rows(&mut self, rows: &Lines) -> bool {
        self.entries += rows.indices.len();
        // SAFETY: `Lines` keeps its lists consistent, and HiGHS checks the indices and copies all.
        let status = unsafe {
            sys::Highs_addRows(
                self.model.as_mut_ptr(),
                rows.len() as HighsInt,
                rows.lower.as_ptr(),
                rows.upper.as_ptr(),
                rows.indices.len() as HighsInt,
                rows.starts.as_ptr(),
                rows.indices.as_ptr(),
                rows.values.as_ptr(),
            )
        };
        status != sys::STATUS_ERROR
    }

    /// As `add_rows`.
    pub fn add_columns(&mut self, columns: &Lines) -> bool {
        assert_eq!(columns.costs.len(), columns.len(), "these lines are rows");
        self.entries += columns.indices.len();
        // SAFETY: as in `add_rows`, and there is a cost for each column.
        let status = unsafe {
            sys::Highs_addCols(
                self.model.as_mut_ptr(),
                columns.len() as HighsInt,
                columns.costs.as_ptr(),
                columns.lower.as_ptr(),
                columns.upper.as_ptr(),
                columns.indices.len() as HighsInt,
                columns.starts.as_ptr(),
                columns.indices.as_ptr(),
                columns.values.as_ptr(),
            )
        };
        status != sys::STATUS_ERROR
    }

    /// The standing of each column, and of each row.
    pub fn basis(&self) -> (Vec<Standing>, Vec<Standing>) {
        let mut columns = vec![Standing::AT_LOWER.0; self.columns()];
        let mut rows = vec![Standing::BASIC.0; self.rows()];
        // SAFETY: HiGHS writes at most one status for each column and row.
        unsafe {
            sys::Highs_getBasis(self.model.as_ptr(), columns.as_mut_ptr(), rows.as_mut_ptr())
        };
        (columns.into_iter().map(Standing).collect(), rows.into_iter().map(Standing).collect())
    }

    /// Starts from something like a basis. HiGHS repairs it if it is singular or of the wrong size.
    pub fn set_basis(&mut self, columns: &[Standing], rows: &[Standing]) {
        assert_eq!((columns.len(), rows.len()), (self.columns(), self.rows()));
        let raw = |standings: &[Standing]| standings.iter().map(|s| s.0).collect::<Vec<_>>();
        // SAFETY: there is one status for each column and row.
        unsafe {
            sys::Highs_setBasis(self.model.as_mut_ptr(), raw(columns).as_ptr(), raw(rows).as_ptr())
        };
    }

    /// The optimum, or `None` if the monitor stopped the solve or the numbers defeated HiGHS.
    pub fn solve(&mut self, simplex: Simplex, meter: &Meter) -> Option<Solution> {
        for attempt in 0..2 {
            self.model.set_option(
                "simplex_strategy",
                if attempt == 0 { simplex } else { Simplex::Dual } as i32,
            );
            let status = self.run(sys::kHighsCallbackSimplexInterrupt, meter);
            let iterations = self.count(c"simplex_iteration_count");
            let size = self.entries + 4 * self.columns() + 10 * self.rows();
            meter.spend(40_000 + 25 * size + iterations * (2_000 + size * 3 / 2));
            if status == sys::MODEL_STATUS_OPTIMAL {
                return Some(self.solution());
            }
            if meter.monitor().should_stop() {
                break;
            }
            self.model.set_option("simplex_scale_strategy", 2);
            // SAFETY: this only drops the basis of a live model.
            unsafe { sys::Highs_clearSolver(self.model.as_mut_ptr()) };
        }
        None
    }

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
        self.model
            .set_option("mip_pscost_minreliable", crate::solver::tune("RELIABLE", 2.0) as i32);
        self.model.set_option(
            "mip_allow_cut_separation_at_nodes",
            crate::solver::tune("NODECUTS", 0.0) > 0.0,
        );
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

    fn run(&mut self, interrupt: HighsInt, meter: &Meter) -> HighsInt {
        let size = self.entries + 4 * self.columns() + 10 * self.rows();
        let mut watch = Watch { meter, work_per_iteration: 30_000 + size, iterations: 0 };
        let model = self.model.as_mut_ptr();
        // SAFETY: HiGHS runs on this thread alone, and the callback is stopped before `watch` ends.
        unsafe {
            sys::Highs_setCallback(model, Some(on_interrupt_check), (&raw mut watch).cast());
            sys::Highs_startCallback(model, interrupt);
            sys::Highs_run(model);
            sys::Highs_stopCallback(model, interrupt);
            sys::Highs_getModelStatus(model)
        }
    }

    fn solution(&self) -> Solution {
        let (mut values, mut reduced_costs) =
            (vec![0.0; self.columns()], vec![0.0; self.columns()]);
        let (mut activities, mut duals) = (vec![0.0; self.rows()], vec![0.0; self.rows()]);
        // SAFETY: HiGHS writes at most one number for each column or row to each list.
        let objective = unsafe {
            sys::Highs_getSolution(
                self.model.as_ptr(),
                values.as_mut_ptr(),
                reduced_costs.as_mut_ptr(),
                activities.as_mut_ptr(),
                duals.as_mut_ptr(),
            );
            sys::Highs_getObjectiveValue(self.model.as_ptr())
        };
        Solution { objective, values, reduced_costs, duals }
    }

    fn count(&self, name: &CStr) -> usize {
        let mut count = 0;
        // SAFETY: HiGHS writes one number, or none if it does not know the name.
        unsafe { sys::Highs_getIntInfoValue(self.model.as_ptr(), name.as_ptr(), &raw mut count) };
        count.max(0) as usize
    }

    fn figure(&self, name: &CStr) -> f64 {
        let mut figure = f64::NEG_INFINITY;
        // SAFETY: as in `count`.
        unsafe {
            sys::Highs_getDoubleInfoValue(self.model.as_ptr(), name.as_ptr(), &raw mut figure)
        };
        figure
    }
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

struct Watch<'a> {
    meter: &'a Meter<'a>,
    work_per_iteration: usize,
    iterations: usize,
}

/// A linear program stops only for the monitor. Branch and cut also spends from the meter.
unsafe extern "C" fn on_interrupt_check(
    kind: c_int,
    _message: *const c_char,
    state: *const sys::HighsCallbackDataOut,
    reply: *mut sys::HighsCallbackDataIn,
    watch: *mut c_void,
) {
    // SAFETY: `run` passed a live `Watch`, and HiGHS passes both structs to interrupt callbacks.
    let (watch, state, reply) = unsafe { (&mut *watch.cast::<Watch>(), &*state, &mut *reply) };
    if kind != sys::kHighsCallbackMipInterrupt {
        reply.user_interrupt = watch.meter.monitor().should_stop().into();
        return;
    }
    let iterations = (state.mip_total_lp_iterations.max(0) as usize).max(watch.iterations);
    watch.meter.spend((1 + iterations - watch.iterations) * watch.work_per_iteration);
    watch.iterations = iterations;
    reply.user_interrupt = watch.meter.is_exhausted().into();
}
