//! New values for one or two campaigns, and the kg that orders gain or lose by them.

use super::campaign::{Campaign, Lot};
use crate::solver::instance::Instance;

pub struct Change<'a> {
    instance: &'a Instance,
    pub count: usize,
    pub places: [usize; 2],
    pub campaigns: [Campaign; 2],
    pub loads: [f64; 2],
    pub moves_stock: bool,
    /// By order. Only the touched ones are not zero.
    kg: Vec<f64>,
    is_touched: Vec<bool>,
    touched: Vec<usize>,
}

impl<'a> Change<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        Self {
            instance,
            count: 0,
            places: [0; 2],
            campaigns: Default::default(),
            loads: [0.0; 2],
            moves_stock: false,
            kg: vec![0.0; instance.demands.len()],
            is_touched: vec![false; instance.demands.len()],
            touched: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        (self.count, self.moves_stock) = (0, false);
        for order in self.touched.drain(..) {
            (self.kg[order], self.is_touched[order]) = (0.0, false);
        }
    }

    /// Makes a campaign the next side of the change.
    pub fn include(&mut self, place: usize, campaign: &Campaign, load: f64) {
        (self.places[self.count], self.loads[self.count]) = (place, load);
        self.campaigns[self.count].clone_from(campaign);
        self.count += 1;
    }

    pub fn kg(&self, order: usize) -> f64 {
        self.kg[order]
    }

    pub fn orders(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.touched.iter().map(|&order| (order, self.kg[order])).filter(|&(_, kg)| kg != 0.0)
    }

    fn account(&mut self, order: u16, load: f64) {
        let order = usize::from(order);
        self.kg[order] += load * self.instance.demands[order].width.nanometres() as f64;
        if !std::mem::replace(&mut self.is_touched[order], true) {
            self.touched.push(order);
        }
    }

    pub fn put(&mut self, side: usize, slot: usize, order: u16) {
        self.campaigns[side].put(self.instance, slot, order);
        self.account(order, self.loads[side]);
    }

    pub fn take(&mut self, side: usize, place: usize) -> u16 {
        let order = self.campaigns[side].take(self.instance, place);
        self.account(order, -self.loads[side]);
        order
    }

    pub fn add_lot(&mut self, side: usize, lot: Lot) {
        self.change_lots(side, |campaign| campaign.add_lot(lot));
    }

    pub fn change_lots<T>(&mut self, side: usize, change: impl FnOnce(&mut Campaign) -> T) -> T {
        let outcome = change(&mut self.campaigns[side]);
        let load = self.campaigns[side].load();
        let gain = load - std::mem::replace(&mut self.loads[side], load);
        for place in 0..self.campaigns[side].strips.len() {
            self.account(self.campaigns[side].strips[place].order, gain);
        }
        self.moves_stock = true;
        outcome
    }

    /// A campaign that has lost all its strips or all its runs ends, and gives its coils back.
    pub fn finish(&mut self) {
        for campaign in self.campaigns[..self.count].iter_mut().filter(|it| it.is_empty()) {
            campaign.clear();
            self.moves_stock = true;
        }
    }
}
