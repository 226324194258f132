//! Diving: fix runs that the relaxation likes, generate columns for what is left, and repeat
//! (Sadykov et al., 2019). Patterns are restricted to the remaining demand throughout.

use std::rc::Rc;
use std::sync::Arc;

use itertools::Itertools;
use rand::RngExt;

use super::Random;
use super::construct::construct;
use super::lattice::Lattice;
use super::window::Window;
use crate::solver::column_generation::{Goal, generate_columns};
use crate::solver::draft::{Batch, Draft};
use crate::solver::instance::Instance;
use crate::solver::master::{Formulation, Master, Memory};
use crate::solver::meter::Meter;
use crate::solver::pattern::Pattern;
use crate::solver::pricing::ExactOracle;
use crate::solver::tune;

/// Half coils that a relaxation may be off by.
const HALVES_BLUR: f64 = 1e-5;

/// How much care a dive takes.
#[derive(Clone, Copy)]
pub struct Pace {
    pub window_rows: usize,
    /// The share of the runs left that one step may round up.
    step_share: f64,
    /// A pattern that runs less than this is rounded up only if there is no other.
    least_runs: f64,
    /// Its amounts of cost are shares of the dearest run.
    goal: Goal,
}

impl Pace {
    pub fn careful() -> Self {
        Self {
            window_rows: tune("WINDOW", 240.0) as usize,
            step_share: tune("QUOTA", 0.1),
            least_runs: 0.6,
            goal: Goal {
                columns_per_round: tune("COLS", 60.0) as usize,
                lines_per_round: tune("LINES", 25.0) as usize,
                patience: tune("PATIENCE", 3000.0) as usize,
                cut_rounds: 2,
                cut_below_strips: tune("FEW", 6.0),
                precision: 0.003,
                least_progress: tune("PROG", 0.002),
                ..Goal::OPTIMUM
            },
        }
    }

    /// About six times as fast, for the first plan of a large order book.
    pub const HASTY: Self = Self {
        window_rows: 100,
        step_share: 0.25,
        least_runs: 0.5,
        goal: Goal {
            columns_per_round: 30,
            lines_per_round: 14,
            patience: 500,
            cut_rounds: 1,
            cut_below_strips: 4.0,
            precision: 0.005,
            least_progress: 0.005,
            ..Goal::OPTIMUM
        },
    };
}

/// How one dive goes about it.
#[derive(Clone, Copy)]
pub struct Tactics {
    pub formulation: Formulation,
    pub pace: Pace,
    /// Give up once the relaxation costs this much.
    pub cutoff: f64,
    /// The half coils that the whole plan should keep within, where all coils cost the same.
    pub target_halves: Option<f64>,
    /// Steps that may be taken back because they miss that target.
    pub retries: usize,
    /// Whether to complete the draft now and then on the way, in case time runs out.
    pub early_plans: bool,
}

pub struct Diver<'a> {
    pub instance: &'a Instance,
    pub feeds: &'a [usize],
    pub lattice: Lattice,
    pub tactics: Tactics,
    pub random: &'a mut Random,
    pub meter: &'a Meter<'a>,
    pub oracle: ExactOracle,
}

/// A draft, and the relaxation of what is left.
struct Node {
    draft: Draft,
    value: f64,
    /// Of the draft and the relaxation together.
    halves: f64,
    /// The patterns of the solution, those closest to a whole run first.
    runs: Vec<(Arc<Pattern>, f64)>,
    memory: Memory,
}

impl Node {
    fn runs_left(&self) -> f64 {
        self.runs.iter().map(|(_, runs)| runs).sum()
    }
}

