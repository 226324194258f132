//! Writes a checked plan with all of its figures.

use itertools::izip;

use super::cuts::write_cut;
use super::proto::{self, ShortageReason};
use crate::model::numerals::Metric;
use crate::model::shortage::{Cause, explain_shortages};
use crate::model::{
    Cut, Figures, Placement, Problem, ReturnKind, Returned, Schedule, Step, stock_after,
};

/// `figures` are those that the checker gave for `cuts`, which are in running order.
pub fn write_plan(
    problem: &Problem,
    cuts: &[Cut],
    ids: &[String],
    placements: &[Option<Placement>],
    figures: &Figures,
) -> proto::Plan {
    let schedule = Schedule::of(problem, cuts, placements);
    let completion = |&cut: &usize| proto::Completion {
        line_id: problem.plant.lines[cuts[cut].line].id.clone(),
        position: count(schedule.steps[cut].position as u64),
        cut_id: ids[cut].clone(),
    };
    let shortages = explain_shortages(problem, cuts, figures, &Metric);
    let orders = izip!(&problem.orders, &figures.orders, shortages, &schedule.complete_after).map(
        |(order, outcome, shortage, last_cuts)| proto::OrderOutcome {
            order_id: order.id.clone(),
            made_kg: outcome.made_kg,
            surplus_kg: outcome.surplus_kg,
            shortage_kg: outcome.shortage_kg,
            shortage_reason: shortage.as_ref().map_or(0, |shortage| reason(shortage.cause).into()),
            shortage_explanation: shortage.map(|shortage| shortage.explanation).unwrap_or_default(),
            strip_coils: count(outcome.strip_coils),
            length_m: (!outcome.has_unknown_length).then_some(outcome.length_m),
            tags: order.tags.clone(),
            complete_after: last_cuts.iter().map(completion).collect(),
        },
    );
    let stock = problem.coils.iter().enumerate().map(|(index, coil)| {
        let used = figures.halves_used[index] as f64 / 2.0;
        proto::StockUse {
            coil_id: coil.id.clone(),
            used,
            left: f64::from(coil.quantity) - used,
            opened: count(figures.opened(index)),
            rewound_kg: figures.rewound_kg[index],
            tags: if used > 0.0 { coil.tags.clone() } else { Default::default() },
        }
    });
    let written = izip!(cuts, ids, &schedule.steps).map(|(cut, id, step)| {
        let pieces = step.placement.pieces().iter();
        let placement = pieces.map(|it| proto::Pieces { width_mm: it.width.mm(), count: it.count });
        proto::Cut { id: id.clone(), placement: placement.collect(), ..write_cut(problem, cut) }
    });
    let outcomes =
        izip!(cuts, &schedule.steps).map(|(cut, step)| write_cut_outcome(problem, cut, step));
    let returned = stock_after(problem, cuts, ids).returned;
    proto::Plan {
        cuts: written.collect(),
        cost: Some(write_cost(figures)),
        orders: orders.collect(),
        stock: stock.collect(),
        totals: Some(write_totals(figures, &schedule)),
        cut_outcomes: outcomes.collect(),
        returned: returned.into_iter().map(|it| write_returned(problem, ids, it)).collect(),
        ..proto::Plan::default()
    }
}

fn write_returned(problem: &Problem, ids: &[String], returned: Returned) -> proto::ReturnedCoils {
    let Returned { coil, from, cut, kind } = returned;
    let kind = match kind {
        ReturnKind::Remnant => proto::ReturnKind::Remnant,
        ReturnKind::Half => proto::ReturnKind::Half,
        ReturnKind::Rest => proto::ReturnKind::Rest,
    };
    proto::ReturnedCoils {
        id: coil.id,
        from_coil_id: problem.coils[from].id.clone(),
        cut_id: ids[cut].clone(),
        kind: kind.into(),
        width_mm: coil.width.mm(),
        weight_kg: coil.weight_kg,
        quantity: coil.quantity,
    }
}

