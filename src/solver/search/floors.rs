//! Lower bounds that need no relaxation.

use itertools::Itertools;

use crate::model::{KG_SLACK, Length};
use crate::solver::instance::{Feed, Group, Instance, RunCost};

/// Every kg of strip bears at least its share of the trim and the compartment that it would on its
/// best feed, if that were filled perfectly. A kg of firm shortage is charged `shortage_price`.
pub fn overhead(instance: &Instance, shortage_price: f64) -> f64 {
    let mut by_group = (instance.materials.iter())
        .map(|material| vec![f64::INFINITY; material.groups.len() + 1])
        .collect_vec();
    for feed in &instance.feeds {
        let edges = overhead_of_usable_kg(feed);
        let of_group = |Group { route, .. }: &Group| {
            let trim_price = edges + feed.cost.per_kg_lost;
            let strips_kg = feed.kg(route.max_width - route.edge_trim);
            edges + (feed.kg(route.edge_trim) * trim_price + route.cost) / strips_kg
        };
        let of_groups = instance.materials[feed.material].groups.iter().map(of_group);
        for (least, overhead) in by_group[feed.material].iter_mut().zip(of_groups.chain([edges])) {
            *least = least.min(overhead.max(0.0));
        }
    }
    let prices = instance.demands.iter().map(|it| it.shortage_price.unwrap_or(shortage_price));
    let mut per_kg = prices.collect_vec();
    for (material, overheads) in instance.materials.iter().zip(by_group) {
        for (order, group) in material.orders() {
            per_kg[order] = per_kg[order].min(overheads[group.unwrap_or(material.groups.len())]);
        }
    }
    let kg = instance.demands.iter().map(|demand| (demand.min_kg - KG_SLACK).max(0.0));
    kg.zip(per_kg).filter(|(kg, _)| *kg > 0.0).map(|(kg, price)| price * kg).sum()
}

/// What a run costs for each kg between its edge trims, if all of them become strips.
pub fn overhead_of_usable_kg(feed: &Feed) -> f64 {
    let RunCost {
        per_kg_lost,
        per_kg_run: _in_cost_if_scrapped,
        per_run: _,
        per_cross_cut: _never_negative,
        per_remnant: _,
        remnant_share: _at_most_one,
        per_layout: _in_setups,
    } = feed.cost;
    feed.cost_if_scrapped() / feed.kg(feed.limits.usable_width) - per_kg_lost
}

/// What a plan without firm shortage pays for setups. One strip of each firm width must fit in its
/// layouts, which is a packing bound. Widths that another part or a locked cut has do not count.
pub fn setups(instance: &Instance) -> f64 {
    let needed = (instance.demands.iter()).filter(|it| {
        it.is_firm() && it.min_kg > KG_SLACK && !it.width_is_set_up && !it.width_is_shared
    });
    let widths = needed.map(|demand| demand.width).dedup().collect_vec();
    let limits = || instance.feeds.iter().map(|feed| feed.limits);
    let Some(widest) = limits().map(|limits| limits.usable_width).max() else { return 0.0 };

    let across: Length = widths.iter().copied().sum();
    let by_width = (across.nanometres() as u64).div_ceil(widest.nanometres() as u64) as usize;
    let never_together = widths.iter().filter(|&&width| width * 2 > widest).count();
    let has_compartments = instance.materials.iter().any(|material| !material.groups.is_empty());
    let most_widths = limits().map(|it| it.max_pieces.min(it.max_widths)).max().unwrap_or(1).max(1);
    let by_knives = if has_compartments { 0 } else { widths.len().div_ceil(most_widths as usize) };

    let price = instance.feeds.iter().map(|feed| feed.cost.per_layout).fold(f64::MAX, f64::min);
    price * by_width.max(never_together).max(by_knives) as f64
}
