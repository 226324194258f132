//! Diving: fix runs that the relaxation likes, generate columns for what is left, and repeat.

use std::sync::Arc;

use itertools::Itertools;
use rand::RngExt;

use super::Random;
use super::construct::construct;
use super::lattice::Lattice;
use crate::solver::column_generation::{Goal, generate_columns};
use crate::solver::draft::{Batch, Draft};
use crate::solver::instance::Instance;
use crate::solver::master::{Formulation, Master, Memory, Patterns};
use crate::solver::meter::Meter;
use crate::solver::pattern::Pattern;
use crate::solver::pricing::ExactOracle;
use crate::solver::tune;

pub struct Diver<'a> {
    pub instance: &'a Instance,
    pub feeds: &'a [usize],
    pub lattice: Lattice,
    pub random: &'a mut Random,
    pub oracle: ExactOracle,
    pub meter: &'a Meter<'a>,
    /// Give up once the relaxation costs this much.
    pub cutoff: f64,
    /// Steps that may be taken back because they cost too much.
    pub retries: usize,
}

/// A draft, and the relaxation of what is left.
struct Node {
    draft: Draft,
    value: f64,
    runs: Vec<(Arc<Pattern>, f64)>,
    memory: Memory,
}

impl Diver<'_> {
    /// Completes the draft. `None` if that cannot be done below the cutoff, or in time.
    pub fn dive(&mut self, draft: Draft, memory: &Memory) -> Option<Draft> {
        let instance = self.instance;
        let mut node = self.relax(draft, memory, f64::NEG_INFINITY)?;
        let mut best = (node.draft.score(instance), node.draft.clone());
        while !node.runs.is_empty() {
            if node.value >= self.cutoff {
                break;
            }
            if tune("TRACE", 0.0) > 0.0 {
                eprintln!(
                    "dive {:.1} left {:.2} support {} retries {} at {}ms",
                    node.value,
                    node.runs.iter().map(|r| r.1).sum::<f64>(),
                    node.runs.len(),
                    self.retries,
                    self.meter.spent() / 1_000_000
                );
            }
            if node.runs.iter().map(|r| r.1).sum::<f64>() < 1.5 {
                let mut draft = node.draft.clone();
                construct(instance, &mut draft, self.feeds, self.meter);
                let score = draft.score(instance);
                if score.beats(best.0) {
                    best = (score, draft);
                }
            }
            let Some(next) = self.descend(&node) else { break };
            node = next;
            let score = node.draft.score(instance);
            if score.beats(best.0) {
                best = (score, node.draft.clone());
            }
        }
        Some(best.1)
    }

    fn descend(&mut self, node: &Node) -> Option<Node> {
        let ranked = self.rank(node);
        let scale = self.instance.terms.cost_scale;
        let mut best: Option<Node> = None;
        let ceiling = self.lattice.ceiling(node.value);
        for attempt in 0..(tune("TRIES", 3.0) as usize).min(ranked.len() + 1) {
            let (draft, runs) = if attempt == 0 {
                self.bold_step(node, &ranked)
            } else {
                self.careful_step(node, &ranked[attempt.min(ranked.len() - 1)])
            };
            if runs == 0 {
                continue;
            }
            let allowance = tune("ALLOW", 0.005) * scale * (runs.min(20) as f64);
            let acceptable =
                if self.lattice.step > scale / 4.0 { ceiling } else { node.value + allowance };
            let Some(child) = self.relax(
                draft,
                &node.memory,
                node.value + tune("ENOUGH", 0.0) * (acceptable - node.value) + 1e-7 * scale,
            ) else {
                break;
            };
            let done = child.value <= acceptable.min(self.cutoff) || self.retries == 0;
            if best.as_ref().is_none_or(|best| child.value < best.value) {
                best = Some(child);
            }
            if done {
                break;
            }
            self.retries -= 1;
        }
        best
    }

    /// The patterns of the solution, those closest to a whole run first.
    fn rank(&mut self, node: &Node) -> Vec<(Arc<Pattern>, f64)> {
        let noise = tune("NOISE", 0.1);
        let keyed = node
            .runs
            .iter()
            .map(|entry| (entry.1.min(1.0) + noise * self.random.random::<f64>(), entry));
        keyed.sorted_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, entry)| entry.clone()).collect()
    }

    fn bold_step(&mut self, node: &Node, ranked: &[(Arc<Pattern>, f64)]) -> (Draft, u64) {
        let instance = self.instance;
        let mut draft = node.draft.clone();
        let left: f64 = ranked.iter().map(|(_, runs)| runs).sum();
        let spare = if left > 4.0 * ranked.len() as f64 { 1.0 } else { 0.0 };
        let mut fixed = 0;
        let quota = (left * tune("QUOTA", 0.1)).ceil() as u64;
        let whole_quota =
            if spare > 0.0 { u64::MAX } else { (left * tune("WQUOTA", 0.3)).ceil() as u64 };
        for (pattern, runs) in ranked {
            let whole = (runs + 1e-6 - spare) as u32;
            let wanted = if whole > 0 && fixed < whole_quota {
                whole
            } else {
                u32::from(fixed == 0 || (fixed < quota && *runs > tune("LEAST", 0.6)))
            };
            let runs = wanted.min(draft.use_for(instance, pattern));
            draft.add(instance, Batch { pattern: pattern.clone(), runs });
            fixed += u64::from(runs);
        }
        (draft, fixed)
    }

    fn careful_step(&mut self, node: &Node, (pattern, _): &(Arc<Pattern>, f64)) -> (Draft, u64) {
        let mut draft = node.draft.clone();
        let runs = draft.use_for(self.instance, pattern).min(1);
        draft.add(self.instance, Batch { pattern: pattern.clone(), runs });
        (draft, runs.into())
    }

    fn relax(&mut self, draft: Draft, memory: &Memory, good_enough: f64) -> Option<Node> {
        let instance = self.instance;
        let formulation = Formulation {
            whole_strips: true,
            patterns: Patterns::Restricted,
            firm_price: instance.overriding_firm_price(),
            guess_setups: true,
            halves: None,
        };
        let mut master =
            Master::new(instance, &draft, self.feeds, formulation, memory, self.meter)?;
        let goal = Goal {
            columns_per_round: tune("COLS", 60.0) as usize,
            patience: tune("PATIENCE", 5000.0) as usize,
            cut_rounds: tune("CUTS", 2.0) as usize,
            precision: tune("PREC", 0.003) * instance.terms.cost_scale,
            good_enough,
            cutoff: self.cutoff,
        };
        let relaxation = generate_columns(&mut master, &mut self.oracle, goal, self.meter)
            .filter(|relaxation| relaxation.finished)?;
        let runs = master.runs().into_iter().filter(|(pattern, _)| !pattern.is_empty()).collect();
        Some(Node { draft, value: relaxation.value, runs, memory: master.memory() })
    }
}
