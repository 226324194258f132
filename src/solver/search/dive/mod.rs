//! Diving: fix runs that the relaxation likes, generate columns for what is left, and repeat.
//! Patterns are restricted to the remaining demand throughout.

mod target;
mod window;

use std::sync::Arc;

use itertools::Itertools;
use rand::RngExt;

use super::Random;
use super::greedy::complete;
use super::lattice::Lattice;
use super::settings::dive::*;
use super::settings::paces::Pace;
use crate::solver::instance::Instance;
use crate::solver::lp::column_generation::{Goal, generate_columns};
use crate::solver::lp::master::{Formulation, Master, WarmStart};
use crate::solver::meter::Meter;
use crate::solver::plan::{Batch, Draft, Pattern};
use crate::solver::pricing::ExactOracle;
use window::Window;

/// How one dive goes about it.
#[derive(Clone, Copy)]
pub struct Tactics {
    pub formulation: Formulation,
    pub pace: Pace,
    /// Give up once the relaxation costs this much.
    pub cutoff: f64,
    /// The half coils that the whole plan should keep within, where all coils cost the same.
    pub target_halves: Option<f64>,
    /// Further descents towards that target, if the first one misses it.
    pub retries: usize,
    /// Whether to complete the draft now and then on the way, in case time runs out.
    pub early_plans: bool,
}

pub struct Diver<'a> {
    instance: &'a Instance,
    feeds: Vec<usize>,
    lattice: Lattice,
    tactics: Tactics,
    random: &'a mut Random,
    meter: &'a Meter<'a>,
    oracle: ExactOracle,
    /// The work after which the next early plan is due.
    next_early_plan: u64,
}

/// A draft, and the relaxation of what is left.
#[derive(Clone)]
struct Node {
    draft: Draft,
    value: f64,
    /// Of the draft and the relaxation together.
    halves: f64,
    /// The patterns of the solution, those closest to a whole run first.
    runs: Vec<(Arc<Pattern>, f64)>,
    warm_start: WarmStart,
}

/// Whether a dive at this pace must take the orders a window at a time.
pub fn needs_windows(instance: &Instance, pace: Pace) -> bool {
    Window::new(instance, &Draft::empty(instance), pace.window_rows).has_waiting()
}

impl Node {
    fn runs_left(&self) -> f64 {
        self.runs.iter().map(|(_, runs)| runs).sum()
    }
}

impl<'a> Diver<'a> {
    pub fn new(
        instance: &'a Instance,
        lattice: Lattice,
        tactics: Tactics,
        random: &'a mut Random,
        meter: &'a Meter<'a>,
    ) -> Self {
        let (feeds, oracle) = ((0..instance.feeds.len()).collect(), ExactOracle::default());
        Self { instance, feeds, lattice, tactics, random, meter, oracle, next_early_plan: 0 }
    }

    /// Hands every plan that it makes from the draft to `found`. There may be none.
    pub fn dive(
        &mut self,
        draft: Draft,
        warm_start: &WarmStart,
        found: &mut dyn FnMut(&Draft),
    ) -> Option<()> {
        let instance = self.instance;
        let mut window = Window::new(instance, &draft, self.tactics.pace.window_rows);
        let mut node = self.relax(draft, &window, warm_start, None)?;
        if !window.has_waiting() {
            node = self.seek_target(node, &window, found)?;
        }
        loop {
            let left = node.runs_left();
            if window.advance(instance, &node.draft, node.runs.is_empty()) {
                node = self.relax(node.draft, &window, &node.warm_start, None)?;
                continue;
            }
            if node.value >= self.tactics.cutoff && !window.has_waiting() {
                return None;
            }
            if left < 1.5 && !window.has_waiting() {
                found(&node.draft);
                found(&self.completed(node.draft.clone()));
            } else {
                self.offer_early_plan(&node, found);
            }
            if node.runs.is_empty() {
                return Some(());
            }
            node = self.child(&node, 0, &window, self.tactics.cutoff)?;
        }
    }

