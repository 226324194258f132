//! The program in HiGHS with what waits to join it, and a key for each row and column.

use rustc_hash::FxHashSet;

use super::warm_start::Key;
use crate::solver::lp::highs::{Lines, Program, Solution};
use crate::solver::meter::Meter;

/// Costs reach HiGHS scaled so that the dearest run costs this much, whatever the currency.
const SCALED_RUN_COST: f64 = 100.0;

pub struct Model {
    pub program: Program,
    pub new_rows: Lines,
    pub new_columns: Lines,
    pub row_keys: Vec<u64>,
    pub column_keys: Vec<u64>,
    known_columns: FxHashSet<u64>,
    /// What one unit of HiGHS's objective is worth.
    pub currency: f64,
}

impl Model {
    pub fn new(dearest_run: f64) -> Self {
        Self {
            program: Program::new(),
            new_rows: Lines::default(),
            new_columns: Lines::default(),
            row_keys: Vec::new(),
            column_keys: Vec::new(),
            known_columns: FxHashSet::default(),
            currency: dearest_run / SCALED_RUN_COST,
        }
    }

    /// Rows go into the program before columns, so a new row has entries only in older columns.
    pub fn row(&mut self, key: Key, lower: f64, upper: f64) -> usize {
        self.new_rows.row(lower, upper);
        self.row_keys.push(key.hashed());
        self.row_keys.len() - 1
    }

    pub fn column(&mut self, key: u64, cost: f64, upper: f64) -> usize {
        self.new_columns.column(cost / self.currency, upper);
        self.known_columns.insert(key);
        self.column_keys.push(key);
        self.column_keys.len() - 1
    }

    pub fn has_column(&self, key: u64) -> bool {
        self.known_columns.contains(&key)
    }

    /// Hands the new rows and columns to HiGHS. `None` if it refuses any.
    pub fn flush(&mut self) -> Option<()> {
        if self.new_rows.len() > 0 {
            self.program.add_rows(&std::mem::take(&mut self.new_rows));
        }
        let columns = std::mem::take(&mut self.new_columns);
        let added = columns.len() == 0 || self.program.add_columns(&columns);
        (added && self.program.rows() == self.row_keys.len()).then_some(())
    }

    /// The optimum, in the problem's own currency.
    pub fn solve(&mut self, meter: &Meter) -> Option<Solution> {
        self.flush()?;
        let mut solution = if self.column_keys.is_empty() {
            Solution { duals: vec![0.0; self.row_keys.len()], ..Solution::default() }
        } else {
            self.program.solve(meter)?
        };
        let prices = solution.duals.iter_mut().chain(&mut solution.reduced_costs);
        prices.chain([&mut solution.objective]).for_each(|price| *price *= self.currency);
        Some(solution)
    }
}
