//! The quality of whole plans: cost, bound and time on a set of problems, and cost against time.

use std::time::Duration;

use anyhow::Result;
use itertools::Itertools;

use super::sheet::{NONE, Sheet, percent, seconds};
pub use super::trial::Settings;
use super::trial::{Case, Trial};
use crate::model::numerals::grouped;
use crate::solver::{Ending, MoveStatistics};

/// Problems whose figures are summed up together.
pub struct Set {
    pub name: String,
    pub cases: Vec<Case>,
}

/// The figures of one problem, or of a whole set.
struct Row {
    name: String,
    cost: Option<f64>,
    optimum: Option<f64>,
    firm_shortage_kg: f64,
    lower_bound: Option<f64>,
    gap: Option<f64>,
    gap_in_steel: Option<f64>,
    setups: u64,
    time: Duration,
    stop: String,
    costs_at_marks: Vec<Option<f64>>,
}

/// Solves each problem once. The last row has the set's geometric mean of each cost and bound, its
/// mean gaps, and its total shortage, setups and time.
pub fn measure(set: &Set, settings: Settings, marks: &[Duration]) -> Result<String> {
    let trials: Vec<Trial> = set.cases.iter().map(|case| case.solve(settings)).try_collect()?;
    let rows = set.cases.iter().zip(&trials).map(|(case, trial)| Row::of(case, trial, marks));
    let rows = rows.collect_vec();
    let proven = trials.iter().filter(|trial| trial.ending == Ending::Optimal).count();
    let summary = Row::summing_up(&rows, format!("{proven} optimal"), marks.len());

    let headings = [
        "Problem", "Cost", "Optimum", "Short kg", "Bound", "Gap", "Of steel", "Setups", "Seconds",
        "Stop",
    ];
    let at_marks = marks.iter().map(|mark| format!("At {}s", mark.as_secs_f64()));
    let mut sheet = Sheet::new(headings.map(str::to_owned).into_iter().chain(at_marks));
    rows.into_iter().chain([summary]).for_each(|row| sheet.add(row.cells()));
    let name = crate::report::printable(&set.name);
    Ok(format!("{name}: {}\n\n{sheet}{}", settings.method, moves(&trials)))
}

/// What each move did, over all problems. Nothing for a method without moves.
fn moves(trials: &[Trial]) -> String {
    let mut moves = Vec::new();
    trials.iter().flat_map(|trial| &trial.moves).for_each(|figures| figures.add_to(&mut moves));
    let headings = [
        "Move",
        "Tries",
        "Better plans",
        "Effort",
        "Cost saved",
        "Shortage cured kg",
        "HiGHS failures",
    ];
    let mut sheet = Sheet::new(headings.map(str::to_owned));
    for &MoveStatistics { name, tries, successes, failures, effort, gain, shortage_cured_kg } in
        &moves
    {
        let figures =
            [tries.into(), successes.into(), effort, gain, shortage_cured_kg, failures.into()];
        sheet.add([name.to_owned()].into_iter().chain(figures.map(|figure| grouped(figure, 0))));
    }
    if moves.is_empty() { String::new() } else { format!("\n{sheet}") }
}

impl Row {
    fn of(case: &Case, trial: &Trial, marks: &[Duration]) -> Self {
        let stop = match trial.ending {
            Ending::Optimal => "optimal",
            Ending::GapReached => "gap reached",
            Ending::EffortLimit => "effort limit",
            Ending::Stopped => "time limit",
            Ending::Completed => "completed",
        };
        Self {
            name: case.name.clone(),
            cost: Some(trial.cost()),
            optimum: case.optimum,
            firm_shortage_kg: trial.figures.firm_shortage_kg,
            lower_bound: trial.lower_bound,
            gap: trial.gap(),
            gap_in_steel: trial.gap_in_steel(),
            setups: trial.figures.setups,
            time: trial.time,
            stop: stop.to_owned(),
            costs_at_marks: marks.iter().map(|&mark| trial.cost_at(mark)).collect(),
        }
    }

    fn summing_up(rows: &[Self], stop: String, marks: usize) -> Self {
        let at_mark = |mark| geometric_mean(rows.iter().map(|row| row.costs_at_marks[mark]));
        Self {
            name: format!("all {}", rows.len()),
            cost: geometric_mean(rows.iter().map(|row| row.cost)),
            optimum: geometric_mean(rows.iter().map(|row| row.optimum)),
            firm_shortage_kg: rows.iter().map(|row| row.firm_shortage_kg).sum(),
            lower_bound: geometric_mean(rows.iter().map(|row| row.lower_bound)),
            gap: mean(rows.iter().map(|row| row.gap)),
            gap_in_steel: mean(rows.iter().map(|row| row.gap_in_steel)),
            setups: rows.iter().map(|row| row.setups).sum(),
            time: rows.iter().map(|row| row.time).sum(),
            stop,
            costs_at_marks: (0..marks).map(at_mark).collect(),
        }
    }

    fn cells(self) -> impl Iterator<Item = String> {
        let amount = |cost: Option<f64>| cost.map_or(NONE.to_owned(), |cost| grouped(cost, 1));
        let cells = [
            self.name,
            amount(self.cost),
            amount(self.optimum),
            grouped(self.firm_shortage_kg, 0),
            amount(self.lower_bound),
            self.gap.map_or(NONE.to_owned(), |gap| percent(gap, 1)),
            self.gap_in_steel.map_or(NONE.to_owned(), |gap| percent(gap, 2)),
            self.setups.to_string(),
            seconds(self.time),
            self.stop,
        ];
        cells.into_iter().chain(self.costs_at_marks.into_iter().map(amount))
    }
}

/// `None` unless every problem has the figure.
fn mean(figures: impl ExactSizeIterator<Item = Option<f64>>) -> Option<f64> {
    let count = figures.len() as f64;
    Some(figures.sum::<Option<f64>>()? / count)
}

/// Shifted by one, so that a plan that costs nothing does not hide all the others.
fn geometric_mean(costs: impl ExactSizeIterator<Item = Option<f64>>) -> Option<f64> {
    mean(costs.map(|cost| Some(cost?.max(0.0).ln_1p()))).map(f64::exp_m1)
}

#[cfg(test)]
mod tests {
    use super::geometric_mean;

    #[test]
    fn a_mean_survives_a_zero_but_not_a_missing_figure() {
        let mean = geometric_mean([Some(0.0), Some(99.0)].into_iter()).unwrap();
        assert!((mean - 9.0).abs() < 1e-9);
        assert_eq!(geometric_mean([Some(1.0), None].into_iter()), None);
    }
}
