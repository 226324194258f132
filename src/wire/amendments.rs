//! Brings a request up to date with what has happened to its cuts since they were planned.
//!
//! A locked cut stands for steel that is cut already, or soon. So it outlives its order, and it
//! never becomes another cut without a warning.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, HashSet};

use super::faults::{Faults, MAX_MM, clipped};
use super::problem::read_problem;
use super::proto::{self, SolveRequest};
use crate::model::numerals::kilograms;
use crate::model::{Coil, KG_SLACK, Length, Order, Problem};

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

    /// Stock items that take the strips of these cuts, and no more.
    fn cancelled_orders(&self, locked: &[proto::Cut], warnings: &mut Faults) -> Vec<proto::Order> {
        let mut orders: BTreeMap<&str, proto::Order> = BTreeMap::new();
        for (place, cut) in locked.iter().enumerate() {
            let Some(&coil) = self.coils.get(cut.coil_id.as_str()) else { continue };
            let inside = cut.compartments.iter().map(|piece| (&piece.strips, Some(piece)));
            for (neighbours, compartment) in inside.chain([(&cut.strips, None)]) {
                let is_gone =
                    |it: &&proto::Strips| self.width_of(it).is_none() && !it.order_id.is_empty();
                for strips in neighbours.iter().filter(is_gone) {
                    let order = orders.entry(&strips.order_id).or_insert_with(|| {
                        let (width, remark) =
                            self.cancelled_width(strips, (cut, coil), compartment);
                        let id = clipped(&strips.order_id);
                        let message = format!(
                            "has strips of order {id:?}, which is not among the orders, so they \
                             are surplus{remark}"
                        );
                        warnings
                            .at(format!("locked_cuts[{place}]"), &cut.coil_id)
                            .fault("", message);
                        proto::Order { id: id.into(), width_mm: width.mm(), ..Default::default() }
                    });
                    self.allow(order, strips.count, (cut, coil), compartment);
                }
            }
        }
        // What cannot be made an order of is left to be refused as the cut's fault.
        let orders = orders.into_values().filter(|it| it.width_mm > 0.0 && it.width_mm <= MAX_MM);
        // A thickness on one order would demand one of every coil.
        let is_measured = self.problem.coils.iter().all(|coil| coil.thickness > Length::ZERO);
        let unmeasured =
            |order| proto::Order { min_thickness_mm: None, max_thickness_mm: None, ..order };
        orders.map(|order| if is_measured { order } else { unmeasured(order) }).collect()
    }

    /// The width that the cut states, or else an equal share of the room that it leaves.
    fn cancelled_width(
        &self,
        strips: &proto::Strips,
        (cut, coil): (&proto::Cut, &Coil),
        compartment: Option<&proto::Compartment>,
    ) -> (Length, String) {
        if strips.width_mm > 0.0 {
            return (Length::from_mm(strips.width_mm), String::new());
        }
        let plant = &self.problem.plant;
        let (mut room, neighbours) = match compartment {
            Some(piece) => {
                let is_rolled = self.rolled_to(piece, coil).is_some();
                let route = if is_rolled { plant.rolled } else { plant.unrolled };
                let trim = route.map_or(Length::ZERO, |route| route.edge_trim);
                (Length::from_mm(piece.width_mm) - trim, &piece.strips)
            }
            None => {
                let line = plant.lines.iter().position(|line| line.id == cut.line_id);
                let slitter = line.and_then(|line| plant.slitter(line, coil));
                let usable = slitter.map_or(coil.width, |slitter| slitter.usable_width(coil));
                let others =
                    cut.compartments.iter().map(|it| it.width_mm).chain([cut.remnant_width_mm]);
                (usable - others.map(Length::from_mm).sum(), &cut.strips)
            }
        };
        let mut unknown = 0;
        for strips in neighbours {
            let stated = (strips.width_mm > 0.0).then(|| Length::from_mm(strips.width_mm));
            match self.width_of(strips).or(stated) {
                Some(width) => room = room - width * strips.count,
                None => unknown += i64::from(strips.count),
            }
        }
        let width = Length::from_nanometres(room.nanometres() / unknown.max(1));
        (
            width,
            format!(
                "; the cut does not give their width, which is taken as the {width} that fill it"
            ),
        )
    }

    /// Widens the stock item's demands so far that this cut keeps them.
    fn allow(
        &self,
        order: &mut proto::Order,
        count: u32,
        (cut, coil): (&proto::Cut, &Coil),
        compartment: Option<&proto::Compartment>,
    ) {
        let share = if cut.half { 0.5 } else { 1.0 };
        let run_kg = if cut.part_kg > 0.0 {
            cut.part_kg.min(coil.weight_kg)
        } else {
            share * coil.weight_kg
        };
        let strips = f64::from(cut.count) * f64::from(count);
        *order.max_weight_kg.get_or_insert(0.0) +=
            strips * run_kg * order.width_mm / coil.width.mm();
        if !order.grades.contains(&coil.grade) {
            order.grades.push(coil.grade.clone());
        }
        if !coil.owner.is_empty() {
            order.customer.clone_from(&coil.owner);
        }
        if let Some(mate) = compartment.and_then(|piece| self.first_known_in(piece)) {
            order.group.clone_from(&mate.group);
        }
        let rolled_to = compartment.and_then(|piece| self.rolled_to(piece, coil));
        order.thickness_mm = order.thickness_mm.or(rolled_to.map(Length::mm));
        if coil.thickness > Length::ZERO {
            let as_it_is = rolled_to.unwrap_or(coil.thickness).mm();
            order.min_thickness_mm =
                Some(order.min_thickness_mm.map_or(as_it_is, |mm| mm.min(as_it_is)));
            order.max_thickness_mm = Some(order.max_thickness_mm().max(as_it_is));
        }
    }

    fn first_known_in(&self, compartment: &proto::Compartment) -> Option<&Order> {
        let known = compartment.strips.iter().find_map(|it| self.orders.get(it.order_id.as_str()));
        known.map(|&order| &self.problem.orders[order])
    }

    fn rolled_to(&self, compartment: &proto::Compartment, coil: &Coil) -> Option<Length> {
        let thickness = match self.first_known_in(compartment) {
            Some(mate) => mate.final_thickness(coil),
            None => Length::from_mm(compartment.rolled_to_mm),
        };
        (Length::ZERO < thickness && thickness < coil.thickness).then_some(thickness)
    }
}
