//! Chooses a delivery for each order by meeting in the middle: it lists the combinations for each half
//! of the orders, and looks up those of the second that would fill two of the bins beside one of the first.

use itertools::Itertools;

use super::deliveries::{Bin, Counts, MOST_BINS, Options};
use crate::solver::meter::Meter;
use crate::solver::search::settings::reassign::{CELLS, MOST_CHECKS, MOST_SLACK};

/// A delivery for each of some orders.
#[derive(Clone, Copy, Default)]
struct Combination {
    /// By bin, in nanometres.
    widths: [i64; MOST_BINS],
    pieces: Counts,
    /// Its choices as digits, with the last order's the lowest. The present deliveries make zero.
    number: u32,
    cost: f64,
}

/// The cheapest choice but for the present one, if it costs less than that plus the allowance.
pub fn best(
    bins: &[Bin],
    options: &[Options],
    allowance: f64,
    meter: &Meter,
) -> Option<Vec<(usize, Counts)>> {
    let halves = halves(options);
    let [first, second] = halves.each_ref().map(|half| combinations(bins, half));
    meter.spend(60 * (first.len() + second.len()));
    let present = [first.first()?, second.first()?];
    let mut limit = cost(bins, present, f64::INFINITY)? + allowance;
    let least_cost =
        |half: &[Combination]| half.iter().map(|it| it.cost).fold(f64::INFINITY, f64::min);
    let least_costs = [least_cost(&first), least_cost(&second)];

    // The bins that may leave the least over tell the most.
    let slack = |bin: usize, spare_cost: f64| {
        let present_slack = bins[bin].width - present[0].widths[bin] - present[1].widths[bin];
        let usual = (MOST_SLACK * bins[bin].width as f64).max(2.0 * present_slack as f64);
        (spare_cost / bins[bin].scrap_price).min(usual) as i64
    };
    let by_slack =
        (0..bins.len()).sorted_by_key(|&bin| slack(bin, limit - least_costs[0] - least_costs[1]));
    let keys: [usize; 2] = by_slack.take(2).collect_array()?;
    let grid = Grid::new(bins, keys, &second);

    let (mut best, mut checks) = (None, 0);
    for one in &first {
        let spare_cost = limit - one.cost - least_costs[1];
        if spare_cost < 0.0 {
            continue;
        }
        let rooms = keys.map(|bin| bins[bin].width - one.widths[bin]);
        for other in grid.near(rooms, keys.map(|bin| slack(bin, spare_cost))) {
            checks += 1;
            if let Some(cost) = cost(bins, [one, other], limit)
                && (one.number, other.number) != (0, 0)
                && let Some(chosen) = chosen(bins, &halves, [one, other])
            {
                (limit, best) = (cost, Some(chosen));
            }
        }
        if checks > MOST_CHECKS * first.len() {
            break;
        }
    }
    meter.spend(80 * first.len() + 8 * checks);
    best
}

/// With about as many combinations each.
fn halves(options: &[Options]) -> [Vec<&Options>; 2] {
    let (mut halves, mut sizes) = ([Vec::new(), Vec::new()], [1; 2]);
    for options in options.iter().sorted_by_key(|it| std::cmp::Reverse(it.deliveries.len())) {
        let half = usize::from(sizes[1] < sizes[0]);
        sizes[half] *= options.deliveries.len();
        halves[half].push(options);
    }
    // Orders with few deliveries go first, which keeps the early lists short.
    halves.iter_mut().for_each(|half| half.reverse());
    halves
}

