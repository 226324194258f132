//! The stock before and after a plan, arranged so that a short order need not look at every coil.

use std::collections::HashMap;

use itertools::Itertools;

use super::runs::Supply;
use crate::model::stock::{CoilSet, Ranking};
use crate::model::{Coil, Cut, Figures, Length, Problem, Stock};

pub struct Shelves<'a> {
    pub problem: &'a Problem,
    /// Every stock line, in the order of `lightest_kg_per_mm`. The lists below follow it.
    pub stock: Stock<'a>,
    pub before: Pool,
    pub after: Pool,
    /// The lines that are listed with no coil, as if each had one.
    pub sold_out: Pool,
    pub uses: Vec<Vec<Use>>,
    pub used: CoilSet,
    pub taken_by_a_line: CoilSet,
    /// Of the lightest run.
    pub lightest_kg_per_mm: Vec<f64>,
    pub by_kg_per_mm: Ranking<f64>,
    /// Of the heaviest section that a recoiler takes. Negative if none takes any.
    pub by_wound_kg_per_mm: Ranking<f64>,
    /// On the line that trims least.
    pub by_usable_width: Ranking<Length>,
    /// The grades in stock, by their spelling without case and spaces.
    pub spellings: HashMap<String, Vec<&'a str>>,
}

/// How much there is of each stock line.
pub struct Pool {
    pub lines: CoilSet,
    halves: Vec<u64>,
    /// The lines with more than one coil.
    several: CoilSet,
}

/// What one cut takes of a stock line.
#[derive(Clone, Copy)]
pub struct Use {
    pub kg: f64,
    /// Among the firm orders that it makes.
    pub highest_priority: Option<i32>,
}

impl<'a> Shelves<'a> {
    pub fn new(problem: &'a Problem, cuts: &[Cut], figures: &Figures) -> Self {
        let plant = &problem.plant;
        let whole = |coil| Supply { plant, coil, halves: 2 };
        let lightest =
            problem.coils.iter().map(|coil| whole(coil).lightest_run_kg() / coil.width.mm());
        let (lightest_kg_per_mm, lines): (Vec<f64>, Vec<usize>) =
            lightest.zip(0..).sorted_by(|a, b| a.0.total_cmp(&b.0)).unzip();
        let stock = Stock::new(lines.iter().map(|&line| &problem.coils[line]).collect(), plant);
        let coils = || stock.coils.iter().copied();
        let pool = |halves: &dyn Fn(u64, u64) -> u64| {
            let halves = coils().zip(&lines).map(|(coil, &line)| {
                halves(2 * u64::from(coil.quantity), figures.halves_used[line])
            });
            Pool::new(halves.collect(), &stock)
        };
        let mut uses_by_line = uses(problem, cuts);
        let uses = lines.iter().map(|&line| std::mem::take(&mut uses_by_line[line])).collect_vec();
        let usable = |coil: &Coil| plant.slitters(coil).map(|line| line.usable_width(coil)).max();
        let wound =
            |coil| whole(coil).heaviest_section_kg().map_or(-1.0, |kg| kg / coil.width.mm());
        let grades = problem.coils.iter().map(|coil| coil.grade.as_str()).unique();
        Self {
            problem,
            before: pool(&|listed, _| listed),
            after: pool(&|listed, used| listed.saturating_sub(used)),
            sold_out: pool(&|listed, _| if listed == 0 { 2 } else { 0 }),
            used: stock.select(|place| !uses[place].is_empty()),
            uses,
            taken_by_a_line: stock.select(|place| usable(stock.coils[place]).is_some()),
            lightest_kg_per_mm,
            by_kg_per_mm: Ranking::new(coils().map(|coil| coil.weight_kg / coil.width.mm())),
            by_wound_kg_per_mm: Ranking::new(coils().map(wound)),
            by_usable_width: Ranking::new(coils().map(|coil| usable(coil).unwrap_or_default())),
            spellings: grades.into_group_map_by(|grade| loose_spelling(grade)),
            stock,
        }
    }

    pub fn supply(&self, pool: &Pool, place: usize) -> Supply<'a> {
        let (plant, coil) = (&self.problem.plant, self.stock.coils[place]);
        Supply { plant, coil, halves: pool.halves[place] }
    }
}

impl Pool {
    fn new(halves: Vec<u64>, stock: &Stock) -> Self {
        let [lines, several] = [0, 2].map(|above| stock.select(|place| halves[place] > above));
        Self { lines, halves, several }
    }

    /// The coils that there are of these stock lines. A half counts as one.
    pub fn count(&self, set: &CoilSet) -> u64 {
        let further = (set & &self.several).into_ones().map(|at| self.halves[at].div_ceil(2) - 1);
        set.intersection_count(&self.lines) as u64 + further.sum::<u64>()
    }
}

fn uses(problem: &Problem, cuts: &[Cut]) -> Vec<Vec<Use>> {
    let mut uses = vec![Vec::new(); problem.coils.len()];
    for cut in cuts {
        let orders = cut.all_strips().map(|strips| &problem.orders[strips.order]);
        let priority = orders.filter(|order| order.is_firm()).map(|order| order.priority).max();
        let kg = f64::from(cut.count) * cut.run_kg(problem);
        uses[cut.coil].push(Use { kg, highest_priority: priority });
    }
    uses
}

pub fn loose_spelling(grade: &str) -> String {
    grade.chars().filter(|c| !c.is_whitespace()).flat_map(char::to_lowercase).collect()
}
