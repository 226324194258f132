//! Finds the id that a cell stands for.

use std::collections::HashMap;

use itertools::Itertools;

use super::sheet::cell_text;
use crate::tables::sheet::trimmed;
use crate::wire::proto;

/// The ids of one kind by how a cell shows them, which is without control characters or outer spaces.
pub struct Spellings<'a>(HashMap<String, Vec<&'a String>>);

pub struct Ids<'a> {
    pub cuts: Spellings<'a>,
    pub lines: Spellings<'a>,
    pub coils: Spellings<'a>,
    pub orders: Spellings<'a>,
}

impl<'a> Spellings<'a> {
    fn of(ids: impl Iterator<Item = &'a String>) -> Self {
        Self(ids.unique().into_group_map_by(|id| trimmed(&cell_text(id)).to_owned()))
    }

    /// An unknown id stays as it is written.
    pub fn resolve(&self, shown: &str) -> Result<String, String> {
        match self.0.get(shown).map_or(&[][..], Vec::as_slice) {
            [] => Ok(shown.to_owned()),
            [id] => Ok((*id).clone()),
            [one, other, ..] => {
                Err(format!("could be {one:?} or {other:?}; edit this plan as JSON"))
            }
        }
    }
}

impl<'a> Ids<'a> {
    pub fn of(problems: &[&'a proto::Problem], cuts: &'a [proto::Cut]) -> Self {
        let all = || problems.iter().copied();
        let lines = all().flat_map(|it| &it.plant).flat_map(|plant| &plant.lines);
        Self {
            cuts: Spellings::of(cuts.iter().map(|cut| &cut.id)),
            lines: Spellings::of(lines.map(|line| &line.id)),
            coils: Spellings::of(all().flat_map(|it| &it.coils).map(|coil| &coil.id)),
            orders: Spellings::of(all().flat_map(|it| &it.orders).map(|order| &order.id)),
        }
    }
}
