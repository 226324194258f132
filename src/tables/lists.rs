//! Parts a cell such as `DC01; DC03` into the grades or the tag values that an order accepts.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::faults::{quoted, some_of};
use crate::wire::proto::Problem;

/// Stands for the empty value, as it does in a spreadsheet's filter.
pub const BLANK: &str = "(blank)";

/// A cell stays whole if a coil has just that as its grade or tag.
pub fn split(problem: &mut Problem) {
    let grades = problem.coils.iter().map(|coil| coil.grade.as_str()).collect();
    let mut tags = HashMap::<_, HashSet<_>>::new();
    for (tag, value) in problem.coils.iter().flat_map(|coil| &coil.tags) {
        tags.entry(tag).or_default().insert(value.as_str());
    }
    for order in &mut problem.orders {
        order.grades = values(&order.grades, &grades);
        for rule in &mut order.accepts {
            let in_stock = tags.get(&rule.tag);
            rule.values = values(&rule.values, in_stock.unwrap_or(&HashSet::new()));
        }
    }
}

/// A coil with an owner makes no other order, which a column of the plant's own name would hide.
pub fn note_on_owners(problem: &Problem) -> Option<String> {
    let customers: HashSet<_> =
        problem.orders.iter().map(|order| order.customer.as_str()).collect();
    let owners = problem.coils.iter().map(|coil| coil.owner.as_str());
    let idle = owners.filter(|owner| !owner.is_empty() && !customers.contains(owner)).unique();
    let idle = some_of(idle.map(quoted), 5);
    (!idle.is_empty()).then(|| {
        format!(
            "no order has {idle} as its customer, so the coils with that owner are not used; if \
                 they are the works' own, give owner = {{ none = \"NAME\" }} in a --mapping"
        )
    })
}

/// A tag that no coil has counts as blank, which hides a name that is spelt in two ways.
pub fn note_on_tags(problem: &Problem) -> Option<String> {
    let in_stock: HashSet<_> = problem.coils.iter().flat_map(|coil| coil.tags.keys()).collect();
    let wanted = problem.orders.iter().flat_map(|order| &order.accepts).map(|rule| &rule.tag);
    let absent = wanted.filter(|tag| !in_stock.contains(tag)).unique();
    let absent = some_of(absent.map(|tag| quoted(tag)), 5);
    (!absent.is_empty()).then(|| format!("no coil has the tag {absent}, by which orders choose"))
}

fn values(cells: &[String], in_stock: &HashSet<&str>) -> Vec<String> {
    let split = |text: &str, separators: &[char]| -> Vec<String> {
        if in_stock.contains(text) {
            return vec![text.to_owned()];
        }
        text.split(separators)
            .map(str::trim)
            .filter(|part| !part.is_empty())
            .map(str::to_owned)
            .collect()
    };
    let parts = cells.iter().flat_map(|cell| split(cell, &[';', '|']));
    let parts = parts.flat_map(|part| split(&part, &[',']));
    parts
        .map(|part| if part == BLANK && !in_stock.contains(BLANK) { String::new() } else { part })
        .collect()
}
