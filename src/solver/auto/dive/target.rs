//! A dive that backtracks, to keep within a number of coils.

use std::rc::Rc;

use super::window::Window;
use super::{Diver, Node};

/// Half coils that a relaxation may be off by.
const HALVES_BLUR: f64 = 1e-5;
/// The steps that are tried from one node.
const BRANCHES: usize = 3;
/// The share of a half coil by which compartments may become dearer on the way down.
const HANDLING_ALLOWANCE: f64 = 0.05;

impl Diver<'_> {
    /// Descends only through nodes whose relaxation keeps within the target, and takes steps back
    /// while retries last. Returns the deepest such node.
    pub(super) fn seek_target(&mut self, root: Node, window: &Window) -> Option<Node> {
        let is_in_reach = |&target: &f64| root.halves <= target + HALVES_BLUR;
        let Some(target) = self.tactics.target_halves.filter(is_in_reach) else {
            return Some(root);
        };
        let half_cost = self.instance.feeds[0].run_cost / self.instance.feeds[0].halves as f64;
        let handling = if self.lattice.step >= half_cost { 0.0 } else { HANDLING_ALLOWANCE };
        let cutoff = root.value + (target + 2.0 * HALVES_BLUR - root.halves + handling) * half_cost;
        let mut path = vec![(Rc::new(root), 0)];
        let (mut deepest, mut dead_ends) = (path[0].0.clone(), 0_u32);
        while let Some((node, attempt)) =
            path.last_mut().filter(|_| self.tactics.retries > 0 && !deepest.runs.is_empty())
        {
            if *attempt >= node.runs.len().min(BRANCHES) {
                // Mostly one step back, but now and then many, since the fault may lie far up.
                dead_ends += 1;
                let depth = path.len().saturating_sub(1 << dead_ends.trailing_zeros());
                path.truncate(depth.max(usize::from(path.len() > 1)));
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
}
