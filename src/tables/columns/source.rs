//! The columns that give one field, and what the mapping does to their cells.

use std::borrow::Cow;

use itertools::Itertools;

use crate::tables::faults::quoted;
use crate::tables::fields::{Kind, Target};
use crate::tables::header::Heading;
use crate::tables::mapping::Rule;
use crate::tables::sheet::{Cell, Row};
use crate::tables::values::measure::Units;
use crate::tables::values::numbers::{is_number, split_unit};
use crate::tables::values::units::{Dimension, Unit};

pub struct Source {
    pub rule: Rule,
    /// None if the mapping gives a fixed value.
    pub headings: Vec<Heading>,
    is_mapped: bool,
    /// Whether the user has asked for this field, so that it is never left out.
    pub is_asked_for: bool,
    /// `None` unless the field is a number.
    pub units: Option<Units>,
    pub unit_column: Option<Heading>,
    pub bare: Bare,
}

/// What a number means that has no unit anywhere.
#[derive(Clone, Copy, PartialEq)]
pub enum Bare {
    /// It is in the contract's unit, or the one that the user chose.
    Usual,
    /// Under "Quantity": so many strip coils.
    Count,
    /// Under "Gauge": a gauge number or a thickness.
    Gauge,
    /// A tolerance of 5 is 5% or 500%.
    Share,
}

