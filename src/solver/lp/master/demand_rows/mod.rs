//! The rows that count what the patterns make of one order, and the columns that price the result.
//!
//! Strips come whole, and the rows say so in the tightest way that is affordable:
//!
//! | Strip weights | Rows |
//! | --- | --- |
//! | one | one in kg, whose cost bends only at whole strips |
//! | a few | one for each weight, tied together by the order's `hull` |
//! | many, as from unique coils | one in kg, and `rounding` cuts as they are needed |
//! | any in a range, from part runs | one in kg |

mod by_strips;
mod by_weight;

use itertools::Itertools;

use super::hull::{Deliveries, MAX_WEIGHTS};
use super::warm_start::WarmStart;
use super::{Formulation, Model};
use crate::solver::instance::Demand;
use crate::solver::lp::highs::BasisStatus;
use crate::solver::meter::Meter;
use by_strips::ByStrips;
use by_weight::ByWeight;

/// The distinct weights that an order's strips can have, as long as they are few.
#[derive(Clone, Default)]
pub struct StripWeights {
    distinct: Vec<f64>,
    heaviest: f64,
    /// Whether a part run can give any weight in a range.
    is_continuous: bool,
}

/// Strips of the order in one pattern.
#[derive(Clone, Copy)]
pub struct Share {
    pub column: usize,
    pub strip_kg: f64,
    pub count: u32,
}

impl Share {
    fn kg(&self) -> f64 {
        self.strip_kg * f64::from(self.count)
    }
}

pub struct DemandRows {
    order: usize,
    /// What remains of the order.
    pub demand: Demand,
    /// The part of the order's cost that is in no column.
    pub constant: f64,
    form: Form,
}

enum Form {
    Weight(ByWeight),
    Strips(ByStrips),
}

fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-13 * a
}

impl StripWeights {
    pub fn add(&mut self, kg: f64, is_continuous: bool) {
        self.is_continuous |= is_continuous;
        self.heaviest = self.heaviest.max(kg);
        if self.distinct.len() <= 2 * MAX_WEIGHTS
            && !self.distinct.iter().any(|&known| is_close(known, kg))
        {
            self.distinct.push(kg);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.distinct.is_empty()
    }

    /// Lightest first, with a strip from a whole coil counted as two from its half.
    fn units(&self) -> Vec<f64> {
        let mut units: Vec<f64> = Vec::new();
        for &kg in self.distinct.iter().sorted_by(|a, b| a.total_cmp(b)) {
            if !units.iter().any(|&unit| is_close(2.0 * unit, kg)) {
                units.push(kg);
            }
        }
        units
    }
}

impl DemandRows {
    pub fn new(
        (order, made_kg): (usize, f64),
        demand: Demand,
        weights: &StripWeights,
        Formulation { whole_strips, firm_price, .. }: Formulation,
        model: &mut Model,
        start: &WarmStart,
        meter: &Meter,
    ) -> Self {
        let units =
            if whole_strips && !weights.is_continuous { weights.units() } else { Vec::new() };
        let few = (2..=MAX_WEIGHTS).contains(&units.len()) && demand.full_kg() > 0.0;
        if let Some(deliveries) = few.then(|| Deliveries::of(&demand, &units, firm_price)).flatten()
        {
            meter.spend(40 * deliveries.list.len());
            let rows = ByStrips::new((order, made_kg), &demand, units, deliveries, model, start);
            return Self { order, demand, constant: 0.0, form: Form::Strips(rows) };
        }
        let step_kg = units.iter().copied().exactly_one().ok();
        let mut rows = ByWeight::new(weights.heaviest, units.len() > 1);
        let recalled =
            start.roundings.get(&order).into_iter().flatten().filter(|_| units.len() > 1);
        for cut in recalled.filter_map(|rounding| rounding.cut_for(&demand)) {
            rows.add_cut(order, cut, model);
        }
        let constant = rows.add_cost(order, &demand, step_kg, firm_price, model);
        Self { order, demand, constant, form: Form::Weight(rows) }
    }

    /// The coefficients of `count` strips in one run.
    pub fn entries(&self, strip_kg: f64, count: u32, mut entry: impl FnMut(usize, f64)) {
        match &self.form {
            Form::Weight(rows) => rows.entries(strip_kg * f64::from(count), entry),
            Form::Strips(rows) => {
                let (row, strips) = rows.entry(strip_kg, count);
                entry(row, strips);
            }
        }
    }

    pub fn value(&self, strip_kg: f64, count: u32, duals: &[f64]) -> f64 {
        match &self.form {
            Form::Weight(rows) => rows.value(strip_kg * f64::from(count), duals),
            Form::Strips(rows) => {
                let (row, strips) = rows.entry(strip_kg, count);
                duals[row] * strips
            }
        }
    }

    pub fn is_linear(&self, duals: &[f64]) -> bool {
        match &self.form {
            Form::Weight(rows) => rows.is_linear(duals),
            Form::Strips(_) => true,
        }
    }

    /// Whether the order is one for cuts, and lacks fewer than this many strips.
    pub fn takes_cuts(&self, strips: f64) -> bool {
        matches!(&self.form, Form::Weight(rows) if rows.takes_cuts(&self.demand, strips))
    }

    /// Adds the best delivery if its reduced cost is negative, and returns that cost, or zero.
    pub fn add_deliveries(
        &self,
        duals: &[f64],
        tolerance: f64,
        model: &mut Model,
        meter: &Meter,
    ) -> f64 {
        let Form::Strips(rows) = &self.form else { return 0.0 };
        rows.add_best(self.order, duals, tolerance, model, meter)
    }

    /// Adds, for each limit, the rounding that the solution breaks the most.
    pub fn add_cuts(&mut self, shares: &[Share], values: &[f64], model: &mut Model) {
        if let Form::Weight(rows) = &mut self.form {
            rows.add_cuts((self.order, &self.demand), shares, values, model);
        }
    }

    pub fn remember(&self, row_statuses: &[BasisStatus], start: &mut WarmStart) {
        match &self.form {
            Form::Weight(rows) => rows.remember(self.order, row_statuses, start),
            Form::Strips(rows) => rows.remember(self.order, start),
        }
    }

    /// The statuses of delivery columns, whose keys change when the draft does.
    pub fn recalled_statuses(&self) -> &[(usize, BasisStatus)] {
        if let Form::Strips(rows) = &self.form { &rows.recalled } else { &[] }
    }
}
