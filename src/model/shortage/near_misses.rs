//! The coils that only just fail to suit a short order, since a planner may be able to allow them.

use super::Cause;
use super::shelves::{Pool, Shelves, loose_spelling};
use crate::model::numerals::{Measures, counted};
use crate::model::stock::CoilSet;
use crate::model::{Length, Order};

/// A coil whose thickness is off by more than this share of it is another product.
const NEAR_THICKNESS_SHARE: f64 = 0.1;

impl Shelves<'_> {
    /// A sentence for each kind of near miss.
    pub fn near_misses(&self, order: &Order, cause: Cause, measures: &dyn Measures) -> Vec<String> {
        let mut sentences = Vec::new();
        let pool = match cause {
            Cause::DueAfterHorizon => return sentences,
            Cause::CoilTooThin { .. } | Cause::CoilTooThick { .. } => Some(&self.before),
            Cause::StockUsedUp { .. } | Cause::LowerPriority { .. } => Some(&self.after),
            _ => None,
        };
        if let Some(pool) = pool {
            let stock = &self.stock;
            let graded = &stock.of_grade(order) & &pool.lines;
            let (tags, owner) = (stock.of_tags(&order.accepts), stock.of_owner(order));
            let thickness = stock.of_thickness(order);
            let failing_only = |test: &CoilSet, others: [&CoilSet; 2]| {
                let mut set = &(&graded & others[0]) & others[1];
                set.difference_with(test);
                set
            };
            let off = failing_only(&thickness, [&tags, &owner]);
            sentences.extend(self.by_thickness(order, &off, pool, measures));
            for (set, fault) in [
                (failing_only(&tags, [&thickness, &owner]), "the tags that it asks for"),
                (failing_only(&owner, [&thickness, &tags]), "belonging to another customer"),
            ] {
                if !set.is_clear() {
                    let coils = counted(pool.count(&set) as usize, "coil");
                    sentences.push(format!("{coils} would suit the order but for {fault}."));
                }
            }
        }
        sentences.extend(self.misspelt_grade(order));
        sentences
    }

    /// `off` holds the coils that only their thickness keeps from suiting.
    fn by_thickness(
        &self,
        order: &Order,
        off: &CoilSet,
        pool: &Pool,
        measures: &dyn Measures,
    ) -> Vec<String> {
        let ranking = &self.stock.by_thickness;
        let thin = off & &ranking.lowest(|thickness| thickness < order.min_thickness);
        let thick = off ^ &thin;
        let sentence = |thickness: Length, miss: Length, word: &str| {
            (miss.mm() <= NEAR_THICKNESS_SHARE * thickness.mm()).then(|| {
                let alike = &ranking.at_least(thickness) & &ranking.lowest(|mm| mm <= thickness);
                let count = pool.count(&(off & &alike));
                let verb = if count == 1 { "is" } else { "are" };
                let miss = measures.length(miss);
                format!("{} {verb} {miss} too {word}.", counted(count as usize, "coil"))
            })
        };
        let thin = ranking
            .max_in(&thin)
            .and_then(|(mm, _)| sentence(mm, order.min_thickness - mm, "thin"));
        let thick = ranking
            .min_in(&thick)
            .and_then(|(mm, _)| sentence(mm, mm - order.max_thickness, "thick"));
        thin.into_iter().chain(thick).collect()
    }

    /// A grade in stock that the order misses only by case or spacing.
    fn misspelt_grade(&self, order: &Order) -> Option<String> {
        order.grades.iter().find_map(|wanted| {
            let alike = self.spellings.get(&loose_spelling(wanted))?;
            let stocked = alike.iter().find(|grade| !order.accepts_grade(grade))?;
            Some(format!(
                "The stock has grade {stocked:?}, which differs from {wanted:?} only in case or spacing."
            ))
        })
    }
}
