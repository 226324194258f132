//! How every format names coils, orders, reasons and changes.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::Units;
use crate::model::numerals::{Measures, grouped};
use crate::model::{Coil, Length, Order};
use crate::wire::proto::{ChangeKind, ShortageReason};

pub fn reason_label(reason: ShortageReason) -> &'static str {
    match reason {
        ShortageReason::Unspecified => "Short",
        ShortageReason::NoSuchGrade => "No such grade",
        ShortageReason::CoilTooThin => "Coils too thin",
        ShortageReason::CoilTooThick => "Coils too thick",
        ShortageReason::TooWideForMill => "Too wide for the mill",
        ShortageReason::TooWideForCoil => "Too wide for the coils",
        ShortageReason::StripWeightOutOfReach => "Strip weight out of reach",
        ShortageReason::ToleranceTooNarrow => "Tolerance narrower than one strip",
        ShortageReason::StockUsedUp => "Stock used up",
        ShortageReason::NotWorthItsPrice => "Not worth its price",
        ShortageReason::NotPlanned => "Not planned",
        ShortageReason::NoSuchTags => "No such tags",
        ShortageReason::OwnedByOthers => "Owned by others",
        ShortageReason::NoLine => "No suitable line",
        ShortageReason::TooBigForRecoiler => "Too big for the recoiler",
        ShortageReason::TrimLimit => "Too much trim",
        ShortageReason::DueAfterHorizon => "Due after the horizon",
        ShortageReason::LowerPriority => "Stock went to higher priorities",
    }
}

pub fn change_label(kind: ChangeKind) -> &'static str {
    match kind {
        ChangeKind::Unspecified => "",
        ChangeKind::Kept => "kept",
        ChangeKind::Changed => "changed",
        ChangeKind::Dropped => "dropped",
        ChangeKind::New => "new",
    }
}

/// Such as "1200 × 2 mm", or the width alone if the thickness is unknown.
fn size(width: Length, thickness: Option<Length>, units: Units) -> String {
    match thickness.filter(|&thickness| thickness > Length::ZERO) {
        Some(thickness) => format!("{} × {}", units.size(width), units.length(thickness)),
        None => units.length(width),
    }
}

pub fn coil_size(coil: &Coil, units: Units) -> String {
    size(coil.width, Some(coil.thickness), units)
}

/// The order's size, with its thickness range if it has no one thickness.
pub fn order_size(order: &Order, units: Units) -> String {
    let has_range = order.min_thickness > Length::ZERO || order.max_thickness < Length::MAX;
    match order.thickness {
        None if has_range => {
            format!("{} × {}", units.size(order.width), order.thickness_range(&units))
        }
        thickness => size(order.width, thickness, units),
    }
}

/// The weight that an order accepts, such as "900–1,100". Blank for "at least as ordered".
pub fn tolerance(order: &Order, units: Units) -> String {
    let least = units.whole_weight(order.min_weight_kg);
    if order.max_weight_kg.is_finite() {
        [least, units.whole_weight(order.max_weight_kg)].into_iter().dedup().join("–")
    } else if order.min_weight_kg != order.weight_kg {
        format!("{least} or more")
    } else {
        String::new()
    }
}

pub fn percent(part: f64, whole: f64, decimals: usize) -> String {
    format!("{}%", grouped(if whole > 0.0 { 100.0 * part / whole } else { 0.0 }, decimals))
}

/// Such as "bay: 4" and "site: North".
pub fn tag_texts(tags: &BTreeMap<String, String>) -> impl Iterator<Item = String> {
    tags.iter().filter(|(_, value)| !value.is_empty()).map(|(tag, value)| format!("{tag}: {value}"))
}

/// The coil's owner and its tags.
pub fn coil_details(coil: &Coil) -> Vec<String> {
    let owner = (!coil.owner.is_empty()).then(|| format!("owned by {}", coil.owner));
    owner.into_iter().chain(tag_texts(&coil.tags)).collect()
}

/// The order's due date, priority, customer and tags.
pub fn order_details(order: &Order) -> Vec<String> {
    let own = [
        order.due_date.as_ref().map(|date| format!("due {date}")),
        (order.priority != 0).then(|| format!("priority {}", order.priority)),
        (!order.customer.is_empty()).then(|| format!("for {}", order.customer)),
    ];
    own.into_iter().flatten().chain(tag_texts(&order.tags)).collect()
}
