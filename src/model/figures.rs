//! Weighs and prices cuts.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use super::{Cut, KG_SLACK, Length, Order, Portion, Problem};

/// What a list of cuts makes, uses and costs.
#[derive(Clone, Debug, Default)]
pub struct Figures {
    pub cost: Cost,
    /// By order index.
    pub orders: Vec<OrderFigures>,
    /// Half coils taken, by coil index. A part run takes a whole coil.
    pub halves_used: Vec<u64>,
    /// What goes back to stock at full width, by coil index: rests, and a half that is not cut.
    pub rewound_kg: Vec<f64>,
    pub used_kg: f64,
    pub surplus_kg: f64,
    pub remnant_kg: f64,
    pub scrap_kg: f64,
    pub firm_shortage_kg: f64,
    /// One entry for each of [`Problem::firm_priorities`], so the highest first.
    pub firm_shortage_by_priority: Vec<f64>,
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
    pub runs: f64,
    pub part_runs: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct OrderFigures {
    pub made_kg: f64,
    pub surplus_kg: f64,
    pub shortage_kg: f64,
    pub strip_coils: u64,
    /// Leaves out strips of unknown thickness.
    pub length_m: f64,
    pub has_unknown_length: bool,
}

impl Cost {
    pub fn total(&self) -> f64 {
        let steel = self.scrap + self.remnants + self.surplus;
        let handling = self.compartments + self.cross_cuts + self.setups + self.coil_use;
        steel + handling + self.runs + self.part_runs + self.shortage
    }
}

impl Figures {
    /// Prices the cuts as they are written, whether or not they keep the rules.
    pub fn of(problem: &Problem, cuts: &[Cut]) -> Self {
        let priorities = problem.firm_priorities();
        let mut figures = Self {
            orders: vec![OrderFigures::default(); problem.orders.len()],
            halves_used: vec![0; problem.coils.len()],
            rewound_kg: vec![0.0; problem.coils.len()],
            firm_shortage_by_priority: vec![0.0; priorities.len()],
            ..Self::default()
        };
        for cut in cuts {
            figures.add_cut(problem, cut);
        }
        for (index, order) in problem.orders.iter().enumerate() {
            figures.settle_order(index, order, &priorities);
        }
        for (index, coil) in problem.coils.iter().enumerate() {
            if !figures.halves_used[index].is_multiple_of(2) {
                figures.rewound_kg[index] += coil.run_kg(Portion::Half);
            }
        }
        let layouts: BTreeSet<_> = cuts.iter().map(|cut| cut.layout(problem)).collect();
        figures.setups = layouts.len() as u64;
        figures.cost.setups =
            layouts.iter().fold(0.0, |sum, layout| sum + problem.plant.setup_cost_on(layout.line));
        figures.cost.cross_cuts = figures.cross_cuts as f64 * problem.plant.cross_cut_cost;
        figures
    }

    /// Whether this plan leaves less firm shortage than the other at the highest priority where
    /// they differ, or as much at each for a lower cost.
    pub fn beats(&self, other: &Self) -> bool {
        self.compare_shortage(other).then(self.cost.total().total_cmp(&other.cost.total())).is_lt()
    }

    /// By the firm shortage at the highest priority where they differ.
    pub fn compare_shortage(&self, other: &Self) -> Ordering {
        let pairs = self.firm_shortage_by_priority.iter().zip(&other.firm_shortage_by_priority);
        let extra_kg = pairs.map(|(own, other)| own - other).find(|kg| kg.abs() > KG_SLACK);
        extra_kg.map_or(Ordering::Equal, |kg| kg.total_cmp(&0.0))
    }

    /// The coils fetched from one stock line, whole or to be run in part.
    pub fn opened(&self, coil: usize) -> u64 {
        self.halves_used[coil].div_ceil(2)
    }

    pub fn all_opened(&self) -> u64 {
        (0..self.halves_used.len()).map(|coil| self.opened(coil)).sum()
    }

    pub fn all_rewound_kg(&self) -> f64 {
        self.rewound_kg.iter().fold(0.0, |sum, kg| sum + kg)
    }

    fn add_cut(&mut self, problem: &Problem, cut: &Cut) {
        let (coil, plant) = (&problem.coils[cut.coil], &problem.plant);
        let runs = u64::from(cut.count);
        let kg_of = |width| cut.kg_of(problem, width);
        for strips in cut.all_strips() {
            let outcome = &mut self.orders[strips.order];
            let coils = (runs * u64::from(strips.count)).saturating_mul(cut.sections.into());
            outcome.made_kg += kg_of(problem.width_of([strips]));
            outcome.strip_coils = outcome.strip_coils.saturating_add(coils);
            match cut.strip_coil(problem, strips.order).length_m {
                Some(metres) => outcome.length_m += coils as f64 * metres,
                None => outcome.has_unknown_length = true,
            }
        }
        let scrap_kg = kg_of(cut.scrap_width(problem));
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
        self.cost.coil_use += runs as f64 * (cut.run_kg(problem) / coil.weight_kg) * coil.use_cost;
        self.cost.runs += runs as f64 * plant.lines[cut.line].run_cost;
        if cut.remnant > Length::ZERO {
            self.cost.remnants += runs as f64 * plant.remnant.map_or(0.0, |rule| rule.cost);
        }
        if cut.portion != Portion::Whole {
            self.cost.part_runs += runs as f64 * plant.part_run_cost;
        }
        if let Portion::Part(kg) = cut.portion {
            self.rewound_kg[cut.coil] += runs as f64 * (coil.weight_kg - kg).max(0.0);
        }
    }

    fn settle_order(&mut self, index: usize, order: &Order, priorities: &[i32]) {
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
            None => {
                let rank = priorities.partition_point(|&priority| priority > order.priority);
                self.firm_shortage_kg += outcome.shortage_kg;
                self.firm_shortage_by_priority[rank] += outcome.shortage_kg;
            }
        }
    }
}