    fn offer_early_plan(&mut self, node: &Node, found: &mut dyn FnMut(&Draft)) {
        let before = self.meter.spent();
        if self.tactics.early_plans && before >= self.next_early_plan {
            found(&self.completed(self.step(node, 0, f64::INFINITY)));
            let after = self.meter.spent();
            self.next_early_plan = after + 10 * (after - before) + before / 8;
        }
    }

    fn completed(&self, draft: Draft) -> Draft {
        complete(self.instance, draft, self.meter)
    }

    /// The first attempt is a bold step, and each further one fixes a single other pattern.
    fn child(&mut self, node: &Node, attempt: usize, window: &Window, cutoff: f64) -> Option<Node> {
        let draft =
            self.step(node, attempt, if attempt == 0 { self.tactics.pace.step_share } else { 0.0 });
        let is_step = draft.batches().len() > node.draft.batches().len();
        // A step cannot lower the value, so no column is needed once it is back where it was.
        let enough = node.value + 1e-7 * self.instance.cost_scale;
        self.relax(is_step.then_some(draft)?, window, &node.warm_start, Some((enough, cutoff)))
    }

    /// Fixes the pattern at `first`, and those after it that are nearly whole, up to a share of the runs.
    fn step(&self, node: &Node, first: usize, share: f64) -> Draft {
        let (instance, left) = (self.instance, node.runs_left());
        // Long runs lose nothing by being fixed at once, as long as one of each stays free.
        let are_long = left > 4.0 * node.runs.len() as f64;
        let (mut draft, mut fixed) = (node.draft.clone(), 0.0);
        for (pattern, runs) in &node.runs[first..] {
            let whole = (runs + 1e-6).floor() - f64::from(are_long && share.is_finite());
            let wanted = if whole >= 1.0 && (are_long || fixed < WHOLE_RUN_SHARES * share * left) {
                whole
            } else {
                f64::from(
                    fixed == 0.0 || (fixed < share * left && *runs > self.tactics.pace.least_runs),
                )
            };
            let batch = Batch { pattern: pattern.clone(), runs: wanted as u32 };
            fixed += f64::from(draft.add_useful(instance, batch));
        }
        draft
    }

    fn relax(
        &mut self,
        draft: Draft,
        window: &Window,
        warm_start: &WarmStart,
        limits: Option<(f64, f64)>,
    ) -> Option<Node> {
        let (instance, meter) = (self.instance, self.meter);
        let cut = draft.halves_cut(instance) as f64;
        let halves = self.tactics.formulation.halves.map(|(least, most)| (least - cut, most - cut));
        let formulation = Formulation { halves, ..self.tactics.formulation };
        let scope = (&self.feeds[..], &(|order| window.is_open(order)) as &dyn Fn(usize) -> bool);
        let mut master =
            Master::for_orders(instance, &draft, scope, formulation, warm_start, meter)?;
        let scale = instance.cost_scale;
        let (good_enough, cutoff) = limits.unwrap_or((f64::NEG_INFINITY, self.tactics.cutoff));
        // Only an exact relaxation tells whether the target is still in reach.
        let seeking = self.tactics.target_halves.is_some();
        let (goal, scale) = (self.tactics.pace.goal, if seeking { 0.0 } else { scale });
        let cutoff = if window.has_waiting() { f64::INFINITY } else { cutoff };
        let goal = Goal {
            precision: goal.precision * scale,
            least_progress: goal.least_progress * scale,
            good_enough,
            cutoff,
            ..goal
        };
        let relaxation = generate_columns(&mut master, &mut self.oracle, goal, meter)
            .filter(|relaxation| relaxation.finished)?;
        let keyed = master.runs().into_iter().map(|(pattern, runs)| {
            // Wide strips go first, since narrow ones can still be placed at the end.
            let strips: u32 = pattern.totals.iter().map(|strips| strips.count).sum();
            let urgency = runs.min(1.0) + 3.0 / f64::from(strips + 2);
            (urgency + NOISE * self.random.random::<f64>(), (pattern, runs))
        });
        let runs = keyed.sorted_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, entry)| entry).collect();
        let halves = cut + master.halves();
        Some(Node { draft, value: relaxation.value, halves, runs, warm_start: master.warm_start() })
    }
}