/// Those that fit, the present one first.
fn combinations(bins: &[Bin], half: &[&Options]) -> Vec<Combination> {
    let widths: [i64; MOST_BINS] =
        std::array::from_fn(|bin| bins.get(bin).map_or(0, |bin| bin.width));
    let mut all = vec![Combination::default()];
    for Options { width, deliveries, .. } in half {
        let mut longer = Vec::with_capacity(all.len() * deliveries.len());
        for known in &all {
            for (digit, (counts, cost)) in deliveries.iter().enumerate() {
                let combination = Combination {
                    widths: std::array::from_fn(|bin| {
                        known.widths[bin] + width * i64::from(counts[bin])
                    }),
                    pieces: std::array::from_fn(|bin| known.pieces[bin] + counts[bin]),
                    number: known.number * deliveries.len() as u32 + digit as u32,
                    cost: known.cost + cost,
                };
                if (0..MOST_BINS)
                    .fold(true, |fits, bin| fits & (combination.widths[bin] <= widths[bin]))
                {
                    longer.push(combination);
                }
            }
        }
        all = longer;
    }
    all
}

/// `None` unless they fit together and cost less than the limit.
fn cost(bins: &[Bin], [one, other]: [&Combination; 2], limit: f64) -> Option<f64> {
    let width = |bin: usize| one.widths[bin] + other.widths[bin];
    bins.iter()
        .enumerate()
        .fold(true, |fit, (index, bin)| fit & (width(index) <= bin.width))
        .then_some(())?;
    bins.iter().enumerate().try_fold(one.cost + other.cost, |sum, (index, bin)| {
        let pieces = u32::from(one.pieces[index] + other.pieces[index]);
        Some(sum + bin.cost(width(index), pieces)?).filter(|&sum| sum < limit)
    })
}

/// `None` if a bin would have too many widths.
fn chosen(
    bins: &[Bin],
    halves: &[Vec<&Options>; 2],
    pair: [&Combination; 2],
) -> Option<Vec<(usize, Counts)>> {
    let mut chosen = Vec::new();
    for (half, combination) in halves.iter().zip(pair) {
        let mut number = combination.number as usize;
        for Options { order, deliveries, .. } in half.iter().rev() {
            chosen.push((*order, deliveries[number % deliveries.len()].0));
            number /= deliveries.len();
        }
    }
    let widths = |bin: usize| chosen.iter().filter(|(_, counts)| counts[bin] > 0).count();
    bins.iter()
        .enumerate()
        .all(|(index, bin)| widths(index) <= bin.most_widths as usize)
        .then_some(chosen)
}

/// Combinations in cells, by their widths in two bins.
struct Grid {
    /// By key, in nanometres.
    cell_widths: [i64; 2],
    /// Where each cell starts in `sorted`.
    starts: Vec<u32>,
    sorted: Vec<Combination>,
}

impl Grid {
    fn new(bins: &[Bin], keys: [usize; 2], all: &[Combination]) -> Self {
        let cell_widths = keys.map(|bin| bins[bin].width / CELLS as i64 + 1);
        let cell = |it: &Combination| {
            let [row, column] =
                [0, 1].map(|key| (it.widths[keys[key]] / cell_widths[key]) as usize);
            row * CELLS + column
        };
        let mut starts = vec![0; CELLS * CELLS + 1];
        all.iter().for_each(|it| starts[cell(it)] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut sorted = vec![Combination::default(); all.len()];
        for combination in all {
            starts[cell(combination)] -= 1;
            sorted[starts[cell(combination)] as usize] = *combination;
        }
        Self { cell_widths, starts, sorted }
    }

    /// Among them are all that fill the rooms but for the slacks.
    fn near(&self, rooms: [i64; 2], slacks: [i64; 2]) -> impl Iterator<Item = &Combination> {
        let [rows, columns] = [0, 1].map(|key| {
            let cell = |width: i64| (width.max(0) / self.cell_widths[key]) as usize;
            cell(rooms[key] - slacks[key])..cell(rooms[key]) + 1
        });
        rows.flat_map(move |row| {
            let [from, to] = [columns.start, columns.end]
                .map(|column| self.starts[row * CELLS + column] as usize);
            &self.sorted[from..to]
        })
    }
}
