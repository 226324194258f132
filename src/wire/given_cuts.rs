//! The cuts that users bring: locked cuts, start cuts and plans that were edited by hand.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::cuts::CutReader;
use super::faults::Faults;
use super::proto;
use crate::model::check::{BrokenRule, check, check_cut};
use crate::model::{Cut, Figures, KG_SLACK, Problem, RunTally};

/// Reads the list at `path`, with a fault for every rule that its cuts break, alone or together.
pub fn read_valid_cuts(
    problem: &Problem,
    wire: &[proto::Cut],
    path: &str,
    faults: &mut Faults,
) -> Vec<Cut> {
    if wire.is_empty() {
        return Vec::new();
    }
    let reader = CutReader::new(problem);
    let read = |(place, cut)| Some((place, reader.read(cut, format!("{path}[{place}]"), faults)?));
    let (places, cuts): (Vec<_>, Vec<_>) = wire.iter().enumerate().filter_map(read).unzip();
    for violation in check(problem, &cuts).err().unwrap_or_default() {
        let mut fields = match (violation.cut.map(|index| places[index]), &violation.rule) {
            (Some(place), _) => faults.at(format!("{path}[{place}]"), &wire[place].coil_id),
            (
                None,
                BrokenRule::OutOfStock { coil: id, .. } | BrokenRule::OverMaximum { order: id, .. },
            ) => faults.at(path, id),
            (None, _) => faults.at(path, ""),
        };
        fields.fault("", violation.to_string());
    }
    cuts
}

/// Keeps the start cuts that still fit beside the locked ones, and warns of each that does not.
///
/// Runs that are also locked count once, so a whole earlier plan can be given with some of it locked.
pub fn read_start_cuts(
    problem: &Problem,
    wire: &[proto::Cut],
    locked: &[Cut],
    warnings: &mut Faults,
) -> Vec<Cut> {
    if wire.is_empty() {
        return Vec::new();
    }
    let reader = CutReader::new(problem);
    let mut locked_runs = RunTally::of(locked);
    let mut warn = |place: usize, message: String| {
        warnings.at(format!("start_cuts[{place}]"), &wire[place].coil_id).fault("", message);
    };
    let (mut places, mut cuts) = (Vec::new(), Vec::new());
    for (place, cut) in wire.iter().enumerate() {
        match read_alone(problem, &reader, cut) {
            Err(cause) => warn(place, format!("was dropped: {cause}")),
            Ok(cut) => {
                places.push(place);
                cuts.push(Cut { count: locked_runs.strike_off(&cut), ..cut });
            }
        }
    }
    let running = || cuts.iter().filter(|cut| cut.count > 0);
    if check(problem, &locked.iter().chain(running()).cloned().collect_vec()).is_err() {
        let mut room = Room::beside(problem, locked);
        for (cut, place) in cuts.iter_mut().zip(places) {
            if let Some(message) = room.shorten_to_fit(cut) {
                warn(place, message);
            }
        }
    }
    cuts.retain(|cut| cut.count > 0);
    cuts
}

fn read_alone(problem: &Problem, reader: &CutReader, cut: &proto::Cut) -> Result<Cut, String> {
    let mut faults = Faults::default();
    let Some(cut) = reader.read(cut, String::new(), &mut faults) else {
        let causes = faults.into_vec().into_iter();
        return Err(causes.map(|fault| format!("{} {}", fault.path, fault.message)).join("; "));
    };
    let broken = check_cut(problem, &cut);
    if broken.is_empty() { Ok(cut) } else { Err(broken.iter().join("; ")) }
}

/// The stock and the order weights that are still free.
struct Room<'a> {
    problem: &'a Problem,
    taken: Figures,
}

impl<'a> Room<'a> {
    fn beside(problem: &'a Problem, cuts: &[Cut]) -> Self {
        Self { problem, taken: Figures::of(problem, cuts) }
    }

    /// Takes room for as many runs of the cut as fit, and says so if that is not all of them.
    fn shorten_to_fit(&mut self, cut: &mut Cut) -> Option<String> {
        let (coil, wanted) = (&self.problem.coils[cut.coil], cut.count);
        let mut run_kg: BTreeMap<usize, f64> = BTreeMap::new();
        for strips in cut.all_strips() {
            *run_kg.entry(strips.order).or_default() +=
                coil.piece_kg(self.problem.width_of([strips]), cut.portion);
        }
        let halves_left = 2 * u64::from(coil.quantity) - self.taken.halves_used[cut.coil];
        let in_stock = halves_left / cut.portion.halves();
        let mut limit = (in_stock, None);
        for (&index, kg) in &run_kg {
            let order = &self.problem.orders[index];
            // Half of the slack, so that rounding cannot take the sum past all of it.
            let free_kg = order.max_weight_kg + KG_SLACK / 2.0 - self.taken.orders[index].made_kg;
            limit = limit.min(((free_kg / kg) as u64, Some(&order.id)));
        }

        cut.count = wanted.min(u32::try_from(limit.0).unwrap_or(u32::MAX));
        self.taken.halves_used[cut.coil] += cut.halves();
        for (index, kg) in run_kg {
            self.taken.orders[index].made_kg += kg * f64::from(cut.count);
        }
        let cause = limit.1.map_or("too little of its coil is in stock".to_owned(), |order| {
            format!("order {order:?} would get more than its maximum")
        });
        match wanted - cut.count {
            0 => None,
            dropped if dropped == wanted => Some(format!("was dropped: {cause}")),
            dropped => Some(format!("had {dropped} of its {wanted} runs dropped: {cause}")),
        }
    }
}