/// What one row holds for a source.
pub enum Entry<'a> {
    Cell(Cell<'a>),
    /// Made from the file's text.
    Edited(String),
    /// Written in the mapping, so with a decimal point.
    Given(&'a str),
}

impl Source {
    pub(super) fn new(rule: Rule, headings: Vec<Heading>, is_mapped: bool) -> Self {
        let (units, unit_column) = (None, None);
        Self {
            rule,
            headings,
            is_mapped,
            is_asked_for: false,
            units,
            unit_column,
            bare: Bare::Usual,
        }
    }

    /// Whether the mapping names the column, or its heading is the field's very name.
    pub fn is_deliberate(&self) -> bool {
        self.is_mapped || self.has_own_name()
    }

    pub fn target(&self) -> &Target {
        &self.rule.target
    }

    /// Whether its heading is the contract's name for the field, as a program would write it.
    pub fn has_own_name(&self) -> bool {
        self.headings.first().is_some_and(|heading| heading.text == self.target().to_string())
    }

    pub fn column(&self) -> Option<usize> {
        self.headings.first().map(|heading| heading.column)
    }

    /// Such as `column C ("Width")`.
    pub fn name(&self) -> String {
        match self.headings.as_slice() {
            [] => format!("the mapping's default for {}", self.target()),
            headings => headings.iter().map(Heading::name).join(" with "),
        }
    }

    /// Its first cell as the file has it.
    pub fn cell<'a>(&self, row: Row<'a>) -> Cell<'a> {
        self.column().map_or(Cell::Blank, |column| row.cell(column))
    }

    pub fn entry<'a>(&'a self, row: Row<'a>) -> Result<Entry<'a>, String> {
        let edits = &self.rule.edits;
        let entry = match self.headings.as_slice() {
            [only] => self.edit(row.cell(only.column))?,
            several => {
                let parts = several.iter().map(|heading| self.edit(row.cell(heading.column)));
                let parts: Vec<_> = parts.try_collect()?;
                let texts = parts.iter().map(|part| part.cell().shown());
                Entry::Edited(texts.filter(|text| !text.is_empty()).join(&edits.join))
            }
        };
        Ok(match &edits.default {
            Some(default) if entry.cell().is_blank() => Entry::Given(default),
            _ => entry,
        })
    }

    /// The units of one row, in which a column of units has its say.
    pub fn units_in(&self, row: Row, units: Units) -> Result<Units, String> {
        let Some(heading) = &self.unit_column else { return Ok(units) };
        let text = row.cell(heading.column).shown();
        let own = Unit::named(&text, units.dimensions);
        let stated = match (own, units.stated) {
            (Some(own), Some(stated)) => Some(own.agree(stated).ok_or_else(|| {
                format!("has another unit than the {} in {}", quoted(&text), heading.name())
            })?),
            // The column's unit may be that of the sale, such as pieces.
            (_, Some(stated)) => Some(stated),
            (None, None) if text.is_empty() && self.rule.chosen_unit().is_some() => None,
            (None, None) => {
                let known = units.dimensions[0].known_units();
                return Err(format!(
                    "has the unit {} in {}, which is not {known}",
                    quoted(&text),
                    heading.name()
                ));
            }
            (own, None) => own,
        };
        Ok(Units { stated, ..units })
    }

    fn edit<'a>(&'a self, cell: Cell<'a>) -> Result<Entry<'a>, String> {
        let edits = &self.rule.edits;
        let mut entry = match (cell, &edits.split) {
            (Cell::Blank, _) => return Ok(Entry::Cell(cell)),
            (Cell::Unusable(what), _) => return Err(format!("holds {what}")),
            (_, Some((separator, part))) => {
                Entry::Edited(self.part(&cell.shown(), separator, *part)?)
            }
            (_, None) => Entry::Cell(cell),
        };
        if edits.none.iter().any(|value| entry.is(value)) {
            return Ok(Entry::Cell(Cell::Blank));
        }
        if let Some((_, new)) = edits.replace.iter().find(|(old, _)| entry.is(old)) {
            return Ok(Entry::Given(new));
        }
        if let Some(plain) = with_leading_minus(entry.cell().text()).filter(|_| edits.negate) {
            entry = Entry::Edited(plain);
        }
        Ok(entry)
    }

    fn part(&self, text: &str, separator: &str, number: usize) -> Result<String, String> {
        let uniform = match separator {
            "x" => Cow::Owned(text.replace(['X', '×', '*', 'х'], "x")),
            _ => Cow::Borrowed(text),
        };
        let parts = uniform.split(separator).map(str::trim).collect_vec();
        let Some(part) = parts.get(number - 1) else {
            return Err(format!(
                "{} has no part {number} when split at {separator:?}",
                quoted(text)
            ));
        };
        // In "0.06 x 48 in", both are inches.
        let shared_unit = match parts[..] {
            [_, last]
                if matches!(self.target().kind(), Kind::Number(_))
                    && is_number(part)
                    && split_unit(part).1.is_empty() =>
            {
                split_unit(last).1
            }
            _ => "",
        };
        let is_size = Unit::named(shared_unit, &[Dimension::Length]).is_some();
        Ok(format!("{part}{}", if is_size { shared_unit } else { "" }))
    }
}

impl Entry<'_> {
    pub fn cell(&self) -> Cell<'_> {
        let text = match self {
            Self::Cell(cell) => return *cell,
            Self::Edited(text) => text.as_str(),
            Self::Given(text) => text,
        };
        if text.is_empty() { Cell::Blank } else { Cell::Text(text) }
    }

    /// Whether it shows a value of the mapping, in any case. A zero is one however it is written.
    pub fn is(&self, value: &str) -> bool {
        let cell = self.cell();
        let is_zero =
            |text| is_number(text) && !split_unit(text).0.contains(|c| ('1'..='9').contains(&c));
        match cell {
            Cell::Number(number) if value.parse() == Ok(number.value) => true,
            Cell::Text(text) if value == "0" && is_zero(text) => true,
            _ => cell.shown().to_lowercase() == value.to_lowercase(),
        }
    }
}

/// Ledgers write a negative balance as `1200-` or `(1200)`.
fn with_leading_minus(text: &str) -> Option<String> {
    let in_brackets = || text.strip_prefix('(')?.strip_suffix(')');
    text.strip_suffix('-').or_else(in_brackets).map(|digits| format!("-{}", digits.trim()))
}
