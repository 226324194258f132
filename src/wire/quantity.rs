//! Converts what was ordered, in metres, strip coils or shares, into kg.

use super::faults::Fields;
use super::proto;
use crate::model::numerals::kilograms;
use crate::model::{Density, KG_SLACK, Length, Order, Plant, Portion, Stock};

/// What the conversions need to know of the problem.
pub struct Scales<'a> {
    pub wire_plant: &'a proto::Plant,
    pub plant: &'a Plant,
    /// `None` if the stock has faults.
    pub stock: Option<&'a Stock<'a>>,
}

/// The weight of so many metres. `thickness` is `None` where none is stated.
pub fn weigh_length(
    metres: f64,
    (width, thickness): (Length, Option<Length>),
    density: Density,
    fields: &mut Fields,
) -> f64 {
    let Some(thickness) = thickness else {
        fields.fault("length_m", "cannot be turned into a weight without thickness_mm");
        return 0.0;
    };
    fields.derived_weight("length_m", metres * density.kg_per_metre(width, thickness))
}

impl Scales<'_> {
    /// Sets the order's weight, its minimum and its maximum.
    pub fn read_quantity(&self, wire: &proto::Order, order: &mut Order, fields: &mut Fields) {
        let stated_kg = fields.weight("weight_kg", wire.weight_kg);
        let metres = fields.metres("length_m", wire.length_m());
        let each_kg = wire.strip_weight_kg.map(|kg| fields.positive_weight("strip_weight_kg", kg));
        let count = f64::from(wire.strip_coils());
        let mut is_counted_exactly = false;
        order.weight_kg = if stated_kg != 0.0 {
            stated_kg
        } else if metres > 0.0 && count > 0.0 {
            fields.fault("strip_coils", "stands beside length_m; give one of them, or weight_kg");
            0.0
        } else if metres > 0.0 {
            weigh_length(metres, (order.width, order.thickness), self.plant.density, fields)
        } else if count > 0.0 {
            is_counted_exactly = each_kg.is_none();
            let each_kg = each_kg.unwrap_or_else(|| self.weigh_strip_coil(order, fields));
            if is_counted_exactly {
                // Halves and further sections would make more coils of the same steel.
                order.min_strip_weight_kg = order.min_strip_weight_kg.max(each_kg);
            }
            fields.derived_weight("strip_coils", count * each_kg)
        } else {
            if each_kg.is_some() && wire.strip_coils.is_none() {
                fields.fault("strip_weight_kg", "needs strip_coils, the number that are ordered");
            }
            0.0
        };
        self.read_tolerances(wire, is_counted_exactly, order, fields);
    }

    fn read_tolerances(
        &self,
        wire: &proto::Order,
        is_counted_exactly: bool,
        order: &mut Order,
        fields: &mut Fields,
    ) {
        let kg = order.weight_kg;
        let under = (wire.under_tolerance_share)
            .map(|share| fields.share("under_tolerance_share", share))
            .or(self.wire_plant.under_tolerance_share);
        let over = (wire.over_tolerance_share)
            .map(|share| fields.over_tolerance("over_tolerance_share", share))
            .or(self.wire_plant.over_tolerance_share)
            .or(is_counted_exactly.then_some(0.0))
            .filter(|_| kg > 0.0);
        let least = match (wire.min_weight_kg, under) {
            (Some(kg), _) => ("min_weight_kg", fields.weight("min_weight_kg", kg)),
            (None, under) => ("weight_kg", kg - kg * under.unwrap_or(0.0)),
        };
        let most = match (wire.max_weight_kg, over) {
            (Some(kg), _) => ("max_weight_kg", fields.weight("max_weight_kg", kg)),
            (None, Some(share)) => ("the weight with its over tolerance", kg + kg * share.max(0.0)),
            (None, None) => ("max_weight_kg", f64::INFINITY),
        };
        fields.ordered(least, most);
        (order.min_weight_kg, order.max_weight_kg) = (least.1, most.1);
    }

    /// The one weight that the suitable coils give a strip coil, run whole and sheared least.
    fn weigh_strip_coil(&self, order: &Order, fields: &mut Fields) -> f64 {
        let Some(stock) = self.stock else { return 0.0 };
        let mut weights = stock.one_of_each_shape(stock.suiting(order)).flat_map(|coil| {
            let wide_enough =
                self.plant.slitters(coil).filter(|line| line.usable_width(coil) >= order.width);
            wide_enough.map(|line| {
                let strip_kg = coil.piece_kg(order.width, Portion::Whole);
                let for_order = strip_kg / (order.max_strip_weight_kg + KG_SLACK);
                let for_recoiler = coil.weight_kg / (line.max_section_kg + KG_SLACK);
                let sections = for_order.max(for_recoiler).ceil();
                strip_kg / sections.min(self.plant.max_sections.into()).max(1.0)
            })
        });
        let Some(first) = weights.next() else {
            fields
                .fault("strip_weight_kg", "is required, because no coil in stock suits the order");
            return 0.0;
        };
        let Some(other) = weights.find(|kg| (kg - first).abs() > KG_SLACK) else { return first };
        let (first, other) = (kilograms(first), kilograms(other));
        let message = format!(
            "is required, because the suitable coils give strips of different weights, such as \
             {first} and {other}"
        );
        fields.fault("strip_weight_kg", message);
        0.0
    }
}
