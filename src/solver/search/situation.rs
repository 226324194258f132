//! All that is known of one instance. Each job gets a copy, and brings findings back.

use std::borrow::Cow;

use super::bound::Bound;
use super::incumbent::{Change, Incumbent};
use super::profile::Profile;
use super::proof::Proof;
use super::settings::profile::SETUP_SHARES;
use super::{Random, between};
use crate::solver::instance::{FirmPrice, Instance};
use crate::solver::lp::master::{Formulation, Patterns, WarmStart};
use crate::solver::plan::{Draft, Score};

#[derive(Clone)]
pub struct Situation<'a> {
    pub instance: &'a Instance,
    pub profile: Profile,
    pub incumbent: Incumbent<'a>,
    pub proof: Proof<'a>,
    whole_strips: bool,
}

pub enum Finding {
    Plan(Draft),
    Change(Change),
    Root(Bound),
    ShortageRoot(Bound),
    /// No plan without firm shortage costs less.
    Bound(f64),
    LeastHalves(u64),
    /// No plan has less firm shortage, and none with as much costs less.
    Least(Score),
    Enumerated,
}

impl<'a> Situation<'a> {
    pub fn new(
        instance: &'a Instance,
        plan: Draft,
        orders_in_book: usize,
        shortage_price: f64,
        whole_strips: bool,
    ) -> Self {
        let profile = Profile::of(instance, &plan, orders_in_book);
        let proof = Proof::new(instance, profile.lattice, shortage_price);
        Self { instance, profile, incumbent: Incumbent::new(instance, plan), proof, whole_strips }
    }

    pub fn learn(&mut self, finding: Finding, random: &mut Random) {
        match finding {
            Finding::Plan(plan) => self.incumbent.offer(plan),
            Finding::Change(change) => self.incumbent.change(change, random),
            Finding::Root(root) => self.proof.take_root(root),
            Finding::ShortageRoot(root) => self.proof.take_shortage_root(root),
            Finding::Bound(bound) => self.proof.raise(bound),
            Finding::LeastHalves(halves) => self.proof.least_halves = halves,
            Finding::Least(least) => self.proof.take_least(least),
            Finding::Enumerated => self.proof.is_enumerated = true,
        }
    }

    /// No plan has less firm shortage than the best one, and none with as much costs less than this.
    pub fn bound(&self) -> Option<f64> {
        self.proof.bound(&self.incumbent.score)
    }

    pub fn is_optimal(&self) -> bool {
        self.bound().is_some_and(|bound| bound >= self.incumbent.score.cost)
    }

    /// The greatest cost of a plan that beats the best one.
    pub fn cutoff(&self) -> f64 {
        let best = &self.incumbent.score;
        if best.is_short() { f64::INFINITY } else { self.proof.below(best) }
    }

    /// For plans. A bound changes what it must.
    pub fn formulation(&self) -> Formulation {
        Formulation {
            whole_strips: self.whole_strips,
            patterns: Patterns::Restricted,
            firm_price: FirmPrice::Overriding(self.instance.overriding_firm_price()),
            guess_setups: true,
            halves: None,
        }
    }

    /// The latest relaxation's, or else the best plan's patterns.
    pub fn warm_start(&self) -> Cow<'_, WarmStart> {
        let of_plan = || Cow::Owned(WarmStart::of_plan(&self.incumbent.best));
        self.proof.root.as_ref().map_or_else(of_plan, |root| Cow::Borrowed(&root.warm_start))
    }

    /// The first share where setups are a small part of the best plan's cost, the second where they
    /// are a large one, and otherwise between.
    pub fn by_setups(&self, shares: (f64, f64)) -> f64 {
        let of_cost = self.incumbent.setups_cost / self.incumbent.score.cost.max(f64::MIN_POSITIVE);
        between(
            shares,
            ((of_cost - SETUP_SHARES.0) / (SETUP_SHARES.1 - SETUP_SHARES.0)).clamp(0.0, 1.0),
        )
    }

    pub fn halves_cut(&self) -> u64 {
        self.incumbent.best.halves_cut(self.instance)
    }

    /// Whether all coils cost the same, and a plan with fewer may exist.
    pub fn may_save_coils(&self) -> bool {
        let Profile { coil_step, only_coils_count, .. } = self.profile;
        coil_step.is_some() && (only_coils_count || self.halves_cut() > self.proof.least_halves)
    }

    /// One step below the best plan's half coils, where a dive can hold its relaxation to that.
    pub fn fewer_halves(&self) -> Option<f64> {
        let step = self
            .profile
            .coil_step
            .filter(|_| self.profile.has_one_feed && self.may_save_coils())?;
        Some(self.halves_cut().saturating_sub(step) as f64)
    }
}
