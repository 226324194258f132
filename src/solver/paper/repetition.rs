//! Exhaustive repetition (Hinxman, 1980): build the best restricted pattern, run it as often as
//! the demand allows, and repeat until nothing is short or no run pays.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::iter;
use std::sync::Arc;

use itertools::Itertools;

use crate::solver::instance::{Feed, FirmPrice, Instance, SLACK_KG};
use crate::solver::meter::Meter;
use crate::solver::plan::Pattern;
use crate::solver::plan::{Batch, Draft};
use crate::solver::pricing::{FeedPricer, Oracle, Request, Worth};

/// The feeds that compete for each pattern: all of the paper's three coils and their halves. Of a
/// larger stock, they are those that did best when they were last tried.
const RIVALS: usize = 6;
const REQUEST: Request = Request { above: 0.0, fills: 1, node_limit: usize::MAX };

pub fn complete(instance: &Instance, draft: &mut Draft, oracle: &mut dyn Oracle, meter: &Meter) {
    let mut pricer = FeedPricer::default();
    let firm_price = FirmPrice::Overriding(instance.overriding_firm_price());
    // Ratios are not negative, so their bits are in the same order as they are.
    let mut queue: BinaryHeap<_> =
        (0..instance.feeds.len()).map(|feed| Reverse((0, feed))).collect();
    while !queue.is_empty() && !meter.is_exhausted() {
        let remaining = Remaining { instance, draft, firm_price };
        let rate = |Reverse((_, feed))| {
            (draft.runs_left(instance, feed) > 0).then_some(())?;
            let posed = (instance, &instance.feeds[feed]);
            let fill = pricer.price(posed, &remaining, oracle, REQUEST, meter).fills.pop();
            let pattern = Pattern::new(instance, feed, fill?.slitting)?;
            Some((remaining.cost_ratio(&pattern)?, pattern))
        };
        // A feed that has nothing worth cutting leaves the queue, since demand only falls.
        let rivals = iter::from_fn(|| queue.pop()).take(RIVALS).filter_map(rate).collect_vec();
        queue
            .extend(rivals.iter().map(|(ratio, pattern)| Reverse((ratio.to_bits(), pattern.feed))));
        if let Some((_, pattern)) = rivals.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
            let runs = remaining.repetitions(&pattern);
            draft.add(instance, Batch { pattern: Arc::new(pattern), runs });
        }
    }
}

/// The demand that a draft leaves.
struct Remaining<'a> {
    instance: &'a Instance,
    draft: &'a Draft,
    firm_price: FirmPrice,
}

impl Remaining<'_> {
    /// What a run costs for each unit of shortage cost that it saves. `None` if it does not pay.
    fn cost_ratio(&self, pattern: &Pattern) -> Option<f64> {
        let (mut cost, mut saved) = (pattern.cost.max(0.0), 0.0);
        for (order, kg) in pattern.yields(self.instance) {
            let surplus = self.draft.demand(self.instance, order).surplus_cost(kg);
            cost += surplus;
            saved += self.gain(order, kg) + surplus;
        }
        (cost < saved && self.repetitions(pattern) > 0).then(|| cost / saved)
    }

    fn repetitions(&self, pattern: &Pattern) -> u32 {
        let strip_kg = |order| self.instance.strip_kg(pattern.feed, order);
        let needed =
            pattern.totals.iter().map(|it| self.needed(it.order, strip_kg(it.order)) / it.count);
        // Fillers are needed by nobody, so a pattern that has some runs once.
        needed.min().unwrap_or(0).max(1).min(self.draft.room_for(self.instance, pattern))
    }

    /// The strips that meet the order, or as many of them as it may take.
    fn needed(&self, order: usize, strip_kg: f64) -> u32 {
        let demand = self.draft.demand(self.instance, order);
        let allowed = ((demand.max_kg + SLACK_KG) / strip_kg) as u32;
        allowed.min(((demand.min_kg - SLACK_KG) / strip_kg).ceil() as u32)
    }

    /// By how much further kg lower the order's cost.
    fn gain(&self, order: usize, kg: f64) -> f64 {
        let demand = self.draft.demand(self.instance, order);
        demand.cost(0.0, self.firm_price) - demand.cost(kg, self.firm_price)
    }
}

/// The strips that meet an order share its gain equally.
impl Worth for Remaining<'_> {
    fn most(&self, feed: &Feed, order: usize) -> u32 {
        let demand = self.draft.demand(self.instance, order);
        match self.needed(order, feed.kg(demand.width)) {
            0 if !feed.limits.allow_dropping_strips() => demand.allowed_strips(feed),
            needed => needed,
        }
    }

    fn value(&self, order: usize, strip_kg: f64, count: u32) -> f64 {
        let strips = f64::from(self.needed(order, strip_kg).max(1));
        self.gain(order, strips * strip_kg) * f64::from(count) / strips
    }

    fn is_linear(&self, _: usize) -> bool {
        true
    }
}
