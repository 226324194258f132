//! The paper's Table 2 and its figures 5 and 6: whole plans by the four combinations, and by `auto`.

use std::num::NonZeroUsize;
use std::time::Duration;

use anyhow::Result;
use itertools::{Itertools, iproduct};

use super::chart::{Chart, Scale, Series};
use super::sheet::{Sheet, seconds};
use super::trial::{Case, Settings, Trial};
use crate::generate::{Kind, Recipe};
use crate::model::numerals::grouped;
use crate::solver::Method;

const GROUPS: [u32; 7] = [2, 3, 4, 5, 6, 8, 10];
const ITEMS_PER_GROUP: [u32; 3] = [3, 5, 8];
pub const PROBLEMS: usize = GROUPS.len() * ITEMS_PER_GROUP.len();

const FIGURES: [&str; 6] =
    ["Seconds", "Scrap kg", "Surplus kg", "Short kg", "Compartments", "Cost"];

/// The problems, smallest first.
pub struct Table(Vec<Example>);

struct Example {
    groups: u32,
    case: Case,
    /// By each method in [`Method::ALL`].
    trials: Vec<Trial>,
}

/// Solves the smallest `problems` on one thread. The combinations run to their end.
pub fn measure(problems: usize, auto_limit: Duration, seed: u64) -> Result<Table> {
    let sizes = iproduct!(GROUPS, ITEMS_PER_GROUP).map(|(groups, items)| (groups * items, groups));
    let example = |((orders, groups), number)| {
        let recipe = Recipe::new(Kind::Paper, orders, seed.wrapping_add(number));
        let case = Case::generated(Recipe { groups: Some(groups), ..recipe })?;
        let settings = Method::ALL.map(|method| Settings {
            method,
            without: None,
            threads: NonZeroUsize::MIN,
            time_limit: (method == Method::Auto).then_some(auto_limit),
            effort_limit: None,
        });
        let trials = settings.into_iter().map(|settings| case.solve(settings)).try_collect()?;
        anyhow::Ok(Example { groups, case, trials })
    };
    Ok(Table(sizes.sorted().take(problems).zip(0..).map(example).try_collect()?))
}

impl Table {
    /// A table of every plan, and one of each method's totals.
    pub fn text(&self) -> String {
        let headings = ["Problem", "Groups", "Orders", "Halves", "Method"];
        let mut plans = Sheet::new(headings.into_iter().chain(FIGURES));
        for (Example { groups, case, trials }, number) in self.0.iter().zip(1_u32..) {
            let problem = case.problem();
            let halves = if problem.coils[0].splittable { "yes" } else { "no" };
            let size = [number, *groups, problem.orders.len() as u32].map(|it| it.to_string());
            for (method, trial) in Method::ALL.iter().zip(trials) {
                let names = size.iter().cloned().chain([halves.to_owned(), method.to_string()]);
                plans.add(names.chain(sums(&[trial])));
            }
        }
        let headings = ["Method"].into_iter().chain(FIGURES).chain(["Fastest", "Cheapest"]);
        let mut totals = Sheet::new(headings);
        for (index, method) in Method::ALL.iter().enumerate() {
            let trials = self.0.iter().map(|example| &example.trials[index]).collect_vec();
            let wins =
                [self.wins(index, |it| it.time.as_secs_f64()), self.wins(index, Trial::cost)];
            totals.add([method.to_string()].into_iter().chain(sums(&trials)).chain(wins));
        }
        format!("{plans}\n{totals}")
    }

    /// On how many problems no method has a lower figure than this one.
    fn wins(&self, method: usize, figure: fn(&Trial) -> f64) -> String {
        let is_won = |Example { trials, .. }: &&Example| {
            trials.iter().all(|rival| figure(&trials[method]) <= figure(rival) * (1.0 + 1e-9))
        };
        self.0.iter().filter(is_won).count().to_string()
    }

    /// Each chart's file name and SVG.
    pub fn charts(&self) -> [(&'static str, String); 3] {
        let compartments = self.chart("Compartments per 100 t ordered", Scale::Linear, |it, t| {
            100.0 * it.figures.compartments as f64 / t
        });
        let time = self.chart("Seconds", Scale::Logarithmic, |it, _| it.time.as_secs_f64());
        let cost = self.chart("Cost per tonne ordered", Scale::Linear, |it, t| it.cost() / t);
        [
            ("paper-compartments.svg", compartments),
            ("paper-time.svg", time),
            ("paper-cost.svg", cost),
        ]
    }

    /// `figure` is given a trial and the tonnes that its problem orders.
    fn chart(&self, title: &str, scale: Scale, figure: fn(&Trial, f64) -> f64) -> String {
        let orders = self.0.iter().map(|example| &example.case.problem().orders).collect_vec();
        let tonnes = orders.iter().map(|book| book.iter().map(|it| it.weight_kg / 1e3).sum());
        let series = Method::ALL.iter().enumerate().map(|(index, method)| {
            let trials = self.0.iter().map(|example| &example.trials[index]);
            let values = trials.zip(tonnes.clone()).map(|(trial, tonnes)| figure(trial, tonnes));
            Series { name: method.name(), values: values.collect() }
        });
        let chart = Chart {
            title,
            scale,
            x_title: "Orders in each problem",
            x_labels: orders.iter().map(|book| book.len().to_string()).collect(),
            series: series.collect(),
        };
        chart.svg()
    }
}

/// The cells under [`FIGURES`].
fn sums(trials: &[&Trial]) -> [String; 6] {
    let sum = |figure: fn(&Trial) -> f64| grouped(trials.iter().copied().map(figure).sum(), 0);
    [
        seconds(trials.iter().map(|trial| trial.time).sum()),
        sum(|trial| trial.figures.scrap_kg),
        sum(|trial| trial.figures.surplus_kg),
        sum(|trial| trial.figures.firm_shortage_kg),
        sum(|trial| trial.figures.compartments as f64),
        sum(Trial::cost),
    ]
}
