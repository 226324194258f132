//! The stock and the queue of one material.

use std::cmp::Reverse;

use itertools::Itertools;

use crate::solver::instance::{Demand, Instance, SLACK_KG, scramble};
use crate::solver::plan::Draft;
use crate::solver::search::floors::overhead_of_usable_kg;
use crate::solver::search::settings::greedy::RARE_LOADS;

/// With the index of its group, if it needs a compartment.
pub type Order = (usize, Option<usize>);

/// The coils of one material, and the orders that they can make. Each list has its first entry last.
#[derive(Clone, Default)]
pub struct Shelf {
    /// By the overhead that their kg bear.
    pub feeds: Vec<usize>,
    /// The range that most of their loads lie in.
    pub loads: (f64, f64),
    pub waiting: Vec<Order>,
    /// Orders that need nothing more, but may take it.
    pub fillers: Vec<Order>,
}

impl Shelf {
    pub fn all(instance: &Instance, draft: &Draft) -> Vec<Self> {
        let mut shelves = vec![Self::default(); instance.materials.len()];
        for feed in (0..instance.feeds.len()).filter(|&feed| draft.runs_left(instance, feed) > 0) {
            shelves[instance.feeds[feed].material].feeds.push(feed);
        }
        for shelf in shelves.iter_mut().filter(|shelf| !shelf.feeds.is_empty()) {
            let loads = shelf.feeds.iter().map(|&feed| instance.feeds[feed].load);
            let loads = loads.sorted_by(f64::total_cmp).collect_vec();
            let rare = (RARE_LOADS * loads.len() as f64) as usize;
            shelf.loads = (loads[rare], loads[loads.len() - 1 - rare]);
            // A part is given its weight later, so one of its two feeds will do.
            shelf.feeds.retain(|&feed| instance.feeds[feed].load == instance.feeds[feed].loads().1);
            shelf.feeds.sort_by_cached_key(|&feed| {
                let overhead = overhead_of_usable_kg(&instance.feeds[feed]).max(0.0) as f32;
                Reverse((overhead.to_bits(), scramble(feed as u64)))
            });
        }
        shelves
    }

    /// The surplus that the order is bound to get from these coils, or `dead_end` if it cannot be met.
    pub fn outlook(&self, demand: &Demand, dead_end: f64) -> f64 {
        if demand.min_kg == 0.0 {
            return 0.0;
        }
        let width = demand.width.nanometres() as f64;
        let strips = ((demand.min_kg - SLACK_KG) / (width * self.loads.1)).ceil();
        let least_kg = strips * width * self.loads.0;
        let giving_up = demand.shortage_price.map_or(dead_end, |price| price * demand.min_kg);
        if demand.allows(least_kg) {
            demand.surplus_cost(least_kg).min(giving_up)
        } else {
            giving_up
        }
    }
}
