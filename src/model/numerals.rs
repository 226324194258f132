//! Numbers as people read them.

use super::Length;

/// The units that a sentence is written in.
pub trait Measures {
    fn weight(&self, kg: f64) -> String;
    fn length(&self, length: Length) -> String;
    /// A length without its unit.
    fn size(&self, length: Length) -> String;
    fn price(&self, per_kg: f64) -> String;
}

pub struct Metric;

impl Measures for Metric {
    fn weight(&self, kg: f64) -> String {
        kilograms(kg)
    }

    fn length(&self, length: Length) -> String {
        length.to_string()
    }

    fn size(&self, length: Length) -> String {
        length.mm().to_string()
    }

    fn price(&self, per_kg: f64) -> String {
        format!("{per_kg} per kg")
    }
}

/// A number with commas between the thousands and a fixed count of decimals, such as `12,500.00`.
pub fn grouped(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let whole_digits = digits.find('.').unwrap_or(digits.len());
    let is_negative = value < 0.0 && digits.bytes().any(|digit| digit > b'0');
    let mut text = String::from(if is_negative { "-" } else { "" });
    for (place, digit) in digits.chars().enumerate() {
        if 0 < place && place < whole_digits && (whole_digits - place).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A weight with its unit, to 0.1 kg, or to the gram where it is under 1 kg.
pub fn kilograms(kg: f64) -> String {
    let number = grouped(kg, if kg < 1.0 { 3 } else { 1 });
    format!("{} kg", number.trim_end_matches('0').trim_end_matches('.'))
}

/// Such as "1 coil" or "1,200 coils".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count as f64, 0), if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::{grouped, kilograms};

    #[test]
    fn thousands_are_grouped_after_rounding() {
        assert_eq!(grouped(999_999.996, 2), "1,000,000.00");
        assert_eq!(grouped(-1234.0, 0), "-1,234");
        assert_eq!(grouped(-1e-12, 1), "0.0");
    }

    #[test]
    fn weights_keep_only_the_decimals_that_they_need() {
        assert_eq!(
            [1200.0, 12.34, 0.002, 0.0].map(kilograms).join("|"),
            "1,200 kg|12.3 kg|0.002 kg|0 kg"
        );
    }
}
