//! The convex hull of an order's whole-strip deliveries, where its strips have few weights.
//!
//! A delivery says how many strips of each weight the order gets, and costs its exact surplus or
//! shortage. The master picks a mix of deliveries that matches the strips that its patterns make.
//! That charges it for the part of a strip by which every real order overshoots.

use crate::solver::instance::{Demand, FirmPrice, SLACK_KG};

pub const MAX_WEIGHTS: usize = 4;
/// Beyond this many ways to choose all counts but the last, a hull costs more than it gives.
const MAX_CHOICES: f64 = 12_000.0;

pub type Counts = [f64; MAX_WEIGHTS];

#[derive(Clone, Copy)]
pub struct Delivery {
    pub counts: Counts,
    pub kg: f64,
    pub cost: f64,
}

/// Every corner of the hull, among other deliveries.
pub struct Deliveries {
    pub list: Vec<Delivery>,
    /// Whether the list ends where the order is full, so that any strips may be added at the surplus price.
    pub open_ended: bool,
}

impl Deliveries {
    /// `strip_kg` is lightest first. `None` if there are too many to list.
    pub fn of(demand: &Demand, strip_kg: &[f64], firm_price: FirmPrice) -> Option<Self> {
        let heaviest = *strip_kg.last()?;
        let open_ended = demand.max_kg > 1.5 * demand.full_kg() + 3.0 * heaviest;
        let reach_kg = if open_ended { demand.full_kg() } else { demand.max_kg };
        let sides = strip_kg.iter().enumerate().skip(1);
        let choices: f64 = sides.map(|(index, kg)| reach_kg / kg / index as f64 + 1.0).product();
        (choices <= MAX_CHOICES).then(|| {
            let mut lister = Lister { demand, strip_kg, firm_price, reach_kg, list: Vec::new() };
            lister.choose(strip_kg.len() - 1, Counts::default(), 0.0);
            Self { list: lister.list, open_ended }
        })
    }
}

struct Lister<'a> {
    demand: &'a Demand,
    strip_kg: &'a [f64],
    firm_price: FirmPrice,
    reach_kg: f64,
    list: Vec<Delivery>,
}

impl Lister<'_> {
    fn choose(&mut self, weight: usize, mut counts: Counts, kg: f64) {
        let strip_kg = self.strip_kg[weight];
        let most = ((self.reach_kg - kg) / strip_kg).ceil().max(0.0);
        if weight > 0 {
            for count in 0..=most as u32 {
                counts[weight] = count.into();
                self.choose(weight - 1, counts, kg + strip_kg * f64::from(count));
            }
            return;
        }
        // The cost is linear in the last count, except where it passes a limit.
        let mut previous = -1.0;
        for count in corners(self.demand, kg, strip_kg) {
            let kg = kg + strip_kg * count;
            if count > previous && count <= most && self.demand.allows(kg) {
                (counts[0], previous) = (count, count);
                self.list.push(Delivery {
                    counts,
                    kg,
                    cost: self.demand.cost(kg, self.firm_price),
                });
            }
        }
    }
}

/// The counts of further strips, after `made_kg`, at which an order's cost bends, in rising order.
/// Some may be negative, repeated or beyond its maximum, and the last is infinite if it has none.
pub fn corners(demand: &Demand, made_kg: f64, strip_kg: f64) -> [f64; 6] {
    let strips = |limit_kg: f64| (limit_kg - made_kg) / strip_kg;
    let (met, full) = (strips(demand.min_kg - SLACK_KG).ceil(), strips(demand.target_kg).floor());
    let most = strips(demand.max_kg + SLACK_KG).floor();
    let mut corners = [0.0, met - 1.0, met, full, full + 1.0, most];
    corners.sort_unstable_by(f64::total_cmp);
    corners
}
