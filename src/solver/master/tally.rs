//! The rows that count what the patterns make of one order, and the columns that price the result.
//!
//! Strips come whole, and the rows say so in the tightest way that is affordable:
//!
//! | Strip weights | Rows |
//! | --- | --- |
//! | one | one in kg, whose cost bends only at whole strips |
//! | a few | one for each weight, tied together by the order's `hull` |
//! | many, as from unique coils | one in kg, and `rounding` cuts as they are needed |

use itertools::Itertools;

use super::hull::{self, Counts, Deliveries, Delivery, MAX_WEIGHTS};
use super::memory::{Key, Memory};
use super::rounding::{Limit, Rounding, RoundingCut};
use super::{Formulation, LEAST_RUNS, Model};
use crate::solver::highs::Standing;
use crate::solver::instance::{Demand, FirmPrice, SLACK_KG};
use crate::solver::meter::Meter;
use crate::solver::pattern::scramble;

/// A cut is added if it is broken by this share of its step.
const LEAST_VIOLATION: f64 = 0.05;
/// A cut whose step is a smaller share of a strip is too weak to be worth a row.
const LEAST_STEP: f64 = 0.02;
const MAX_DIVISORS: usize = 16;

/// The distinct weights that an order's strips can have, as long as they are few.
#[derive(Clone, Default)]
pub struct StripWeights {
    distinct: Vec<f64>,
    heaviest: f64,
}

/// Strips of the order in one pattern.
#[derive(Clone, Copy)]
pub struct Share {
    pub column: usize,
    pub strip_kg: f64,
    pub count: u32,
}

pub struct Tally {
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

struct ByWeight {
    row: usize,
    /// Rows and columns count in this unit, to keep their numbers near one.
    unit_kg: f64,
    takes_cuts: bool,
    shortage_columns: Vec<usize>,
    surplus_columns: Vec<usize>,
    cuts: Vec<(usize, RoundingCut)>,
}

struct ByStrips {
    made_kg: f64,
    /// The deliveries add up to one here, and each weight has one of the rows that follow.
    row: usize,
    strip_kg: Vec<f64>,
    deliveries: Vec<Delivery>,
    recalled: Vec<(usize, Standing)>,
}

fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-13 * a
}