fn write_cut_outcome(problem: &Problem, cut: &Cut, step: &Step) -> proto::CutOutcome {
    let strip_coils = cut.strips_by_order().into_iter().map(|strips| {
        let each = cut.strip_coil(problem, strips.order);
        proto::StripCoils {
            order_id: problem.orders[strips.order].id.clone(),
            count: strips.count.saturating_mul(cut.sections),
            weight_kg: each.kg,
            length_m: each.length_m,
            outer_diameter_mm: each.outer_diameter_mm,
        }
    });
    proto::CutOutcome {
        run_kg: cut.run_kg(problem),
        length_m: cut.length_m(problem),
        strip_coils: strip_coils.collect(),
        position: count(step.position as u64),
        knife_moves: count(step.knife_moves),
    }
}

fn count(count: u64) -> u32 {
    u32::try_from(count).unwrap_or(u32::MAX)
}

fn reason(cause: Cause) -> ShortageReason {
    match cause {
        Cause::NoSuchGrade => ShortageReason::NoSuchGrade,
        Cause::CoilTooThin { .. } => ShortageReason::CoilTooThin,
        Cause::CoilTooThick { .. } => ShortageReason::CoilTooThick,
        Cause::TooWideForMill { .. } => ShortageReason::TooWideForMill,
        Cause::TooWideForCoil { .. } => ShortageReason::TooWideForCoil,
        Cause::StripWeightOutOfReach { .. } => ShortageReason::StripWeightOutOfReach,
        Cause::ToleranceTooNarrow { .. } => ShortageReason::ToleranceTooNarrow,
        Cause::NoStock | Cause::StockUsedUp { .. } => ShortageReason::StockUsedUp,
        Cause::NotWorthItsPrice { .. } => ShortageReason::NotWorthItsPrice,
        Cause::NoSuchTags { .. } => ShortageReason::NoSuchTags,
        Cause::OwnedByOthers { .. } => ShortageReason::OwnedByOthers,
        Cause::NoLine { .. } => ShortageReason::NoLine,
        Cause::TooBigForRecoiler { .. } => ShortageReason::TooBigForRecoiler,
        Cause::TrimLimit { .. } => ShortageReason::TrimLimit,
        Cause::DueAfterHorizon => ShortageReason::DueAfterHorizon,
        Cause::LowerPriority { .. } => ShortageReason::LowerPriority,
        Cause::NotPlanned => ShortageReason::NotPlanned,
    }
}

fn write_cost(Figures { cost, .. }: &Figures) -> proto::Cost {
    proto::Cost {
        total: cost.total(),
        scrap: cost.scrap,
        remnants: cost.remnants,
        surplus: cost.surplus,
        compartments: cost.compartments,
        cross_cuts: cost.cross_cuts,
        setups: cost.setups,
        coil_use: cost.coil_use,
        shortage: cost.shortage,
        runs: cost.runs,
        part_runs: cost.part_runs,
    }
}

fn write_totals(figures: &Figures, schedule: &Schedule) -> proto::Totals {
    let rewound_kg = figures.all_rewound_kg();
    let ordered = figures.orders.iter().map(|order| order.made_kg - order.surplus_kg);
    proto::Totals {
        used_kg: figures.used_kg,
        ordered_kg: ordered.fold(0.0, |sum, kg| sum + kg),
        surplus_kg: figures.surplus_kg,
        remnant_kg: figures.remnant_kg,
        scrap_kg: figures.scrap_kg,
        firm_shortage_kg: figures.firm_shortage_kg,
        optional_shortage_kg: figures.optional_shortage_kg,
        coils: figures.halves_used.iter().sum::<u64>() as f64 / 2.0,
        compartments: count(figures.compartments),
        setups: count(figures.setups),
        cross_cuts: count(figures.cross_cuts),
        coils_opened: count(figures.all_opened()),
        rewound_kg,
        back_to_stock_kg: rewound_kg + figures.remnant_kg,
        knife_moves: count(schedule.knife_moves()),
    }
}
