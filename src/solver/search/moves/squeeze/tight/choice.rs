//! Anneals which compartments a tight feed's runs have. Every run fits at every step.

use rand::RngExt;

use super::TightFeed;
use super::compartments::Compartment;
use crate::solver::meter::Meter;
use crate::solver::search::anneal::{Campaign, Lot};
use crate::solver::search::settings::tight::*;
use crate::solver::search::{Random, between};

pub struct Packing<'a> {
    tight: &'a TightFeed<'a>,
    /// The narrowest first.
    compartments: &'a [Compartment],
    /// By order: what it costs with none, one or more strips from these runs.
    prices: &'a [Vec<f64>],
    /// An index into `compartments` for each place, run after run.
    chosen: Vec<usize>,
    /// By run, in nanometres.
    leftovers: Vec<i64>,
    /// By order.
    strips: Vec<usize>,
}

impl<'a> Packing<'a> {
    /// Starts with the narrowest compartment in every place. `None` if even that does not fit.
    pub fn new(
        tight: &'a TightFeed,
        compartments: &'a [Compartment],
        prices: &'a [Vec<f64>],
        runs: usize,
    ) -> Option<Self> {
        let usable = tight.instance.feeds[tight.feed].limits.usable_width.nanometres();
        let leftover = usable - tight.places as i64 * compartments.first()?.width;
        let mut choice = Self {
            tight,
            compartments,
            prices,
            chosen: vec![0; runs * tight.places],
            leftovers: vec![leftover; runs],
            strips: vec![0; prices.len()],
        };
        choice.count(0, choice.chosen.len() as isize);
        (leftover >= 0).then_some(choice)
    }

    pub fn anneal(
        mut self,
        steps_per_run: usize,
        random: &mut Random,
        meter: &Meter,
    ) -> Option<Vec<Campaign>> {
        let steps =
            (SHARE_OF_STEPS * steps_per_run as f64) as usize * self.leftovers.len() / STAGES;
        for stage in 0..STAGES {
            let share = between(TEMPERATURE, stage as f64 / (STAGES - 1) as f64);
            for _ in 0..steps {
                let place = random.random_range(0..self.chosen.len());
                if random.random_bool(SWAP_CHANCE) {
                    self.swap(place, random.random_range(0..self.chosen.len()));
                } else {
                    self.replace(place, share * self.tight.instance.cost_scale, random);
                }
            }
            meter.spend(WORK_PER_STEP * steps);
            (!meter.is_exhausted()).then_some(())?;
        }
        Some(self.chosen.chunks(self.tight.places).map(|chosen| self.run(chosen)).collect())
    }

    /// Costs nothing, and gathers leftovers where a wider compartment can use them.
    fn swap(&mut self, first: usize, second: usize) {
        let [one, other] = [first, second].map(|place| place / self.tight.places);
        let gain = self.width_at(second) - self.width_at(first);
        if gain <= self.leftovers[one] && -gain <= self.leftovers[other] {
            self.leftovers[one] -= gain;
            self.leftovers[other] += gain;
            self.chosen.swap(first, second);
        }
    }

    fn replace(&mut self, place: usize, temperature: f64, random: &mut Random) {
        let (instance, run) = (self.tight.instance, place / self.tight.places);
        let room = self.width_at(place) + self.leftovers[run];
        let fitting = self.compartments.partition_point(|compartment| compartment.width <= room);
        let reach = (REACH * self.compartments.len() as f64 + 3.0).min(fitting as f64);
        let old = self.chosen[place];
        let new = fitting - 1 - (reach * random.random::<f64>().powi(2)) as usize;

        let lost = self.width_at(place) - self.compartments[new].width;
        let usable = instance.feeds[self.tight.feed].limits.usable_width.nanometres();
        let scrap = instance.cost_scale * lost as f64 / usable as f64;
        let rise = scrap + self.count(old, -1) + self.count(new, 1);
        if rise < 0.0 || rise < -temperature * random.random::<f64>().ln() {
            self.chosen[place] = new;
            self.leftovers[run] += lost;
        } else {
            self.count(new, -1);
            self.count(old, 1);
        }
    }

    fn width_at(&self, place: usize) -> i64 {
        self.compartments[self.chosen[place]].width
    }

    /// Counts a compartment's strips in or out, and returns what that adds to their orders' prices.
    fn count(&mut self, compartment: usize, times: isize) -> f64 {
        let useless = USELESS_STRIP * self.tight.instance.cost_scale;
        let mut rise = 0.0;
        for &order in &self.compartments[compartment].orders {
            let (prices, strips) =
                (&self.prices[usize::from(order)], &mut self.strips[usize::from(order)]);
            let price = |strips: usize| {
                let useful = strips.min(prices.len() - 1);
                prices[useful] + useless * (strips - useful) as f64
            };
            let before = std::mem::replace(strips, strips.wrapping_add_signed(times));
            rise += price(*strips) - price(before);
        }
        rise
    }

    fn run(&self, chosen: &[usize]) -> Campaign {
        let instance = self.tight.instance;
        let mut run = Campaign::of_lot(Lot::one(instance, self.tight.feed));
        for Compartment { group, orders, .. } in chosen.iter().map(|&it| &self.compartments[it]) {
            run.add_slot(instance, *group, orders.iter().copied());
        }
        run
    }
}
