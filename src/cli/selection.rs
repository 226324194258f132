//! Cuts that a flag picks from a plan: by their numbers in it, or by their ids.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use anyhow::{Context, Result, ensure};
use itertools::Itertools;

use crate::wire::proto::Cut;
use crate::wire::{self, SerialId};

/// Such as `all`, `3`, `4-6`, `B2` or `A1-A5`. `A3:2` takes only two of the cut's runs.
#[derive(Clone)]
pub struct Selection {
    cuts: Cuts,
    runs: Option<u32>,
}

#[derive(Clone)]
enum Cuts {
    All,
    Numbers(RangeInclusive<usize>),
    Ids(String),
}

impl Selection {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let counted =
            text.rsplit_once(':').and_then(|(cuts, runs)| Some((cuts, runs.parse().ok()?)));
        let (cuts, runs) = counted.map_or((text, None), |(cuts, runs)| (cuts, Some(runs)));
        let (first, last) = cuts.split_once('-').unwrap_or((cuts, cuts));
        let cuts = match (first.trim().parse(), last.trim().parse()) {
            _ if cuts == "all" => Cuts::All,
            (Ok(first @ 1..), Ok(last)) if first <= last => Cuts::Numbers(first..=last),
            _ if cuts.contains(char::is_alphabetic) => Cuts::Ids(cuts.trim().to_owned()),
            _ => {
                return Err(
                    "it is all, a cut's number from 1, its id, or a range such as 4-6 or A4-A6",
                );
            }
        };
        Ok(Self { cuts, runs })
    }
}

/// How many runs of each cut are picked. An error reads on from a verb, as in "cannot lock".
pub fn picked_runs(selections: &[Selection], cuts: &[Cut]) -> Result<Vec<Option<u32>>> {
    let ids = wire::cut_ids(cuts);
    let places: HashMap<_, _> = ids.iter().map(String::as_str).zip(0..).collect();
    let mut picked = vec![None; cuts.len()];
    for Selection { cuts: which, runs } in selections {
        let indices = match which {
            Cuts::All => (0..cuts.len()).collect(),
            Cuts::Numbers(range) => {
                let (first, last) = (*range.start(), *range.end());
                ensure!(last <= cuts.len(), "cut {last}: the plan's last is {}", cuts.len());
                (first - 1..last).collect()
            }
            Cuts::Ids(text) => (places.get(text.as_str()).map(|&place| vec![place]))
                .or_else(|| in_range(&text.to_uppercase(), &ids))
                .with_context(|| {
                    format!("cut {text:?}: the plan has no such id or range of ids")
                })?,
        };
        for index in indices {
            let (id, count) = (&ids[index], cuts[index].count);
            let runs = runs.unwrap_or(count);
            ensure!(runs <= count, "{runs} runs of cut {id:?}: it has {count}");
            picked[index] = picked[index].max(Some(runs));
        }
    }
    Ok(picked)
}

/// `None` unless the plan has the cuts at both ends.
fn in_range(text: &str, ids: &[String]) -> Option<Vec<usize>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let end = |id: &str| SerialId::parse(ids.iter().find(|known| *known == id.trim())?);
    let range = end(first)?..=end(last)?;
    let is_within = |id: &String| SerialId::parse(id).is_some_and(|id| range.contains(&id));
    (!range.is_empty()).then(|| ids.iter().positions(is_within).collect())
}
