//! Builds an instance from a problem and its locked cuts.
//!
//! Orders and stock are sorted by what they are, and equal coils become one stock line, so a book
//! gives the same instance however its rows are split or shuffled.

use std::cmp::Ordering;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::material::materials;
use super::{Demand, Extent, Feed, Instance, Layout, Limits, RunCost, SLACK_KG};
use crate::model::{Coil, Cut, Figures, KG_SLACK, Length, Problem, Slitter};
use crate::solver::meter::Meter;

/// What locked cuts leave of one row of the stock.
struct Row {
    coil: usize,
    halves: u64,
    feeds: Vec<Feed>,
}

impl Instance {
    /// `None` if the meter runs out first, which only a vast problem or a tiny limit can cause.
    pub fn compile(problem: &Problem, locked: &[Cut], meter: &Meter) -> Option<Self> {
        let taken = Figures::of(problem, locked);
        let demands = demands(problem, locked, &taken);
        let (materials, of_coils) = materials(problem, &demands, meter)?;
        let rows = problem.coils.iter().enumerate().map(|(index, coil)| Row {
            coil: index,
            halves: 2 * u64::from(coil.quantity) - taken.halves_used[index],
            feeds: feeds(problem, coil, of_coils[index]),
        });
        let id = |row: &Row| &problem.coils[row.coil].id;
        let rows = rows
            .filter(|row| row.halves > 0 && !row.feeds.is_empty())
            .sorted_by(|a, b| a.compare(b).then_with(|| id(a).cmp(id(b))))
            .collect_vec();
        meter.spend(500 * rows.len());

        let paid_layouts = locked.iter().map(|cut| Layout::of_cut(problem, cut)).collect();
        let mut instance = Self { demands, materials, paid_layouts, ..Self::default() };
        // The halves of two coils make no whole one, so a row with an odd half stays apart.
        for equal in rows.chunk_by(|a, b| a.compare(b).is_eq() && a.halves.is_multiple_of(2)) {
            let coils = equal.iter().map(|row| (row.coil, row.halves));
            let halves = equal.iter().map(|row| row.halves).sum();
            instance.add_stock(coils.collect(), halves, equal[0].feeds.iter().copied());
        }
        Some(instance.measured())
    }
}

impl Row {
    fn compare(&self, other: &Self) -> Ordering {
        let key = |feed: &Feed| (feed.material, feed.limits, feed.loads(), feed.cost, feed.line);
        let by_feeds = self.feeds.iter().map(key).partial_cmp(other.feeds.iter().map(key));
        by_feeds.unwrap_or(Ordering::Equal).then((self.halves % 2).cmp(&(other.halves % 2)))
    }
}

fn demands(problem: &Problem, locked: &[Cut], taken: &Figures) -> Vec<Demand> {
    let strips = locked.iter().flat_map(Cut::all_strips);
    let set_up: FxHashSet<Length> = strips.map(|it| problem.orders[it.order].width).collect();
    let demands =
        problem.orders.iter().zip(&taken.orders).enumerate().map(|(index, (order, made))| {
            let width_is_set_up = set_up.contains(&order.width);
            Demand { width_is_set_up, ..Demand::new(index, order).after(made.made_kg) }
        });
    let key = |it: &Demand| (it.width, it.target_kg.to_bits(), &problem.orders[it.order].id);
    demands.sorted_by_key(key).collect()
}

/// On each line that takes the coil: the whole coil, and then its half and its parts.
fn feeds(problem: &Problem, coil: &Coil, material: usize) -> Vec<Feed> {
    let plant = &problem.plant;
    let load = |kg: f64| kg / coil.width.nanometres() as f64;
    let mut extents = vec![(Extent::Whole, load(coil.weight_kg))];
    if coil.splittable {
        extents.push((Extent::Half, load(coil.weight_kg / 2.0)));
    }
    if let Some(parts) = plant.part_runs.filter(|_| coil.splittable) {
        let (least_kg, most_kg) =
            (parts.min_run_kg.max(KG_SLACK), coil.weight_kg - parts.min_rest_kg);
        if least_kg <= most_kg {
            let (lightest, heaviest) = (load(least_kg), load(most_kg));
            extents
                .extend([heaviest, lightest].map(|end| (Extent::Part { lightest, heaviest }, end)));
        }
    }
    let mut feeds = Vec::new();
    for line in 0..plant.lines.len() {
        let Some((limits, cost)) =
            plant.slitter(line, coil).and_then(|it| terms(problem, coil, it))
        else {
            continue;
        };
        feeds.extend(extents.iter().map(|&(extent, load)| {
            let parting = if extent == Extent::Whole { 0.0 } else { plant.part_run_cost };
            let cost = RunCost { per_run: cost.per_run + parting, ..cost };
            Feed { stock: 0, line, material, extent, load, limits, cost }
        }));
    }
    feeds
}

/// `None` if the edge trim leaves no width, or is itself over the trim limit.
fn terms(problem: &Problem, coil: &Coil, slitter: Slitter) -> Option<(Limits, RunCost)> {
    let Slitter {
        edge_trim,
        max_pieces,
        max_widths,
        max_trim,
        max_section_kg,
        run_cost,
        setup_cost,
    } = slitter;
    let (plant, usable_width) = (&problem.plant, coil.width - edge_trim);
    let limits = Limits {
        coil_width: coil.width,
        usable_width,
        max_pieces: max_pieces.unwrap_or(u32::MAX),
        max_widths: max_widths.unwrap_or(u32::MAX),
        max_scrap: max_trim.map_or(usable_width, |most| (most - edge_trim).min(usable_width)),
        min_remnant: plant.remnant.map(|rule| rule.min_width),
        max_section_load: (max_section_kg + SLACK_KG) / coil.width.nanometres() as f64,
        max_sections: plant.max_sections,
    };
    let cost = RunCost {
        per_kg_lost: coil.cost_per_kg,
        per_kg_run: coil.use_cost / coil.weight_kg,
        per_run: run_cost,
        per_cross_cut: plant.cross_cut_cost,
        per_remnant: plant.remnant.map_or(0.0, |rule| rule.cost),
        remnant_share: plant.remnant.map_or(0.0, |rule| rule.value_share),
        per_layout: setup_cost,
    };
    (usable_width > Length::ZERO && limits.max_scrap >= Length::ZERO).then_some((limits, cost))
}
