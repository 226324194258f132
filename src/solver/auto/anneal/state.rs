//! The runs being annealed, and the sums that a change is priced from.

use rustc_hash::FxHashMap;

use super::run::{DIRECT, Measure, Run};
use crate::solver::draft::{Batch, Draft, Score};
use crate::solver::instance::{FirmPrice, Instance, SectionLimits};

const UNSUITED: u16 = u16::MAX;
/// How fast the urgency of a run that fits falls, as a share of how fast it grows.
const EASING: f64 = 0.2;

/// What is charged for each kg by which a rule is broken.
#[derive(Clone, Copy, Default)]
pub struct Penalties {
    /// Of width that does not fit.
    pub excess: f64,
    /// Of firm shortage.
    pub shortage: f64,
    /// For each firm order that is short at all, or a few kg would never be made up.
    pub short_order: f64,
    /// On top of its cost, for the trim that it takes from the other runs in the end.
    pub compartment: f64,
}

/// New values for one or two runs, and the kg that orders gain or lose by them.
pub struct Change {
    pub places: [usize; 2],
    pub runs: [Run; 2],
    pub count: usize,
    pub kg: Vec<(usize, f64)>,
}

impl Change {
    pub fn shift(&mut self, order: u16, kg: f64) {
        let order = usize::from(order);
        match self.kg.iter_mut().find(|(known, _)| *known == order) {
            Some((_, sum)) => *sum += kg,
            None => self.kg.push((order, kg)),
        }
    }
}

pub struct State<'a> {
    pub instance: &'a Instance,
    /// The rest of the plan, which stays as it is.
    rest: &'a Draft,
    pub runs: Vec<Run>,
    measures: Vec<Measure>,
    /// By run: a factor on the penalty for its excess width, which grows for as long as it has some.
    urgencies: Vec<f64>,
    pub made_kg: Vec<f64>,
    pub halves_left: Vec<u64>,
    /// By material and order. Empty for a material that is not in play.
    groups: Vec<Vec<u16>>,
    /// The runs that use each layout, if setups cost anything.
    layouts: FxHashMap<u64, u32>,
    with_sections: bool,
    pub penalties: Penalties,
    /// Without the cost of `rest`'s runs.
    pub score: Score,
    pub overfull_runs: usize,
}

impl<'a> State<'a> {
    /// `feeds` are those that runs may change to. Runs that break a knife limit give `None`.
    pub fn new(
        instance: &'a Instance,
        rest: &'a Draft,
        runs: Vec<Run>,
        feeds: &[usize],
    ) -> Option<Self> {
        let mut groups = vec![Vec::new(); instance.materials.len()];
        for &feed in feeds {
            let places = &mut groups[instance.feeds[feed].material];
            if places.is_empty() {
                places.resize(instance.demands.len(), UNSUITED);
                instance.material(feed).orders().for_each(|(order, group)| {
                    places[order] = group.map_or(DIRECT, |group| group as u16)
                });
            }
        }
        let with_sections =
            instance.demands.iter().any(|demand| demand.section_limits != SectionLimits::NONE);
        let paid =
            rest.layouts(instance).into_iter().chain(instance.terms.paid_layouts.iter().copied());
        let mut state = Self {
            instance,
            rest,
            measures: runs
                .iter()
                .map(|run| run.measure(instance, with_sections))
                .collect::<Option<_>>()?,
            urgencies: vec![1.0; runs.len()],
            runs,
            made_kg: (0..instance.demands.len()).map(|order| rest.made_kg(order)).collect(),
            halves_left: (0..instance.stock.len()).map(|stock| rest.halves_left(stock)).collect(),
            groups,
            layouts: paid.map(|layout| (layout, 1)).collect(),
            with_sections,
            penalties: Penalties::default(),
            score: Score { firm_shortage_kg: 0.0, cost: 0.0 },
            overfull_runs: 0,
        };
        for place in 0..state.runs.len() {
            let (run, measure) = (state.runs[place], state.measures[place]);
            let feed = &instance.feeds[run.feed];
            state.halves_left[feed.stock] =
                state.halves_left[feed.stock].checked_sub(feed.halves)?;
            run.strips().for_each(|order| {
                state.made_kg[usize::from(order)] += instance.strip_kg(run.feed, order.into())
            });
            state.score.cost += measure.cost + state.count_layout(&run, 1);
            state.overfull_runs += usize::from(measure.excess_kg > 0.0);
        }
        for (demand, &made_kg) in instance.demands.iter().zip(&state.made_kg) {
            state.score.cost += demand.cost(made_kg, FirmPrice::FREE);
            state.score.firm_shortage_kg += demand.firm_shortage_kg(made_kg);
        }
        Some(state)
    }

    /// Presses harder on the runs that are still too wide, and eases off the others.
    pub fn reweigh(&mut self, growth: f64) {
        for (urgency, measure) in self.urgencies.iter_mut().zip(&self.measures) {
            *urgency = if measure.excess_kg > 0.0 {
                (*urgency * (1.0 + growth)).min(1e3)
            } else {
                (*urgency * (1.0 - EASING * growth)).max(1.0)
            };
        }
    }

