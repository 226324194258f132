//! Writes what a person should look at.

use super::cut_ids;
use super::proto::{Attention, AttentionKind, Plan, ShortageReason};
use crate::model::attention::{Concern, Kind, Lack, concerns};
use crate::model::numerals::Metric;
use crate::model::{Cut, Figures, Length, Problem};

/// `plan` is that of `cuts`, as it was written.
pub fn concerns_of(
    problem: &Problem,
    cuts: &[Cut],
    figures: &Figures,
    plan: &Plan,
) -> Vec<Concern> {
    let lacks = plan.orders.iter().map(|outcome| match outcome.shortage_reason() {
        ShortageReason::NotWorthItsPrice | ShortageReason::DueAfterHorizon => Lack::Nothing,
        ShortageReason::NotPlanned => Lack::Planning,
        _ => Lack::Steel,
    });
    concerns(problem, cuts, figures, &lacks.collect::<Vec<_>>())
}

pub fn write_attention(
    problem: &Problem,
    cuts: &[Cut],
    figures: &Figures,
    plan: &Plan,
) -> Vec<Attention> {
    let ids = &cut_ids(&plan.cuts);
    let write = |concern: &Concern| {
        let kind = match concern.kind {
            Kind::Shortage => AttentionKind::Shortage,
            Kind::OptionalShortage => AttentionKind::OptionalShortage,
            Kind::WideScrap => AttentionKind::WideScrap,
            Kind::OneStrip => AttentionKind::OneStrip,
            Kind::Overmade => AttentionKind::Overmade,
        };
        let material = concern.material(problem);
        Attention {
            kind: kind.into(),
            message: concern.sentence(problem, cuts, ids, &Metric),
            weight_kg: concern.kg,
            cut_ids: concern.cuts.iter().map(|&cut| ids[cut].clone()).collect(),
            order_ids: concern.orders.iter().map(|&at| problem.orders[at].id.clone()).collect(),
            grades: material.iter().flat_map(|it| &it.grades).map(|&grade| grade.into()).collect(),
            thickness_mm: material.and_then(|material| material.thickness).map(Length::mm),
        }
    };
    concerns_of(problem, cuts, figures, plan).iter().map(write).collect()
}
