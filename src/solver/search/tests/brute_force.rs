//! The best plan of a very small problem, found with the model and its checker alone.

use itertools::{Itertools, iproduct};

use crate::model::check::check;
use crate::model::{Compartment, Cut, Figures, Length, Portion, Problem, Strips};

/// The best plan that has the locked cuts, if it beats `known`. Parts are tried at three weights only.
pub fn better_plan(problem: &Problem, locked: &[Cut], known: &Figures) -> Option<Figures> {
    let runs = (0..problem.coils.len()).flat_map(|coil| runs_of(problem, coil)).collect_vec();
    let mut search =
        Search { problem, best: known.clone(), has_improved: false, cuts: locked.to_vec() };
    search.extend(&runs);
    search.has_improved.then_some(search.best)
}

/// Every valid run of a coil.
pub fn runs_of(problem: &Problem, coil: usize) -> Vec<Cut> {
    let (plant, stock) = (&problem.plant, &problem.coils[coil]);
    let (least_kg, most_kg) = plant.part_runs.map_or((0.0, 0.0), |parts| parts.range_kg(stock));
    let parts = [least_kg, (least_kg + most_kg) / 2.0, most_kg].map(Portion::Part);
    let portions = [Portion::Whole, Portion::Half]
        .into_iter()
        .chain(parts.into_iter().filter(|_| most_kg > 0.0));
    let empty = Cut {
        coil,
        line: 0,
        count: 1,
        portion: Portion::Whole,
        sections: 1,
        compartments: Vec::new(),
        strips: Vec::new(),
        remnant: Length::ZERO,
    };
    let mut slittings = Vec::new();
    fill(problem, &empty, &pieces(problem, coil), &mut slittings);
    let valid = |(slitting, line, portion): (&Cut, usize, Portion)| {
        let leftover = slitting.spare_width(problem) - plant.slitter(line, stock)?.edge_trim;
        let forms = iproduct!(1..=plant.max_sections, [Length::ZERO, leftover].into_iter().dedup());
        let forms = forms.map(|(sections, remnant)| Cut {
            line,
            portion,
            sections,
            remnant,
            ..slitting.clone()
        });
        let priced = forms.filter_map(|cut| {
            Some((check(problem, std::slice::from_ref(&cut)).ok()?.cost.total(), cut))
        });
        Some(priced.min_by(|a, b| a.0.total_cmp(&b.0))?.1)
    };
    iproduct!(&slittings, 0..plant.lines.len(), portions).filter_map(valid).collect()
}

/// Direct strips, which have no width of their own, and compartments.
fn pieces(problem: &Problem, coil: usize) -> Vec<(Option<Length>, Vec<Strips>)> {
    let (plant, coil) = (&problem.plant, &problem.coils[coil]);
    let orders =
        (0..problem.orders.len()).filter(|&it| plant.making(&problem.orders[it], coil).is_some());
    let route = |order: usize| plant.route(&problem.orders[order], coil);
    let piece = |orders: Vec<usize>| {
        let strips = orders
            .iter()
            .dedup_with_count()
            .map(|(count, &order)| Strips { order, count: count as u32 });
        let strips = strips.collect_vec();
        let Some(route) = route(orders[0]) else {
            return (orders.len() == 1).then_some((None, strips));
        };
        let width = route.compartment_width(problem.width_of(&strips));
        (width <= route.max_width).then_some((Some(width), strips))
    };
    (1..=4)
        .flat_map(|count| orders.clone().combinations_with_replacement(count))
        .filter_map(piece)
        .collect()
}

fn fill(
    problem: &Problem,
    cut: &Cut,
    pieces: &[(Option<Length>, Vec<Strips>)],
    all: &mut Vec<Cut>,
) {
    for (index, (width, strips)) in pieces.iter().enumerate() {
        let mut cut = cut.clone();
        match (*width, cut.strips.iter_mut().find(|known| known.order == strips[0].order)) {
            (Some(width), _) => {
                cut.compartments.push(Compartment { width, strips: strips.clone() })
            }
            (None, Some(known)) => known.count += 1,
            (None, None) => cut.strips.push(strips[0]),
        }
        if cut.spare_width(problem) >= Length::ZERO {
            fill(problem, &cut, &pieces[index..], all);
            all.push(cut);
        }
    }
}

struct Search<'a> {
    problem: &'a Problem,
    best: Figures,
    has_improved: bool,
    cuts: Vec<Cut>,
}

impl Search<'_> {
    fn extend(&mut self, runs: &[Cut]) {
        let problem = self.problem;
        let figures = Figures::of(problem, &self.cuts);
        if figures.beats(&self.best) {
            (self.best, self.has_improved) = (figures.clone(), true);
        }
        // A further run adds to every cost but that of shortage, and must help some order that is short.
        let is_of_use = |run: &&Cut| {
            self.cuts.push((*run).clone());
            let with = Figures::of(problem, &self.cuts);
            self.cuts.pop();
            let orders = || problem.orders.iter().zip(with.orders.iter().zip(&figures.orders));
            let is_dearer = with.cost.total() - with.cost.shortage >= self.best.cost.total();
            with.halves_used[run.coil] <= 2 * u64::from(problem.coils[run.coil].quantity)
                && orders().all(|(order, (with, _))| with.made_kg <= order.max_weight_kg + 1e-3)
                && orders().any(|(_, (with, without))| with.shortage_kg < without.shortage_kg)
                && !(is_dearer && self.best.firm_shortage_kg == 0.0)
        };
        let runs = runs.iter().filter(is_of_use).cloned().collect_vec();
        for (index, run) in runs.iter().enumerate() {
            self.cuts.push(run.clone());
            self.extend(&runs[index..]);
            self.cuts.pop();
        }
    }
}
