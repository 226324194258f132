//! Numbers as people write them: 1,234.5 or 1.234,5 or 1 234,5, and inches as 4 1/2.

use itertools::Itertools;
use rust_decimal::Decimal;

use super::units::{Dimension, Unit, key};

const CURRENCY_SIGNS: [char; 4] = ['$', '€', '£', '¥'];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

/// What a file's decimal mark is taken to be.
#[derive(Clone, Copy)]
pub enum Convention {
    /// The user said so.
    Stated(DecimalMark),
    /// Every number in the file that shows a mark shows this one.
    Observed(DecimalMark),
    Unknown,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum NumberError {
    #[error("is not a number")]
    NotANumber,
    #[error(
        "could mean {with_point} or {with_comma}, and the file's other numbers do not settle it; \
         give --decimal-mark point or --decimal-mark comma"
    )]
    Ambiguous { with_point: Decimal, with_comma: Decimal },
    #[error("is not a number with the decimal mark that was given")]
    OtherMark,
    #[error("has another unit than its column")]
    OtherUnit,
    #[error("is too large")]
    TooLarge,
}

impl Convention {
    pub fn observe<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let mut shown = cells.filter_map(|text| match readings(split_unit(text).0) {
            (Some(_), None) => Some(DecimalMark::Point),
            (None, Some(_)) => Some(DecimalMark::Comma),
            _ => None,
        });
        shown.all_equal_value().map_or(Self::Unknown, Self::Observed)
    }
}

/// Reads a cell, and converts it from its own unit or its column's to the contract's.
pub fn read(
    text: &str,
    dimension: Dimension,
    column_unit: Option<Unit>,
    convention: Convention,
) -> Result<f64, NumberError> {
    let is_price = matches!(dimension, Dimension::Price | Dimension::PricePerWeight);
    if text.contains(CURRENCY_SIGNS) && !is_price {
        return Err(NumberError::NotANumber);
    }
    let (digits, suffix) = split_unit(text);
    let own_unit = match key(suffix).as_str() {
        "" => None,
        spelling => Some(dimension.unit(spelling).ok_or(NumberError::NotANumber)?),
    };
    if own_unit.zip(column_unit).is_some_and(|(own, column)| own != column) {
        return Err(NumberError::OtherUnit);
    }
    let unit = own_unit.or(column_unit);
    // Elsewhere than in inches, 1/2 is more likely a date or a choice.
    let fraction = unit.filter(|unit| unit.is_inch()).and_then(|_| fraction(digits));
    in_contract_unit(fraction.map_or_else(|| decimal(digits, convention), Ok)?, unit)
}

/// Converts a workbook's number, which is binary, by the shortest decimal that stands for it.
pub fn convert(value: f64, unit: Option<Unit>) -> Result<f64, NumberError> {
    in_contract_unit(value.to_string().parse().map_err(|_| NumberError::TooLarge)?, unit)
}

fn in_contract_unit(value: Decimal, unit: Option<Unit>) -> Result<f64, NumberError> {
    let value = unit.map_or(Some(value), |unit| unit.convert(value));
    // By way of text, since only that conversion is sure to round correctly.
    value.and_then(|value| value.to_string().parse().ok()).ok_or(NumberError::TooLarge)
}

/// Parts `€ 12,5 /t` into `12,5` and `/t`.
fn split_unit(text: &str) -> (&str, &str) {
    let text = text.trim_start_matches(CURRENCY_SIGNS).trim_start();
    let end = text.rfind(|c: char| c.is_ascii_digit()).map_or(0, |last| last + 1);
    match text.split_at(end) {
        // A sign or a bracket after the digits would change their meaning.
        (_, suffix)
            if suffix
                .contains(|c: char| !c.is_alphabetic() && !" \u{a0}./\"″”$€£¥".contains(c)) =>
        {
            (text, "")
        }
        parts => parts,
    }
}

fn decimal(digits: &str, convention: Convention) -> Result<Decimal, NumberError> {
    use Convention::{Observed, Stated, Unknown};
    use DecimalMark::{Comma, Point};
    match (readings(digits), convention) {
        ((None, None), _) => Err(NumberError::NotANumber),
        ((reading, _), Stated(Point)) | ((_, reading), Stated(Comma)) => {
            reading.ok_or(NumberError::OtherMark)
        }
        ((Some(only), None) | (None, Some(only)), _) => Ok(only),
        ((Some(value), _), Observed(Point)) | ((_, Some(value)), Observed(Comma)) => Ok(value),
        ((Some(with_point), Some(with_comma)), Unknown) if with_point == with_comma => {
            Ok(with_point)
        }
        ((Some(with_point), Some(with_comma)), Unknown) => Err(NumberError::Ambiguous {
            with_point: with_point.normalize(),
            with_comma: with_comma.normalize(),
        }),
    }
}

