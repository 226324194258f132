//! The best plan of a part, and the two chains of changes that look for a better one.

use std::sync::Arc;

use rand::RngExt;

use super::Random;
use super::settings::incumbent::*;
use crate::solver::instance::Instance;
use crate::solver::plan::{Batch, Draft, Score};

/// What a chain of changes tries to lower.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    Cheapest,
    /// The cost without what the emptiest run loses. Where all coils cost the same, only saving a
    /// whole one lowers the cost much, and this rewards the steps towards that.
    FewerCoils,
}

/// A plan in which `taken` has been replaced by `added`.
pub struct Change {
    pub plan: Draft,
    pub taken: Vec<Batch>,
    pub added: Vec<Batch>,
    pub aim: Aim,
}

#[derive(Clone)]
pub struct Incumbent<'a> {
    instance: &'a Instance,
    pub best: Arc<Draft>,
    pub score: Score,
    /// The part of its cost that is for setups.
    pub setups_cost: f64,
    /// By aim. A head may be a little worse than the best plan.
    heads: [Arc<Draft>; 2],
}

impl Aim {
    pub fn score(self, instance: &Instance, plan: &Draft) -> Score {
        let mut score = plan.score(instance);
        if self == Self::FewerCoils {
            let loss = |batch: &Batch| {
                let surplus = batch.pattern.yields(instance).map(|(order, kg)| {
                    let (demand, made_kg) = (&instance.demands[order], plan.made_kg(order));
                    demand.surplus_cost(made_kg) - demand.surplus_cost(made_kg - kg)
                });
                batch.pattern.cost + surplus.sum::<f64>()
            };
            score.cost -= RELIEF * plan.batches().iter().map(loss).fold(0.0, f64::max);
        }
        score
    }

    /// The mean setback that the chain accepts, as a share of the dearest run.
    fn temperature(self) -> f64 {
        match self {
            Self::Cheapest => CHEAPEST_SETBACK,
            Self::FewerCoils => FEWER_COILS_SETBACK,
        }
    }
}

impl<'a> Incumbent<'a> {
    pub fn new(instance: &'a Instance, plan: Draft) -> Self {
        let (score, best) = (plan.score(instance), Arc::new(plan));
        let setups_cost = best.setups(instance).values().sum();
        Self { instance, score, setups_cost, heads: [best.clone(), best.clone()], best }
    }

    pub fn head(&self, aim: Aim) -> &Arc<Draft> {
        &self.heads[aim as usize]
    }

    /// Lets a plan take the place of any that it beats.
    pub fn offer(&mut self, plan: Draft) {
        let (instance, plan) = (self.instance, Arc::new(plan.merged(self.instance)));
        let score = plan.score(instance);
        if score.beats(&self.score) {
            (self.best, self.score) = (plan.clone(), score);
            self.setups_cost = plan.setups(instance).values().sum();
            self.heads[Aim::Cheapest as usize] = plan.clone();
        }
        let aim = Aim::FewerCoils;
        if aim.score(instance, &plan).beats(&aim.score(instance, self.head(aim))) {
            self.heads[aim as usize] = plan;
        }
    }

    /// Lets a plan take the place of any that does not beat it.
    pub fn prefer(&mut self, plan: Draft) {
        if !self.score.beats(&plan.score(self.instance)) {
            *self = Self::new(self.instance, plan.merged(self.instance));
        }
    }

    /// Moves a chain on, unless the change sets it back too far.
    pub fn change(&mut self, Change { plan, taken, added, aim }: Change, random: &mut Random) {
        let (instance, head) = (self.instance, &mut self.heads[aim as usize]);
        // Another thread may have moved the chain on, and then the change is made to its new head.
        let plan = head.replacing(instance, &taken, &added).unwrap_or(plan);
        let temperature = aim.temperature() * instance.cost_scale;
        let margin = -temperature * (1.0 - random.random::<f64>()).ln();
        if aim.score(instance, &plan).is_within(margin, &aim.score(instance, head)) {
            *head = Arc::new(plan.clone().merged(instance));
        }
        self.offer(plan);
    }
}
