//! Stands in for an order that is gone from the book while a locked cut still makes it.

use std::collections::BTreeMap;

use super::Today;
use crate::model::{Coil, Length, Order};
use crate::wire::faults::{Faults, MAX_MM, clipped};
use crate::wire::proto;

impl Today<'_> {
    /// Stock items that take the strips of these cuts, and no more.
    pub(super) fn cancelled_orders(
        &self,
        locked: &[proto::Cut],
        warnings: &mut Faults,
    ) -> Vec<proto::Order> {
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
