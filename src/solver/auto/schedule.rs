//! Gives each move its share of the work, and more to those that have lowered the cost.
//!
//! Every move has a clock, which its work advances the faster the smaller its share is. The move
//! whose clock is furthest behind goes next.

use super::moves::Move;
use crate::solver::meter::MILLI;

/// The move that has gained the most for its work gets this many further shares.
const BONUS_SHARES: f64 = 4.0;
/// Keeps one lucky first job from setting a move's rate.
const PRIOR_WORK: u64 = 20 * MILLI;
/// The share at which a move is charged if it has none by the time its job ends.
const LEAST_SHARE: f64 = 0.1;

/// A move, and what it has done so far.
pub struct Turn {
    pub of: Move,
    pub tries: u32,
    pub under_way: u32,
    pub work: u64,
    gain: f64,
    clock: f64,
    /// The share at which its last job was charged.
    share: f64,
}

pub struct Schedule {
    turns: Vec<Turn>,
    now: f64,
}

impl Turn {
    fn rate(&self) -> f64 {
        (self.gain / (self.work + PRIOR_WORK) as f64).sqrt()
    }
}

impl Schedule {
    /// Each move comes with the time at which it is first due. The earlier in the list wins a tie.
    pub fn new(moves: impl IntoIterator<Item = (Move, f64)>) -> Self {
        let turn = |(of, clock)| Turn {
            of,
            tries: 0,
            under_way: 0,
            work: 0,
            gain: 0.0,
            clock,
            share: 1.0,
        };
        Self { turns: moves.into_iter().map(turn).collect(), now: 0.0 }
    }

    pub fn turn(&self, of: Move) -> &Turn {
        &self.turns[self.place(of)]
    }

    /// Of all moves together.
    pub fn work(&self) -> u64 {
        self.turns.iter().map(|turn| turn.work).sum()
    }

    /// Jobs that are under way count as charged, so that shares hold on any number of threads.
    pub fn next(&self, is_useful: impl Fn(&Turn) -> bool) -> Option<Move> {
        let due = |turn: &Turn| {
            let usual_work = 1.0 + turn.work as f64 / f64::from(turn.tries.max(1));
            turn.clock.max(self.now) + f64::from(turn.under_way) * usual_work / turn.share
        };
        let useful = self.turns.iter().filter(|turn| is_useful(turn));
        useful.min_by(|a, b| due(a).total_cmp(&due(b))).map(|turn| turn.of)
    }

    pub fn begin(&mut self, of: Move) {
        let place = self.place(of);
        let turn = &mut self.turns[place];
        self.now = self.now.max(turn.clock);
        turn.tries += 1;
        turn.under_way += 1;
    }

    pub fn end(&mut self, of: Move, work: u64, gain: f64) {
        let place = self.place(of);
        let turn = &mut self.turns[place];
        turn.under_way -= 1;
        turn.work += work;
        turn.gain += gain;
    }

    /// Puts the move's next turn off, by this work at this share.
    pub fn charge(&mut self, of: Move, work: u64, share: f64) {
        let best_rate = self.turns.iter().map(Turn::rate).fold(f64::MIN_POSITIVE, f64::max);
        let place = self.place(of);
        let turn = &mut self.turns[place];
        turn.share = (share * (1.0 + BONUS_SHARES * turn.rate() / best_rate)).max(LEAST_SHARE);
        turn.clock = turn.clock.max(self.now) + work as f64 / turn.share;
    }

    fn place(&self, of: Move) -> usize {
        self.turns.iter().position(|turn| turn.of == of).expect("every move has a turn")
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;

    #[test]
    fn shares_hold_on_any_number_of_threads() {
        let share = |of| if of == Move::Squeeze { 9.0 } else { 1.0 };
        for threads in [1, 2, 4] {
            let mut schedule = Schedule::new([(Move::Squeeze, 0.0), (Move::Dive, 0.0)]);
            let mut under_way = VecDeque::new();
            for _ in 0..1_000 {
                let of = schedule.next(|_| true).unwrap();
                schedule.begin(of);
                under_way.push_back(of);
                if under_way.len() == threads {
                    let done = under_way.pop_front().unwrap();
                    schedule.end(done, MILLI, 0.0);
                    schedule.charge(done, MILLI, share(done));
                }
            }
            let dives = schedule.turn(Move::Dive).tries;
            assert!((90..=115).contains(&dives), "{dives} dives on {threads} threads");
        }
    }
}
