//! The compartments that a snug feed's runs are made of.

use itertools::Itertools;
use rand::RngExt;

use super::SnugFeed;
use crate::model::Length;
use crate::solver::auto::Random;
use crate::solver::auto::anneal::run::Slot;
use crate::solver::meter::Meter;

/// Enough to find nearly all of a group of eight orders.
const DRAWS_PER_ORDER: usize = 400;
const MOST_DRAWS: usize = 200_000;
const WORK_PER_DRAW: usize = 100;
/// A compartment may fall this share short of filling its run, for the sake of its orders.
const TOLERANCE: f64 = 0.04;

pub struct Compartment {
    /// With its trim, in nanometres.
    pub width: i64,
    pub slot: Slot,
}

/// Random compartments of wanted orders that are wide enough, each once, and the narrowest first.
pub fn sample(
    snug: &SnugFeed,
    is_wanted: impl Fn(usize) -> bool,
    random: &mut Random,
    meter: &Meter,
) -> Vec<Compartment> {
    let instance = snug.instance;
    let least_width = ((1.0 - TOLERANCE) * snug.least_width as f64) as i64;
    let wanted = (0..instance.demands.len()).filter(|&order| is_wanted(order)).count();
    let draws_per_order = DRAWS_PER_ORDER.min(MOST_DRAWS / wanted.max(1));
    let mut found = Vec::new();
    for (index, group) in instance.material(snug.feed).groups.iter().enumerate() {
        let route = &group.route;
        let orders = group.orders.iter().copied().filter(|&order| is_wanted(order)).collect_vec();
        for _ in 0..draws_per_order * orders.len() {
            let mut slot = Slot::of_group(index as u16);
            for _ in 0..route.max_strips.unwrap_or(u32::MAX) {
                let order = orders[random.random_range(0..orders.len())];
                let is_held = slot.put(instance, order as u16).is_some();
                let width = route.compartment_width(Length::from_nanometres(slot.width()));
                if !is_held || width > route.max_width {
                    break;
                }
                if width.nanometres() >= least_width {
                    found.push(Compartment { width: width.nanometres(), slot: slot.sorted() });
                }
            }
        }
    }
    meter.spend(WORK_PER_DRAW * draws_per_order * wanted);
    found.sort_unstable_by(|a, b| (a.width, a.slot.strips()).cmp(&(b.width, b.slot.strips())));
    found.dedup_by(|a, b| a.slot.strips() == b.slot.strips());
    found
}
