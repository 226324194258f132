//! The stock by grade and thickness, so that no order has to look at every coil.

use std::collections::HashMap;

use itertools::Itertools;

use super::{Coil, Order, Plant};

/// The stock lines of one grade and thickness.
pub struct Material<'a> {
    /// Stands for them all where only grade and thickness matter.
    pub dearest: &'a Coil,
    pub lines: Vec<usize>,
}

/// Every material in stock, the dearest first.
pub struct Materials<'a> {
    pub all: Vec<Material<'a>>,
    every_index: Vec<usize>,
    by_grade: HashMap<&'a str, Vec<usize>>,
}

impl<'a> Materials<'a> {
    pub fn new(coils: &'a [Coil]) -> Self {
        let mut all = Vec::new();
        let mut by_grade: HashMap<&str, Vec<usize>> = HashMap::new();
        let mut indices = HashMap::new();
        let dearest_first = coils
            .iter()
            .enumerate()
            .sorted_by(|(_, a), (_, b)| b.cost_per_kg.total_cmp(&a.cost_per_kg));
        for (line, coil) in dearest_first {
            let index = *indices.entry((&coil.grade, coil.thickness)).or_insert_with(|| {
                by_grade.entry(&coil.grade).or_default().push(all.len());
                all.push(Material { dearest: coil, lines: Vec::new() });
                all.len() - 1
            });
            all[index].lines.push(line);
        }
        Self { every_index: (0..all.len()).collect(), all, by_grade }
    }

    /// The indices of the materials whose grade the order accepts.
    pub fn accepted_by(&self, order: &Order) -> impl Iterator<Item = usize> {
        self.lists_for(order).flatten().copied()
    }

    /// The highest price of a coil whose grade and thickness suit the order, or 0 if none does.
    pub fn highest_price(&self, order: &Order, plant: &Plant) -> f64 {
        let dearest_suitable = |list: &Vec<usize>| {
            let mut coils = list.iter().map(|&index| self.all[index].dearest);
            coils.find(|coil| plant.reaches_thickness(order, coil))
        };
        let prices =
            self.lists_for(order).filter_map(dearest_suitable).map(|coil| coil.cost_per_kg);
        prices.fold(0.0, f64::max)
    }

    fn lists_for(&self, order: &Order) -> impl Iterator<Item = &Vec<usize>> {
        let named = order.grades.iter().filter_map(|grade| self.by_grade.get(grade.as_str()));
        named.chain(order.grades.is_empty().then_some(&self.every_index))
    }
}
