//! Finds the first sieve that no coil passes.

use super::Cause;
use super::runs::Supply;
use super::shelves::{Pool, Shelves};
use crate::model::stock::CoilSet;
use crate::model::{KG_SLACK, Length, Order, Slitter};

/// The search for a cut within the trim limit gives up after so many runs.
const MOST_RUNS_TRIED: usize = 200;

/// One way to make one more strip of an order.
struct Run<'a> {
    place: usize,
    supply: Supply<'a>,
    line: Slitter,
    strip_kg: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Recoilers {
    Limit,
    Ignored,
}

impl<'a> Shelves<'a> {
    pub fn cause(&self, order: &'a Order, made_kg: f64) -> Cause<'a> {
        if self.problem.is_after_horizon(order) {
            return Cause::DueAfterHorizon;
        }
        let able = match self.able(order, &self.before) {
            Ok(able) => able,
            Err(_)
                if self.sold_out.lines.minimum().is_some()
                    && self.able(order, &self.sold_out).is_ok() =>
            {
                return self.used_up(order);
            }
            Err(obstacle) => return obstacle,
        };
        let room_kg = order.max_weight_kg + KG_SLACK - made_kg;
        let runs = |pool| self.runs(order, &able, pool, room_kg, Recoilers::Limit);
        let mut runs_left = runs(&self.after).peekable();
        if runs_left.peek().is_some() {
            return match order.shortage_cost_per_kg {
                Some(price) => Cause::NotWorthItsPrice { price },
                None => trim_obstacle(order, runs_left, room_kg).unwrap_or(Cause::NotPlanned),
            };
        }
        if runs(&self.before).next().is_some() {
            return self.used_up(order);
        }
        Cause::ToleranceTooNarrow { strip_kg: self.lightest_strip_kg(order, &able) }
    }

    /// The coils that may make a strip of the order, at least one of which does, or why none does.
    fn able(&self, order: &'a Order, pool: &Pool) -> Result<CoilSet, Cause<'a>> {
        let suitable = self.suitable(order, pool)?;
        let taken = sieve(&suitable, &self.taken_by_a_line, |coil| Cause::NoLine {
            coils: pool.count(&suitable),
            coil: self.stock.coils[coil],
            lines: &self.problem.plant.lines,
        })?;
        let fitting = self.wide_enough(order, &taken)?;
        let first_run =
            |recoilers| self.runs(order, &fitting, pool, f64::INFINITY, recoilers).next();
        if first_run(Recoilers::Limit).is_some() {
            return Ok(fitting);
        }
        let width = order.width.mm();
        Err(match first_run(Recoilers::Ignored) {
            Some(run) => self.recoiler_obstacle(order, &run),
            None => Cause::StripWeightOutOfReach {
                lightest_kg: fitting
                    .minimum()
                    .map_or(0.0, |at| self.lightest_kg_per_mm[at] * width),
                heaviest_kg: self.by_kg_per_mm.max_in(&fitting).map_or(0.0, |(kg, _)| kg * width),
            },
        })
    }

    fn suitable(&self, order: &'a Order, pool: &Pool) -> Result<CoilSet, Cause<'a>> {
        let stock = &self.stock;
        let mut set = &pool.lines & &stock.of_grade(order);
        if set.is_clear() {
            return Err(if order.grades.is_empty() { Cause::NoStock } else { Cause::NoSuchGrade });
        }
        for rule in &order.accepts {
            set = sieve(&set, &stock.of_tags(std::slice::from_ref(rule)), |coil| {
                Cause::NoSuchTags { rule, coils: pool.count(&set), coil: stock.coils[coil] }
            })?;
        }
        set = sieve(&set, &stock.of_owner(order), |coil| Cause::OwnedByOthers {
            coils: pool.count(&set),
            coil: stock.coils[coil],
        })?;
        sieve(&set, &stock.of_thickness(order), |_| {
            let ranking = &stock.by_thickness;
            match ranking.min_in(&(&set & &ranking.at_least(order.min_thickness))) {
                Some((nearest, _)) => Cause::CoilTooThick { nearest },
                None => Cause::CoilTooThin { thickest: ranking.max_in(&set).unwrap_or_default().0 },
            }
        })
    }

    /// Of suitable coils, those whose route and width take one strip.
    fn wide_enough(&self, order: &Order, suitable: &CoilSet) -> Result<CoilSet, Cause<'a>> {
        let plant = &self.problem.plant;
        let as_it_is = suitable & &self.stock.by_thickness.lowest(|mm| mm <= order.max_thickness);
        let ways = [(suitable ^ &as_it_is, plant.rolled, true), (as_it_is, plant.unrolled, false)];
        let (mut fitting, mut obstacle) = (self.stock.none(), Cause::NoStock);
        let mut narrowest_miss = Length::MAX;
        for (coils, route, rolled) in ways {
            let Some((usable, _)) = self.by_usable_width.max_in(&coils) else { continue };
            let needed = route.map_or(order.width, |route| route.compartment_width(order.width));
            if let Some(route) = route.filter(|route| needed > route.max_width) {
                if narrowest_miss == Length::MAX {
                    obstacle = Cause::TooWideForMill { route, rolled };
                }
                continue;
            }
            fitting |= &coils & &self.by_usable_width.at_least(needed);
            if needed - usable < narrowest_miss {
                narrowest_miss = needed - usable;
                obstacle = Cause::TooWideForCoil { needed, usable: usable.max(Length::ZERO) };
            }
        }
        if fitting.is_clear() { Err(obstacle) } else { Ok(fitting) }
    }

    /// The runs of these coils in which one strip keeps the order's limits and weighs `most_kg` or
    /// less. Coils that allow lighter runs come first.
    fn runs(
        &self,
        order: &Order,
        coils: &CoilSet,
        pool: &Pool,
        most_kg: f64,
        recoilers: Recoilers,
    ) -> impl Iterator<Item = Run<'a>> {
        let (plant, width) = (&self.problem.plant, order.width.mm());
        let ranking = match recoilers {
            Recoilers::Limit => &self.by_wound_kg_per_mm,
            Recoilers::Ignored => &self.by_kg_per_mm,
        };
        let least_kg = (order.min_strip_weight_kg - KG_SLACK).max(0.0);
        let mut candidates = ranking.at_least(least_kg / width);
        candidates &= coils;
        candidates &= &pool.lines;
        let in_sections_kg = (order.max_strip_weight_kg + KG_SLACK) * f64::from(plant.max_sections);
        let is_light_enough = move |&place: &usize| {
            (self.lightest_kg_per_mm[place] * width).max(least_kg) <= most_kg.min(in_sections_kg)
        };
        candidates.into_ones().take_while(is_light_enough).flat_map(move |place| {
            let supply = self.supply(pool, place);
            plant.slitters(supply.coil).filter_map(move |line| {
                let limits = match recoilers {
                    Recoilers::Limit => line,
                    Recoilers::Ignored => Slitter { max_section_kg: f64::INFINITY, ..line },
                };
                let strip_kg = supply.lightest_strip_kg(order, &limits)?;
                (strip_kg <= most_kg).then_some(Run { place, supply, line, strip_kg })
            })
        })
    }

    fn lightest_strip_kg(&self, order: &Order, able: &CoilSet) -> f64 {
        let mut lightest_kg = f64::INFINITY;
        for run in self.runs(order, able, &self.before, f64::INFINITY, Recoilers::Limit) {
            lightest_kg = lightest_kg.min(run.strip_kg);
            let floor_kg = self.lightest_kg_per_mm[run.place] * order.width.mm();
            if lightest_kg <= floor_kg.max(order.min_strip_weight_kg) + KG_SLACK {
                break;
            }
        }
        lightest_kg
    }

    /// `run` would make the order, but for its line's recoiler.
    fn recoiler_obstacle(&self, order: &Order, run: &Run<'a>) -> Cause<'a> {
        let coil = run.supply.coil;
        let sheared_kg = run.supply.lightest_run_kg() / f64::from(self.problem.plant.max_sections);
        let for_order_kg = order.min_strip_weight_kg * coil.width.mm() / order.width.mm();
        let (mut section_kg, most_kg) = (sheared_kg.max(for_order_kg), run.line.max_section_kg);
        if section_kg <= most_kg {
            // The next count of sections makes strips that are too light for the order.
            let run_kg = run.strip_kg * coil.width.mm() / order.width.mm();
            section_kg = run_kg / (run_kg / most_kg).floor().max(1.0);
        }
        Cause::TooBigForRecoiler { coil, section_kg, most_kg }
    }

    fn used_up(&self, order: &Order) -> Cause<'a> {
        let (mut suitable_kg, mut outranked_kg) = (0.0, 0.0);
        let places = (&self.stock.suiting(order) & &self.used).into_ones();
        for used in places.flat_map(|place| &self.uses[place]) {
            suitable_kg += used.kg;
            if order.is_firm() && used.highest_priority > Some(order.priority) {
                outranked_kg += used.kg;
            }
        }
        if outranked_kg > 0.0 {
            Cause::LowerPriority { suitable_kg, outranked_kg }
        } else {
            Cause::StockUsedUp { suitable_kg }
        }
    }
}

/// The coils of a set that pass, or else the obstacle, which is given one of them. The set has some.
fn sieve<'a>(
    set: &CoilSet,
    passing: &CoilSet,
    obstacle: impl FnOnce(usize) -> Cause<'a>,
) -> Result<CoilSet, Cause<'a>> {
    let passed = set & passing;
    if passed.is_clear() { Err(obstacle(set.minimum().unwrap_or_default())) } else { Ok(passed) }
}

/// `None` if the order's strips can fill one of the runs well enough on their own.
fn trim_obstacle<'a>(
    order: &Order,
    runs: impl Iterator<Item = Run<'a>>,
    room_kg: f64,
) -> Option<Cause<'a>> {
    let excesses = runs.take(MOST_RUNS_TRIED).map(|Run { supply, line, strip_kg, .. }| {
        Some((supply.coil, supply.excess_trim(order, &line, room_kg / strip_kg)?))
    });
    let excesses: Vec<_> = excesses.collect::<Option<_>>()?;
    let (coil, excess) =
        excesses.into_iter().min_by_key(|(_, excess)| excess.trim - excess.most)?;
    Some(Cause::TrimLimit { coil, excess })
}
