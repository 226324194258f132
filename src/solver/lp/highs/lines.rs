//! Rows or columns that are about to be added, stored one after another.

use highs_sys::HighsInt;

#[derive(Default)]
pub struct Lines {
    pub(super) costs: Vec<f64>,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    pub(super) starts: Vec<HighsInt>,
    pub(super) indices: Vec<HighsInt>,
    pub(super) values: Vec<f64>,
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
