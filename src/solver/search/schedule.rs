//! Gives each move its share of the work, and more to those that have lately lowered the cost.
//!
//! Every move has a clock, which its work advances the faster the smaller its share is. The move
//! whose clock is furthest behind goes next.

use super::settings::schedule::*;

/// What a move has done so far.
#[derive(Clone, Copy, Default)]
pub struct Turn {
    pub tries: u32,
    pub under_way: u32,
    pub work: u64,
    /// Of all moves together.
    pub all_work: u64,
}

struct Entry {
    turn: Turn,
    /// Sums in which older jobs count for less.
    recent_work: f64,
    recent_gain: f64,
    recent_successes: f64,
    clock: f64,
    /// The share at which its last job was charged.
    share: f64,
}

/// Moves are known by their place in the list.
pub struct Schedule {
    entries: Vec<Entry>,
    now: f64,
    work: u64,
}

impl Entry {
    fn rate(&self) -> f64 {
        self.recent_gain / (self.recent_work + PRIOR_WORK as f64)
    }
}

impl Schedule {
    /// Takes the time at which each move is first due. The earlier in the list wins a tie.
    pub fn new(delays: impl IntoIterator<Item = u64>) -> Self {
        let entry = |delay: u64| Entry {
            turn: Turn::default(),
            recent_work: 0.0,
            recent_gain: 0.0,
            recent_successes: 0.0,
            clock: delay as f64,
            share: 1.0,
        };
        Self { entries: delays.into_iter().map(entry).collect(), now: 0.0, work: 0 }
    }

    pub fn turn(&self, of: usize) -> Turn {
        Turn { all_work: self.work, ..self.entries[of].turn }
    }

    /// Of all moves together.
    pub fn work(&self) -> u64 {
        self.work
    }

    pub fn tries(&self) -> u32 {
        self.entries.iter().map(|entry| entry.turn.tries).sum()
    }

    /// Jobs that are under way count as charged, so that shares hold on any number of threads.
    pub fn next(&self, is_useful: impl Fn(usize) -> bool) -> Option<usize> {
        let due = |&of: &usize| {
            let Entry { turn, clock, share, .. } = &self.entries[of];
            let usual_work = 1.0 + turn.work as f64 / f64::from(turn.tries.max(1));
            clock.max(self.now) + f64::from(turn.under_way) * usual_work / share
        };
        let useful = (0..self.entries.len()).filter(|&of| is_useful(of));
        useful.min_by(|a, b| due(a).total_cmp(&due(b)))
    }

    pub fn begin(&mut self, of: usize) {
        let entry = &mut self.entries[of];
        self.now = self.now.max(entry.clock);
        entry.turn.tries += 1;
        entry.turn.under_way += 1;
    }

    pub fn end(&mut self, of: usize, work: u64, gain: f64) {
        let entry = &mut self.entries[of];
        entry.turn.under_way -= 1;
        entry.turn.work += work;
        self.work += work;
        // A job makes the move forget as much of its past as it is a share of the horizon.
        let kept = (-(work as f64) / (HORIZON * entry.turn.work.max(1) as f64)).exp();
        entry.recent_work = kept * entry.recent_work + work as f64;
        entry.recent_gain = kept * entry.recent_gain + gain;
        entry.recent_successes = kept * entry.recent_successes + f64::from(gain > 0.0);
    }

    /// Puts the move's next turn off, by this work at this share.
    pub fn charge(&mut self, of: usize, work: u64, share: f64) {
        let best_rate = self.entries.iter().map(Entry::rate).fold(f64::MIN_POSITIVE, f64::max);
        let entry = &mut self.entries[of];
        let bonus = (BONUS_PER_SUCCESS * entry.recent_successes).min(MOST_BONUS);
        entry.share = (share * (1.0 + bonus * entry.rate() / best_rate)).max(LEAST_SHARE);
        entry.clock = entry.clock.max(self.now) + work as f64 / entry.share;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;
    use crate::solver::meter::MILLI;

    #[test]
    fn shares_hold_on_any_number_of_threads() {
        let shares = [9.0, 1.0];
        for threads in [1, 2, 4] {
            let mut schedule = Schedule::new([0, 0]);
            let mut under_way = VecDeque::new();
            for _ in 0..1_000 {
                let of = schedule.next(|_| true).unwrap();
                schedule.begin(of);
                under_way.push_back(of);
                if under_way.len() == threads {
                    let done = under_way.pop_front().unwrap();
                    schedule.end(done, MILLI, 0.0);
                    schedule.charge(done, MILLI, shares[done]);
                }
            }
            let tries = schedule.turn(1).tries;
            assert!((90..=115).contains(&tries), "{tries} tries on {threads} threads");
        }
    }
}
