//! Builds an instance from a problem and its locked cuts.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Demand, Feed, Group, Instance, Material, Stock, Terms};
use crate::model::{Coil, Cut, Figures, Length, Making, Problem, Slitter};
use crate::solver::meter::Meter;
use crate::solver::pattern::layout_of_cut;

impl Instance {
    /// `None` if the meter runs out first, which only a vast problem or a tiny limit can cause.
    pub fn compile(problem: &Problem, locked: &[Cut], meter: &Meter) -> Option<Self> {
        let taken = Figures::of(problem, locked);
        let plant = &problem.plant;
        let demands = (problem.orders.iter().zip(&taken.orders).enumerate())
            .map(|(index, (order, locked))| Demand::new(index, order).after(locked.made_kg))
            .sorted_by_key(|demand| demand.width)
            .collect_vec();
        let terms = Terms {
            max_sections: plant.max_sections,
            cross_cut_cost: plant.cross_cut_cost,
            setup_cost: plant.setup_cost,
            remnant: plant.remnant,
            cost_scale: 1.0,
            paid_layouts: locked.iter().map(|cut| layout_of_cut(problem, cut)).collect(),
        };
        let mut materials = Materials::new(problem, &demands);
        let mut instance = Self { terms, ..Self::default() };
        // Materials that are alike get neighbouring numbers, and a dive works through them in turn.
        let coils = problem.coils.iter().enumerate();
        for (index, coil) in coils.sorted_by_key(|(_, coil)| (&coil.grade, coil.thickness)) {
            let halves = 2 * u64::from(coil.quantity) - taken.halves_used[index];
            let Some(slitter) = plant.slitter(0, coil) else { continue };
            if halves > 0 && slitter.usable_width(coil) > Length::ZERO {
                let material = materials.index_for(index, meter)?;
                instance.add_stock(index, coil, slitter, halves, material);
            }
        }
        instance.materials = materials.list;
        instance.demands = demands;
        instance.measure_cost_scale();
        Some(instance)
    }

    fn add_stock(
        &mut self,
        index: usize,
        coil: &Coil,
        slitter: Slitter,
        halves_left: u64,
        material: usize,
    ) {
        let first = self.feeds.len();
        let sizes: &[u64] = if coil.splittable { &[2, 1] } else { &[2] };
        for &halves in sizes {
            let share = halves as f64 / 2.0;
            self.feeds.push(Feed {
                stock: self.stock.len(),
                material,
                halves,
                usable_width: slitter.usable_width(coil),
                max_pieces: slitter.max_pieces.unwrap_or(u32::MAX),
                kg_per_nanometre: share * coil.weight_kg / coil.width.nanometres() as f64,
                cost_per_kg: coil.cost_per_kg,
                run_cost: share * (coil.weight_kg * coil.cost_per_kg + coil.use_cost),
            });
        }
        self.stock.push(Stock { coil: index, halves: halves_left, feeds: first..self.feeds.len() });
    }
}

/// Orders by whether they are rolled, their final thickness and their group.
type Sorted<'a> = BTreeMap<(bool, Length, &'a str), Vec<usize>>;

/// The distinct materials. Coils that make the same orders in the same ways share one, so that
/// stock with measured thicknesses does not take memory for every coil and order.
struct Materials<'a> {
    problem: &'a Problem,
    demands: &'a [Demand],
    /// The demands that name each grade; under `None`, those that take any.
    by_grade: FxHashMap<Option<&'a str>, Vec<usize>>,
    keys: Vec<usize>,
    of_coils: FxHashMap<usize, usize>,
    of_orders: FxHashMap<Vec<(bool, Vec<usize>)>, usize>,
    list: Vec<Material>,
}

impl<'a> Materials<'a> {
    fn new(problem: &'a Problem, demands: &'a [Demand]) -> Self {
        let mut by_grade: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        for (index, demand) in demands.iter().enumerate() {
            let grades = &problem.orders[demand.order].grades;
            let named = grades.iter().unique().map(|grade| Some(grade.as_str()));
            for grade in named.chain(grades.is_empty().then_some(None)) {
                by_grade.entry(grade).or_default().push(index);
            }
        }
        let (of_coils, of_orders) = Default::default();
        Self {
            problem,
            demands,
            by_grade,
            keys: problem.material_keys(),
            of_coils,
            of_orders,
            list: Vec::new(),
        }
    }

    fn index_for(&mut self, coil: usize, meter: &Meter) -> Option<usize> {
        let (key, coil) = (self.keys[coil], &self.problem.coils[coil]);
        if let Some(&known) = self.of_coils.get(&key) {
            return Some(known);
        }
        if meter.is_exhausted() {
            return None;
        }
        let lists = self.sort_orders(coil).into_iter();
        let lists = lists.map(|((rolled, ..), orders)| (rolled, orders)).collect_vec();
        meter.spend(lists.iter().map(|(_, orders)| 50 * orders.len()).sum());
        let index = *self.of_orders.entry(lists).or_insert_with_key(|lists| {
            self.list.push(material(self.problem, lists));
            self.list.len() - 1
        });
        self.of_coils.insert(key, index);
        Some(index)
    }

    fn sort_orders(&self, coil: &'a Coil) -> Sorted<'a> {
        let accepting = |grade| self.by_grade.get(&grade).into_iter().flatten().copied();
        let mut sorted = Sorted::new();
        for index in accepting(None).merge(accepting(Some(coil.grade.as_str()))) {
            let order = &self.problem.orders[self.demands[index].order];
            if let Some(making) = self.problem.plant.making(order, coil) {
                let key = (making == Making::Rolled, order.final_thickness(coil), &*order.group);
                sorted.entry(key).or_default().push(index);
            }
        }
        sorted
    }
}

fn material(problem: &Problem, lists: &[(bool, Vec<usize>)]) -> Material {
    let mut material = Material::default();
    for (rolled, orders) in lists {
        match if *rolled { problem.plant.rolled } else { problem.plant.unrolled } {
            Some(route) => material.groups.push(Group { route, orders: orders.clone() }),
            None => material.direct.extend(orders),
        }
    }
    material.direct.sort_unstable();
    material
}
