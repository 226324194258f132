//! Weighs and prices cuts.

use std::collections::HashSet;

use super::{Cut, KG_SLACK, Order, Problem};

/// What a list of cuts makes, uses and costs.
#[derive(Clone, Debug, Default)]
pub struct Figures {
    pub cost: Cost,
    /// By order index.
    pub orders: Vec<OrderFigures>,
    /// Half coils taken, by coil index.
    pub halves_used: Vec<u64>,
    pub used_kg: f64,
    pub surplus_kg: f64,
    pub remnant_kg: f64,
    pub scrap_kg: f64,
    pub firm_shortage_kg: f64,
    pub optional_shortage_kg: f64,
    pub compartments: u64,
    pub setups: u64,
    pub cross_cuts: u64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub scrap: f64,
    pub remnants: f64,
    pub surplus: f64,
    pub compartments: f64,
    pub cross_cuts: f64,
    pub setups: f64,
    pub coil_use: f64,
    pub shortage: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct OrderFigures {
    pub made_kg: f64,
    pub surplus_kg: f64,
    pub shortage_kg: f64,
}

impl Cost {
    pub fn total(&self) -> f64 {
        let steel = self.scrap + self.remnants + self.surplus;
        let handling = self.compartments + self.cross_cuts + self.setups + self.coil_use;
        steel + handling + self.shortage
    }
}

impl Figures {
    /// Prices the cuts as they are written, whether or not they keep the rules.
    pub fn of(problem: &Problem, cuts: &[Cut]) -> Self {
        let mut figures = Self {
            orders: vec![OrderFigures::default(); problem.orders.len()],
            halves_used: vec![0; problem.coils.len()],
            ..Self::default()
        };
        for cut in cuts {
            figures.add_cut(problem, cut);
        }
        for (index, order) in problem.orders.iter().enumerate() {
            figures.settle_order(index, order);
        }
        let layouts: HashSet<_> = cuts.iter().map(|cut| cut.layout(problem)).collect();
        figures.setups = layouts.len() as u64;
        figures.cost.setups = figures.setups as f64 * problem.plant.setup_cost;
        figures.cost.cross_cuts = figures.cross_cuts as f64 * problem.plant.cross_cut_cost;
        figures
    }

    /// Whether this plan leaves less firm shortage than the other, or as much for a lower cost.
    pub fn beats(&self, other: &Self) -> bool {
        let extra_shortage_kg = self.firm_shortage_kg - other.firm_shortage_kg;
        if extra_shortage_kg.abs() > KG_SLACK {
            return extra_shortage_kg < 0.0;
        }
        self.cost.total() < other.cost.total()
    }

    fn add_cut(&mut self, problem: &Problem, cut: &Cut) {
        let (coil, plant) = (&problem.coils[cut.coil], &problem.plant);
        let runs = u64::from(cut.count);
        let kg_of = |width| runs as f64 * coil.piece_kg(width, cut.half);
        for strips in cut.all_strips() {
            self.orders[strips.order].made_kg += kg_of(problem.width_of([strips]));
        }
        let scrap_kg = kg_of(coil.width - problem.width_of(cut.all_strips()) - cut.remnant);
        let remnant_kg = kg_of(cut.remnant);
        let kept_share = plant.remnant.map_or(0.0, |rule| rule.value_share);
        let routes = cut.compartments.iter().filter_map(|compartment| {
            plant.route(&problem.orders[compartment.strips.first()?.order], coil)
        });

        self.halves_used[cut.coil] += cut.halves();
        self.used_kg += kg_of(coil.width);
        self.scrap_kg += scrap_kg;
        self.remnant_kg += remnant_kg;
        self.compartments += runs * cut.compartments.len() as u64;
        let cross_cuts = runs * u64::from(cut.sections.saturating_sub(1));
        self.cross_cuts = self.cross_cuts.saturating_add(cross_cuts);
        self.cost.scrap += scrap_kg * coil.cost_per_kg;
        self.cost.remnants += remnant_kg * coil.cost_per_kg * (1.0 - kept_share);
        self.cost.compartments += runs as f64 * routes.map(|route| route.cost).sum::<f64>();
        self.cost.coil_use += cut.halves() as f64 / 2.0 * coil.use_cost;
    }

    fn settle_order(&mut self, index: usize, order: &Order) {
        let outcome = &mut self.orders[index];
        outcome.surplus_kg = (outcome.made_kg - order.weight_kg).max(0.0);
        let missing_kg = order.min_weight_kg - outcome.made_kg;
        outcome.shortage_kg = if missing_kg > KG_SLACK { missing_kg } else { 0.0 };

        self.surplus_kg += outcome.surplus_kg;
        self.cost.surplus += outcome.surplus_kg * order.surplus_cost_per_kg;
        match order.shortage_cost_per_kg {
            Some(price) => {
                self.optional_shortage_kg += outcome.shortage_kg;
                self.cost.shortage += outcome.shortage_kg * price;
            }
            None => self.firm_shortage_kg += outcome.shortage_kg,
        }
    }
}
