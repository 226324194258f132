//! Works out the widths that follow from a cut's strips: its compartments' and its remnant's.

use crate::model::check::check_cut;
use crate::model::{Cut, Figures, Length, Problem};
use crate::wire::{self, Faults, proto};

/// What becomes of the width that a cut leaves over.
#[derive(Clone, Copy, PartialEq)]
pub enum Leftover {
    Remnant,
    Scrap,
}

impl Leftover {
    pub const WORDS: [&str; 2] = ["remnant", "scrap"];

    pub fn word(self) -> &'static str {
        Self::WORDS[usize::from(self == Self::Scrap)]
    }
}

/// `None` if the problem has faults, which others will name.
pub fn valid_problem(problem: &proto::Problem) -> Option<Problem> {
    let mut faults = Faults::default();
    Some(wire::read_problem(problem, &mut faults)).filter(|_| faults.is_empty())
}

/// With no `leftover`, it goes the way that keeps the rules, and of two such ways the cheaper.
pub fn measured(problem: &Problem, mut cut: Cut, leftover: Option<Leftover>) -> Cut {
    let coil = &problem.coils[cut.coil];
    for compartment in &mut cut.compartments {
        let strips = problem.width_of(&compartment.strips);
        let order = compartment.strips.first().map(|strips| &problem.orders[strips.order]);
        let route = order.and_then(|order| problem.plant.route(order, coil));
        compartment.width = route.map_or(strips, |route| route.compartment_width(strips));
    }
    let trim = cut.slitter(problem).map_or(Length::ZERO, |slitter| slitter.edge_trim);
    let remnant = (cut.spare_width(problem) - trim).max(Length::ZERO);
    let (kept, scrapped) = (Cut { remnant, ..cut.clone() }, Cut { remnant: Length::ZERO, ..cut });
    let is_kept =
        leftover.map_or_else(|| is_better(problem, &kept, &scrapped), |it| it == Leftover::Remnant);
    if is_kept { kept } else { scrapped }
}

/// What a sheet has to say for [`measured`] to give this cut.
pub fn stated_leftover(problem: &Problem, cut: &Cut) -> Option<Leftover> {
    let actual = if cut.remnant > Length::ZERO { Leftover::Remnant } else { Leftover::Scrap };
    (measured(problem, cut.clone(), None).remnant != cut.remnant).then_some(actual)
}

fn is_better(problem: &Problem, cut: &Cut, other: &Cut) -> bool {
    let cost = |cut: &Cut| Figures::of(problem, std::slice::from_ref(cut)).cost;
    let steel = |cut| {
        let cost = cost(cut);
        cost.scrap + cost.remnants
    };
    let [broken, others] = [cut, other].map(|cut| check_cut(problem, cut).len());
    cut != other && (broken < others || broken == others && steel(cut) <= steel(other))
}
