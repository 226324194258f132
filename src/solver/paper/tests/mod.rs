mod bounds;
mod plans;
mod procedures;

use crate::solver::meter::{Meter, Unwatched};

fn unlimited() -> Meter<'static> {
    Meter::new(&Unwatched, u64::MAX)
}
