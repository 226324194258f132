//! Stock that is all but tidy: coils that were bought as one size, and then weighed and priced one
//! by one. Treating each such class as equal coils gives a far smaller instance.

use itertools::Itertools;

use super::{Demand, Feed, Instance, SectionLimits};

/// The shares by which weights and prices may differ within a class.
const WEIGHT_SPREAD: f64 = 0.01;
const PRICE_SPREAD: f64 = 0.05;
/// A class with a smaller share of the coils is odd. Planning leaves such out if, all together,
/// they are no more than the second share.
const ODD_SHARES: (f64, f64) = (0.05, 0.1);
/// More are not worth having.
const FEW_CLASSES: usize = 8;

pub struct Classes {
    /// Has the same orders and materials. Each of its coils is about the lightest of its class.
    pub instance: Instance,
    /// By stock line of `instance`: the real lines, the lightest first. Their feeds correspond.
    pub members: Vec<Vec<usize>>,
}

impl Classes {
    /// Classes to plan with. A real coil makes at least as much as its class, and keeps every
    /// maximum. `None` if they would not be simpler than the real stock.
    pub fn for_planning(real: &Instance) -> Option<Self> {
        let mut members = classes(real)?;
        let halves =
            |lines: &Vec<usize>| lines.iter().map(|&it| real.stock[it].halves as f64).sum::<f64>();
        let all: f64 = members.iter().map(halves).sum();
        let is_odd = |lines: &Vec<usize>| halves(lines) < ODD_SHARES.0 * all;
        if members.iter().filter(|lines| is_odd(lines)).map(halves).sum::<f64>()
            <= ODD_SHARES.1 * all
        {
            members.retain(|lines| !is_odd(lines));
        }
        let lines = members.iter().flatten().map(|&line| first_feed(real, line)).collect_vec();
        let weights = Levels::of(lines.iter().map(|feed| coil_kg(feed)), WEIGHT_SPREAD);
        let steel = lines.iter().map(|feed| feed.cost.per_kg_lost);
        let prices =
            Levels::of(steel.chain(real.demands.iter().map(|it| it.surplus_price)), PRICE_SPREAD);
        let heavier = lines.iter().map(|feed| coil_kg(feed) / weights.level(coil_kg(feed)));
        let heavier = heavier.fold(1.0, f64::max);
        let demand = |demand: &Demand| Demand {
            max_kg: (demand.max_kg / heavier).max(demand.min_kg),
            surplus_price: prices.level(demand.surplus_price),
            ..*demand
        };
        let class = |lines: &[usize]| {
            let lightest = first_feed(real, lines[0]);
            (weights.level(coil_kg(lightest)), prices.level(lightest.cost.per_kg_lost))
        };
        Self::new(real, members, demand, class)
    }

    /// An instance in which every real plan has a counterpart that is no more short and no dearer,
    /// so that a bound on it holds for the real one.
    pub fn for_bounding(real: &Instance) -> Option<Instance> {
        let members = classes(real)?;
        let kg = |line: usize| coil_kg(first_feed(real, line));
        let spreads = members.iter().map(|lines| kg(lines[lines.len() - 1]) / kg(lines[0]));
        let heavier = spreads.fold(1.0, f64::max);
        let demand = |demand: &Demand| Demand {
            min_kg: demand.min_kg / heavier,
            section_limits: if heavier > 1.0 { SectionLimits::NONE } else { demand.section_limits },
            ..*demand
        };
        let class = |lines: &[usize]| {
            let prices = lines.iter().map(|&line| first_feed(real, line).cost.per_kg_lost);
            (kg(lines[0]), prices.fold(f64::INFINITY, f64::min))
        };
        Some(Self::new(real, members, demand, class)?.instance)
    }

