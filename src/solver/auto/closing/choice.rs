//! The integer program that chooses among listed patterns, with every cost term exact.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::solver::draft::{Batch, Draft};
use crate::solver::highs::{IntegerOutcome, Lines, solve_integer};
use crate::solver::instance::{Instance, SLACK_KG};
use crate::solver::meter::Meter;
use crate::solver::pattern::Pattern;

#[derive(Clone, Copy)]
pub enum Objective {
    Shortage,
    Cost { shortage_kg: f64 },
}

pub struct Choice<'a> {
    pub instance: &'a Instance,
    pub patterns: Vec<Arc<Pattern>>,
}

/// The entries of rows, gathered while the columns are made.
type Sums<K> = BTreeMap<K, Vec<(usize, f64)>>;

impl Choice<'_> {
    pub fn solve(&self, objective: Objective, cutoff: f64, meter: &Meter) -> IntegerOutcome {
        let (instance, draft) = (self.instance, Draft::empty(self.instance));
        let weight = f64::from(matches!(objective, Objective::Cost { .. }));
        let (mut columns, mut rows) = (Lines::default(), Lines::default());
        let (mut stock, mut strips, mut layouts) = (Sums::new(), Sums::new(), Sums::new());

        for pattern in &self.patterns {
            let feed = &instance.feeds[pattern.feed];
            let room = f64::from(draft.room_for(instance, pattern));
            let column = columns.column(weight * pattern.cost, room);
            stock.entry(feed.stock).or_default().push((column, feed.halves as f64));
            for total in &pattern.totals {
                let counted = (total.order, feed.stock);
                strips.entry(counted).or_default().push((
                    column,
                    f64::from(total.count) * feed.halves as f64 / self.least_halves(feed.stock),
                ));
            }
            if weight * instance.terms.setup_cost > 0.0
                && !instance.terms.paid_layouts.contains(&pattern.layout)
            {
                layouts.entry(pattern.layout).or_default().push((column, room));
            }
        }
        for (stock, entries) in stock {
            add_row(&mut rows, (0.0, draft.halves_left(stock) as f64), entries);
        }
        for runs in layouts.into_values() {
            let is_set_up = columns.column(instance.terms.setup_cost, 1.0);
            for (column, room) in runs {
                add_row(&mut rows, (f64::NEG_INFINITY, 0.0), [(column, 1.0), (is_set_up, -room)]);
            }
        }
        // Counts of strips give the search something coarser than patterns to branch on.
        let mut made = Sums::new();
        for ((order, stock), entries) in strips {
            let count = columns.column(0.0, f64::INFINITY);
            add_row(&mut rows, (0.0, 0.0), entries.into_iter().chain([(count, -1.0)]));
            made.entry(order)
                .or_default()
                .push((count, instance.strip_kg(instance.stock[stock].feeds.end - 1, order)));
        }
        let integers = columns.len();
        self.add_orders(objective, made, &mut columns, &mut rows);
        solve_integer((columns, rows), integers, cutoff, meter)
    }

    fn least_halves(&self, stock: usize) -> f64 {
        self.instance.feeds[self.instance.stock[stock].feeds.end - 1].halves as f64
    }

    /// Adds each order's limits, shortage and surplus.
    fn add_orders(
        &self,
        objective: Objective,
        mut made: Sums<usize>,
        columns: &mut Lines,
        rows: &mut Lines,
    ) {
        let is_cost = matches!(objective, Objective::Cost { .. });
        let mut firm_shortages = Vec::new();
        for (order, demand) in self.instance.demands.iter().enumerate() {
            let made = made.remove(&order).unwrap_or_default();
            let with = |column, sign| made.iter().copied().chain([(column, sign)]);
            if demand.max_kg.is_finite() && !made.is_empty() {
                add_row(
                    rows,
                    (f64::NEG_INFINITY, demand.max_kg + SLACK_KG / 2.0),
                    made.iter().copied(),
                );
            }
            if demand.min_kg > 0.0 && (is_cost || demand.is_firm()) {
                let shortage = columns
                    .column(demand.shortage_price.unwrap_or(f64::from(!is_cost)), f64::INFINITY);
                let slack_kg = if demand.is_firm() { SLACK_KG / 2.0 } else { 0.0 };
                add_row(rows, (demand.min_kg - slack_kg, f64::INFINITY), with(shortage, 1.0));
                firm_shortages.extend(demand.is_firm().then_some((shortage, 1.0)));
            }
            if is_cost {
                let surplus = columns.column(demand.surplus_price, f64::INFINITY);
                add_row(rows, (f64::NEG_INFINITY, demand.target_kg), with(surplus, -1.0));
            }
        }
        if let Objective::Cost { shortage_kg } = objective {
            add_row(rows, (f64::NEG_INFINITY, shortage_kg), firm_shortages);
        }
    }

    pub fn plan(&self, outcome: &IntegerOutcome) -> Option<Draft> {
        let mut plan = Draft::empty(self.instance);
        for (pattern, runs) in self.patterns.iter().zip(&outcome.best.as_ref()?.values) {
            let runs = (runs.round() as u32).min(plan.room_for(self.instance, pattern));
            plan.add(self.instance, Batch { pattern: pattern.clone(), runs });
        }
        Some(plan)
    }
}

fn add_row(
    rows: &mut Lines,
    (lower, upper): (f64, f64),
    entries: impl IntoIterator<Item = (usize, f64)>,
) {
    rows.row(lower, upper);
    entries.into_iter().for_each(|(column, value)| rows.entry(column, value));
}
