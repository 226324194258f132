//! The order in which cuts run.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Cut, Layout, Problem};

/// Puts the cuts line by line, and those with equal layouts together, so that each layout is set up once.
///
/// The layouts of the first `leading` cuts stay in front on their line. The others follow by grade, and then
/// from thick to thin and from wide to narrow, so that the line's other settings change little.
pub fn running_order(problem: &Problem, cuts: Vec<Cut>, leading: usize) -> Vec<Cut> {
    let mut placed: Vec<_> = cuts.into_iter().enumerate().collect();
    placed.sort_by_key(|(place, cut)| {
        let coil = &problem.coils[cut.coil];
        let settings = (&coil.grade, Reverse(coil.thickness), Reverse(coil.width));
        (cut.line, leading.min(*place), settings, cut.coil)
    });
    let mut setups: Vec<Vec<Cut>> = Vec::new();
    let mut setup_of: BTreeMap<Layout, usize> = BTreeMap::new();
    for (_, cut) in placed {
        let setup = *setup_of.entry(cut.layout(problem)).or_insert(setups.len());
        match setups.get_mut(setup) {
            Some(cuts) => cuts.push(cut),
            None => setups.push(vec![cut]),
        }
    }
    setups.into_iter().flatten().collect()
}
