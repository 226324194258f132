//! An order counted in kg: one row, and the rounding cuts that tighten it.

use itertools::Itertools;

use super::Share;
use crate::solver::instance::{Demand, FirmPrice, SLACK_KG};
use crate::solver::lp::highs::BasisStatus;
use crate::solver::lp::master::rounding::{Limit, Rounding, RoundingCut};
use crate::solver::lp::master::warm_start::{Key, WarmStart};
use crate::solver::lp::master::{LEAST_RUNS, Model, hull};

/// A cut is added if it is broken by this share of its step.
const LEAST_VIOLATION: f64 = 0.05;
/// A cut whose step is a smaller share of a strip is too weak to be worth a row.
const LEAST_STEP: f64 = 0.02;
const MAX_DIVISORS: usize = 16;

pub struct ByWeight {
    row: usize,
    /// Rows and columns count in this unit, to keep their numbers near one.
    unit_kg: f64,
    has_mixed_weights: bool,
    shortage_columns: Vec<usize>,
    surplus_columns: Vec<usize>,
    cuts: Vec<(usize, RoundingCut)>,
}

impl ByWeight {
    /// It has no row until `add_cost`.
    pub fn new(unit_kg: f64, has_mixed_weights: bool) -> Self {
        let (shortage_columns, surplus_columns, cuts) = Default::default();
        Self { row: 0, unit_kg, has_mixed_weights, shortage_columns, surplus_columns, cuts }
    }

    pub fn entries(&self, kg: f64, mut entry: impl FnMut(usize, f64)) {
        entry(self.row, kg / self.unit_kg);
        for (row, cut) in &self.cuts {
            entry(*row, cut.coefficient(kg) / self.unit_kg);
        }
    }

    pub fn value(&self, kg: f64, duals: &[f64]) -> f64 {
        let binding = self.cuts.iter().filter(|(row, _)| duals[*row] > 0.0);
        let of_cuts: f64 = binding.map(|(row, cut)| duals[*row] * cut.coefficient(kg)).sum();
        (of_cuts + duals[self.row] * kg) / self.unit_kg
    }

    pub fn is_linear(&self, duals: &[f64]) -> bool {
        self.cuts.iter().all(|(row, _)| duals[*row] <= 0.0)
    }

    pub fn takes_cuts(&self, demand: &Demand, below_strips: f64) -> bool {
        self.has_mixed_weights && demand.min_kg < below_strips * self.unit_kg
    }

    pub fn add_cuts(
        &mut self,
        (order, demand): (usize, &Demand),
        shares: &[Share],
        values: &[f64],
        model: &mut Model,
    ) {
        let run = (shares.iter().filter(|share| values[share.column] > LEAST_RUNS))
            .sorted_by(|a, b| values[b.column].total_cmp(&values[a.column]))
            .collect_vec();
        let beyond_all = run.iter().map(|share| share.kg()).fold(self.unit_kg, f64::max);
        let divisors = [self.unit_kg, beyond_all]
            .into_iter()
            .chain(run.iter().flat_map(|share| [share.strip_kg, share.kg()]));
        let divisors = divisors.unique_by(|kg| kg.to_bits()).take(MAX_DIVISORS).collect_vec();

        for limit in [Limit::Minimum, Limit::Full, Limit::Maximum] {
            let cuts = divisors
                .iter()
                .filter_map(|&divisor_kg| Rounding { limit, divisor_kg }.cut_for(demand));
            let worst = cuts
                .filter(|cut| self.is_strong(cut))
                .map(|cut| (self.violation(&cut, &run, values), cut))
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .filter(|(violation, cut)| *violation > LEAST_VIOLATION && !self.has(cut.rounding));
            let Some((_, cut)) = worst else { continue };
            self.add_cut(order, cut, model);
            self.slack_columns(limit).iter().for_each(|&column| model.new_rows.entry(column, 1.0));
            for share in shares {
                model.new_rows.entry(share.column, cut.coefficient(share.kg()) / self.unit_kg);
            }
        }
    }

