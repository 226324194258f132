//! Some runs of a plan as a small instance of their own, so that a move on them takes no longer in a
//! large book than in a small one.

use itertools::Itertools;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::Random;
use super::incumbent::{Aim, Change};
use super::selection::Selection;
use super::settings::neighbourhood::*;
use crate::solver::instance::Instance;
use crate::solver::meter::Meter;
use crate::solver::plan::{Batch, Draft, Pattern};

pub struct Neighbourhood<'a> {
    /// What the rest of the plan leaves to be done, with the stock that may do it.
    pub instance: Instance,
    /// The runs that were taken out.
    pub plan: Draft,
    whole: &'a Instance,
    selection: Selection,
    /// The whole instance's number for each order and feed.
    orders: Vec<usize>,
    feeds: Vec<usize>,
}

/// What a neighbourhood gets beside the stock and the orders of its runs.
#[derive(Clone, Copy)]
pub struct Extras {
    pub stock_lines: usize,
    pub orders: usize,
}

impl Extras {
    pub const NONE: Self = Self { stock_lines: 0, orders: 0 };
}

impl<'a> Neighbourhood<'a> {
    pub fn new(
        whole: &'a Instance,
        selection: Selection,
        extras: Extras,
        random: &mut Random,
        meter: &Meter,
    ) -> Self {
        let Selection { rest, taken, .. } = &selection;
        let own_stock = taken.iter().map(|batch| whole.feeds[batch.pattern.feed].stock);
        let spare_stock = spare_stock(whole, &selection, random).take(extras.stock_lines);
        let stock = own_stock.chain(spare_stock).sorted_unstable().dedup().collect_vec();
        let own_orders = selection.orders.iter().positions(|&is_own| is_own);
        let other_orders = other_orders(whole, &selection, &stock, random).take(extras.orders);
        let orders = own_orders.chain(other_orders).sorted_unstable().collect_vec();
        let feeds = stock.iter().flat_map(|&line| whole.stock[line].feeds.clone()).collect_vec();

        let mut instance = whole.restricted_to(
            (&orders, |order| rest.demand(whole, order)),
            (&stock, |line| rest.halves_left(line)),
        );
        instance.paid_layouts.extend(rest.setups(whole).into_keys());
        let inward = |batch| {
            renumbered(
                &instance,
                batch,
                |feed| feeds.binary_search(&feed).ok(),
                |it| orders.binary_search(&it).ok(),
            )
        };
        let plan = Draft::of(&instance, taken.iter().filter_map(inward));
        meter.spend(
            60 * (whole.stock.len() + whole.demands.len())
                + 1_500 * taken.len()
                + 200 * feeds.len(),
        );
        Self { instance, plan, whole, selection, orders, feeds }
    }

    /// The rest of the whole plan.
    pub fn rest(&self) -> &Draft {
        &self.selection.rest
    }

    /// The whole plan with these runs in place of those that were taken out.
    pub fn change(&self, runs: &Draft, aim: Aim) -> Change {
        let outward = |batch| {
            renumbered(self.whole, batch, |feed| Some(self.feeds[feed]), |it| Some(self.orders[it]))
        };
        let added = runs.batches().iter().filter_map(outward).collect_vec();
        let mut plan = self.selection.rest.clone();
        for batch in &added {
            plan.add_allowed(self.whole, batch.clone());
        }
        Change { plan, taken: self.selection.taken.clone(), added, aim }
    }
}

fn renumbered(
    instance: &Instance,
    Batch { pattern, runs }: &Batch,
    feed: impl Fn(usize) -> Option<usize>,
    order: impl Fn(usize) -> Option<usize>,
) -> Option<Batch> {
    let pattern = Pattern::weighing(
        instance,
        feed(pattern.feed)?,
        pattern.load,
        pattern.slitting.renumbered(order)?,
    )?;
    Some(Batch { pattern: pattern.into(), runs: *runs })
}

/// In a random order that favours the lines that make more of the selection's orders.
fn spare_stock(
    whole: &Instance,
    selection: &Selection,
    random: &mut Random,
) -> impl Iterator<Item = usize> + use<> {
    let lines = (0..whole.stock.len()).filter(|&line| selection.rest.halves_left(line) > 0);
    let lots =
        lines.map(|line| (selection.reach(whole.material_of(line)) * random.random::<f64>(), line));
    let likeliest = lots
        .filter(|&(lot, _)| lot > 0.0)
        .k_largest_by(MOST_SPARE_LINES, |a, b| a.0.total_cmp(&b.0));
    likeliest.map(|(_, line)| line)
}

/// Those that this stock can give a further strip: the short ones first, and otherwise at random.
fn other_orders(
    whole: &Instance,
    selection: &Selection,
    stock: &[usize],
    random: &mut Random,
) -> impl Iterator<Item = usize> + use<> {
    let feeds = stock.iter().flat_map(|&line| &whole.feeds[whole.stock[line].feeds.clone()]);
    let lightest = feeds.map(|feed| feed.load).fold(f64::INFINITY, f64::min);
    let materials = stock.iter().map(|&line| whole.material_of(line)).sorted_unstable().dedup();
    let mut is_offered = selection.orders.clone();
    let demand = |order| selection.rest.demand(whole, order);
    let mut orders = (materials.flat_map(|material| whole.materials[material].orders()))
        .map(|(order, _)| order)
        .filter(|&order| !std::mem::replace(&mut is_offered[order], true))
        .filter(|&order| demand(order).allows(lightest * demand(order).width.nanometres() as f64))
        .collect_vec();
    orders.shuffle(random);
    orders.sort_by_key(|&order| demand(order).min_kg == 0.0);
    orders.into_iter()
}
