//! The stock by grade and thickness, so that no order has to look at every coil.

use std::collections::HashMap;

use itertools::Itertools;

use super::{Coil, Order};

/// The stock lines of one thickness, in one grade or in all.
pub struct Material<'a> {
    /// Stands for them all where only the thickness matters.
    pub dearest: &'a Coil,
    pub lines: Vec<usize>,
}

pub struct Materials<'a> {
    pub all: Vec<Material<'a>>,
    /// Indices into `all`, the dearest first. `None` pools the grades, for orders that take any.
    by_grade: HashMap<Option<&'a str>, Vec<usize>>,
}

impl<'a> Materials<'a> {
    pub fn new(coils: &'a [Coil]) -> Self {
        let mut all = Vec::new();
        let mut by_grade: HashMap<_, Vec<usize>> = HashMap::new();
        let mut indices = HashMap::new();
        let dearest_first = coils
            .iter()
            .enumerate()
            .sorted_by(|(_, a), (_, b)| b.cost_per_kg.total_cmp(&a.cost_per_kg));
        for (line, coil) in dearest_first {
            for grade in [Some(coil.grade.as_str()), None] {
                let index = *indices.entry((grade, coil.thickness)).or_insert_with(|| {
                    by_grade.entry(grade).or_default().push(all.len());
                    all.push(Material { dearest: coil, lines: Vec::new() });
                    all.len() - 1
                });
                all[index].lines.push(line);
            }
        }
        Self { all, by_grade }
    }

    /// The indices of the materials whose grade the order accepts.
    pub fn accepted_by<'s>(&'s self, order: &'s Order) -> impl Iterator<Item = usize> {
        self.lists_for(order).flatten().copied()
    }

    fn lists_for<'s>(&'s self, order: &'s Order) -> impl Iterator<Item = &'s Vec<usize>> {
        let by_grade: &HashMap<Option<&'s str>, _> = &self.by_grade;
        let named = order.grades.iter().map(|grade| Some(grade.as_str())).unique();
        named
            .chain(order.grades.is_empty().then_some(None))
            .filter_map(move |grade| by_grade.get(&grade))
    }
}
