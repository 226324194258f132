//! The methods of Hoto et al. (2003).

use super::{Monitor, Outcome, Task};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combination {}

pub fn solve(_: &Task, combination: Combination, _: &dyn Monitor) -> Outcome {
    match combination {}
}
