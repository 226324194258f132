//! Dates as exports write them: 2027-01-05, 20270105, 5.1.2027, 1/5/27 or 5-Jan-27.

use itertools::Itertools;
use jiff::civil::Date;

use crate::tables::sheet::{Cell, date_of_serial};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
/// A spreadsheet's count of days, from 2009 to 2091, which shows where a date has lost its format.
const SERIALS: std::ops::Range<u32> = 40_000..70_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
pub enum DateOrder {
    #[serde(rename = "dmy")]
    DayFirst,
    #[serde(rename = "mdy")]
    MonthFirst,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum DateError {
    #[error("is not a date such as 2027-01-31")]
    NotADate,
    #[error(
        "could mean {0} or {1}, and the other dates do not settle it; give date_order = \"dmy\" \
         or \"mdy\" in a --mapping"
    )]
    Ambiguous(Date, Date),
}

impl DateOrder {
    /// The order that all of the dates that show one show.
    pub fn observe(cells: impl Iterator<Item = impl AsRef<str>>) -> Option<Self> {
        let mut shown = cells.filter_map(|text| match readings(text.as_ref())? {
            (Some(_), None) => Some(Self::DayFirst),
            (None, Some(_)) => Some(Self::MonthFirst),
            _ => None,
        });
        shown.all_equal_value().ok()
    }
}

pub fn read(cell: Cell, order: Option<DateOrder>) -> Result<Date, DateError> {
    let text = match cell {
        Cell::Date(date) => return Ok(date),
        other => other.shown(),
    };
    let date = match (readings(&text).unwrap_or_default(), order) {
        ((date, _), Some(DateOrder::DayFirst)) | ((_, date), Some(DateOrder::MonthFirst)) => date,
        // No country writes the month first between points.
        ((date, _), None) if without_time(&text).contains('.') => date,
        ((Some(one), Some(other)), None) if one != other => {
            return Err(DateError::Ambiguous(one, other));
        }
        ((one, other), None) => one.or(other),
    };
    date.ok_or(DateError::NotADate)
}

/// The date if the day comes first, and the date if the month does.
fn readings(text: &str) -> Option<(Option<Date>, Option<Date>)> {
    let text = without_time(text);
    let parts = text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).collect_vec();
    let sure = |date| Some((date, date));
    match parts[..] {
        [digits] if digits.len() == 8 && digits.is_ascii() => {
            sure(date(&digits[..4], number(&digits[4..6]), &digits[6..]))
        }
        [_] => {
            let serial = text.parse().ok().filter(|serial| SERIALS.contains(serial))?;
            sure(date_of_serial(f64::from(serial), false))
        }
        [year, month, day] if year.len() == 4 && number(year).is_some() => {
            sure(date(year, number(month).or_else(|| named_month(month)), day))
        }
        [day, month, year] | [month, day, year] if named_month(month).is_some() => {
            sure(date(year, named_month(month), day))
        }
        // 27-01-05 may begin with its year.
        [_, _, year] if year.len() == 2 && text.contains('-') => None,
        [first, second, year] => {
            Some((date(year, number(second), first), date(year, number(first), second)))
        }
        _ => None,
    }
}

fn without_time(text: &str) -> &str {
    let Some((before, _)) = text.split_once(':') else { return text };
    before.rsplit_once([' ', 'T']).map_or(text, |(day, _)| day)
}

fn date(year: &str, month: Option<i16>, day: &str) -> Option<Date> {
    let year = match year.len() {
        2 => 2000 + number(year)?,
        4 => number(year).filter(|year| *year >= 1970)?,
        _ => return None,
    };
    Date::new(year, month?.try_into().ok()?, number(day)?.try_into().ok()?).ok()
}

fn number(digits: &str) -> Option<i16> {
    digits.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))
}

fn named_month(name: &str) -> Option<i16> {
    let name = Some(name.to_lowercase()).filter(|name| name.len() >= 3)?;
    MONTHS.iter().zip(1..).find(|(month, _)| month.starts_with(&name)).map(|(_, number)| number)
}
