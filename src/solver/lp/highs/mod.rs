//! The calls into HiGHS. The solver has no `unsafe` code outside this folder.
//!
//! The `highs` crate owns the model. It cannot interrupt a solve, set a basis or add in bulk, so
//! those go through the C interface.

mod integer;
mod interrupt;
mod lines;

use std::ffi::CStr;

use highs_sys as sys;
use highs_sys::HighsInt;

use crate::solver::meter::Meter;
pub use integer::{IntegerProgram, is_running};
pub use lines::Lines;

/// Values of the option `simplex_strategy`.
const DUAL_SIMPLEX: i32 = 1;
const PRIMAL_SIMPLEX: i32 = 4;

/// Where a row or column stands in a basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BasisStatus(HighsInt);

impl BasisStatus {
    pub const AT_LOWER: Self = Self(sys::kHighsBasisStatusLower);
    pub const BASIC: Self = Self(sys::kHighsBasisStatusBasic);
}

#[derive(Clone, Debug, Default)]
pub struct Solution {
    pub objective: f64,
    pub values: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    pub duals: Vec<f64>,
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
        model.set_option("dual_simplex_cost_perturbation_multiplier", 0.0);
        model.set_option("primal_simplex_bound_perturbation_multiplier", 0.0);
        Self { model, entries: 0 }
    }

    pub fn rows(&self) -> usize {
        self.model.num_rows()
    }

    pub fn columns(&self) -> usize {
        self.model.num_cols()
    }

    /// What the work of an iteration grows with.
    fn size(&self) -> usize {
        self.entries + 4 * self.columns() + 10 * self.rows()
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

    /// The status of each column, and of each row.
    pub fn basis(&self) -> (Vec<BasisStatus>, Vec<BasisStatus>) {
        let mut columns = vec![BasisStatus::AT_LOWER.0; self.columns()];
        let mut rows = vec![BasisStatus::BASIC.0; self.rows()];
        // SAFETY: HiGHS writes at most one status for each column and row.
        unsafe {
            sys::Highs_getBasis(self.model.as_ptr(), columns.as_mut_ptr(), rows.as_mut_ptr())
        };
        (
            columns.into_iter().map(BasisStatus).collect(),
            rows.into_iter().map(BasisStatus).collect(),
        )
    }

    /// Starts from something like a basis. HiGHS repairs it if it is singular or of the wrong size.
    pub fn set_basis(&mut self, columns: &[BasisStatus], rows: &[BasisStatus]) {
        assert_eq!((columns.len(), rows.len()), (self.columns(), self.rows()));
        let raw = |statuses: &[BasisStatus]| statuses.iter().map(|s| s.0).collect::<Vec<_>>();
        // SAFETY: there is one status for each column and row.
        unsafe {
            sys::Highs_setBasis(self.model.as_mut_ptr(), raw(columns).as_ptr(), raw(rows).as_ptr())
        };
    }

    /// The optimum, or `None` if the monitor stopped the solve or the numbers defeated HiGHS.
    pub fn solve(&mut self, meter: &Meter) -> Option<Solution> {
        // New columns leave the basis feasible, which suits the primal method.
        for strategy in [PRIMAL_SIMPLEX, DUAL_SIMPLEX] {
            self.model.set_option("simplex_strategy", strategy);
            let status = self.run(sys::kHighsCallbackSimplexInterrupt, meter);
            let iterations = self.count(c"simplex_iteration_count");
            let size = self.size();
            meter.spend(40_000 + 25 * size + iterations * (2_000 + size * 3 / 2));
            if status == sys::MODEL_STATUS_OPTIMAL {
                return Some(self.solution());
            }
            if meter.monitor().should_stop() {
                return None;
            }
            self.model.set_option("simplex_scale_strategy", 2);
            // SAFETY: this only drops the basis of a live model.
            unsafe { sys::Highs_clearSolver(self.model.as_mut_ptr()) };
        }
        tracing::warn!(
            rows = self.rows(),
            columns = self.columns(),
            "HiGHS failed on a linear program"
        );
        meter.count_failure();
        None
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
