//! Column generation (Gilmore and Gomory): solve the master, price, add columns, and repeat.

use std::sync::Arc;

use super::master::Master;
use super::meter::Meter;
use super::pattern::Pattern;
use super::pricing::{FeedPricer, Oracle, Request};

/// How far to take the relaxation.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// The columns to aim for in each round. Many save solves of the master.
    pub columns_per_round: usize,
    /// The steps that pricing may search for one feed.
    pub patience: usize,
    pub cut_rounds: usize,
    /// Stop once the value is proven to be this close to the relaxation's optimum.
    pub precision: f64,
    /// Stop once the value is this low.
    pub good_enough: f64,
    /// Stop once the bound is this high.
    pub cutoff: f64,
}

impl Goal {
    pub const OPTIMUM: Self = Self {
        columns_per_round: 60,
        patience: 200_000,
        cut_rounds: 0,
        precision: 0.0,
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
    /// Whether the goal was met. If not, the meter ran out, and a further call goes on from here.
    pub finished: bool,
}

/// What one round of pricing found.
struct Round {
    patterns: Vec<Arc<Pattern>>,
    /// The most by which unknown patterns could lower the value. `None` if that is not proven.
    gain: Option<f64>,
}

/// `None` if the master could not be solved even once.
pub fn generate_columns(
    master: &mut Master,
    oracle: &mut dyn Oracle,
    goal: Goal,
    meter: &Meter,
) -> Option<Relaxation> {
    let mut relaxation =
        Relaxation { value: master.solve(meter)?, bound: f64::NEG_INFINITY, finished: true };
    let (mut pricer, mut cut_rounds) = (FeedPricer::default(), goal.cut_rounds);
    while relaxation.value > goal.good_enough {
        let round = price_feeds(master, &mut pricer, oracle, goal, meter);
        let mut added = 0;
        let (deliveries, deliveries_gain) = master.add_deliveries(meter);
        if let Some(gain) = round.gain {
            relaxation.bound = relaxation.bound.max(relaxation.value + gain + deliveries_gain);
        }
        if relaxation.bound >= goal.cutoff {
            break;
        }
        if meter.is_exhausted() {
            relaxation.finished = false;
            break;
        }
        let close = relaxation.value - relaxation.bound <= goal.precision;
        let mut cuts = 0;
        if cut_rounds > 0
            && (close
                || round.patterns.len() + deliveries == 0
                || crate::solver::tune("EAGER", 1.0) > 0.0)
        {
            cuts = master.add_cuts(meter);
            cut_rounds -= usize::from(close || round.patterns.len() + deliveries == 0);
            if cuts > 0 {
                relaxation.bound = relaxation.bound.min(relaxation.value);
            }
        }
        for pattern in round.patterns {
            added += usize::from(master.add(pattern));
        }
        if cuts == 0 && (close || added + deliveries == 0) {
            break;
        }
        match master.solve(meter) {
            Some(value) => relaxation.value = value,
            None => return Some(Relaxation { finished: false, ..relaxation }),
        }
        if crate::solver::tune("TRACE", 0.0) > 1.0 {
            eprintln!(
                "  cg {:.1} {:.1} rows {} cols {} +{added} +{deliveries} +{cuts} at {}ms",
                relaxation.value,
                relaxation.bound,
                master.rows(),
                master.columns(),
                meter.spent() / 1_000_000
            );
        }
    }
    Some(relaxation)
}

fn price_feeds(
    master: &Master,
    pricer: &mut FeedPricer,
    oracle: &mut dyn Oracle,
    goal: Goal,
    meter: &Meter,
) -> Round {
    let instance = master.instance;
    let mut round = Round { patterns: Vec::new(), gain: Some(0.0) };
    let fills = goal.columns_per_round.div_ceil(master.feeds().len().max(1));
    for line in
        master.feeds().chunk_by(|a, b| instance.feeds[a.0].stock == instance.feeds[b.0].stock)
    {
        if meter.monitor().should_stop() {
            round.gain = None;
            break;
        }
        // At best, all that is left of the stock line is cut to its best pattern.
        let mut line_gain = Some(0.0_f64);
        let halves =
            line.iter().map(|&(feed, runs)| runs * instance.feeds[feed].halves).max().unwrap_or(0);
        for &(feed, _) in line {
            let break_even = master.break_even(feed);
            let request =
                Request { above: break_even + master.tolerance(), fills, patience: goal.patience };
            let priced = pricer.price((instance, feed), master, oracle, request, meter);
            let runs = halves as f64 / instance.feeds[feed].halves as f64;
            line_gain = line_gain
                .zip(priced.bound)
                .map(|(gain, bound)| gain.min(runs * (break_even - bound)));
            meter.spend(1_000 * priced.fills.len());
            let patterns =
                priced.fills.into_iter().map(|fill| Pattern::new(instance, feed, fill.slitting));
            round.patterns.extend(patterns.map(Arc::new));
        }
        round.gain = round.gain.zip(line_gain).map(|(sum, gain)| sum + gain);
    }
    let most = goal.columns_per_round.max(master.rows() / 2);
    if round.patterns.len() > most {
        round.patterns.sort_by_cached_key(|pattern| {
            (master.reduced_cost(pattern) / master.tolerance()) as i64
        });
        round.patterns.truncate(most);
    }
    round
}
