//! The campaigns being annealed, and the sums that a change is priced from.

use rustc_hash::FxHashMap;

use super::campaign::{Campaign, Measure};
use super::change::Change;
use super::ledger::Ledger;
use crate::solver::instance::{Instance, Layout};
use crate::solver::plan::Draft;
use crate::solver::search::settings::anneal::{EASING, MOST_URGENCY};

pub struct State<'a> {
    pub instance: &'a Instance,
    /// Some may be empty.
    pub campaigns: Vec<Campaign>,
    pub measures: Vec<Measure>,
    /// By campaign: a factor on the penalty for its misfit, which grows for as long as it has some.
    urgencies: Vec<f64>,
    /// By campaign, if setups cost anything.
    setups: Vec<Option<(Layout, f64)>>,
    /// The campaigns that have each layout. One that is paid for anyway has one more.
    layouts: FxHashMap<Layout, i32>,
    pub ledger: Ledger,
    halves_left: Vec<i64>,
    with_sections: bool,
    /// For each kg of misfit.
    pub misfit_price: f64,
    /// On top of a compartment's cost, for the trim that it takes from the other runs in the end.
    pub compartment_price: f64,
    /// Of the campaigns and their setups.
    cost: f64,
    pub misfits: usize,
}

impl<'a> State<'a> {
    /// Campaigns that complete `rest`. `None` if they break a knife limit or exceed the stock.
    pub fn new(
        instance: &'a Instance,
        rest: &Draft,
        campaigns: &[Campaign],
        places: usize,
    ) -> Option<Self> {
        let paid = rest.setups(instance).into_keys().chain(instance.paid_layouts.iter().copied());
        let mut state = Self {
            instance,
            campaigns: vec![Campaign::default(); places],
            measures: vec![Measure::default(); places],
            urgencies: vec![1.0; places],
            setups: vec![None; places],
            layouts: paid.map(|layout| (layout, 1)).collect(),
            ledger: Ledger::new(instance, rest),
            halves_left: (0..instance.stock.len())
                .map(|line| rest.halves_left(line) as i64)
                .collect(),
            with_sections: instance.limits_sections(),
            misfit_price: 0.0,
            compartment_price: 0.0,
            cost: 0.0,
            misfits: 0,
        };
        let mut change = Change::new(instance);
        for (place, campaign) in campaigns.iter().enumerate() {
            change.clear();
            change.include(place, campaign, 0.0);
            change.change_lots(0, |_| ());
            change.finish();
            state.try_change(&mut change, f64::INFINITY)?;
        }
        Some(state)
    }

    /// Without the cost of the rest's runs.
    pub fn cost(&self) -> f64 {
        self.cost + self.ledger.cost
    }

    pub fn can_be_cut(&self) -> bool {
        self.misfits == 0 && self.ledger.overfull_orders == 0
    }

    pub fn is_misfit(&self, place: usize) -> bool {
        self.measures[place].misfit_kg > 0.0
    }

    /// The steel that does not fit, and that firm orders lack.
    pub fn misfit_kg(&self) -> f64 {
        self.measures.iter().map(|measure| measure.misfit_kg).sum::<f64>() + self.ledger.shortage_kg
    }

    pub fn runs_left(&self, feed: usize) -> u32 {
        let feed = &self.instance.feeds[feed];
        (self.halves_left[feed.stock] / feed.halves() as i64).min(u32::MAX.into()) as u32
    }

    /// Presses harder on the campaigns that still do not fit, and eases off the others.
    pub fn reweigh(&mut self, growth: f64) {
        for (urgency, measure) in self.urgencies.iter_mut().zip(&self.measures) {
            *urgency = if measure.misfit_kg > 0.0 {
                (*urgency * (1.0 + growth)).min(MOST_URGENCY)
            } else {
                (*urgency * (1.0 - EASING * growth)).max(1.0)
            };
        }
    }

    pub fn ease_off(&mut self) {
        self.urgencies.fill(1.0);
    }

