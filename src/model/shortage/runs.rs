//! What one coil can do for one order: the runs that it allows, and the trim that they leave.

use crate::model::{Coil, KG_SLACK, Length, Order, Plant, Portion, Slitter};

/// Compartments of more strips than this are not tried in the search for a fit.
const MOST_STRIPS_TRIED: u32 = 64;

/// A coil, with the half coils that there are of it.
#[derive(Clone, Copy)]
pub struct Supply<'a> {
    pub plant: &'a Plant,
    pub coil: &'a Coil,
    pub halves: u64,
}

/// The trim of a cut that is over its line's limit.
#[derive(Clone, Copy, Debug)]
pub struct ExcessTrim {
    pub trim: Length,
    pub most: Length,
}

impl Supply<'_> {
    /// The least and the most kg of a whole run, a half and a part, where the coil allows them.
    fn runs_kg(self) -> impl Iterator<Item = (f64, f64)> {
        let Self { plant, coil, halves } = self;
        let fixed = |portion| (coil.run_kg(portion), coil.run_kg(portion));
        let whole = (halves >= 2).then(|| fixed(Portion::Whole));
        let half = (halves >= 1 && coil.splittable).then(|| fixed(Portion::Half));
        let part = plant.part_runs.filter(|_| halves >= 2 && coil.splittable);
        let part = part.map(|rule| rule.range_kg(coil)).filter(|(least, most)| least <= most);
        [whole, half, part].into_iter().flatten()
    }

    pub fn lightest_run_kg(self) -> f64 {
        self.runs_kg().map(|(least, _)| least).fold(f64::INFINITY, f64::min)
    }

    /// The most that a section can weigh on a recoiler, or `None` if no run is small enough.
    pub fn heaviest_section_kg(self) -> Option<f64> {
        let smallest_kg = self.lightest_run_kg() / f64::from(self.plant.max_sections);
        let limits = self.plant.slitters(self.coil).map(|line| line.max_section_kg + KG_SLACK);
        let most_kg = limits.filter(|&most_kg| most_kg >= smallest_kg).reduce(f64::max)?;
        Some(most_kg.min(self.coil.weight_kg))
    }

    /// The least that one more strip adds to the order, within its limits on strip weight.
    pub fn lightest_strip_kg(self, order: &Order, line: &Slitter) -> Option<f64> {
        let route = self.plant.route(order, self.coil);
        let needed = route.map_or(order.width, |route| route.compartment_width(order.width));
        if needed > line.usable_width(self.coil) {
            return None;
        }
        let share = order.width.mm() / self.coil.width.mm();
        let least_kg = (order.min_strip_weight_kg - KG_SLACK) / share;
        let most_kg = (order.max_strip_weight_kg + KG_SLACK) / share;
        let most_kg = most_kg.min(line.max_section_kg + KG_SLACK);
        let runs = self.runs_kg().filter_map(|(lightest_kg, heaviest_kg)| {
            let sections = (lightest_kg / most_kg).ceil().max(1.0);
            let kg = lightest_kg.max(sections * least_kg);
            (sections <= self.plant.max_sections.into() && kg <= heaviest_kg).then_some(kg * share)
        });
        runs.reduce(f64::min).filter(|_| least_kg <= most_kg)
    }

    /// The least trim that up to `strips` of the order leave on their own, if it is too much.
    pub fn excess_trim(self, order: &Order, line: &Slitter, strips: f64) -> Option<ExcessTrim> {
        let most = line.max_trim?;
        let (usable, knives) = (line.usable_width(self.coil), line.max_pieces.unwrap_or(u32::MAX));
        let route = self.plant.route(order, self.coil);
        let per_piece = route.map_or(1, |route| route.max_strips.unwrap_or(u32::MAX));
        let trims = (1..=per_piece.min(MOST_STRIPS_TRIED)).map_while(|count| {
            let inside = order.width * count;
            let piece = route.map_or(inside, |route| route.compartment_width(inside));
            let fits = piece <= usable && route.is_none_or(|route| piece <= route.max_width);
            let keeps =
                |left: Length| self.plant.remnant.is_some_and(|rule| left >= rule.min_width);
            if !fits {
                return None;
            } else if knives > 1 && keeps(usable - piece) {
                return Some(line.edge_trim);
            }
            let across =
                u32::try_from(usable.nanometres() / piece.nanometres()).unwrap_or(u32::MAX);
            let pieces = across.min(knives).min((strips / f64::from(count)) as u32);
            Some(self.coil.width - piece * pieces)
        });
        trims.min().filter(|&trim| trim > most).map(|trim| ExcessTrim { trim, most })
    }
}
