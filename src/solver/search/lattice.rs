//! Where every kg that is not ordered is lost at one price, a plan costs its coils and handling
//! less a constant. Its cost can then only change in steps, and a bound rises to the next step.

use itertools::Itertools;

use crate::model::KG_SLACK;
use crate::solver::instance::{Feed, Instance, RunCost};

/// A step that is a smaller share of the dearest term is too fine to tell from rounding.
const FINEST_STEP: f64 = 1e-6;

/// The costs that plans without firm shortage can have.
#[derive(Clone, Copy, Debug)]
pub struct Lattice {
    /// Zero if any cost is possible.
    pub step: f64,
    origin: f64,
    /// By how much the weights' slack, and rounding, can take a cost or a bound off the lattice.
    blur: f64,
}

impl Lattice {
    pub fn of(instance: &Instance) -> Self {
        Self::find(instance).unwrap_or(Self { step: 0.0, origin: 0.0, blur: 0.0 })
    }

    fn find(instance: &Instance) -> Option<Self> {
        let price = Self::steel_price(instance)?;
        let routes = instance.materials.iter().flat_map(|material| &material.groups);
        let terms = instance.feeds.iter().flat_map(terms).chain(routes.map(|it| it.route.cost));
        let step = common_measure(&terms.filter(|&term| term > 0.0).collect_vec())?;
        let origin = -price * instance.demands.iter().map(|demand| demand.target_kg).sum::<f64>();
        let of_slack = price * KG_SLACK * instance.demands.len() as f64;
        let blur = of_slack + 0.1 * instance.cost_noise(origin);
        (step > 4.0 * blur).then_some(Self { step, origin, blur })
    }

    /// The one price of all scrap and surplus, if every order is firm and must be met in full, and
    /// every run has a fixed weight.
    pub fn steel_price(instance: &Instance) -> Option<f64> {
        let are_exact = (instance.demands.iter())
            .all(|demand| demand.is_firm() && demand.min_kg >= demand.target_kg - KG_SLACK);
        let lose_all = |feed: &Feed| {
            !feed.is_part() && (feed.limits.min_remnant.is_none() || feed.cost.remnant_share == 0.0)
        };
        let steel = instance.feeds.iter().map(|feed| feed.cost.per_kg_lost);
        let surplus = instance.demands.iter().map(|demand| demand.surplus_price);
        let price = steel.chain(surplus).all_equal_value().ok()?;
        (are_exact && instance.feeds.iter().all(lose_all)).then_some(price)
    }

    /// The least cost at or above this one that a plan can have.
    pub fn lift(&self, cost: f64) -> f64 {
        if self.step == 0.0 {
            return cost;
        }
        let steps = ((cost - self.blur - self.origin) / self.step).ceil();
        cost.max(self.origin + steps * self.step)
    }

    /// By how much a cheaper plan is cheaper at least.
    pub fn least_saving(&self) -> f64 {
        self.step - 2.0 * self.blur
    }

    /// Whether a step is a good part of a whole run.
    pub fn is_coarse(&self, instance: &Instance) -> bool {
        self.step > instance.cost_scale / 4.0
    }
}

/// The amounts of which a plan pays whole multiples for its runs of a feed.
fn terms(feed: &Feed) -> [f64; 4] {
    let RunCost {
        per_kg_lost: _in_cost_if_scrapped,
        per_kg_run: _,
        per_run: _,
        per_cross_cut,
        per_remnant,
        remnant_share: _zero_by_steel_price,
        per_layout,
    } = feed.cost;
    [feed.cost_if_scrapped(), per_cross_cut, per_remnant, per_layout]
}

/// The greatest amount of which all are whole multiples, whatever their unit.
fn common_measure(amounts: &[f64]) -> Option<f64> {
    let most = amounts.iter().copied().reduce(f64::max)?;
    let euclid = |mut a: f64, &b: &f64| {
        let mut b = b;
        while b > 0.1 * FINEST_STEP * most {
            (a, b) = (b, (a - b * (a / b).round()).abs());
        }
        // Errors grow with each remainder, so the measure is taken afresh from a known multiple.
        most / (most / a).round()
    };
    let step = amounts.iter().fold(most, euclid);
    let is_multiple =
        |amount: &f64| (amount - step * (amount / step).round()).abs() <= 1e-13 * most;
    (step >= FINEST_STEP * most && amounts.iter().all(is_multiple)).then_some(step)
}

#[cfg(test)]
mod tests {
    use super::common_measure;

    #[test]
    fn the_common_measure_scales_with_the_prices() {
        for scale in [1.0, 1e-7, 0.37, 3e5] {
            let step = common_measure(&[12_000.0, 90.0, 60.0, 6_000.0].map(|it| it * scale));
            assert!((step.unwrap() / scale - 30.0).abs() < 1e-9, "{scale}: {step:?}");
            assert_eq!(common_measure(&[1.0, std::f64::consts::E].map(|it| it * scale)), None);
        }
    }
}
