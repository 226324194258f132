//! The last check on a lower bound: one above the cost of a valid plan proves only a bug.

use crate::model::{Cut, Problem};
use crate::wire::proto::{Fault, SolveResult, StopReason};

const PATH: &str = "plan.lower_bound";
/// The solver and the checker add the same costs up in different orders.
const ROUNDING_OF_COST: f64 = 1e-6;
/// A cost near 0 is a small difference between large values of steel, and is rounded like those.
const ROUNDING_OF_STEEL_VALUE: f64 = 1e-9;

/// The price of all the steel that a plan cuts.
pub fn steel_value(problem: &Problem, cuts: &[Cut]) -> f64 {
    let value = |cut: &Cut| {
        let coil = &problem.coils[cut.coil];
        cut.kg_of(problem, coil.width) * coil.cost_per_kg
    };
    cuts.iter().map(value).sum()
}

/// Puts a bound in the result's plan, and says whether it was sound. A faulty one is withheld, with
/// a warning, and so is any stop reason that rests on it.
pub fn state(result: &mut SolveResult, bound: f64, steel_value: f64) -> bool {
    let Some(plan) = &mut result.plan else { return true };
    let cost = plan.cost.as_ref().map_or(0.0, |cost| cost.total);
    if bound <= cost * (1.0 + ROUNDING_OF_COST) + steel_value * ROUNDING_OF_STEEL_VALUE {
        plan.lower_bound = Some(bound.min(cost));
        return true;
    }
    if matches!(result.stop_reason(), StopReason::Optimal | StopReason::GapReached) {
        result.set_stop_reason(StopReason::Completed);
    }
    let message = format!(
        "was withheld: the solver claimed {bound}, and this plan costs {cost}. The plan is valid, \
         but a better one may exist. This is a bug in coilplan"
    );
    result.warnings.push(Fault { path: PATH.to_owned(), id: String::new(), message });
    false
}

/// The warning that stands in a withheld bound's place.
pub fn withheld(result: &SolveResult) -> Option<&Fault> {
    result.warnings.iter().find(|warning| warning.path == PATH)
}

/// A bound that is fit to show beside the best cost so far.
pub fn for_progress(bound: Option<f64>, best_cost: Option<f64>) -> Option<f64> {
    let cost = best_cost.unwrap_or(f64::INFINITY);
    bound.filter(|&bound| bound <= cost * (1.0 + ROUNDING_OF_COST)).map(|bound| bound.min(cost))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::proto::{Cost, Plan};

    fn stated(bound: f64, total: f64, steel_value: f64) -> (bool, SolveResult) {
        let plan = Plan { cost: Some(Cost { total, ..Cost::default() }), ..Plan::default() };
        let stop_reason = StopReason::Optimal.into();
        let mut result = SolveResult { plan: Some(plan), stop_reason, ..SolveResult::default() };
        (state(&mut result, bound, steel_value), result)
    }

    #[test]
    fn a_bound_above_the_cost_is_withheld_with_its_proof_at_any_scale_of_prices() {
        for scale in [1e-9, 1.0, 1e9] {
            for bound in [100.01 * scale, f64::NAN] {
                let (is_sound, result) = stated(bound, 100.0 * scale, 1e4 * scale);
                assert!(!is_sound && withheld(&result).is_some());
                assert_eq!(result.stop_reason(), StopReason::Completed);
                assert_eq!(result.plan.unwrap().lower_bound, None);
            }
        }
        assert_eq!(for_progress(Some(100.01), Some(100.0)), None);
    }

    #[test]
    fn rounding_error_is_no_fault() {
        for (bound, cost) in [(100.0 + 1e-9, 100.0), (1e-12, 0.0), (99.0, 100.0)] {
            let (is_sound, result) = stated(bound, cost, 1e4);
            assert!(is_sound && withheld(&result).is_none());
            assert_eq!(result.stop_reason(), StopReason::Optimal);
            assert_eq!(result.plan.unwrap().lower_bound, Some(bound.min(cost)));
        }
    }
}