impl StripWeights {
    pub fn add(&mut self, kg: f64) {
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

impl Tally {
    pub fn new(
        (order, made_kg): (usize, f64),
        demand: Demand,
        weights: &StripWeights,
        Formulation { whole_strips, firm_price, .. }: Formulation,
        model: &mut Model,
        memory: &Memory,
        meter: &Meter,
    ) -> Self {
        let units = if whole_strips { weights.units() } else { Vec::new() };
        let few = (2..=MAX_WEIGHTS).contains(&units.len()) && demand.full_kg() > 0.0;
        if let Some(deliveries) = few.then(|| Deliveries::of(&demand, &units, firm_price)).flatten()
        {
            meter.spend(40 * deliveries.list.len());
            let rows = ByStrips::new((order, made_kg), &demand, units, deliveries, model, memory);
            return Self { order, demand, constant: 0.0, form: Form::Strips(rows) };
        }
        let step_kg = units.iter().copied().exactly_one().ok();
        let mut rows = ByWeight {
            row: 0,
            unit_kg: weights.heaviest,
            takes_cuts: units.len() > 1,
            shortage_columns: Vec::new(),
            surplus_columns: Vec::new(),
            cuts: Vec::new(),
        };
        let recalled =
            memory.roundings.get(&order).into_iter().flatten().filter(|_| units.len() > 1);
        for cut in recalled.filter_map(|rounding| rounding.cut_for(&demand)) {
            rows.add_cut(order, cut, model);
        }
        let constant = rows.add_cost(order, &demand, step_kg, firm_price, model);
        Self { order, demand, constant, form: Form::Weight(rows) }
    }

    /// The coefficients of `count` strips in one run.
    pub fn entries(&self, strip_kg: f64, count: u32, mut entry: impl FnMut(usize, f64)) {
        let kg = strip_kg * f64::from(count);
        match &self.form {
            Form::Weight(rows) => {
                entry(rows.row, kg / rows.unit_kg);
                rows.cuts
                    .iter()
                    .for_each(|(row, cut)| entry(*row, cut.coefficient(kg) / rows.unit_kg));
            }
            Form::Strips(rows) => {
                let counts_it =
                    |unit: &f64| is_close(*unit, strip_kg) || is_close(2.0 * unit, strip_kg);
                let weight =
                    rows.strip_kg.iter().position(counts_it).expect("every strip weight has a row");
                entry(rows.row + 1 + weight, (kg / rows.strip_kg[weight]).round());
            }
        }
    }

    pub fn value(&self, strip_kg: f64, count: u32, duals: &[f64]) -> f64 {
        let mut value = 0.0;
        if let Form::Weight(rows) = &self.form {
            let kg = strip_kg * f64::from(count);
            for (row, cut) in rows.cuts.iter().filter(|(row, _)| duals[*row] > 0.0) {
                value += duals[*row] * cut.coefficient(kg);
            }
            return (value + duals[rows.row] * kg) / rows.unit_kg;
        }
        self.entries(strip_kg, count, |row, coefficient| value += duals[row] * coefficient);
        value
    }

    pub fn is_linear(&self, duals: &[f64]) -> bool {
        match &self.form {
            Form::Weight(rows) => rows.cuts.iter().all(|(row, _)| duals[*row] <= 0.0),
            Form::Strips(_) => true,
        }
    }

    /// Whether the order is one for cuts, and lacks fewer than this many strips.
    pub fn takes_cuts(&self, strips: f64) -> bool {
        matches!(&self.form, Form::Weight(rows) if rows.takes_cuts && self.demand.min_kg < strips * rows.unit_kg)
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
        meter.spend(2 * rows.deliveries.len());
        let mut prices = Counts::default();
        prices[..rows.strip_kg.len()]
            .copy_from_slice(&duals[rows.row + 1..][..rows.strip_kg.len()]);
        let (mut best, mut least) = (None, duals[rows.row]);
        for delivery in &rows.deliveries {
            let price = delivery
                .counts
                .iter()
                .zip(prices)
                .fold(delivery.cost, |sum, (count, price)| sum + count * price);
            if price < least {
                (best, least) = (Some(delivery), price);
            }
        }
        let reduced_cost = least - duals[rows.row];
        if let Some(delivery) = best.filter(|_| reduced_cost < -tolerance) {
            rows.add(self.order, delivery, model);
        }
        reduced_cost
    }

    /// Adds, for each limit, the rounding that the solution breaks the most.
    pub fn add_cuts(&mut self, shares: &[Share], values: &[f64], model: &mut Model) {
        let Form::Weight(rows) = &mut self.form else { return };
        let run = (shares.iter().filter(|share| values[share.column] > LEAST_RUNS))
            .sorted_by(|a, b| values[b.column].total_cmp(&values[a.column]))
            .collect_vec();
        let kg = |share: &Share| share.strip_kg * f64::from(share.count);
        let beyond_all = run.iter().map(|share| kg(share)).fold(rows.unit_kg, f64::max);
        let divisors = [rows.unit_kg, beyond_all]
            .into_iter()
            .chain(run.iter().flat_map(|share| [share.strip_kg, kg(share)]));
        let divisors = divisors.unique_by(|kg| kg.to_bits()).take(MAX_DIVISORS).collect_vec();

        for limit in [Limit::Minimum, Limit::Full, Limit::Maximum] {
            let slack_kg: f64 =
                rows.slack_columns(limit).iter().map(|&column| values[column] * rows.unit_kg).sum();
            let violation = |cut: &RoundingCut| {
                let made: f64 =
                    run.iter().map(|share| values[share.column] * cut.coefficient(kg(share))).sum();
                (cut.least - made - slack_kg) / cut.step()
            };
            let is_strong = |cut: &RoundingCut| {
                cut.step() >= LEAST_STEP * rows.unit_kg.min(cut.least.abs()).max(SLACK_KG)
            };
            let cuts = divisors
                .iter()
                .filter_map(|&divisor_kg| Rounding { limit, divisor_kg }.cut_for(&self.demand));
            let worst = cuts
                .filter(is_strong)
                .map(|cut| (violation(&cut), cut))
                .max_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, cut)) = worst.filter(|(violation, _)| *violation > LEAST_VIOLATION) else {
                continue;
            };
            if rows.cuts.iter().any(|(_, known)| {
                known.rounding.limit == limit
                    && known.rounding.divisor_kg == cut.rounding.divisor_kg
            }) {
                continue;
            }
            rows.add_cut(self.order, cut, model);
            rows.slack_columns(limit).iter().for_each(|&column| model.new_rows.entry(column, 1.0));
            for share in shares {
                model.new_rows.entry(share.column, cut.coefficient(kg(share)) / rows.unit_kg);
            }
        }
    }

