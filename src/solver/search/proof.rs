//! What is proven about the plans of one part.

use std::sync::Arc;

use super::bound::Bound;
use super::floors;
use super::lattice::Lattice;
use crate::solver::instance::Instance;
use crate::solver::plan::Score;

#[derive(Clone)]
pub struct Proof<'a> {
    instance: &'a Instance,
    lattice: Lattice,
    value_of_slack: f64,
    /// No plan has less firm shortage, and none with that shortage costs less.
    least: Score,
    /// Plans with fewer half coils have the higher bound, so they are not worth seeking.
    pub least_halves: u64,
    /// The latest relaxation, in which all firm orders are met if they can be.
    pub root: Option<Arc<Bound>>,
    /// Whether all patterns that matter have been searched to the end.
    pub is_enumerated: bool,

    pub shortage_price: f64,
    /// No plan's cost, with its firm shortage at `shortage_price`, is lower.
    pub with_shortage: f64,
    /// The latest relaxation at that price.
    pub shortage_root: Option<Arc<Bound>>,
    /// Whether some part of the problem has a firm shortage that may be avoidable.
    pub needs_shortage_bound: bool,
}

impl<'a> Proof<'a> {
    pub fn new(instance: &'a Instance, lattice: Lattice, shortage_price: f64) -> Self {
        let cost = floors::overhead(instance, f64::INFINITY) + floors::setups(instance);
        Self {
            instance,
            lattice,
            value_of_slack: instance.value_of_slack(),
            least: Score { shortage_kg: vec![0.0; instance.ranks], cost: lattice.lift(cost) },
            least_halves: 0,
            root: None,
            is_enumerated: false,
            shortage_price,
            with_shortage: floors::overhead(instance, shortage_price),
            shortage_root: None,
            needs_shortage_bound: false,
        }
    }

    /// A bound on the cost of plans with the best one's firm shortage, if none can have less.
    pub fn bound(&self, best: &Score) -> Option<f64> {
        best.compare_shortage(&self.least.shortage_kg).is_le().then_some(())?;
        let is_reached = self.least.cost >= self.below(best);
        Some(self.held_to(
            best.cost,
            if is_reached { self.least.cost.max(best.cost) } else { self.least.cost },
        ))
    }

    /// The greatest cost of a cheaper plan with the same firm shortage.
    pub fn below(&self, plan: &Score) -> f64 {
        let step = if plan.is_short() { 0.0 } else { self.lattice.least_saving() };
        plan.cost - step.max(self.instance.cost_noise(plan.cost))
    }

    /// A bound on the cost of plans with no more firm shortage than the best one.
    pub fn priced_bound(&self, best: &Score) -> f64 {
        self.held_to(best.cost, self.with_shortage - self.shortage_price * best.firm_shortage_kg())
    }

    /// Takes off what rounding and the slack on weights have added to a bound. Any more is a bug, and
    /// is left in for the planner to see.
    fn held_to(&self, cost: f64, bound: f64) -> f64 {
        let is_sound = bound <= cost + self.instance.cost_noise(cost) + self.value_of_slack;
        debug_assert!(is_sound, "the bound {bound} is above a plan of {cost}");
        if is_sound { bound.min(cost) } else { bound }
    }

    pub fn has_root(&self) -> bool {
        self.root.as_ref().is_some_and(|root| root.finished)
    }

    /// Takes a bound that holds for plans without firm shortage.
    pub fn raise(&mut self, bound: f64) {
        if !self.least.is_short() {
            self.least.cost = self.least.cost.max(self.lattice.lift(bound));
        }
    }

    pub fn take_root(&mut self, root: Bound) {
        self.raise(root.value);
        self.root = Some(Arc::new(root));
    }

    pub fn take_shortage_root(&mut self, root: Bound) {
        self.with_shortage = self.with_shortage.max(root.value);
        self.shortage_root = Some(Arc::new(root));
    }

    /// Takes the least shortage that a plan can have, with a bound on the cost of such plans.
    pub fn take_least(&mut self, least: Score) {
        // What was proven of plans with less shortage says nothing of these.
        if least.compare_shortage(&self.least.shortage_kg).is_gt() {
            self.least = least.clone();
        }
        self.least.cost = self.least.cost.max(least.cost);
        self.raise(least.cost);
    }
}
