//! The stock once some cuts have run: what is untouched, and what the cuts put back.

use std::collections::HashSet;

use super::{Coil, Cut, KG_SLACK, Length, Portion, Problem};

/// Leaves room, in an id of 200 bytes, for what is added to the coil's and the cut's.
const MOST_COIL_ID_BYTES: usize = 150;
const MOST_CUT_ID_BYTES: usize = 30;

#[derive(Clone, Debug)]
pub struct StockAfter {
    /// The coils that are not opened, by coil index.
    pub left: Vec<u32>,
    pub returned: Vec<Returned>,
}

/// A new stock line.
#[derive(Clone, Debug)]
pub struct Returned {
    pub coil: Coil,
    /// The index of the stock line that it comes from.
    pub from: usize,
    /// The index of the cut that leaves it.
    pub cut: usize,
    pub kind: ReturnKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReturnKind {
    Remnant,
    Half,
    Rest,
}

impl ReturnKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Remnant => "remnant",
            Self::Half => "half",
            Self::Rest => "rest",
        }
    }
}

/// `cuts` are valid together, and `ids` name them.
pub fn stock_after(problem: &Problem, cuts: &[Cut], ids: &[String]) -> StockAfter {
    let mut halves = vec![0; problem.coils.len()];
    let mut last_half = vec![None; problem.coils.len()];
    for (index, cut) in cuts.iter().enumerate() {
        halves[cut.coil] += cut.halves();
        if cut.portion == Portion::Half {
            last_half[cut.coil] = Some(index);
        }
    }
    let mut taken_ids: HashSet<_> = problem.coils.iter().map(|coil| coil.id.clone()).collect();
    let mut returned = Vec::new();
    for (index, cut) in cuts.iter().enumerate() {
        let leaves_half = last_half[cut.coil] == Some(index) && !halves[cut.coil].is_multiple_of(2);
        for (kind, mut coil) in leftovers(problem, cut, leaves_half) {
            coil.id = new_id(&coil.id, &ids[index], kind, &mut taken_ids);
            returned.push(Returned { coil, from: cut.coil, cut: index, kind });
        }
    }
    let opened = halves.iter().map(|halves| u32::try_from(halves.div_ceil(2)).unwrap_or(u32::MAX));
    let left = problem.coils.iter().zip(opened).map(|(coil, n)| coil.quantity.saturating_sub(n));
    StockAfter { left: left.collect(), returned }
}

fn leftovers(problem: &Problem, cut: &Cut, leaves_half: bool) -> Vec<(ReturnKind, Coil)> {
    let coil = &problem.coils[cut.coil];
    let lighter = |weight_kg: f64, quantity| Coil {
        weight_kg,
        quantity,
        use_cost: coil.use_cost * weight_kg / coil.weight_kg,
        // A coil is parted only once.
        splittable: coil.splittable && cut.portion != Portion::Half,
        ..coil.clone()
    };
    let mut leftovers = Vec::new();
    if cut.remnant > Length::ZERO {
        // The plan has paid for the value that a remnant loses, and the next must not pay again.
        let kept_share = problem.plant.remnant.map_or(0.0, |rule| rule.value_share);
        let remnant = Coil {
            width: cut.remnant,
            cost_per_kg: coil.cost_per_kg * kept_share,
            edge_trim: coil.edge_trim.filter(|&trim| trim < cut.remnant),
            ..lighter(cut.section_kg(problem, cut.remnant), cut.count.saturating_mul(cut.sections))
        };
        leftovers.push((ReturnKind::Remnant, remnant));
    }
    if let Portion::Part(kg) = cut.portion {
        leftovers.push((ReturnKind::Rest, lighter(coil.weight_kg - kg, cut.count)));
    }
    if leaves_half {
        leftovers.push((ReturnKind::Half, lighter(coil.run_kg(Portion::Half), 1)));
    }
    leftovers.retain(|(_, coil)| coil.weight_kg >= KG_SLACK);
    leftovers
}

/// Such as "K7/A3-remnant".
fn new_id(coil: &str, cut: &str, kind: ReturnKind, taken: &mut HashSet<String>) -> String {
    let coil = &coil[..coil.floor_char_boundary(MOST_COIL_ID_BYTES)];
    let cut = &cut[..cut.floor_char_boundary(MOST_CUT_ID_BYTES)];
    let plain = format!("{coil}/{cut}-{}", kind.name());
    let (mut id, mut number) = (plain.clone(), 1);
    while !taken.insert(id.clone()) {
        number += 1;
        id = format!("{plain}-{number}");
    }
    id
}
