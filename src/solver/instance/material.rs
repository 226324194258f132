//! Which orders a coil can make, and which of them may share a compartment.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::demand::Demand;
use crate::model::{Coil, Length, Making, Problem, Route};
use crate::solver::meter::Meter;

/// The orders that some coils can make, each list narrowest first.
#[derive(Clone, Debug, Default)]
pub struct Material {
    pub direct: Vec<usize>,
    pub groups: Vec<Group>,
}

/// Orders whose strips may share a compartment.
#[derive(Clone, Debug)]
pub struct Group {
    pub route: Route,
    pub orders: Vec<usize>,
}

impl Material {
    /// Each order with the index of its group, if it needs a compartment.
    pub fn orders(&self) -> impl Iterator<Item = (usize, Option<usize>)> + '_ {
        let grouped =
            self.groups.iter().enumerate().flat_map(|(index, group)| {
                group.orders.iter().map(move |&order| (order, Some(index)))
            });
        self.direct.iter().map(|&order| (order, None)).chain(grouped)
    }

    /// The orders of a group, or with `None` the direct ones.
    pub fn orders_in(&self, group: Option<usize>) -> &[usize] {
        group.map_or(&self.direct, |group| &self.groups[group].orders)
    }

    pub fn makes(&self, order: usize) -> bool {
        self.direct.binary_search(&order).is_ok() || self.group_of(order).is_some()
    }

    pub fn group_of(&self, order: usize) -> Option<usize> {
        self.groups.iter().position(|group| group.orders.binary_search(&order).is_ok())
    }

    /// This material with only these orders, numbered by their place in the rising list.
    pub(super) fn restricted_to(&self, orders: &[usize]) -> Self {
        let renumber = |list: &[usize]| {
            if orders.len() < list.len() {
                orders.iter().positions(|order| list.binary_search(order).is_ok()).collect_vec()
            } else {
                list.iter().filter_map(|order| orders.binary_search(order).ok()).collect_vec()
            }
        };
        let groups = (self.groups.iter())
            .map(|group| Group { route: group.route, orders: renumber(&group.orders) })
            .filter(|group| !group.orders.is_empty());
        Self { direct: renumber(&self.direct), groups: groups.collect() }
    }
}

/// Lists of orders, each with whether they are rolled.
type Lists = Vec<(bool, Vec<usize>)>;

/// The distinct materials, and that of each coil. Coils that make the same orders in the same ways
/// share one, whatever their measured thickness or tags. `None` if the meter runs out.
///
/// They are numbered by what they make, so the order of the stock's rows does not matter.
pub fn materials(
    problem: &Problem,
    demands: &[Demand],
    meter: &Meter,
) -> Option<(Vec<Material>, Vec<usize>)> {
    let sorter = Sorter::new(problem, demands);
    let mut distinct: FxHashMap<Lists, usize> = FxHashMap::default();
    let mut of_keys: FxHashMap<usize, usize> = FxHashMap::default();
    let mut of_coils = Vec::with_capacity(problem.coils.len());
    for (coil, key) in problem.coils.iter().zip(problem.material_keys()) {
        if let std::collections::hash_map::Entry::Vacant(place) = of_keys.entry(key) {
            (!meter.is_exhausted()).then_some(())?;
            let next = distinct.len();
            place.insert(*distinct.entry(sorter.lists(coil, meter)).or_insert(next));
        }
        of_coils.push(of_keys[&key]);
    }
    // Materials that are alike get neighbouring numbers, and a dive works through them in turn.
    let kinship = |lists: &Lists| {
        let orders = lists.iter().flat_map(|(_, orders)| orders);
        orders.map(|&order| &problem.orders[demands[order].order].grades).max()
    };
    let sorted = distinct.iter().sorted_by_cached_key(|&(lists, _)| (kinship(lists), lists));
    let mut numbers = vec![0; distinct.len()];
    let mut materials = Vec::new();
    for (lists, &first_seen) in sorted {
        numbers[first_seen] = materials.len();
        materials.push(material(problem, lists));
    }
    Some((materials, of_coils.into_iter().map(|first_seen| numbers[first_seen]).collect()))
}

struct Sorter<'a> {
    problem: &'a Problem,
    demands: &'a [Demand],
    /// Sets of demands that every coil suits alike, under each grade that they name. Those that
    /// take any grade are under `None`.
    by_grade: FxHashMap<Option<&'a str>, Vec<Vec<usize>>>,
}

impl<'a> Sorter<'a> {
    fn new(problem: &'a Problem, demands: &'a [Demand]) -> Self {
        let order = |demand: usize| &problem.orders[demands[demand].order];
        let alike = (0..demands.len()).into_group_map_by(|&demand| order(demand).suitability_key());
        let mut by_grade: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for set in alike.into_values() {
            let grades = &order(set[0]).grades;
            let named = grades.iter().unique().map(|grade| Some(grade.as_str()));
            for grade in named.chain(grades.is_empty().then_some(None)) {
                by_grade.entry(grade).or_default().push(set.clone());
            }
        }
        Self { problem, demands, by_grade }
    }

    fn lists(&self, coil: &'a Coil, meter: &Meter) -> Lists {
        let accepting = |grade| self.by_grade.get(&grade).into_iter().flatten();
        let mut sorted: BTreeMap<(Option<Length>, &str), Vec<usize>> = BTreeMap::new();
        for set in accepting(None).chain(accepting(Some(coil.grade.as_str()))) {
            meter.spend(30);
            let order = &self.problem.orders[self.demands[set[0]].order];
            if let Some(making) = self.problem.plant.making(order, coil) {
                let rolled_to = (making == Making::Rolled).then(|| order.final_thickness(coil));
                sorted.entry((rolled_to, &order.group)).or_default().extend(set);
                meter.spend(30 * set.len());
            }
        }
        sorted.values_mut().for_each(|orders| orders.sort_unstable());
        sorted.into_iter().map(|((rolled_to, _), orders)| (rolled_to.is_some(), orders)).collect()
    }
}

fn material(problem: &Problem, lists: &Lists) -> Material {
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
