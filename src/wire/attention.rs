//! Writes what a person should look at.

use super::proto::{Attention, AttentionKind};
use crate::model::attention::{Concern, Kind, concerns};
use crate::model::numerals::Metric;
use crate::model::{Cut, Figures, Length, Problem};

/// `ids` name the cuts.
pub fn write_attention(
    problem: &Problem,
    cuts: &[Cut],
    ids: &[String],
    figures: &Figures,
) -> Vec<Attention> {
    let write = |concern: &Concern| {
        let kind = match concern.kind {
            Kind::Shortage => AttentionKind::Shortage,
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
    concerns(problem, cuts, figures).iter().map(write).collect()
}
