//! The search of one independent part: its plans, its proof, and whose turn it is.

use super::Random;
use super::job::{Done, Finding, Job};
use super::moves::{Move, Policy};
use super::plans::Plans;
use super::proof::Proof;
use super::schedule::Schedule;
use crate::solver::Step;
use crate::solver::draft::Draft;
use crate::solver::instance::Instance;

/// A job's gain counts up to this share of the dearest run. Larger ones are not repeated.
const MAX_COUNTED_GAIN: f64 = 0.3;

pub struct Part<'a> {
    pub instance: &'a Instance,
    pub plans: Plans<'a>,
    pub proof: Proof,
    pub schedule: Schedule,
    policy: Policy,
}

impl<'a> Part<'a> {
    pub fn new(
        instance: &'a Instance,
        plan: Draft,
        shortage_price: f64,
        without: Option<Step>,
    ) -> Self {
        let proof = Proof::new(instance, shortage_price);
        let policy = Policy::new(instance, &plan, proof.lattice, without);
        let schedule = Schedule::new(policy.moves());
        Self { instance, plans: Plans::new(instance, plan), proof, schedule, policy }
    }

    /// No plan has less firm shortage than the best one, and none with as much costs less than this.
    pub fn bound(&self) -> Option<f64> {
        self.proof.bound(self.plans.score)
    }

    pub fn is_optimal(&self) -> bool {
        let noise = |bound: f64| 1e-7 * bound + 1e-6 * self.instance.terms.cost_scale.min(1e3);
        self.bound().is_some_and(|bound| self.plans.score.cost - bound <= noise(bound))
    }

    /// Whether it has had its first relaxation and its first dive.
    pub fn has_opened(&self) -> bool {
        let mut opening = [Move::Relax, Move::Dive].map(|of| self.schedule.turn(of)).into_iter();
        opening.all(|turn| turn.tries > 0 || self.policy.share(self, turn) == 0.0)
    }

    /// Every part is opened first. After that, work goes to parts in proportion to their gaps.
    pub fn place_in_queue(&self) -> (bool, u64) {
        let gap = self.plans.score.cost - self.bound().unwrap_or(0.0);
        let gap = gap.max(1e-3 * self.instance.terms.cost_scale);
        (self.has_opened(), (self.schedule.work() as f64 / gap) as u64)
    }

    /// The job of the move whose turn it is. `None` while there is nothing to do.
    pub fn next_job(&mut self, random: &mut Random) -> Option<Job<'a>> {
        let of = self.schedule.next(|turn| self.policy.share(self, turn) > 0.0)?;
        let job = self.policy.job(self, of, random);
        self.schedule.begin(of);
        Some(job)
    }

    pub fn absorb(&mut self, Done { of, finding, work, budget }: Done, random: &mut Random) {
        let before = self.plans.score.cost;
        finding.into_iter().for_each(|finding| self.learn(finding, random));
        // The first dive competes only with the greedy plan.
        let is_telling = of != Move::Dive || self.schedule.turn(of).tries > 1;
        let most = if is_telling { MAX_COUNTED_GAIN * self.instance.terms.cost_scale } else { 0.0 };
        self.schedule.end(of, work, (before - self.plans.score.cost).clamp(0.0, most));
        // A closing that gave up at once must not come straight back.
        let charged = if of == Move::Close { work.max(budget / 2) } else { work };
        self.schedule.charge(of, charged, self.policy.share(self, self.schedule.turn(of)));
    }

    fn learn(&mut self, finding: Finding, random: &mut Random) {
        match finding {
            Finding::Root(root) => self.proof.take_root(root),
            Finding::ShortageRoot(root) => self.proof.take_shortage_root(root),
            Finding::Coils { bound, least_halves } => {
                self.proof.raise(bound);
                self.proof.least_halves = least_halves;
            }
            Finding::Plan(plan) => self.plans.offer(plan),
            Finding::Change(change) => self.plans.change(change, random),
            Finding::Closure(mut closure) => {
                closure.plan.take().into_iter().for_each(|plan| self.plans.offer(plan));
                self.proof.take_closure(&closure, self.plans.score);
            }
        }
    }
}
