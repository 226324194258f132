//! Finds the coils that suit an order.

use itertools::Itertools;

use super::{Coil, Order, Plant};

/// The coils that are in stock, the dearest first.
pub struct Stock<'a> {
    plant: &'a Plant,
    coils: Vec<&'a Coil>,
}

impl<'a> Stock<'a> {
    pub fn dearest_first(coils: &'a [Coil], plant: &'a Plant) -> Self {
        let coils = coils.iter().filter(|coil| coil.quantity > 0);
        let coils = coils.sorted_by(|a, b| b.cost_per_kg.total_cmp(&a.cost_per_kg)).collect();
        Self { plant, coils }
    }

    pub fn suiting(&self, order: &Order) -> impl Iterator<Item = &'a Coil> {
        self.coils.iter().copied().filter(|coil| self.plant.making(order, coil).is_some())
    }
}
