//! A dive that keeps within a number of coils.
//!
//! It descends only through drafts whose relaxation keeps within the target. At a dead end the
//! fault may lie in any earlier step, so it frees some runs at random, which never puts the target
//! out of reach, and descends again.

use rand::RngExt;

use super::window::Window;
use super::{Diver, Node};
use crate::solver::plan::Draft;
use crate::solver::search::settings::dive::*;

/// Half coils that a relaxation may be off by.
const HALVES_BLUR: f64 = 1e-5;

#[derive(Clone, Copy)]
struct Target {
    halves: f64,
    /// The value at which a relaxation has missed it.
    cutoff: f64,
}

impl Diver<'_> {
    /// The last node within the target, or the root if there is no target.
    pub(super) fn seek_target(
        &mut self,
        root: Node,
        window: &Window,
        found: &mut dyn FnMut(&Draft),
    ) -> Option<Node> {
        let Some(target) = self.target(&root) else { return Some(root) };
        let mut node = self.descend(root.clone(), target, window, found)?;
        for _ in 0..self.tactics.retries {
            if node.runs.is_empty() {
                break;
            }
            let draft = self.loosened(node.draft, root.draft.batches().len());
            let limits = (f64::NEG_INFINITY, target.cutoff);
            node = self.relax(draft, window, &root.warm_start, Some(limits))?;
            node = self.descend(node, target, window, found)?;
        }
        self.tactics.target_halves = None;
        Some(node)
    }

    /// `None` if it is out of reach from the start.
    fn target(&self, root: &Node) -> Option<Target> {
        let halves = self.tactics.target_halves? + HALVES_BLUR;
        let half_cost =
            self.instance.feeds[0].cost_if_scrapped() / self.instance.feeds[0].halves() as f64;
        let handling = if self.lattice.step >= half_cost { 0.0 } else { HANDLING_ALLOWANCE };
        let cutoff = root.value + (halves + HALVES_BLUR - root.halves + handling) * half_cost;
        (root.halves <= halves).then_some(Target { halves, cutoff })
    }

    /// Steps down until no step keeps within the target.
    fn descend(
        &mut self,
        mut node: Node,
        target: Target,
        window: &Window,
        found: &mut dyn FnMut(&Draft),
    ) -> Option<Node> {
        let mut attempt = 0;
        while attempt < node.runs.len().min(BRANCHES) {
            let child = self.child(&node, attempt, window, target.cutoff)?;
            attempt += 1;
            if child.halves <= target.halves && child.value <= target.cutoff {
                (node, attempt) = (child, 0);
                if self.meter.spent() > BRIEF_DESCENT {
                    self.offer_early_plan(&node, found);
                }
            }
        }
        Some(node)
    }

    /// The draft without some of the runs in the batches from `first` on.
    fn loosened(&mut self, mut draft: Draft, first: usize) -> Draft {
        for _ in 0..self.random.random_range(FREED_RUNS) {
            if draft.batches().len() > first {
                let batch = self.random.random_range(first..draft.batches().len());
                draft.take(self.instance, batch, 1);
            }
        }
        draft
    }
}
