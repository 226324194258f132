//! Brings a request up to date with what has happened to its cuts since they were planned.
//!
//! A locked cut stands for steel that is cut already, or soon. So it outlives its order, and it
//! never becomes another cut without a warning.

mod cancelled;

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::faults::Faults;
use super::problem::read_problem;
use super::proto::{self, SolveRequest};
use crate::model::numerals::kilograms;
use crate::model::{Coil, KG_SLACK, Length, Problem};

/// A half that is weighed again is this close to half of the coil, as a share of its weight.
const WEIGHING_ERROR: f64 = 0.02;

/// The request with a stock item for each order that only its locked cuts still name.
pub fn with_cancelled_orders(request: &SolveRequest) -> Cow<'_, SolveRequest> {
    let mut faults = Faults::default();
    let wire = request.problem.as_ref().filter(|_| !request.locked_cuts.is_empty());
    let problem = wire.map(|wire| read_problem(wire, &mut faults)).filter(|_| faults.is_empty());
    let amended = problem.and_then(|problem| amend(request, &problem, &mut Faults::default()));
    amended.map_or(Cow::Borrowed(request), Cow::Owned)
}

/// `problem` is the request's, and valid. `None` if the request can stay as it is.
pub fn amend(
    request: &SolveRequest,
    problem: &Problem,
    warnings: &mut Faults,
) -> Option<SolveRequest> {
    if request.locked_cuts.is_empty() && request.start_cuts.is_empty() {
        return None;
    }
    let today = Today {
        problem,
        coils: problem.coils.iter().map(|coil| (coil.id.as_str(), coil)).collect(),
        orders: problem.orders.iter().map(|order| order.id.as_str()).zip(0..).collect(),
    };
    today.warn_of_other_cuts(request, warnings);
    let locked_cuts = today.follow_halves(&request.locked_cuts, "locked_cuts", warnings);
    let start_cuts = today.follow_halves(&request.start_cuts, "start_cuts", warnings);
    let cancelled = today.cancelled_orders(&locked_cuts, warnings);
    if cancelled.is_empty()
        && locked_cuts == request.locked_cuts
        && start_cuts == request.start_cuts
    {
        return None;
    }
    let mut amended = SolveRequest { locked_cuts, start_cuts, ..request.clone() };
    amended.problem.as_mut()?.orders.extend(cancelled);
    Some(amended)
}

/// The stock and the orders as they are now, by id.
struct Today<'a> {
    problem: &'a Problem,
    coils: HashMap<&'a str, &'a Coil>,
    orders: HashMap<&'a str, usize>,
}

impl Today<'_> {
    /// The cut's coil, if it was planned on a half and that half is all that is left.
    fn halved_coil(&self, cut: &proto::Cut) -> Option<&Coil> {
        let coil = *self.coils.get(cut.coil_id.as_str())?;
        let error_kg = (coil.weight_kg - cut.coil_weight_kg / 2.0).abs();
        (cut.half && error_kg <= WEIGHING_ERROR * coil.weight_kg).then_some(coil)
    }

    fn follow_halves(
        &self,
        cuts: &[proto::Cut],
        list: &str,
        warnings: &mut Faults,
    ) -> Vec<proto::Cut> {
        let follow = |(place, cut): (usize, &proto::Cut)| {
            let Some(coil) = self.halved_coil(cut) else { return cut.clone() };
            let (was, is) = (kilograms(cut.coil_weight_kg), kilograms(coil.weight_kg));
            let message = format!(
                "was planned on half of {was}; the coil now weighs {is}, so it is run whole"
            );
            warnings.at(format!("{list}[{place}]"), &cut.coil_id).fault("", message);
            proto::Cut { half: false, coil_weight_kg: coil.weight_kg, ..cut.clone() }
        };
        cuts.iter().enumerate().map(follow).collect()
    }

    fn warn_of_other_cuts(&self, request: &SolveRequest, warnings: &mut Faults) {
        let unlocked = super::runs_beyond(&request.locked_cuts, &request.start_cuts);
        let other_halves: HashSet<_> =
            unlocked.iter().filter(|cut| cut.half).map(|cut| &cut.coil_id).collect();
        for (place, cut) in request.locked_cuts.iter().enumerate() {
            let Some(coil) = self.coils.get(cut.coil_id.as_str()) else { continue };
            let mut fields = warnings.at(format!("locked_cuts[{place}]"), &cut.coil_id);
            let (was, is) = (kilograms(cut.coil_weight_kg), kilograms(coil.weight_kg));
            if cut.coil_weight_kg == 0.0 && cut.half && other_halves.contains(&cut.coil_id) {
                let half = kilograms(coil.weight_kg / 2.0);
                let message = format!(
                    "runs {half}, half of the {is} that the coil weighs now, and its plan does not \
                     say what it weighed then; if the other half is cut already, this one must \
                     run whole"
                );
                fields.fault("", message);
            } else if cut.coil_weight_kg > 0.0
                && (cut.coil_weight_kg - coil.weight_kg).abs() > KG_SLACK
                && cut.part_kg == 0.0
                && self.halved_coil(cut).is_none()
            {
                fields.fault("", format!("was planned on a coil of {was}, which now weighs {is}"));
            }
            for strips in cut.all_strips().filter(|strips| strips.width_mm > 0.0) {
                let was = Length::from_mm(strips.width_mm);
                if let Some(is) = self.width_of(strips).filter(|&is| is != was) {
                    let id = &strips.order_id;
                    fields.fault(
                        "",
                        format!("was planned with order {id:?} {was} wide, which is now {is}"),
                    );
                }
            }
        }
    }

    /// `None` if the order is gone.
    fn width_of(&self, strips: &proto::Strips) -> Option<Length> {
        self.orders.get(strips.order_id.as_str()).map(|&order| self.problem.orders[order].width)
    }
}