    /// `class` gives the weight and the price of a class's coils.
    fn new(
        real: &Instance,
        members: Vec<Vec<usize>>,
        demand: impl Fn(&Demand) -> Demand,
        class: impl Fn(&[usize]) -> (f64, f64),
    ) -> Option<Self> {
        let are_few = members.len() <= FEW_CLASSES;
        let saves_enough = 2 * members.len() <= real.stock.len()
            || members.iter().flatten().count() < real.stock.len();
        (are_few && saves_enough).then_some(())?;
        let mut instance = Instance {
            demands: real.demands.iter().map(demand).collect(),
            materials: real.materials.clone(),
            paid_layouts: real.paid_layouts.clone(),
            ..Instance::default()
        };
        for lines in &members {
            let ((kg, price), lightest) = (class(lines), first_feed(real, lines[0]));
            let handling = lines.iter().map(|&line| first_feed(real, line).cost.per_kg_run);
            let per_kg_run = handling.fold(f64::INFINITY, f64::min);
            let feeds = real.feeds[real.stock[lines[0]].feeds.clone()].iter().map(|feed| {
                let mut feed = *feed;
                feed.load =
                    kg * (feed.load / lightest.load) / feed.limits.coil_width.nanometres() as f64;
                (feed.cost.per_kg_lost, feed.cost.per_kg_run) = (price, per_kg_run);
                feed
            });
            let halves = lines.iter().map(|&line| real.stock[line].halves).sum();
            instance.add_stock([].into(), halves, feeds);
        }
        Some(Self { instance: instance.measured(), members })
    }
}

fn first_feed(instance: &Instance, stock: usize) -> &Feed {
    &instance.feeds[instance.stock[stock].feeds.start]
}

fn coil_kg(feed: &Feed) -> f64 {
    feed.kg(feed.limits.coil_width)
}

/// The stock lines by class, the lightest first. `None` where coils can be run in parts, which
/// makes their exact weights matter little.
fn classes(real: &Instance) -> Option<Vec<Vec<usize>>> {
    if real.feeds.iter().any(Feed::is_part) {
        return None;
    }
    let feeds = || (0..real.stock.len()).map(|line| first_feed(real, line));
    let weights = Levels::of(feeds().map(coil_kg), WEIGHT_SPREAD);
    let prices = Levels::of(feeds().map(|feed| feed.cost.per_kg_lost), PRICE_SPREAD);
    let handling = Levels::of(feeds().map(|feed| feed.cost.per_kg_run), PRICE_SPREAD);
    let key = |line: usize| {
        let first = first_feed(real, line);
        let rules = real.feeds[real.stock[line].feeds.clone()].iter().map(|feed| {
            let mut cost = feed.cost;
            (cost.per_kg_lost, cost.per_kg_run) =
                (prices.level(cost.per_kg_lost), handling.level(cost.per_kg_run));
            (feed.line, feed.halves(), feed.limits, cost)
        });
        (first.material, rules.collect_vec(), weights.level(coil_kg(first)))
    };
    let keyed = (0..real.stock.len()).map(|line| ((key(line), first_feed(real, line).load), line));
    let sorted = keyed.sorted_by(|a, b| a.partial_cmp(b).expect("no figure is NaN")).collect_vec();
    let classes = sorted.chunk_by(|a, b| a.0.0 == b.0.0);
    Some(classes.map(|class| class.iter().map(|&(_, line)| line).collect()).collect())
}

/// Some figures rounded down to as few levels as keep each within a spread of its level.
struct Levels(Vec<f64>);

impl Levels {
    fn of(figures: impl Iterator<Item = f64>, spread: f64) -> Self {
        let mut levels: Vec<f64> = Vec::new();
        for figure in figures.sorted_by(f64::total_cmp) {
            if levels.last().is_none_or(|level| figure > level * (1.0 + spread)) {
                levels.push(figure);
            }
        }
        Self(levels)
    }

    /// Of one of the figures.
    fn level(&self, figure: f64) -> f64 {
        self.0[self.0.partition_point(|&level| level <= figure) - 1]
    }
}
