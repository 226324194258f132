//! The best plan of a part, and the two chains of changes that look for a better one.

use std::sync::Arc;

use rand::RngExt;

use super::Random;
use crate::solver::draft::{Batch, Draft, Score};
use crate::solver::instance::Instance;

/// The share of the emptiest run's loss that `Aim::FewerCoils` overlooks.
const RELIEF: f64 = 0.95;

/// What a chain of changes tries to lower.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    Cheapest,
    /// The cost without what the emptiest run loses. Where all coils cost the same, only saving a
    /// whole one lowers the cost much, and this rewards the steps towards that.
    FewerCoils,
}

/// A plan in which `taken` has been replaced by the batches from `kept` on.
pub struct Change {
    pub plan: Draft,
    pub taken: Vec<Batch>,
    pub kept: usize,
    pub aim: Aim,
}

pub struct Plans<'a> {
    instance: &'a Instance,
    pub best: Arc<Draft>,
    pub score: Score,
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
            Self::Cheapest => 0.002,
            Self::FewerCoils => 0.01,
        }
    }
}

impl<'a> Plans<'a> {
    pub fn new(instance: &'a Instance, plan: Draft) -> Self {
        let (score, best) = (plan.score(instance), Arc::new(plan));
        Self { instance, score, heads: [best.clone(), best.clone()], best }
    }

    pub fn head(&self, aim: Aim) -> &Arc<Draft> {
        &self.heads[aim as usize]
    }

    /// Lets a plan take the place of any that it beats.
    pub fn offer(&mut self, plan: Draft) {
        let (instance, plan) = (self.instance, Arc::new(plan.merged(self.instance)));
        let score = plan.score(instance);
        if score.beats(self.score) {
            (self.best, self.score) = (plan.clone(), score);
            self.heads[Aim::Cheapest as usize] = plan.clone();
        }
        let aim = Aim::FewerCoils;
        if aim.score(instance, &plan).beats(aim.score(instance, self.head(aim))) {
            self.heads[aim as usize] = plan;
        }
    }

    /// Moves a chain on, unless the change sets it back too far.
    pub fn change(&mut self, Change { plan, taken, kept, aim }: Change, random: &mut Random) {
        let (instance, head) = (self.instance, &mut self.heads[aim as usize]);
        // Another thread may have moved the chain on, and then the change is made to its new head.
        let plan = head.replacing(instance, &taken, &plan.batches()[kept..]).unwrap_or(plan);
        let temperature = aim.temperature() * instance.terms.cost_scale;
        let margin = -temperature * (1.0 - random.random::<f64>()).ln();
        if aim.score(instance, &plan).is_within(margin, aim.score(instance, head)) {
            *head = Arc::new(plan.clone().merged(instance));
        }
        self.offer(plan);
    }
}
