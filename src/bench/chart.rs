//! Line charts as SVG.

use itertools::Itertools;
use maud::{Markup, html};

const WIDTH: f64 = 760.0;
const HEIGHT: f64 = 360.0;
const LEFT: f64 = 56.0;
const RIGHT: f64 = WIDTH - 16.0;
const TOP: f64 = 68.0;
const BOTTOM: f64 = HEIGHT - 48.0;
const MAX_INTERVALS: f64 = 7.0;

/// Colours from Okabe and Ito's palette for the colour-blind, with dashes that differ as well.
const STROKES: [(&str, &str); 5] = [
    ("#000000", "none"),
    ("#E69F00", "none"),
    ("#D55E00", "5 3"),
    ("#56B4E9", "none"),
    ("#0072B2", "5 3"),
];

pub struct Chart<'a> {
    pub title: &'a str,
    pub scale: Scale,
    pub x_title: &'a str,
    pub x_labels: Vec<String>,
    pub series: Vec<Series<'a>>,
}

pub struct Series<'a> {
    pub name: &'a str,
    /// One for each label.
    pub values: Vec<f64>,
}

#[derive(Clone, Copy)]
pub enum Scale {
    Linear,
    /// For values above zero.
    Logarithmic,
}

/// Round values that enclose the data, at least two of them.
struct Axis {
    scale: Scale,
    ticks: Vec<f64>,
}

impl Chart<'_> {
    pub fn svg(&self) -> String {
        let axis = Axis::around(self.series.iter().flat_map(|series| &series.values), self.scale);
        let svg = html! {
            svg xmlns="http://www.w3.org/2000/svg" width=(WIDTH) height=(HEIGHT)
                viewBox={ "0 0 " (WIDTH) " " (HEIGHT) } font-family="sans-serif" font-size="12" {
                title { (self.title) }
                rect width="100%" height="100%" fill="white" {}
                text x=(LEFT) y="22" font-size="15" font-weight="bold" { (self.title) }
                (self.grid(&axis))
                @for (index, series) in self.series.iter().enumerate() {
                    (self.line(index, series, &axis))
                }
            }
        };
        svg.into_string() + "\n"
    }

    fn grid(&self, axis: &Axis) -> Markup {
        html! {
            @for &tick in &axis.ticks {
                @let y = axis.y(tick);
                line x1=(LEFT) x2=(RIGHT) y1=(y) y2=(y) stroke="#dddddd" {}
                text x=(LEFT - 8.0) y=(y) dy="4" text-anchor="end" { (tick as f32) }
            }
            @for (index, label) in self.x_labels.iter().enumerate() {
                text x=(self.x(index)) y=(BOTTOM + 18.0) text-anchor="middle" { (label) }
            }
            text x=(LEFT.midpoint(RIGHT)) y=(BOTTOM + 38.0) text-anchor="middle" { (self.x_title) }
        }
    }

    /// A series with its entry in the legend.
    fn line(&self, index: usize, series: &Series, axis: &Axis) -> Markup {
        let (colour, dashes) = STROKES[index % STROKES.len()];
        let points =
            series.values.iter().enumerate().map(|(at, &value)| (self.x(at), axis.y(value)));
        let names_before = self.series[..index].iter().map(|series| series.name.len() as f64);
        let legend_x = LEFT + names_before.map(|letters| 40.0 + 7.4 * letters).sum::<f64>();
        html! {
            g fill="none" stroke=(colour) stroke-width="1.8" stroke-dasharray=(dashes) {
                polyline points=(points.clone().map(|(x, y)| format!("{x},{y}")).join(" ")) {}
                line x1=(legend_x) x2=(legend_x + 21.0) y1="44" y2="44" {}
            }
            g fill=(colour) { @for (x, y) in points { circle cx=(x) cy=(y) r="2.5" {} } }
            text x=(legend_x + 27.0) y="48" { (series.name) }
        }
    }

    fn x(&self, index: usize) -> f64 {
        (LEFT + (RIGHT - LEFT) * (index as f64 + 0.5) / self.x_labels.len() as f64).round()
    }
}

impl Axis {
    fn around<'a>(values: impl Iterator<Item = &'a f64>, scale: Scale) -> Self {
        let (low, high) =
            values.map(|&it| scale.apply(it)).minmax().into_option().unwrap_or_default();
        let step = match scale {
            Scale::Linear if high > low => round_step((high - low) / MAX_INTERVALS),
            _ => 1.0,
        };
        let (first, last) = ((low / step).floor() as i32, (high / step).ceil() as i32);
        let ticks = (first..=last.max(first + 1)).map(|tick| match scale {
            Scale::Linear => f64::from(tick) * step,
            Scale::Logarithmic => 10f64.powi(tick),
        });
        Self { scale, ticks: ticks.collect() }
    }

    fn y(&self, value: f64) -> f64 {
        let [low, high, value] =
            [self.ticks[0], self.ticks[self.ticks.len() - 1], value].map(|it| self.scale.apply(it));
        (10.0 * (BOTTOM - (BOTTOM - TOP) * (value - low) / (high - low))).round() / 10.0
    }
}

impl Scale {
    fn apply(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Logarithmic => value.log10(),
        }
    }
}

/// The next of 1, 2 and 5 times a power of ten.
fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= least).unwrap_or(10.0) * power
}

#[cfg(test)]
mod tests {
    use super::{Axis, BOTTOM, Scale, TOP};

    #[test]
    fn an_axis_encloses_its_values_in_round_steps() {
        let axis = Axis::around([23.0, 31.5].iter(), Scale::Linear);
        assert_eq!(axis.ticks, [22.0, 24.0, 26.0, 28.0, 30.0, 32.0]);
        assert_eq!((axis.y(22.0), axis.y(32.0)), (BOTTOM, TOP));
        assert_eq!(Axis::around([3.0].iter(), Scale::Linear).ticks, [3.0, 4.0]);

        let axis = Axis::around([2.0, 70.0].iter(), Scale::Logarithmic);
        assert_eq!(axis.ticks.len(), 3);
        assert_eq!(axis.y(10.0), BOTTOM.midpoint(TOP));
    }
}
