//! Names the cut in a fault, since a planner knows it by its id and not by its index in a list.

use crate::wire::proto::{Cut, Fault, SolveRequest};
use crate::wire::{self, Request, clipped};

/// As [`wire::read_request`], with the cuts named in its faults and warnings.
pub fn read_request(asked: &SolveRequest) -> Result<Request, Vec<Fault>> {
    let mut read = wire::read_request(asked);
    let faults = match &mut read {
        Ok(request) => &mut request.warnings,
        Err(faults) => faults,
    };
    name_cuts_of(faults, "locked_cuts", &asked.locked_cuts);
    name_cuts_of(faults, "start_cuts", &asked.start_cuts);
    read
}

/// `cuts` are the list at `path`.
pub fn name_cuts_of(faults: &mut [Fault], path: &str, cuts: &[Cut]) {
    for fault in faults {
        let cut = fault.place_in(path).and_then(|(place, _)| cuts.get(place));
        if let Some(cut) = cut.filter(|cut| !cut.id.is_empty()) {
            fault.message += &format!(" (cut {})", clipped(&cut.id));
        }
    }
}
