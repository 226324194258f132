//! The few things in a valid plan that a person should look at before it runs.

use std::collections::BTreeMap;

use itertools::{Itertools, izip};

use super::numerals::{Measures, counted, grouped};
use super::{Cut, Figures, KG_SLACK, Length, Order, Problem};

/// Of the coil's width, on top of the edge trims.
const WIDE_SCRAP_SHARE: f64 = 0.05;
/// So many of a kind are named, and the others are summed. The list to buy is worth more room.
const MOST_NAMED: usize = 3;
const MOST_SHORTAGES_NAMED: usize = 20;
const MOST_OPTIONAL_SHORTAGES_NAMED: usize = 5;
const MOST_IDS_IN_A_SENTENCE: usize = 4;

#[derive(Clone, Debug)]
pub struct Concern {
    pub kind: Kind,
    /// Short, scrapped, opened or made too much.
    pub kg: f64,
    pub cuts: Vec<usize>,
    pub orders: Vec<usize>,
    /// Whether it sums up the smaller ones of its kind.
    pub is_remainder: bool,
    /// Whether some of a shortage need not be bought, since a better plan could make it.
    is_in_stock: bool,
}

/// What a short order lacks.
#[derive(Clone, Copy, PartialEq)]
pub enum Lack {
    /// Coils that can make it.
    Steel,
    /// A longer search.
    Planning,
    /// It is not worth its price, or can wait.
    Nothing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Of firm orders that ask for the same steel.
    Shortage,
    /// The same of optional orders, where the plan had no choice.
    OptionalShortage,
    WideScrap,
    OneStrip,
    Overmade,
}

/// The steel that an order asks for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Material<'a> {
    /// Empty if any will do.
    pub grades: Vec<&'a str>,
    /// The order's own, or else the nearest limit of its range.
    pub thickness: Option<Length>,
}

/// Kind by kind, the gravest first, and within a kind the heaviest first. `lacks` go by order.
pub fn concerns(
    problem: &Problem,
    cuts: &[Cut],
    figures: &Figures,
    lacks: &[Lack],
) -> Vec<Concern> {
    let (firm, optional) =
        shortages(problem, figures, lacks).into_iter().partition(|it| it.kind == Kind::Shortage);
    let of_cuts = |kind, kg_of: fn(&Problem, &Cut) -> Option<f64>| {
        let concern = |(index, cut)| Some(Concern::new(kind, kg_of(problem, cut)?, [index], []));
        cuts.iter().enumerate().filter_map(concern).collect()
    };
    let overmade = (problem.orders.iter().zip(&figures.orders).enumerate())
        .filter(|(_, (order, _))| order.weight_kg > 0.0)
        .filter(|(_, (order, outcome))| outcome.made_kg >= 2.0 * order.weight_kg - KG_SLACK)
        .map(|(index, (_, outcome))| Concern::new(Kind::Overmade, outcome.surplus_kg, [], [index]));
    [
        few(firm, MOST_SHORTAGES_NAMED),
        few(optional, MOST_OPTIONAL_SHORTAGES_NAMED),
        few(of_cuts(Kind::WideScrap, wide_scrap_kg), MOST_NAMED),
        few(of_cuts(Kind::OneStrip, kg_opened_for_one_strip), MOST_NAMED),
        few(overmade.collect(), MOST_NAMED),
    ]
    .concat()
}

fn shortages(problem: &Problem, figures: &Figures, lacks: &[Lack]) -> Vec<Concern> {
    let mut by_material = BTreeMap::new();
    for (index, order, outcome, &lack) in izip!(0.., &problem.orders, &figures.orders, lacks) {
        if outcome.shortage_kg > 0.0 && lack != Lack::Nothing {
            let kind = if order.is_firm() { Kind::Shortage } else { Kind::OptionalShortage };
            let concern = (by_material.entry((order.is_firm(), Material::of(order))))
                .or_insert_with(|| Concern::new(kind, 0.0, [], []));
            concern.kg += outcome.shortage_kg;
            concern.orders.push(index);
            concern.is_in_stock |= lack == Lack::Planning;
        }
    }
    by_material.into_values().collect()
}

fn wide_scrap_kg(problem: &Problem, cut: &Cut) -> Option<f64> {
    let coil = &problem.coils[cut.coil];
    let routes = cut.compartments.iter().filter_map(|compartment| {
        problem.plant.route(&problem.orders[compartment.strips.first()?.order], coil)
    });
    let trims = cut.slitter(problem)?.edge_trim + routes.map(|route| route.edge_trim).sum();
    let scrap = cut.scrap_width(problem);
    ((scrap - trims).mm() >= WIDE_SCRAP_SHARE * coil.width.mm()).then(|| cut.kg_of(problem, scrap))
}

fn kg_opened_for_one_strip(problem: &Problem, cut: &Cut) -> Option<f64> {
    let (strips, coil) = (cut.all_strips().exactly_one().ok()?, &problem.coils[cut.coil]);
    let is_narrow = strips.count == 1 && problem.width_of([strips]) * 2 < coil.width;
    is_narrow.then(|| cut.halves().div_ceil(2) as f64 * coil.weight_kg)
}

