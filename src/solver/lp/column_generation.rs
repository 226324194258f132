//! Column generation (Gilmore and Gomory): solve the master, price, add columns, and repeat.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::master::Master;
use crate::solver::instance::scramble;
use crate::solver::meter::Meter;
use crate::solver::plan::Pattern;
use crate::solver::pricing::{FeedPricer, Oracle, Request};

/// The rounds in a row that may fall short of `Goal::least_progress`.
const MAX_STALLS: usize = 2;
/// How many times likelier a line that the solution cuts is to be sampled.
const FAVOUR: u64 = 3;

/// How far to take the relaxation.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// The columns to aim for in each round. Many save solves of the master.
    pub columns_per_round: usize,
    /// The stock lines to price in a round. If there are more, no bound is proven.
    pub lines_per_round: usize,
    /// The steps that pricing may search for one feed.
    pub node_limit: usize,
    /// How often cuts may reopen a relaxation that has converged. With none, there are no cuts.
    pub cut_rounds: usize,
    /// Only orders that lack fewer strips get cuts. For larger ones they cost more than they give.
    pub cut_below_strips: f64,
    /// Stop once the value is proven to be this close to the relaxation's optimum.
    pub precision: f64,
    /// Stop once rounds change the value by less than this.
    pub least_progress: f64,
    /// Stop once the value is this low.
    pub good_enough: f64,
    /// Stop once the bound is this high.
    pub cutoff: f64,
}

impl Goal {
    pub const OPTIMUM: Self = Self {
        columns_per_round: 60,
        lines_per_round: usize::MAX,
        node_limit: 200_000,
        cut_rounds: 0,
        cut_below_strips: 6.0,
        precision: 0.0,
        least_progress: 0.0,
        good_enough: f64::NEG_INFINITY,
        cutoff: f64::INFINITY,
    };
}

#[derive(Clone, Copy, Debug)]
pub struct Relaxation {
    /// Of the master's latest solution.
    pub value: f64,
    /// Proven: no solution over all patterns has a lower value. Negative infinity if none is.
    pub bound: f64,
    /// The bound that the master's latest duals prove by themselves.
    pub latest_bound: f64,
    /// Whether the goal was met. If not, the meter ran out, and the master may lack duals for its
    /// latest rows. A further call goes on from here.
    pub finished: bool,
}

/// `None` if the master could not be solved even once.
pub fn generate_columns(
    master: &mut Master,
    oracle: &mut dyn Oracle,
    goal: Goal,
    meter: &Meter,
) -> Option<Relaxation> {
    let unproven = f64::NEG_INFINITY;
    let mut relaxation = Relaxation {
        value: master.solve(meter)?,
        bound: unproven,
        latest_bound: unproven,
        finished: true,
    };
    let mut pricing = Pricing { pricer: FeedPricer::default(), oracle, goal, meter };
    let (mut cut_rounds, mut stalls) = (goal.cut_rounds, 0);
    while relaxation.value > goal.good_enough {
        let (patterns, patterns_gain) = pricing.round(master);
        let (deliveries, deliveries_gain) = master.add_deliveries(meter);
        relaxation.latest_bound = relaxation.value + patterns_gain + deliveries_gain;
        relaxation.bound = relaxation.bound.max(relaxation.latest_bound);
        relaxation.finished = relaxation.bound >= goal.cutoff || !meter.is_exhausted();
        if relaxation.bound >= goal.cutoff || !relaxation.finished {
            break;
        }
        let cuts = if cut_rounds > 0 { master.add_cuts(goal.cut_below_strips, meter) } else { 0 };
        let columns =
            deliveries + patterns.into_iter().filter(|pattern| master.add(pattern.clone())).count();
        if columns == 0 || relaxation.value - relaxation.bound <= goal.precision {
            if cuts == 0 {
                break;
            }
            cut_rounds -= 1;
        }
        relaxation.latest_bound = unproven;
        let Some(value) = master.solve(meter) else {
            return Some(Relaxation { finished: false, ..relaxation });
        };
        stalls =
            if (relaxation.value - value).abs() < goal.least_progress { stalls + 1 } else { 0 };
        relaxation.value = value;
        if stalls >= MAX_STALLS {
            break;
        }
    }
    Some(relaxation)
}

struct Pricing<'a> {
    pricer: FeedPricer,
    oracle: &'a mut dyn Oracle,
    goal: Goal,
    meter: &'a Meter<'a>,
}

/// The feeds of one stock line, each with its runs left.
type Line<'a> = &'a [(usize, u64)];

impl Pricing<'_> {
    /// New patterns, and the most by which any could lower the value: infinitely if not proven.
    fn round(&mut self, master: &Master) -> (Vec<Arc<Pattern>>, f64) {
        let feeds = &master.instance.feeds;
        let mut lines =
            master.feeds().chunk_by(|a, b| feeds[a.0].stock == feeds[b.0].stock).collect_vec();
        let mut gain = 0.0;
        if lines.len() > self.goal.lines_per_round {
            self.keep_promising(&mut lines, master);
            gain = f64::NEG_INFINITY;
        }
        let fills = self
            .goal
            .columns_per_round
            .div_ceil(lines.iter().map(|line| line.len()).sum::<usize>().max(1));
        let mut patterns = Vec::new();
        for line in lines {
            if self.meter.is_exhausted() {
                return (patterns, f64::NEG_INFINITY);
            }
            gain += self.price_line(master, line, fills, &mut patterns);
        }
        let most = self.goal.columns_per_round.max(master.rows() / 2);
        if patterns.len() > most {
            patterns.sort_by_cached_key(|pattern| {
                (master.reduced_cost(pattern) / master.tolerance()) as i64
            });
            patterns.truncate(most);
        }
        (patterns, gain)
    }

    /// A different sample each round, which favours the lines that the solution cuts.
    fn keep_promising(&self, lines: &mut Vec<Line>, master: &Master) {
        let stock = |feed: usize| master.instance.feeds[feed].stock;
        let cut: FxHashSet<usize> =
            master.runs().iter().map(|(pattern, _)| stock(pattern.feed)).collect();
        lines.sort_by_cached_key(|line| {
            let lot = scramble(self.meter.spent() ^ line[0].0 as u64);
            if cut.contains(&stock(line[0].0)) { lot / FAVOUR } else { lot }
        });
        lines.truncate(self.goal.lines_per_round);
    }

    /// At best, all that is left of the line is cut to its best pattern. Returns that gain.
    fn price_line(
        &mut self,
        master: &Master,
        line: Line,
        fills: usize,
        patterns: &mut Vec<Arc<Pattern>>,
    ) -> f64 {
        let instance = master.instance;
        let halves = line
            .iter()
            .map(|&(feed, runs)| runs * instance.feeds[feed].halves())
            .max()
            .unwrap_or(0);
        let mut gain = 0.0_f64;
        for &(feed, _) in line {
            let break_even = master.break_even(feed);
            let request = Request {
                above: break_even + master.tolerance(),
                fills,
                node_limit: self.goal.node_limit,
            };
            let form = &master.form(feed);
            let priced =
                self.pricer.price((instance, form), master, self.oracle, request, self.meter);
            let runs = halves as f64 / instance.feeds[feed].halves() as f64;
            gain = gain.min(runs * (break_even - priced.bound.unwrap_or(f64::INFINITY)));
            self.meter.spend(1_500 * priced.fills.len());
            patterns.extend(
                priced
                    .fills
                    .into_iter()
                    .filter_map(|fill| Pattern::on(instance, (feed, form), fill.slitting))
                    .map(Arc::new),
            );
        }
        gain
    }
}
