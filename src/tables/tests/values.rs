//! Numbers, units and dates.

use itertools::Itertools;
use jiff::civil::date;
use proptest::prelude::*;
use proptest::sample::select;

use super::seeded;
use crate::tables::sheet::Cell;
use crate::tables::values::dates::{self, DateOrder};
use crate::tables::values::measure::{MeasureError, Units};
use crate::tables::values::numbers::{Convention, DecimalMark, NumberError};
use crate::tables::values::units::Dimension;

pub const WEIGHTS: [(&str, f64); 9] = [
    ("kg", 1.0),
    ("t", 1000.0),
    ("Tonnen", 1000.0),
    ("тонн", 1000.0),
    ("lbs", 0.45359237),
    ("cwt", 45.359237),
    ("short tons", 907.18474),
    ("long ton", 1016.0469088),
    ("公斤", 1.0),
];

fn kg(text: &str, convention: Convention) -> Result<f64, MeasureError> {
    let units = Units { dimensions: &[Dimension::Weight], stated: None, fallback: None };
    units.read(Cell::Text(text), convention).map(|measure| measure.value)
}

/// A number as some country writes it, its decimal mark, and its value.
fn written_number() -> impl Strategy<Value = (String, DecimalMark, f64)> {
    let marks = select(vec![
        (DecimalMark::Point, ".", ""),
        (DecimalMark::Point, ".", ","),
        (DecimalMark::Point, ".", "'"),
        (DecimalMark::Comma, ",", ""),
        (DecimalMark::Comma, ",", "."),
        (DecimalMark::Comma, ",", "\u{a0}"),
    ]);
    let whole = prop_oneof![0..1000_u64, 0..10_000_000_000_u64];
    (whole, "[0-9]{0,4}", marks).prop_map(|(whole, decimals, (mark, point, thousands))| {
        let digits = whole.to_string();
        let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
        let point = if decimals.is_empty() { "" } else { point };
        let value = format!("{whole}.{decimals}0").parse().unwrap();
        (format!("{}{point}{decimals}", groups.into_iter().join(thousands)), mark, value)
    })
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_number_is_read_right_or_called_ambiguous((text, mark, value) in written_number()) {
        prop_assert_eq!(kg(&text, Convention::Stated(mark)), Ok(value));
        match kg(&text, Convention::Unknown) {
            Err(MeasureError::Number(NumberError::Ambiguous { .. })) => {
                prop_assert!(text.rfind(['.', ',']) == Some(text.len() - 4));
            }
            read => prop_assert_eq!(read, Ok(value)),
        }
    }

    #[test]
    fn a_unit_in_the_cell_scales_it(
        (text, mark, value) in written_number(),
        (unit, size) in select(WEIGHTS.to_vec()),
        gap in select(vec!["", " ", "\u{a0}"]),
    ) {
        let read = kg(&format!("{text}{gap}{unit}"), Convention::Stated(mark)).unwrap();
        prop_assert!((read - value * size).abs() <= 1e-12 * read);
    }

    #[test]
    fn a_word_after_a_number_is_never_dropped(number in 1..10_000, word in "[bdfhjqvwxz]{1,6}") {
        let text = format!("{number} {word}");
        prop_assert!(kg(&text, Convention::Unknown).is_err());
    }

    #[test]
    fn a_date_is_read_right_or_refused(year in 2000..2090_i16, month in 1..=12_i8, day in 1..=28_i8) {
        let date = date(year, month, day);
        let read = |format: &str, order| dates::read(Cell::Text(&date.strftime(format).to_string()), order);
        for format in ["%F", "%Y%m%d", "%Y/%m/%d 06:30", "%FT06:30:00", "%-d.%-m.%Y", "%d-%b-%y", "%B %-d, %Y"] {
            prop_assert_eq!(read(format, None), Ok(date));
        }
        for (format, order) in [("%d/%m/%Y", DateOrder::DayFirst), ("%-m/%-d/%y", DateOrder::MonthFirst)] {
            prop_assert_eq!(read(format, Some(order)), Ok(date));
            prop_assert_eq!(read(format, None).ok(), (day > 12 || day == month).then_some(date));
        }
    }
}

#[test]
fn a_number_that_has_one_meaning_needs_no_convention() {
    for text in ["1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5", "1.2345E+03", "1.2345 t"] {
        assert_eq!(kg(text, Convention::Unknown), Ok(1234.5), "{text}");
    }
    assert_eq!(kg("0,125", Convention::Unknown), Ok(0.125));
    assert_eq!(kg("12,34,567", Convention::Unknown), Ok(1_234_567.0));
}

#[test]
fn other_numbers_settle_a_mark_only_if_they_agree() {
    let after = |others: [&str; 2]| kg("1.200", Convention::observe(others.into_iter())).ok();
    assert_eq!(after(["7", "2,5"]), Some(1200.0));
    assert_eq!(after(["7", "2.5"]), Some(1.2));
    assert_eq!(after(["7", "3.400"]), None);
    assert_eq!(after(["2,5", "2.5"]), None);
}

#[test]
fn near_numbers_are_refused() {
    for text in [
        "-",
        "n/a",
        "1,2,3",
        "12 34",
        "1.2.3",
        "12-",
        "(12)",
        "12%",
        "$12",
        "1/2",
        "12 tons",
        "1_000",
        "NaN",
        "1e999",
        "10-12",
        "2 t 300 kg",
        "12 mm",
    ] {
        assert!(kg(text, Convention::Unknown).is_err(), "{text}");
    }
}