fn few(mut concerns: Vec<Concern>, most: usize) -> Vec<Concern> {
    concerns.sort_by(|a, b| b.kg.total_cmp(&a.kg));
    if concerns.len() > most + 1 {
        let remainder = concerns.split_off(most).into_iter().reduce(|mut sum, other| {
            sum.kg += other.kg;
            sum.is_in_stock |= other.is_in_stock;
            sum.cuts.extend(other.cuts);
            sum.orders.extend(other.orders);
            Concern { is_remainder: true, ..sum }
        });
        concerns.extend(remainder);
    }
    concerns
}

impl Concern {
    fn new(
        kind: Kind,
        kg: f64,
        cuts: impl Into<Vec<usize>>,
        orders: impl Into<Vec<usize>>,
    ) -> Self {
        Self {
            kind,
            kg,
            cuts: cuts.into(),
            orders: orders.into(),
            is_remainder: false,
            is_in_stock: false,
        }
    }

    /// What to buy, if this is the shortage of one material.
    pub fn material<'a>(&self, problem: &'a Problem) -> Option<Material<'a>> {
        let is_one =
            matches!(self.kind, Kind::Shortage | Kind::OptionalShortage) && !self.is_remainder;
        is_one.then(|| Material::of(&problem.orders[self.orders[0]]))
    }

    /// `ids` name the cuts.
    pub fn sentence(
        &self,
        problem: &Problem,
        cuts: &[Cut],
        ids: &[String],
        measures: &dyn Measures,
    ) -> String {
        let weight = measures.weight(self.kg);
        let orders = || listed(self.orders.iter().map(|&order| &problem.orders[order].id));
        if self.is_remainder {
            return self.sum_up(
                &weight,
                &orders(),
                &listed(self.cuts.iter().map(|&cut| &ids[cut])),
            );
        }
        let cut = || {
            let cut = &cuts[self.cuts[0]];
            (&ids[self.cuts[0]], cut, &problem.coils[cut.coil])
        };
        match self.kind {
            Kind::Shortage | Kind::OptionalShortage => {
                let material = Material::of(&problem.orders[self.orders[0]]).name(measures);
                self.short_of(&weight, &material, &orders())
            }
            Kind::WideScrap => {
                let (id, cut, coil) = cut();
                let [scrap, width] =
                    [cut.scrap_width(problem), coil.width].map(|width| measures.length(width));
                format!("Cut {id} scraps {scrap} of the {width} of coil {}: {weight}.", coil.id)
            }
            Kind::OneStrip => {
                let (id, cut, coil) = cut();
                let order = &problem.orders[cut.strips_by_order()[0].order];
                let made = measures.weight(cut.kg_of(problem, order.width));
                let (coil, order) = (&coil.id, &order.id);
                format!(
                    "Cut {id} opens {weight} of coil {coil} for one strip: {made} of order {order}."
                )
            }
            Kind::Overmade => {
                let order = &problem.orders[self.orders[0]];
                let times = grouped(1.0 + self.kg / order.weight_kg, 1);
                let (id, ordered) = (&order.id, measures.weight(order.weight_kg));
                format!("Order {id} is made to {times} times its {ordered}: {weight} too much.")
            }
        }
    }

    fn short_of(&self, weight: &str, material: &str, orders: &str) -> String {
        let optional = if self.kind == Kind::OptionalShortage { "optional " } else { "" };
        let noun = if self.orders.len() == 1 { "order" } else { "orders" };
        let remark =
            if self.is_in_stock { " Stock is left that could make some of it." } else { "" };
        format!("Short of {weight} of {material}, for {optional}{noun} {orders}.{remark}")
    }

    fn sum_up(&self, weight: &str, orders: &str, cuts: &str) -> String {
        let more_cuts = counted(self.cuts.len(), "more cut");
        let more_orders = counted(self.orders.len(), "more order");
        match self.kind {
            Kind::Shortage | Kind::OptionalShortage => self.short_of(weight, "other steel", orders),
            Kind::WideScrap => format!("{more_cuts} leave wide scrap, {weight} in all: {cuts}."),
            Kind::OneStrip => format!("{more_cuts} open {weight} for one strip each: {cuts}."),
            Kind::Overmade => format!(
                "{more_orders} are made to twice their weight or more, {weight} too much: {orders}."
            ),
        }
    }
}

impl<'a> Material<'a> {
    fn of(order: &'a Order) -> Self {
        let limits = [order.min_thickness, order.max_thickness];
        let limit = limits.into_iter().find(|&it| it != Length::ZERO && it != Length::MAX);
        let grades = order.grades.iter().map(String::as_str).sorted().dedup().collect();
        Self { grades, thickness: order.thickness.or(limit) }
    }

    /// Such as "DC01 or DC03 in 2 mm".
    fn name(&self, measures: &dyn Measures) -> String {
        let grades =
            if self.grades.is_empty() { "any grade".to_owned() } else { self.grades.join(" or ") };
        match self.thickness {
            Some(thickness) => format!("{grades} in {}", measures.length(thickness)),
            None => grades,
        }
    }
}

/// Such as "A, B, C, D and 7 more".
fn listed<'a>(mut ids: impl ExactSizeIterator<Item = &'a String>) -> String {
    let named = ids.by_ref().take(MOST_IDS_IN_A_SENTENCE).join(", ");
    match ids.len() {
        0 => named,
        others => format!("{named} and {others} more"),
    }
}