    pub fn remember(&self, row_standings: &[Standing], memory: &mut Memory) {
        match &self.form {
            Form::Weight(rows) => {
                let binding = rows
                    .cuts
                    .iter()
                    .filter(|(row, _)| row_standings.get(*row) != Some(&Standing::BASIC));
                memory.roundings.insert(self.order, binding.map(|(_, cut)| cut.rounding).collect());
            }
            Form::Strips(rows) => {
                let kept = |delivery: &Delivery| {
                    Some((
                        rows.grams(delivery),
                        memory.standing(delivery_key(self.order, delivery))?,
                    ))
                };
                let kept = rows.deliveries.iter().filter_map(kept).collect();
                memory.deliveries.insert(self.order, kept);
            }
        }
    }

    /// The standings of delivery columns, whose keys change when the draft does.
    pub fn recalled_standings(&self) -> impl Iterator<Item = (usize, Standing)> + '_ {
        let recalled =
            if let Form::Strips(rows) = &self.form { rows.recalled.as_slice() } else { &[] };
        recalled.iter().copied()
    }
}

impl ByWeight {
    fn slack_columns(&self, limit: Limit) -> &[usize] {
        match limit {
            Limit::Minimum => &self.shortage_columns,
            Limit::Full => &self.surplus_columns,
            Limit::Maximum => &[],
        }
    }

    fn add_cut(&mut self, order: usize, cut: RoundingCut, model: &mut Model) {
        let key = Key::Rounding(order, cut.rounding.limit, cut.rounding.divisor_kg.to_bits());
        self.cuts.push((model.row(key, cut.least / self.unit_kg, f64::INFINITY), cut));
    }

    /// Adds the row and a column for each straight stretch of the cost, measured from where the
    /// order is just met. Returns the cost there.
    fn add_cost(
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

impl ByStrips {
    fn new(
        (order, made_kg): (usize, f64),
        demand: &Demand,
        strip_kg: Vec<f64>,
        Deliveries { list, open_ended }: Deliveries,
        model: &mut Model,
        memory: &Memory,
    ) -> Self {
        let row = model.row(Key::Order(order), 1.0, 1.0);
        for kg in &strip_kg {
            let row = model.row(Key::Strips(order, kg.to_bits()), 0.0, 0.0);
            if open_ended {
                model.column(
                    Key::Extra(order, kg.to_bits()).hashed(),
                    demand.surplus_price * kg,
                    f64::INFINITY,
                );
                model.new_columns.entry(row, -1.0);
            }
        }
        let mut rows = Self { made_kg, row, strip_kg, deliveries: list, recalled: Vec::new() };
        let remembered = memory.deliveries.get(&order).map_or(&[][..], Vec::as_slice);
        let mut recalled = Vec::new();
        for delivery in &rows.deliveries {
            let grams = rows.grams(delivery);
            if let Some(&(_, standing)) = remembered.iter().find(|(known, _)| *known == grams) {
                recalled.extend(rows.add(order, delivery, model).map(|column| (column, standing)));
            }
        }
        rows.recalled = recalled;
        // Delivering nothing keeps the master feasible, and a delivery of each weight alone keeps its duals in scale.
        rows.add(order, &rows.deliveries[0], model);
        for weight in 0..rows.strip_kg.len() {
            let pure =
                rows.deliveries.iter().filter(|d| d.counts[weight] == d.counts.iter().sum::<f64>());
            if let Some(cheapest) = pure.min_by(|a, b| a.cost.total_cmp(&b.cost)) {
                rows.add(order, cheapest, model);
            }
        }
        rows
    }

    fn grams(&self, delivery: &Delivery) -> u64 {
        ((self.made_kg + delivery.kg) * 1000.0 + 0.37) as u64
    }

    /// Returns the delivery's column, unless it has one already.
    fn add(&self, order: usize, delivery: &Delivery, model: &mut Model) -> Option<usize> {
        let key = delivery_key(order, delivery);
        if model.known_columns.contains(&key) {
            return None;
        }
        let column = model.column(key, delivery.cost, f64::INFINITY);
        model.new_columns.entry(self.row, 1.0);
        for (weight, count) in delivery.counts.iter().enumerate() {
            model.new_columns.entry(self.row + 1 + weight, -count);
        }
        Some(column)
    }
}

fn delivery_key(order: usize, delivery: &Delivery) -> u64 {
    scramble(
        delivery.counts.iter().fold(order as u64, |key, &count| {
            key.wrapping_mul(1_000_003).wrapping_add(count as u64)
        }),
    )
}
