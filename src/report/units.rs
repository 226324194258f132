//! The units in which people read a plan. The model and the contract are metric.

use crate::model::Length;
use crate::model::numerals::{Measures, grouped};

const MM_PER_INCH: f64 = 25.4;
const METRES_PER_FOOT: f64 = 0.3048;
const KG_PER_POUND: f64 = 0.453_592_37;

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Units {
    /// Millimetres, metres and kilograms
    #[default]
    Metric,
    /// Inches, feet and pounds
    Us,
}

/// What a number measures. The model has these in mm, m, kg and money per kg.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    /// A width, a thickness or a diameter.
    Size,
    /// Along the strip.
    Distance,
    Weight,
    PricePerWeight,
}

impl Units {
    pub fn symbol(self, quantity: Quantity) -> &'static str {
        self.unit(quantity).0
    }

    /// From the model's unit to this one.
    pub fn convert(self, quantity: Quantity, metric: f64) -> f64 {
        metric / self.unit(quantity).1
    }

    fn unit(self, quantity: Quantity) -> (&'static str, f64) {
        match (self, quantity) {
            (Self::Metric, Quantity::Size) => ("mm", 1.0),
            (Self::Metric, Quantity::Distance) => ("m", 1.0),
            (Self::Metric, Quantity::Weight) => ("kg", 1.0),
            (Self::Metric, Quantity::PricePerWeight) => ("per kg", 1.0),
            (Self::Us, Quantity::Size) => ("in", MM_PER_INCH),
            (Self::Us, Quantity::Distance) => ("ft", METRES_PER_FOOT),
            (Self::Us, Quantity::Weight) => ("lb", KG_PER_POUND),
            (Self::Us, Quantity::PricePerWeight) => ("per lb", 1.0 / KG_PER_POUND),
        }
    }

    /// Whole kg or pounds without their unit. A trace still shows.
    pub fn whole_weight(self, kg: f64) -> String {
        match self.convert(Quantity::Weight, kg) {
            value if kg > crate::model::KG_SLACK && value < 1.0 => "<1".to_owned(),
            value => grouped(value, 0),
        }
    }

    /// Such as "1,200 kg".
    pub fn rounded_weight(self, kg: f64) -> String {
        format!("{} {}", self.whole_weight(kg), self.symbol(Quantity::Weight))
    }

    /// Metres or feet without their unit.
    pub fn whole_distance(self, metres: f64) -> String {
        let value = self.convert(Quantity::Distance, metres);
        grouped(value, if value < 10.0 { 1 } else { 0 })
    }

    /// Such as "257 m".
    pub fn distance(self, metres: f64) -> String {
        format!("{} {}", self.whole_distance(metres), self.symbol(Quantity::Distance))
    }

    /// Such as "952 mm" or "37.5 in".
    pub fn diameter(self, mm: f64) -> String {
        let decimals = if self == Self::Us { 1 } else { 0 };
        let value = grouped(self.convert(Quantity::Size, mm), decimals);
        format!("{value} {}", self.symbol(Quantity::Size))
    }
}

impl Measures for Units {
    fn weight(&self, kg: f64) -> String {
        let value = self.convert(Quantity::Weight, kg);
        let number = trimmed(grouped(value, if value < 1.0 { 3 } else { 1 }));
        format!("{number} {}", self.symbol(Quantity::Weight))
    }

    /// Millimetres are exact, and so are inches down to sixty-fourths.
    /// Other inches have four decimals, unless that would show nothing.
    fn size(&self, length: Length) -> String {
        let value = self.convert(Quantity::Size, length.mm());
        let is_whole = |parts: f64| (parts - parts.round()).abs() < 1e-6;
        match self {
            Self::Metric => value.to_string(),
            Self::Us if is_whole(64.0 * value) => trimmed(format!("{value:.6}")),
            Self::Us if value < 0.001 => trimmed(format!("{value:.8}")),
            Self::Us => trimmed(format!("{value:.4}")),
        }
    }

    fn length(&self, length: Length) -> String {
        format!("{} {}", self.size(length), self.symbol(Quantity::Size))
    }

    fn price(&self, per_kg: f64) -> String {
        let number = trimmed(grouped(self.convert(Quantity::PricePerWeight, per_kg), 4));
        format!("{number} {}", self.symbol(Quantity::PricePerWeight))
    }
}

/// `number` has a decimal point.
fn trimmed(number: String) -> String {
    number.trim_end_matches('0').trim_end_matches('.').to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inches_are_exact_down_to_sixty_fourths_and_never_show_as_nothing() {
        let sizes = [106.3625, 25.796875, 1219.2, 1000.0, 1.519, 0.001, 0.0];
        assert_eq!(
            sizes.map(|mm| Units::Us.size(Length::from_mm(mm))),
            ["4.1875", "1.015625", "48", "39.3701", "0.0598", "0.00003937", "0"]
        );
    }

    #[test]
    fn weights_distances_and_prices_convert() {
        assert_eq!(Units::Us.weight(9071.8474), "20,000 lb");
        assert_eq!(Units::Us.distance(304.8), "1,000 ft");
        assert_eq!(Units::Us.diameter(508.0), "20.0 in");
        assert!((Units::Us.convert(Quantity::PricePerWeight, 2.0) - 0.90718474).abs() < 1e-12);
        assert_eq!(
            [0.0, 0.4, 1234.5001].map(|kg| Units::Metric.whole_weight(kg)),
            ["0", "<1", "1,235"]
        );
    }
}