    pub fn ease_off(&mut self) {
        self.urgencies.fill(1.0);
    }

    pub fn is_overfull(&self, place: usize) -> bool {
        self.measures[place].excess_kg > 0.0
    }

    pub fn fitting_runs(&self) -> Vec<Run> {
        (0..self.runs.len())
            .filter(|&place| !self.is_overfull(place))
            .map(|place| self.runs[place])
            .collect()
    }

    /// The steel that does not fit, and that firm orders lack.
    pub fn misfit_kg(&self) -> f64 {
        self.measures.iter().map(|measure| measure.excess_kg).sum::<f64>()
            + self.score.firm_shortage_kg
    }

    /// The group in which a feed makes an order, if it does.
    pub fn group(&self, feed: usize, order: u16) -> Option<u16> {
        Some(self.groups[self.instance.feeds[feed].material][usize::from(order)])
            .filter(|&group| group != UNSUITED)
    }

    /// Makes the change if it raises the penalised cost by less than `allowance`.
    pub fn try_change(&mut self, change: &Change, allowance: f64) -> Option<()> {
        let instance = self.instance;
        let (mut cost, mut shortage_kg, mut excess_kg) = (0.0, 0.0, 0.0);
        let mut penalty = 0.0;
        let mut measures = [Measure::default(); 2];
        let changed = || change.places.into_iter().zip(&change.runs).take(change.count);
        for ((place, run), measure) in changed().zip(&mut measures) {
            *measure = run.measure(instance, self.with_sections)?;
            cost += measure.cost - self.measures[place].cost;
            excess_kg +=
                self.urgencies[place] * (measure.excess_kg - self.measures[place].excess_kg);
            penalty += self.penalties.compartment
                * (run.slots().len() as f64 - self.runs[place].slots().len() as f64);
        }
        for &(order, kg) in &change.kg {
            let (demand, before) = (&instance.demands[order], self.made_kg[order]);
            (kg <= 0.0 || demand.allows(before + kg)).then_some(())?;
            cost +=
                demand.cost(before + kg, FirmPrice::FREE) - demand.cost(before, FirmPrice::FREE);
            let (old, new) =
                (demand.firm_shortage_kg(before), demand.firm_shortage_kg(before + kg));
            shortage_kg += new - old;
            penalty += self.penalties.short_order * (f64::from(new > 0.0) - f64::from(old > 0.0));
        }
        let allowance = allowance
            - penalty
            - self.penalties.excess * excess_kg
            - self.penalties.shortage * shortage_kg;
        (cost - change.count as f64 * instance.terms.setup_cost < allowance).then_some(())?;
        if instance.terms.setup_cost > 0.0 {
            let mut swap_layouts = |sign: i32| {
                let swaps = changed().map(|(place, run)| {
                    let old = self.runs[place];
                    self.count_layout(&old, -sign) + self.count_layout(run, sign)
                });
                swaps.sum::<f64>()
            };
            cost += swap_layouts(1);
            if cost >= allowance {
                swap_layouts(-1);
                return None;
            }
        }

        for ((place, run), measure) in changed().zip(measures) {
            let (old, new) = (&instance.feeds[self.runs[place].feed], &instance.feeds[run.feed]);
            // Two runs may trade their feeds, so a count may wrap round in between.
            self.halves_left[old.stock] = self.halves_left[old.stock].wrapping_add(old.halves);
            self.halves_left[new.stock] = self.halves_left[new.stock].wrapping_sub(new.halves);
            self.overfull_runs = self.overfull_runs + usize::from(measure.excess_kg > 0.0)
                - usize::from(self.measures[place].excess_kg > 0.0);
            (self.runs[place], self.measures[place]) = (*run, measure);
        }
        change.kg.iter().for_each(|&(order, kg)| self.made_kg[order] += kg);
        self.score.cost += cost;
        self.score.firm_shortage_kg += shortage_kg;
        Some(())
    }

    /// Counts a run's layout in or out, and returns what that does to the cost of setups.
    fn count_layout(&mut self, run: &Run, sign: i32) -> f64 {
        if self.instance.terms.setup_cost == 0.0 || run.is_empty() {
            return 0.0;
        }
        let layout = run.layout(self.instance);
        let before = self.layouts.get(&layout).copied().unwrap_or(0);
        let after = before.wrapping_add_signed(sign);
        if after == 0 {
            self.layouts.remove(&layout)
        } else {
            self.layouts.insert(layout, after)
        };
        self.instance.terms.setup_cost * (f64::from(after != 0) - f64::from(before != 0))
    }

    /// The whole plan with these runs, which fit. `None` if sums have drifted over an order's maximum.
    pub fn plan(&self, runs: &[Run]) -> Option<Draft> {
        let mut plan = self.rest.clone();
        for run in runs.iter().filter(|run| !run.is_empty()) {
            let pattern = run.to_pattern(self.instance);
            (plan.room_for(self.instance, &pattern) > 0).then_some(())?;
            plan.add(self.instance, Batch { pattern: pattern.into(), runs: 1 });
        }
        Some(plan)
    }
}
