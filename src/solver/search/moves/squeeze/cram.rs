//! Crams the strips of a plan into fewer coils, however badly they fit, for annealing to sort out.

use itertools::Itertools;
use rand::RngExt;

use super::apportion::{Apportioner, overheads};
use super::deal::deal;
use super::mixes::{MAX_FEEDS, Mixer};
use super::tight::TightFeed;
use crate::solver::instance::Instance;
use crate::solver::meter::Meter;
use crate::solver::plan::{Batch, Draft};
use crate::solver::search::Random;
use crate::solver::search::anneal::Campaign;
use crate::solver::search::settings::cram::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cram {
    /// The most half coils to shed. Unless it is 0, at least one run goes.
    pub most_halves: u64,
    /// Whether to put the runs of a tight feed together first, if there is one.
    pub tight_first: bool,
    pub steps_per_run: usize,
}

impl Cram {
    /// Runs that complete `rest` in place of `runs`. Those that need no annealing are added to
    /// `rest` instead. `None` if the coils seem too few.
    pub fn campaigns(
        self,
        instance: &Instance,
        rest: &mut Draft,
        runs: &[Batch],
        random: &mut Random,
        meter: &Meter,
    ) -> Option<Vec<Campaign>> {
        let halves_before =
            rest.halves_cut(instance) + runs.iter().map(|it| it.halves(instance)).sum::<u64>();
        let thrift = if self.sheds() { 1.0 } else { random.random_range(THRIFT_OF_REPACK) };
        let feeds = (0..instance.feeds.len()).collect_vec();
        let mut mixer = Mixer { instance, feeds, overheads: overheads(instance, thrift) };
        if let Some(others) = self.cut_tight_runs(&mixer, rest, runs, random, meter) {
            mixer = others;
        }

        let apportioner = Apportioner::new(&mixer, rest, thrift, random, meter)?;
        let needs = apportioner.needs();
        let halves = halves_before.checked_sub(rest.halves_cut(instance))?;
        let halves = self.halves_to_keep(&mixer, &needs, halves)?;
        let shares = apportioner.apportion(spread(&mixer, rest, &needs, halves), random, meter)?;

        let mut crammed = Vec::new();
        for feed in (0..instance.feeds.len()).filter(|&feed| shares.runs[feed] > 0) {
            crammed.extend(deal(instance, feed, &shares, random)?);
        }
        meter.spend(crammed.len() * (2_000 + 10 * crammed.len()));
        Some(crammed)
    }

    fn sheds(self) -> bool {
        self.most_halves > 0
    }

    /// Adds the runs of a tight feed to `rest`, and returns the mixer of the other feeds.
    fn cut_tight_runs<'a>(
        self,
        mixer: &Mixer<'a>,
        rest: &mut Draft,
        runs: &[Batch],
        random: &mut Random,
        meter: &Meter,
    ) -> Option<Mixer<'a>> {
        let instance = mixer.instance;
        let tight = self.tight_first.then(|| TightFeed::among(instance, runs))??;
        let count = tight.draw_count(rest, runs, self.sheds(), random)?;
        let mut others = mixer.clone();
        others.feeds.retain(|&feed| !tight.owns(feed));
        for run in tight.runs(&others, rest, count, self.steps_per_run, random, meter)? {
            for batch in run.batches(instance) {
                rest.add_useful(instance, batch);
            }
        }
        Some(others)
    }

    /// Sheds one run, and more while plenty are to spare. `None` if not even one is.
    fn halves_to_keep(self, mixer: &Mixer, needs: &[f64], halves: u64) -> Option<u64> {
        let halves_of = |feed: usize| mixer.instance.feeds[feed].halves();
        let need: f64 = mixer.feeds.iter().map(|&feed| needs[feed] * halves_of(feed) as f64).sum();
        let step = mixer.feeds.iter().copied().map(halves_of).min()?;
        let spare = halves as f64 - (1.0 + RESERVE.0) * need - RESERVE.1;
        let shed = self.most_halves.min(step * (spare as u64 / step).max(1));
        halves.checked_sub(shed).filter(|&kept| !self.sheds() || need <= kept as f64 + HOPE)
    }
}

/// Runs of up to this many half coils, by feed, as close to the needs as the stock allows.
fn spread(mixer: &Mixer, rest: &Draft, needs: &[f64], mut halves: u64) -> [usize; MAX_FEEDS] {
    let feeds = &mixer.instance.feeds;
    let mut left = (0..mixer.instance.stock.len()).map(|line| rest.halves_left(line)).collect_vec();
    let mut runs = [0; MAX_FEEDS];
    loop {
        let able = (mixer.feeds.iter().copied())
            .filter(|&feed| feeds[feed].halves() <= halves.min(left[feeds[feed].stock]));
        let lack = |&feed: &usize| (needs[feed] - runs[feed] as f64) * feeds[feed].halves() as f64;
        let Some(feed) = able.max_by(|a, b| lack(a).total_cmp(&lack(b))) else { return runs };
        runs[feed] += 1;
        halves -= feeds[feed].halves();
        left[feeds[feed].stock] -= feeds[feed].halves();
    }
}
