//! Number formats, which decide what a stored number shows: `5.0 t`, `90%`, `SO-00123` or a date.

use jiff::ToSpan;
use jiff::civil::{Date, date};
use ssfmt::ast::FormatPart;
use ssfmt::{FormatOptions, NumberFormat, Section};

/// Excel's own limit.
const MAX_CODE_CHARS: usize = 255;

#[derive(Debug, PartialEq)]
pub enum Format {
    General,
    Code(Box<NumberFormat>),
    Date,
    /// A time of day or a duration.
    Time,
    /// OpenDocument stores what each cell shows.
    Shown {
        text: Box<str>,
        power_of_ten: i8,
    },
    Unreadable,
}

/// The part of a format that bears on what a number means.
#[derive(Default)]
pub struct Marking {
    /// The text beside the digits, such as `t`, `%` or `€/kg`.
    pub label: String,
    /// The digits show the stored value times this power of ten.
    pub power_of_ten: i32,
}

impl Format {
    pub fn parse(code: &str) -> Self {
        if code.is_empty() || code.eq_ignore_ascii_case("general") || code == "@" {
            return Self::General;
        }
        let parsed = Some(code).filter(|code| code.chars().count() <= MAX_CODE_CHARS);
        let Some(Ok(format)) = parsed.map(NumberFormat::parse) else { return Self::Unreadable };
        if !format.is_date_format() {
            return Self::Code(Box::new(format));
        }
        use ssfmt::ast::DatePart::{Day, Day2, DayAbbr, DayFull, Year2, Year4};
        let mut parts = format.sections().iter().flat_map(|section| &section.parts);
        let names_a_day = |part: &FormatPart| {
            matches!(part, FormatPart::DatePart(Day | Day2 | DayAbbr | DayFull | Year2 | Year4))
        };
        if parts.any(names_a_day) { Self::Date } else { Self::Time }
    }

    /// A format that Excel's files name by number alone.
    pub fn built_in(id: u32) -> Self {
        match id {
            // East Asian dates.
            27..=31 | 36 | 50..=58 => Self::Date,
            32..=35 => Self::Time,
            _ => ssfmt::format_code_from_id(id).map_or(Self::General, Self::parse),
        }
    }

    pub fn show(&self, value: f64) -> String {
        let plain = value.to_string();
        let shown = match self {
            Self::Code(format) if section(format, value).parts.iter().any(is_digit) => {
                format.format(value, &FormatOptions::default())
            }
            Self::Code(format) => {
                let parts = section(format, value).parts.iter();
                let piece = |part| match part {
                    &FormatPart::GeneralNumber | &FormatPart::TextPlaceholder => plain.as_str(),
                    part => literal(part),
                };
                parts.map(piece).collect()
            }
            Self::Shown { text, .. } => text.to_string(),
            _ => return plain,
        };
        // These depend on the column's width or the computer's language, and not on the author.
        let is_lossy = shown.contains("E+") || shown.contains("##") || shown.trim().is_empty();
        if is_lossy || shown.replace(',', ".") == plain { plain } else { shown.trim().to_owned() }
    }

    /// A text as a format such as `"SO-"@` shows it, if that differs.
    pub fn show_text(&self, text: &str) -> Option<String> {
        let Self::Code(format) = self else { return None };
        let section = format.sections().iter().find(|section| section.has_text_placeholder())?;
        let adds_text = section.parts.iter().any(|part| !literal(part).trim().is_empty());
        let piece = |part| if part == &FormatPart::TextPlaceholder { text } else { literal(part) };
        let is_once =
            section.parts.iter().filter(|part| **part == FormatPart::TextPlaceholder).count() == 1;
        (adds_text && is_once).then(|| section.parts.iter().map(piece).collect())
    }

    pub fn marking(&self, value: f64) -> Marking {
        match self {
            Self::Code(format) => {
                let parts = &section(format, value).parts;
                let count = |parts: &[FormatPart], wanted| {
                    parts.iter().filter(|part| **part == wanted).count() as i32
                };
                let after_digits = parts.rsplit(is_digit).next().unwrap_or_default();
                Marking {
                    label: parts.iter().map(literal).collect(),
                    power_of_ten: 2 * count(parts, FormatPart::Percent)
                        - 3 * count(after_digits, FormatPart::ThousandsSeparator),
                }
            }
            Self::Shown { text, power_of_ten } => {
                let is_digit = |c: char| c.is_ascii_digit();
                let (before, rest) = text.split_once(is_digit).unwrap_or((text, ""));
                let after = rest.rsplit(is_digit).next().unwrap_or_default();
                let label = format!("{before} {after}").replace('#', "");
                Marking { label, power_of_ten: (*power_of_ten).into() }
            }
            _ => Marking::default(),
        }
    }
}

/// The day that a spreadsheet counts as `serial`, from 1900 or, on old Macs, from 1904.
pub fn date_of_serial(serial: f64, from_1904: bool) -> Option<Date> {
    let start = if from_1904 { date(1904, 1, 1) } else { date(1899, 12, 30) };
    let days = Some(serial).filter(|days| (1.0..3e6).contains(days))?;
    start.checked_add((days as i32).days()).ok()
}

/// A format has up to three sections for numbers, which conditions or else the sign choose among.
fn section(format: &NumberFormat, value: f64) -> &Section {
    let sections = format.sections();
    let chosen = if format.has_condition() {
        sections.iter().find(|section| section.condition.is_none_or(|rule| rule.evaluate(value)))
    } else if value > 0.0 {
        None
    } else {
        sections.get(if value < 0.0 { 1 } else { 2 }).filter(|part| !part.has_text_placeholder())
    };
    chosen.unwrap_or(&sections[0])
}

fn is_digit(part: &FormatPart) -> bool {
    matches!(part, FormatPart::Digit(_) | FormatPart::Fraction { .. })
}

fn literal(part: &FormatPart) -> &str {
    match part {
        FormatPart::Literal(text) | FormatPart::EscapedLiteral(text) => text,
        FormatPart::Locale(locale) => locale.currency.as_deref().unwrap_or_default(),
        FormatPart::Percent => "%",
        _ => "",
    }
}