/// The value if the decimal mark is a point, and the value if it is a comma.
fn readings(digits: &str) -> (Option<Decimal>, Option<Decimal>) {
    (reading(digits, '.', ','), reading(digits, ',', '.'))
}

fn reading(text: &str, decimal_mark: char, thousands_mark: char) -> Option<Decimal> {
    let (sign, unsigned) = match text.strip_prefix(['-', '−']) {
        Some(rest) => ("-", rest),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let (mantissa, exponent) =
        unsigned.split_once(['e', 'E']).map_or((unsigned, None), |(m, e)| (m, Some(e)));
    let (whole, decimals) = mantissa.split_once(decimal_mark).unwrap_or((mantissa, ""));
    let spaces = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];
    let groups: Vec<_> = if whole.contains(thousands_mark) && exponent.is_none() {
        whole.split(thousands_mark).collect()
    } else {
        whole.split(spaces).collect()
    };
    let all_digits =
        groups.iter().chain([&decimals]).all(|part| part.bytes().all(|b| b.is_ascii_digit()));
    if !all_digits || !are_thousands(&groups) || whole.len() + decimals.len() == 0 {
        return None;
    }
    let plain = format!("{sign}0{}.{decimals}0", groups.concat());
    match exponent {
        None => plain.parse().ok(),
        Some(exponent) => {
            format!("{plain}e{exponent}").parse::<f64>().ok()?.to_string().parse().ok()
        }
    }
}

/// Whether digits are grouped as in 1,234,567 or, as in India, 12,34,567.
fn are_thousands(groups: &[&str]) -> bool {
    let [first, middle @ .., last] = groups else { return true };
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && middle.iter().all(|group| (2..=3).contains(&group.len()))
        && last.len() == 3
}

/// Reads `3/16`, `4 1/2` or `4-1/2`.
fn fraction(text: &str) -> Option<Decimal> {
    let (rest, denominator) = text.split_once('/')?;
    let (whole, numerator) = rest.rsplit_once([' ', '-']).unwrap_or(("0", rest));
    let [whole, numerator, denominator] =
        [whole, numerator, denominator].map(|part| part.trim().parse::<u32>().ok());
    let part = Decimal::from(numerator?)
        .checked_div(denominator?.into())
        .filter(|part| *part < Decimal::ONE)?;
    Some(Decimal::from(whole?) + part)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kg(text: &str, convention: Convention) -> Result<f64, NumberError> {
        read(text, Dimension::Weight, None, convention)
    }

    #[test]
    fn a_number_that_has_one_meaning_needs_no_convention() {
        let spellings = [
            "1234.5",
            "1234,5",
            "1,234.5",
            "1.234,5",
            "1 234,5",
            "1'234.5",
            "1.2345E+03",
            "1.2345 t",
        ];
        for text in spellings {
            assert_eq!(kg(text, Convention::Unknown), Ok(1234.5), "{text}");
        }
        assert_eq!(kg("0,125", Convention::Unknown), Ok(0.125));
        assert_eq!(kg("1.200.000", Convention::Unknown), Ok(1_200_000.0));
        assert_eq!(kg("12,34,567", Convention::Unknown), Ok(1_234_567.0));
    }

    #[test]
    fn other_numbers_settle_a_mark_only_if_they_agree() {
        let after = |others: [&str; 2]| kg("1.200", Convention::observe(others.into_iter()));
        assert_eq!(after(["7", "2,5"]), Ok(1200.0));
        assert_eq!(after(["7", "2.5"]), Ok(1.2));
        assert!(matches!(after(["7", "3.400"]), Err(NumberError::Ambiguous { .. })));
        assert!(matches!(after(["2,5", "2.5"]), Err(NumberError::Ambiguous { .. })));
    }

    #[test]
    fn near_numbers_are_refused() {
        for text in [
            "-", "n/a", "1,2,3", "12 34", "1.2.3", "12-", "(12)", "12%", "$12", "1/2", "12 tons",
            "1_000", "NaN", "1e999", "10-12",
        ] {
            assert_eq!(kg(text, Convention::Unknown), Err(NumberError::NotANumber), "{text}");
        }
    }
}