    fn is_strong(&self, cut: &RoundingCut) -> bool {
        cut.step() >= LEAST_STEP * self.unit_kg.min(cut.least.abs()).max(SLACK_KG)
    }

    fn has(&self, rounding: Rounding) -> bool {
        self.cuts.iter().any(|(_, known)| known.rounding == rounding)
    }

    /// In steps of the cut.
    fn violation(&self, cut: &RoundingCut, run: &[&Share], values: &[f64]) -> f64 {
        let slacks = self.slack_columns(cut.rounding.limit).iter();
        let slack_kg: f64 = slacks.map(|&column| values[column] * self.unit_kg).sum();
        let made: f64 =
            run.iter().map(|share| values[share.column] * cut.coefficient(share.kg())).sum();
        (cut.least - made - slack_kg) / cut.step()
    }

    pub fn remember(&self, order: usize, row_statuses: &[BasisStatus], start: &mut WarmStart) {
        let binding =
            self.cuts.iter().filter(|(row, _)| row_statuses.get(*row) != Some(&BasisStatus::BASIC));
        start.roundings.insert(order, binding.map(|(_, cut)| cut.rounding).collect());
    }

    fn slack_columns(&self, limit: Limit) -> &[usize] {
        match limit {
            Limit::Minimum => &self.shortage_columns,
            Limit::Full => &self.surplus_columns,
            Limit::Maximum => &[],
        }
    }

    pub fn add_cut(&mut self, order: usize, cut: RoundingCut, model: &mut Model) {
        let key = Key::Rounding(order, cut.rounding.limit, cut.rounding.divisor_kg.to_bits());
        self.cuts.push((model.row(key, cut.least / self.unit_kg, f64::INFINITY), cut));
    }

    /// Adds the row and a column for each straight stretch of the cost, measured from where the
    /// order is just met. Returns the cost there.
    pub fn add_cost(
        &mut self,
        order: usize,
        demand: &Demand,
        step_kg: Option<f64>,
        firm_price: FirmPrice,
        model: &mut Model,
    ) -> f64 {
        let mut bends = match step_kg {
            Some(step_kg) => {
                hull::corners(demand, 0.0, step_kg).map(|strips| strips * step_kg).to_vec()
            }
            None => vec![0.0, demand.min_kg, demand.target_kg, demand.max_kg],
        };
        bends.retain(|&kg| kg >= 0.0 && demand.allows(kg));
        bends.sort_unstable_by(f64::total_cmp);
        bends.dedup();
        let met = bends
            .iter()
            .rposition(|&kg| demand.shortage_kg(kg) > 0.0)
            .map_or(0, |short| short + 1)
            .min(bends.len() - 1);
        self.row =
            model.row(Key::Order(order), bends[met] / self.unit_kg, bends[met] / self.unit_kg);

        for (index, (&from, &to)) in bends.iter().tuple_windows().enumerate() {
            let rise = demand.cost(to, firm_price) - demand.cost(from, firm_price);
            let slope = if to.is_finite() { rise / (to - from) } else { demand.surplus_price };
            let sign = if index < met { 1.0 } else { -1.0 };
            let key = Key::Stretch(order, index as i8 - met as i8).hashed();
            let column =
                model.column(key, -sign * slope * self.unit_kg, (to - from) / self.unit_kg);
            model.new_columns.entry(self.row, sign);
            let (limit, columns) = match index < met {
                true => (Limit::Minimum, &mut self.shortage_columns),
                false if from >= demand.full_kg() => (Limit::Full, &mut self.surplus_columns),
                false => continue,
            };
            columns.push(column);
            for (row, _) in self.cuts.iter().filter(|(_, cut)| cut.rounding.limit == limit) {
                model.new_columns.entry(*row, 1.0);
            }
        }
        demand.cost(bends[met], firm_price)
    }
}
