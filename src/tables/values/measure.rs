//! A cell as a number in the contract's unit, wherever its own unit is stated.

use rust_decimal::Decimal;

use super::numbers::{self, CURRENCY_SIGNS, Convention, NumberError};
use super::units::{Dimension, Unit, UnitError, key};
use crate::tables::sheet::{Cell, Number};

/// What is known of a cell's unit before it is read.
#[derive(Clone, Copy)]
pub struct Units {
    /// What the cell may measure. A bare number is of the first.
    pub dimensions: &'static [Dimension],
    /// What the file says outside the cell, which the cell must not contradict.
    pub stated: Option<Unit>,
    /// What the user says, for where the file says nothing, or only "ton" or "gauge".
    pub fallback: Option<Unit>,
}

#[derive(Debug, PartialEq)]
pub struct Measure {
    pub value: f64,
    pub dimension: Dimension,
    /// Whether the file states no unit for it.
    pub is_bare: bool,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum MeasureError {
    #[error(transparent)]
    Number(#[from] NumberError),
    #[error(transparent)]
    Unit(#[from] UnitError),
    #[error("has another unit than its column")]
    OtherUnit,
    #[error("is not a number in {}", .0.known_units())]
    UnknownUnit(Dimension),
    #[error("is shown in thousands, and nothing says of what; take that out of its number format")]
    Scaled,
}

impl Units {
    pub fn read(&self, cell: Cell, convention: Convention) -> Result<Measure, MeasureError> {
        match cell {
            Cell::Number(number) => self.read_number(number),
            Cell::Text(text) => self.read_text(text, convention),
            _ => Err(NumberError::NotANumber.into()),
        }
    }

    fn read_text(&self, text: &str, convention: Convention) -> Result<Measure, MeasureError> {
        let is_share = self.dimensions[0] == Dimension::Share;
        let text = text.strip_prefix('±').filter(|_| is_share).unwrap_or(text);
        if !numbers::is_number(text) || text.contains(CURRENCY_SIGNS) && !self.is_price() {
            return Err(NumberError::NotANumber.into());
        }
        let (digits, suffix) = numbers::split_unit(text);
        let unit = self.settle(self.own_unit(suffix)?)?;
        // Elsewhere than in inches, 1/2 is more likely a date or a choice.
        let in_inches = unit.or(self.fallback).is_some_and(|unit| unit.is("in"));
        let fraction = numbers::fraction(digits).filter(|_| in_inches);
        self.convert(fraction.map_or_else(|| numbers::decimal(digits, convention), Ok)?, unit)
    }

    /// The stored digits count, however few of them the format shows.
    fn read_number(&self, number: Number) -> Result<Measure, MeasureError> {
        let marking = number.marking();
        let is_currency = self.is_price() && !marking.label.contains(['/', '%']);
        let own = match self.own_unit(&marking.label) {
            Err(_) if is_currency => None,
            own => own?,
        };
        // The shortest decimal that stands for the binary number.
        let stored: Decimal = number.value.to_string().parse().map_err(|_| UnitError::TooLarge)?;
        let factor = Decimal::from_scientific(&format!("1e{}", marking.power_of_ten)).ok();
        let shown = factor.and_then(|by| stored.checked_mul(by)).ok_or(UnitError::TooLarge)?;
        if marking.power_of_ten >= 0 {
            return self.convert(shown, self.settle(own)?);
        }
        // A format that divides shows kg as tonnes, under a heading that may name either.
        let column = self.stated.or(self.fallback).unwrap_or(self.dimensions[0].base());
        match own {
            Some(own) if own.convert(shown) == column.convert(stored) => {
                self.convert(shown, Some(own))
            }
            None if !column.is("t") => Err(MeasureError::Scaled),
            _ => self.convert(shown, self.settle(own)?),
        }
    }

    fn is_price(&self) -> bool {
        matches!(self.dimensions[0], Dimension::Price | Dimension::PricePerWeight)
    }

    fn own_unit(&self, label: &str) -> Result<Option<Unit>, MeasureError> {
        let label = if matches!(label.trim(), "'" | "′") { "ft" } else { label };
        if label.is_empty() || key(label).is_empty() {
            return Ok(None);
        }
        let unit = Unit::named(label, self.dimensions);
        unit.map(Some).ok_or(MeasureError::UnknownUnit(self.dimensions[0]))
    }

    /// The one unit that the file states for a cell.
    fn settle(&self, own: Option<Unit>) -> Result<Option<Unit>, MeasureError> {
        let unit = match (own, self.stated) {
            (Some(own), Some(stated)) => match own.agree(stated) {
                Some(unit) => Some(unit),
                // A percentage is one under any heading, also under `min_weight_kg`.
                None if own.is("percent") => Some(own),
                None => return Err(MeasureError::OtherUnit),
            },
            (own, stated) => own.or(stated),
        };
        Ok(unit.map(|unit| self.fallback.and_then(|told| told.agree(unit)).unwrap_or(unit)))
    }

    fn convert(&self, value: Decimal, unit: Option<Unit>) -> Result<Measure, MeasureError> {
        let is_bare = unit.is_none();
        let unit = unit.or(self.fallback).unwrap_or(self.dimensions[0].base());
        // By way of text, since only that conversion is sure to round correctly.
        let value = unit.convert(value)?.to_string().parse().map_err(|_| UnitError::TooLarge)?;
        Ok(Measure { value, dimension: unit.dimension, is_bare })
    }
}