impl Diver<'_> {
    /// Hands every plan that it makes from the draft to `found`. There may be none.
    pub fn dive(
        &mut self,
        draft: Draft,
        memory: &Memory,
        found: &mut dyn FnMut(&Draft),
    ) -> Option<()> {
        let instance = self.instance;
        let mut window = Window::new(instance, &draft, self.tactics.pace.window_rows);
        let mut node = self.relax(draft, &window, memory, None)?;
        if !window.has_waiting() {
            node = self.seek_target(node, &window)?;
        }
        let mut next_early_plan = 0;
        loop {
            let left = node.runs_left();
            if tune("TRACE", 0.0) > 0.0 {
                eprintln!(
                    "dive {:.1} left {left:.2} support {} at {}ms",
                    node.value,
                    node.runs.len(),
                    self.meter.spent() / 1_000_000
                );
            }
            if window.advance(instance, &node.draft, node.runs.is_empty()) {
                node = self.relax(node.draft, &window, &node.memory, None)?;
                continue;
            }
            if node.value >= self.tactics.cutoff && !window.has_waiting() {
                return None;
            }
            if left < 1.5 && !window.has_waiting() {
                found(&node.draft);
                found(&self.completed(node.draft.clone()));
            } else if self.tactics.early_plans && self.meter.spent() >= next_early_plan {
                let before = self.meter.spent();
                found(&self.completed(self.step(&node, 0, f64::INFINITY)));
                next_early_plan =
                    self.meter.spent() + 10 * (self.meter.spent() - before) + before / 8;
            }
            if node.runs.is_empty() {
                return Some(());
            }
            node = self.child(&node, 0, &window, self.tactics.cutoff)?;
        }
    }

    fn completed(&self, mut draft: Draft) -> Draft {
        construct(self.instance, &mut draft, self.feeds, self.meter);
        draft
    }

    /// Descends only through nodes whose relaxation keeps within the target, and takes steps back
    /// while retries last. Returns the deepest such node.
    fn seek_target(&mut self, root: Node, window: &Window) -> Option<Node> {
        let Some(target) =
            self.tactics.target_halves.filter(|&target| root.halves <= target + HALVES_BLUR)
        else {
            return Some(root);
        };
        let half_cost = self.instance.feeds[0].run_cost / self.instance.feeds[0].halves as f64;
        let handling = if self.lattice.step >= half_cost { 0.0 } else { 0.05 * half_cost };
        let cutoff = root.value + (target + 2.0 * HALVES_BLUR - root.halves) * half_cost + handling;
        let mut path = vec![(Rc::new(root), 0)];
        let (mut deepest, mut dead_ends) = (path[0].0.clone(), 0_u32);
        while let Some((node, attempt)) =
            path.last_mut().filter(|_| self.tactics.retries > 0 && !deepest.runs.is_empty())
        {
            if *attempt >= node.runs.len().min(tune("TRIES", 3.0) as usize) {
                // Mostly one step back, but now and then many, since the fault may lie far up.
                dead_ends += 1;
                let back =
                    if tune("JUMP", 1.0) > 0.0 { 1 << dead_ends.trailing_zeros() } else { 1 };
                path.truncate(path.len().saturating_sub(back).max(usize::from(path.len() > 1)));
                continue;
            }
            *attempt += 1;
            let child = self.child(node, *attempt - 1, window, cutoff)?;
            if child.halves > target + HALVES_BLUR || child.value > cutoff {
                self.tactics.retries -= 1;
                continue;
            }
            let child = Rc::new(child);
            if child.runs_left() < deepest.runs_left() {
                deepest = child.clone();
            }
            path.push((child, 0));
        }
        drop(path);
        self.tactics.target_halves = None;
        Rc::into_inner(deepest)
    }

    /// The first attempt is a bold step, and each further one fixes a single other pattern.
    fn child(&mut self, node: &Node, attempt: usize, window: &Window, cutoff: f64) -> Option<Node> {
        let draft =
            self.step(node, attempt, if attempt == 0 { self.tactics.pace.step_share } else { 0.0 });
        let is_step = draft.batches().len() > node.draft.batches().len();
        let enough = node.value
            + 1e-7 * self.instance.terms.cost_scale
            + if self.tactics.target_halves.is_some() && self.lattice.step > 1e3 {
                tune("ENOUGH", 0.0) * (cutoff - node.value).min(1e4)
            } else {
                0.0
            };
        self.relax(is_step.then_some(draft)?, window, &node.memory, Some((enough, cutoff)))
    }

    /// Fixes the pattern at `first`, and those after it that are nearly whole, up to a share of the runs.
    fn step(&self, node: &Node, first: usize, share: f64) -> Draft {
        let (instance, left) = (self.instance, node.runs_left());
        // Long runs lose nothing by being fixed at once, as long as one of each stays free.
        let is_bulk = left > 4.0 * node.runs.len() as f64;
        let (mut draft, mut fixed) = (node.draft.clone(), 0.0);
        for (pattern, runs) in &node.runs[first..] {
            let whole = (runs + 1e-6).floor() - f64::from(is_bulk && share.is_finite());
            let wanted = if whole >= 1.0 && is_bulk {
                whole
            } else if whole >= 1.0 && fixed < tune("WQUOTA", 2.5) * share * left {
                whole
            } else {
                f64::from(
                    fixed == 0.0 || (fixed < share * left && *runs > self.tactics.pace.least_runs),
                )
            };
            let runs = (wanted as u32).min(draft.use_for(instance, pattern));
            draft.add(instance, Batch { pattern: pattern.clone(), runs });
            fixed += f64::from(runs);
        }
        draft
    }

    fn relax(
        &mut self,
        draft: Draft,
        window: &Window,
        memory: &Memory,
        limits: Option<(f64, f64)>,
    ) -> Option<Node> {
        let (instance, meter) = (self.instance, self.meter);
        let cut = draft.halves_cut(instance) as f64;
        let halves = self.tactics.formulation.halves.map(|(least, most)| (least - cut, most - cut));
        let formulation = Formulation { halves, ..self.tactics.formulation };
        let scope = (self.feeds, &(|order| window.is_open(order)) as &dyn Fn(usize) -> bool);
        let mut master = Master::for_orders(instance, &draft, scope, formulation, memory, meter)?;
        let scale = instance.terms.cost_scale;
        let (good_enough, cutoff) = limits.unwrap_or((f64::NEG_INFINITY, self.tactics.cutoff));
        let seeking = self.tactics.target_halves.is_some() && instance.feeds.len() == 1;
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
        let runs = master.runs().into_iter().filter(|(pattern, _)| !pattern.is_empty());
        let noise = tune("NOISE", 0.1);
        let wide = tune("WIDE", 0.5);
        let keyed = runs.map(|entry| {
            let strips: u32 = entry.0.totals.iter().map(|s| s.count).sum();
            (
                entry.1.min(1.0)
                    + wide * 6.0 / f64::from(strips + 2)
                    + noise * self.random.random::<f64>(),
                entry,
            )
        });
        let runs = keyed.sorted_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, entry)| entry).collect();
        let halves = cut + master.halves();
        Some(Node { draft, value: relaxation.value, halves, runs, memory: master.memory() })
    }
}
