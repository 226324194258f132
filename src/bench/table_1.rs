//! The paper's Table 1: COMPMT beside COMPEX on random compartmented knapsacks.

use std::time::Duration;

use anyhow::{Result, ensure};
use itertools::iproduct;

use super::knapsacks::{self, Shape, are_equal};
use super::sheet::{Sheet, microseconds, percent};
use crate::generate::Dice;
use crate::model::Length;
use crate::solver::paper::{Compex, Compmt};
use crate::solver::pricing::{Knapsack, Oracle};

/// 10, 100 and 300 capacities, about the middle of the paper's mill.
const CAPACITIES_MM: [(u32, u32); 3] = [(300, 309), (255, 354), Shape::LARGEST.capacities_mm];
const GROUPS: [usize; 2] = [3, 20];
const ITEMS_PER_GROUP: [usize; 3] = [5, 30, 100];

/// The sums over the knapsacks of one class.
#[derive(Default)]
struct Class {
    knapsacks: u32,
    equal: u32,
    /// What COMPMT's values fall short by, as shares of the optimum.
    shortfall: f64,
    compex: Sums,
    compmt: Sums,
}

#[derive(Default)]
struct Sums {
    idle_share: f64,
    time: Duration,
}

pub fn measure(knapsacks_per_class: u32, seed: u64) -> Result<String> {
    let mut sheet = Sheet::new([
        "Capacities",
        "Groups",
        "Items",
        "Compartments",
        "Equal",
        "Difference",
        "COMPEX idle",
        "COMPMT idle",
        "COMPEX µs",
        "COMPMT µs",
    ]);
    let dice = &mut Dice::new(seed);
    for (capacities_mm, groups, items_per_group) in
        iproduct!(CAPACITIES_MM, GROUPS, ITEMS_PER_GROUP)
    {
        let shape = Shape { groups, items_per_group, capacities_mm, step_mm: 1.0 };
        let class = Class::measure((0..knapsacks_per_class).map(|_| shape.draw(dice)))?;
        sheet.add(class.cells(shape));
    }
    Ok(sheet.to_string())
}

impl Class {
    fn measure(knapsacks: impl Iterator<Item = Knapsack>) -> Result<Self> {
        let (mut class, mut compex, mut compmt) =
            (Self::default(), Compex::default(), Compmt::default());
        for knapsack in knapsacks {
            let optimum = class.compex.solve(&mut compex, &knapsack)?;
            let value = class.compmt.solve(&mut compmt, &knapsack)?;
            class.knapsacks += 1;
            if are_equal(optimum, value) {
                class.equal += 1;
            } else {
                ensure!(
                    value < optimum,
                    "COMPMT found {value}, above COMPEX's optimum of {optimum}"
                );
                class.shortfall += 1.0 - value / optimum;
            }
        }
        Ok(class)
    }

    fn cells(&self, shape: Shape) -> [String; 10] {
        let count = f64::from(self.knapsacks);
        [
            format!("{}–{}", shape.capacities_mm.0, shape.capacities_mm.1),
            shape.groups.to_string(),
            shape.items_per_group.to_string(),
            shape.compartments().to_string(),
            percent(f64::from(self.equal) / count, 0),
            percent(self.shortfall / count, 2),
            percent(self.compex.idle_share / count, 2),
            percent(self.compmt.idle_share / count, 2),
            microseconds(self.compex.time / self.knapsacks),
            microseconds(self.compmt.time / self.knapsacks),
        ]
    }
}

impl Sums {
    /// Adds the oracle's figures for one more knapsack, and returns the value that it found.
    fn solve(&mut self, oracle: &mut dyn Oracle, knapsack: &Knapsack) -> Result<f64> {
        let (fill, time) = knapsacks::solve(oracle, knapsack)?;
        let strips = fill.slitting.compartments.iter().flatten();
        let used: Length = strips.map(|it| knapsack.items[it.order].width * it.count).sum();
        self.idle_share += 1.0 - used.mm() / knapsack.capacity.mm();
        self.time += time;
        Ok(fill.value)
    }
}
