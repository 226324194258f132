//! The patterns that an exact program chooses from.

use std::sync::Arc;

use itertools::Itertools;

use crate::solver::instance::Instance;
use crate::solver::lp::master::Master;
use crate::solver::meter::Meter;
use crate::solver::plan::Pattern;
use crate::solver::pricing::FeedPricer;
use crate::solver::search::settings::enumerate::{MOST_PATTERNS, WORK_PER_PATTERN};

/// A pattern, or the same strips on parts of any weight between two. Cost and yield are then linear
/// in the weight.
#[derive(Clone)]
pub struct Candidate {
    pub lightest: Arc<Pattern>,
    pub heaviest: Option<Pattern>,
}

/// All whose reduced cost is within the gap, unless they are too many for the meter.
pub fn within(master: &Master, gap: f64, meter: &Meter) -> Option<Vec<Candidate>> {
    let instance = master.instance;
    let most = MOST_PATTERNS.min((meter.left() / WORK_PER_PATTERN) as usize);
    let (mut pricer, mut patterns) = (FeedPricer::default(), Vec::new());
    for &(feed, _) in master.feeds() {
        let (form, above) = (
            &master.form(feed),
            (master.break_even(feed) - gap - master.tolerance()).max(f64::MIN),
        );
        let fills = pricer.list((instance, form), master, above, most - patterns.len(), meter)?;
        patterns.extend(
            fills.into_iter().filter_map(|fill| Pattern::on(instance, (feed, form), fill.slitting)),
        );
        (!meter.is_exhausted()).then_some(())?;
    }
    meter.spend(2_000 * patterns.len());
    // Of patterns that make the same strips, the cheapest will do, unless their layouts matter. Which
    // is the cheapest on a part depends on its weight.
    patterns.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let distinct = patterns.into_iter().unique_by(|pattern| {
        let feed = &instance.feeds[pattern.feed];
        let layout = (instance.setup_cost > 0.0 || feed.is_part()).then_some(pattern.layout);
        (instance.find_feed(feed.stock, feed.line, feed.extent), pattern.totals.clone(), layout)
    });
    let candidates = distinct.flat_map(|pattern| match pattern.can_be_run {
        true => vec![Candidate { lightest: pattern.into(), heaviest: None }],
        false => of_parts(instance, &pattern),
    });
    Some(candidates.collect())
}

/// One for each range of weights in which the sections and the fate of the leftover stay the same.
fn of_parts(instance: &Instance, pattern: &Pattern) -> Vec<Candidate> {
    const HAIR: f64 = 1e-11;
    let feed = &instance.feeds[pattern.feed];
    let leftover = feed.limits.usable_width - pattern.shape.width;
    let break_even = feed.leftover_rule().remnant.map(|remnant| {
        feed.load * remnant.cost / (remnant.value_per_nanometre * leftover.nanometres() as f64)
    });
    let (mut ranges, mut covered) = (Vec::new(), 0.0);
    for (_, (from, to)) in pattern.section_limits(instance).loads(feed) {
        let from = from.max(covered * (1.0 + HAIR));
        match break_even.filter(|&load| from < load * (1.0 - HAIR) && load * (1.0 + HAIR) < to) {
            Some(load) => ranges.extend([(from, load * (1.0 - HAIR)), (load * (1.0 + HAIR), to)]),
            None => ranges.extend((from <= to).then_some((from, to))),
        }
        covered = to;
    }
    let weighing = |load| Pattern::weighing(instance, pattern.feed, load, pattern.slitting.clone());
    let candidate = |(from, to)| {
        Some(Candidate { lightest: weighing(from)?.into(), heaviest: Some(weighing(to)?) })
    };
    ranges.into_iter().filter_map(candidate).collect()
}
