//! The compartments that a tight feed's runs are made of.

use itertools::Itertools;
use rand::RngExt;

use super::TightFeed;
use crate::model::Length;
use crate::solver::meter::Meter;
use crate::solver::search::Random;
use crate::solver::search::settings::tight::*;

pub struct Compartment {
    /// With its trim, in nanometres.
    pub width: i64,
    pub group: u16,
    /// Rising.
    pub orders: Vec<u16>,
}

/// Random compartments of wanted orders that are wide enough, each once, and the narrowest first.
pub fn sample(
    tight: &TightFeed,
    is_wanted: impl Fn(usize) -> bool,
    random: &mut Random,
    meter: &Meter,
) -> Vec<Compartment> {
    let instance = tight.instance;
    let least_width = ((1.0 - TOLERANCE) * tight.least_width as f64) as i64;
    let wanted = (0..instance.demands.len()).filter(|&order| is_wanted(order)).count();
    let draws_per_order = DRAWS_PER_ORDER.min(MOST_DRAWS / wanted.max(1));
    let (mut found, mut strips) = (Vec::new(), Vec::new());
    for (index, group) in instance.material(tight.feed).groups.iter().enumerate() {
        let route = &group.route;
        let orders = group.orders.iter().copied().filter(|&order| is_wanted(order)).collect_vec();
        for _ in 0..draws_per_order * orders.len() {
            strips.clear();
            let mut filled = Length::ZERO;
            for _ in 0..route.max_strips.unwrap_or(u32::MAX).min(MOST_STRIPS) {
                let order = orders[random.random_range(0..orders.len())];
                strips.push(order as u16);
                filled = filled + instance.demands[order].width;
                let width = route.compartment_width(filled);
                if width > route.max_width {
                    break;
                }
                if width.nanometres() >= least_width {
                    strips.sort_unstable();
                    found.push(Compartment {
                        width: width.nanometres(),
                        group: index as u16,
                        orders: strips.clone(),
                    });
                }
            }
        }
    }
    meter.spend(WORK_PER_DRAW * draws_per_order * wanted);
    found.sort_unstable_by(|a, b| (a.width, &a.orders).cmp(&(b.width, &b.orders)));
    found.dedup_by(|a, b| a.orders == b.orders);
    found
}