    /// Makes the change if it raises the cost and the penalties by less than `allowance`.
    pub fn try_change(&mut self, change: &mut Change, allowance: f64) -> Option<()> {
        let (instance, sides) = (self.instance, 0..change.count);
        let (mut measures, mut cost, mut rise) = ([Measure::default(); 2], 0.0, 0.0);
        let mut old_setups = 0.0;
        for side in sides.clone() {
            let (place, new) = (
                change.places[side],
                change.campaigns[side].measure(instance, self.with_sections)?,
            );
            let old = &self.measures[place];
            cost += new.cost - old.cost;
            rise += self.urgencies[place] * self.misfit_price * (new.misfit_kg - old.misfit_kg)
                + self.compartment_price
                    * (f64::from(new.compartments) - f64::from(old.compartments));
            old_setups += self.setups[place].map_or(0.0, |(_, price)| price);
            measures[side] = new;
        }
        rise += change.orders().map(|(order, kg)| self.ledger.rise(order, kg)).sum::<f64>();
        (rise + cost - old_setups < allowance).then_some(())?;

        let mut setups = [None; 2];
        if instance.setup_cost > 0.0 {
            sides.clone().for_each(|side| setups[side] = change.campaigns[side].layout(instance));
            cost += self.rise_in_setups(change, setups);
            (rise + cost < allowance).then_some(())?;
        }
        change.campaigns[sides.clone()]
            .iter()
            .all(|it| it.has_few_widths(instance))
            .then_some(())?;
        if change.moves_stock && !self.move_stock(change, 1) {
            self.move_stock(change, -1);
            return None;
        }

        for side in sides {
            let place = change.places[side];
            self.misfits = self.misfits + usize::from(measures[side].misfit_kg > 0.0)
                - usize::from(self.is_misfit(place));
            self.measures[place] = measures[side];
            std::mem::swap(&mut self.campaigns[place], &mut change.campaigns[side]);
            let old = std::mem::replace(&mut self.setups[place], setups[side]);
            self.count_layout(old, -1);
            self.count_layout(setups[side], 1);
        }
        change.orders().for_each(|(order, kg)| self.ledger.add(order, kg));
        self.cost += cost;
        Some(())
    }

    fn rise_in_setups(&self, change: &Change, new: [Option<(Layout, f64)>; 2]) -> f64 {
        let old = |side: usize| self.setups[change.places[side]].filter(|_| side < change.count);
        let steps = [(old(0), -1), (old(1), -1), (new[0], 1), (new[1], 1)];
        let mut rise = 0.0;
        for (index, &(setup, step)) in steps.iter().enumerate() {
            let Some((layout, price)) = setup else { continue };
            let earlier =
                steps[..index].iter().filter(|(other, _)| other.is_some_and(|it| it.0 == layout));
            let before = self.layouts.get(&layout).unwrap_or(&0)
                + earlier.map(|(_, step)| step).sum::<i32>();
            rise += price * (f64::from(before + step > 0) - f64::from(before > 0));
        }
        rise
    }

    fn count_layout(&mut self, setup: Option<(Layout, f64)>, step: i32) {
        let Some((layout, _)) = setup else { return };
        let count = self.layouts.entry(layout).or_default();
        *count += step;
        if *count == 0 {
            self.layouts.remove(&layout);
        }
    }

    /// Gives the old lots back and takes the new ones, or the reverse. Says whether they are in stock.
    fn move_stock(&mut self, change: &Change, sign: i64) -> bool {
        let feeds = &self.instance.feeds;
        let old =
            change.places[..change.count].iter().flat_map(|&place| &self.campaigns[place].lots);
        let new = change.campaigns[..change.count].iter().flat_map(|campaign| &campaign.lots);
        for (lot, sign) in old.map(|lot| (lot, sign)).chain(new.clone().map(|lot| (lot, -sign))) {
            let feed = &feeds[lot.feed];
            self.halves_left[feed.stock] += sign * feed.halves() as i64 * i64::from(lot.runs);
        }
        new.into_iter().all(|lot| self.halves_left[feeds[lot.feed].stock] >= 0)
    }
}
