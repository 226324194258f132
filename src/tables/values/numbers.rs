//! Numbers as people write them: 1,234.5 or 1.234,5 or 1 234,5, and inches as 4 1/2.

use itertools::Itertools;
use rust_decimal::Decimal;

pub const CURRENCY_SIGNS: [char; 4] = ['$', '€', '£', '¥'];

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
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
}

impl Convention {
    pub fn observe(cells: impl Iterator<Item = impl AsRef<str>>) -> Self {
        let mut shown = cells.filter_map(|text| match readings(split_unit(text.as_ref()).0) {
            (Some(_), None) => Some(DecimalMark::Point),
            (None, Some(_)) => Some(DecimalMark::Comma),
            _ => None,
        });
        shown.all_equal_value().map_or(Self::Unknown, Self::Observed)
    }
}

/// Parts `€ 12,5 /t` into `12,5` and `/t`.
pub fn split_unit(text: &str) -> (&str, &str) {
    let text = text.trim_start_matches(CURRENCY_SIGNS).trim_start();
    // A unit may have digits of its own, as in kg/m3.
    let first_letter = text.find(|c: char| c.is_alphabetic() && !matches!(c, 'e' | 'E'));
    let digits = &text[..first_letter.unwrap_or(text.len())];
    let end = digits.rfind(|c: char| c.is_ascii_digit()).map_or(0, |last| last + 1);
    let (digits, suffix) = text.split_at(end);
    // A sign or a bracket after the digits would change their meaning.
    let belongs_to_a_unit =
        |c: char| c.is_alphabetic() || " \u{a0}\u{202f}./\"″”$€£¥%3³".contains(c);
    if suffix.chars().all(belongs_to_a_unit) { (digits, suffix) } else { (text, "") }
}

/// Whether the text is a number in some convention, with a unit or without.
pub fn is_number(text: &str) -> bool {
    let digits = split_unit(text).0;
    readings(digits) != (None, None) || fraction(digits).is_some()
}

/// Such as `2.0 x 1250`.
pub fn is_pair_of_sizes(text: &str) -> bool {
    let parts = text.split_once(['x', 'X', '×', '*']);
    parts.is_some_and(|(first, second)| is_number(first.trim()) && is_number(second.trim()))
}

pub fn decimal(digits: &str, convention: Convention) -> Result<Decimal, NumberError> {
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
pub fn fraction(text: &str) -> Option<Decimal> {
    let (rest, denominator) = text.split_once('/')?;
    let (whole, numerator) = rest.rsplit_once([' ', '-']).unwrap_or(("0", rest));
    let [whole, numerator, denominator] =
        [whole, numerator, denominator].map(|part| part.trim().parse::<u32>().ok());
    let part = Decimal::from(numerator?)
        .checked_div(denominator?.into())
        .filter(|part| *part < Decimal::ONE)?;
    Some(Decimal::from(whole?) + part)
}
