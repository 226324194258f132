//! What is proven about the plans of one part.

use std::sync::Arc;

use super::bound::{self, Bound};
use super::closing::Closure;
use super::lattice::Lattice;
use crate::solver::draft::Score;
use crate::solver::instance::{Instance, SLACK_KG};

pub struct Proof {
    pub lattice: Lattice,
    /// No plan has less firm shortage.
    least_shortage_kg: f64,
    /// No plan with that shortage costs less.
    least_cost: f64,
    /// Plans with fewer half coils have the higher bound, so they are not worth seeking.
    pub least_halves: u64,
    /// The latest relaxation, in which all firm orders are met if they can be.
    pub root: Option<Arc<Bound>>,

    pub shortage_price: f64,
    /// No plan's cost, with its firm shortage at `shortage_price`, is lower.
    pub with_shortage: f64,
    /// The latest relaxation at that price.
    pub shortage_root: Option<Arc<Bound>>,
    /// Whether some part of the problem has a firm shortage that may be avoidable.
    pub needs_shortage_bound: bool,
}

impl Proof {
    pub fn new(instance: &Instance, shortage_price: f64) -> Self {
        let lattice = Lattice::of(instance);
        Self {
            lattice,
            least_shortage_kg: 0.0,
            least_cost: lattice.lift(bound::overhead(instance, f64::MAX)),
            least_halves: 0,
            root: None,
            shortage_price,
            with_shortage: bound::overhead(instance, shortage_price),
            shortage_root: None,
            needs_shortage_bound: false,
        }
    }

    /// A bound on the cost of plans with the best one's firm shortage, if none can have less.
    pub fn bound(&self, best: Score) -> Option<f64> {
        (best.firm_shortage_kg <= self.least_shortage_kg + SLACK_KG)
            .then_some(self.least_cost.min(best.cost))
    }

    pub fn has_root(&self) -> bool {
        self.root.as_ref().is_some_and(|root| root.finished)
    }

    /// Takes a bound that holds for plans without firm shortage.
    pub fn raise(&mut self, bound: f64) {
        if self.least_shortage_kg == 0.0 {
            self.least_cost = self.least_cost.max(self.lattice.lift(bound));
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

    pub fn take_closure(&mut self, closure: &Closure, best: Score) {
        let (Some(bound), Some(shortage_kg)) = (closure.bound, closure.least_shortage_kg) else {
            return;
        };
        if shortage_kg > self.least_shortage_kg + SLACK_KG {
            // What was proven of plans with less shortage says nothing of these.
            self.least_cost = bound;
        }
        self.least_shortage_kg = shortage_kg;
        self.least_cost = self.least_cost.max(bound);
        self.raise(bound + 1e-9);
        if bound >= self.lattice.below(best.cost) && self.bound(best).is_some() {
            self.least_cost = self.least_cost.max(best.cost);
        }
    }
}
