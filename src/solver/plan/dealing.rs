//! Turns a plan on classes of coils into one on the real coils.

use itertools::Itertools;

use super::draft::{Batch, Draft};
use super::pattern::Pattern;
use crate::solver::instance::{Classes, Instance};

impl Draft {
    /// Takes the lightest coils first, since they overshoot the plan the least, and whole coils before
    /// halves. A run that no coil suits is left out.
    pub fn dealt_out(&self, classes: &Classes, real: &Instance) -> Self {
        let feed_of = |batch: &Batch| &classes.instance.feeds[batch.pattern.feed];
        let mut plan = Self::empty(real);
        for batch in
            self.batches().iter().sorted_by_key(|batch| std::cmp::Reverse(feed_of(batch).halves()))
        {
            let class = feed_of(batch).stock;
            let offset = batch.pattern.feed - classes.instance.stock[class].feeds.start;
            let mut runs = batch.runs;
            for &line in &classes.members[class] {
                let feed = real.stock[line].feeds.start + offset;
                if runs > 0
                    && plan.runs_left(real, feed) > 0
                    && let Some(pattern) = Pattern::new(real, feed, batch.pattern.slitting.clone())
                {
                    runs -= plan.add_allowed(real, Batch { pattern: pattern.into(), runs });
                }
            }
        }
        plan
    }
}
