//! What the annealer has made of each order, and what it charges for an order outside its limits.

use crate::solver::instance::{Demand, FirmPrice, Instance, SLACK_KG};
use crate::solver::plan::Draft;
use crate::solver::search::settings::anneal::{MOST_SHORTAGE_URGENCY, MOST_URGENCY, ORDER_EASING};

/// A little inside the slack, so that sums in another order still keep a maximum.
const MARGIN_KG: f64 = 0.9 * SLACK_KG;

pub struct Ledger {
    accounts: Vec<Account>,
    /// For each kg by which an order is over its maximum, or a firm one is short.
    per_kg: f64,
    /// For each such order, or a few kg would never be put right.
    per_order: f64,
    /// Of surplus, and of optional shortage.
    pub cost: f64,
    /// Of firm orders, each counted by its importance.
    pub shortage_kg: f64,
    pub short_orders: usize,
    pub overfull_orders: usize,
}

struct Account {
    demand: Demand,
    made_kg: f64,
    /// A factor on its penalty, which grows for as long as it has one.
    urgency: f64,
    /// Its cost and its penalty.
    energy: f64,
}

impl Account {
    fn is_short(&self) -> bool {
        self.demand.firm_shortage_kg(self.made_kg) > 0.0
    }

    fn is_overfull(&self) -> bool {
        self.made_kg > self.demand.max_kg + MARGIN_KG
    }
}

impl Ledger {
    pub fn new(instance: &Instance, rest: &Draft) -> Self {
        let account = |(order, &demand)| Account {
            demand,
            made_kg: rest.made_kg(order),
            urgency: 1.0,
            energy: 0.0,
        };
        let mut ledger = Self {
            accounts: instance.demands.iter().enumerate().map(account).collect(),
            per_kg: 0.0,
            per_order: 0.0,
            cost: 0.0,
            shortage_kg: 0.0,
            short_orders: 0,
            overfull_orders: 0,
        };
        (0..instance.demands.len()).for_each(|order| ledger.count(order, 1));
        ledger
    }

    pub fn made_kg(&self, order: usize) -> f64 {
        self.accounts[order].made_kg
    }

    pub fn lacks_kg(&self, order: usize) -> f64 {
        self.accounts[order].demand.shortage_kg(self.made_kg(order))
    }

    /// By how much further kg raise an order's cost and penalty.
    pub fn rise(&self, order: usize, kg: f64) -> f64 {
        let account = &self.accounts[order];
        self.energy(account, account.made_kg + kg) - account.energy
    }

    fn energy(&self, Account { demand, urgency, .. }: &Account, made_kg: f64) -> f64 {
        let short_kg = demand.importance * demand.firm_shortage_kg(made_kg);
        let outside_kg = short_kg + (made_kg - demand.max_kg - MARGIN_KG).max(0.0);
        let flat = if outside_kg > 0.0 { self.per_order } else { 0.0 };
        demand.cost(made_kg, FirmPrice::FREE) + urgency * (self.per_kg * outside_kg + flat)
    }

    pub fn add(&mut self, order: usize, kg: f64) {
        self.count(order, -1);
        self.accounts[order].made_kg += kg;
        self.count(order, 1);
        self.reprice(order);
    }

    /// Counts an order into the sums, or out of them.
    fn count(&mut self, order: usize, sign: isize) {
        let account @ Account { demand, made_kg, .. } = &self.accounts[order];
        self.cost += sign as f64 * demand.cost(*made_kg, FirmPrice::FREE);
        self.shortage_kg += sign as f64 * demand.importance * demand.firm_shortage_kg(*made_kg);
        self.short_orders =
            self.short_orders.wrapping_add_signed(sign * isize::from(account.is_short()));
        self.overfull_orders =
            self.overfull_orders.wrapping_add_signed(sign * isize::from(account.is_overfull()));
        if self.short_orders == 0 {
            self.shortage_kg = 0.0;
        }
    }

    fn reprice(&mut self, order: usize) {
        let account = &self.accounts[order];
        self.accounts[order].energy = self.energy(account, account.made_kg);
    }

    pub fn set_penalties(&mut self, per_kg: f64, per_order: f64) {
        (self.per_kg, self.per_order) = (per_kg, per_order);
        (0..self.accounts.len()).for_each(|order| self.reprice(order));
    }

    /// Presses harder on the orders that are outside their limits, and eases off the others. Shortage
    /// may be unavoidable, so in the end it gives way to the rules.
    pub fn reweigh(&mut self, growth: f64) {
        for order in 0..self.accounts.len() {
            let account = &mut self.accounts[order];
            account.urgency = if account.is_overfull() {
                (account.urgency * (1.0 + growth)).min(MOST_URGENCY)
            } else if account.is_short() {
                (account.urgency * (1.0 + growth)).min(MOST_SHORTAGE_URGENCY)
            } else {
                (account.urgency / (1.0 + ORDER_EASING * growth)).max(1.0)
            };
            self.reprice(order);
        }
    }
}
