//! A table whose numbers know what they measure, so that each format can show it in its own way.

use itertools::Itertools;

use super::drawing::Drawing;
use super::{Quantity, Units};
use crate::model::Length;
use crate::model::numerals::{Measures, grouped};

pub struct List {
    pub title: &'static str,
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<Cell>>,
    /// Rows that agree in so many leading columns form a group, such as one thickness on the mill.
    pub grouped_by: usize,
}

#[derive(Clone)]
pub struct Column {
    pub name: String,
    pub content: Content,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Text,
    Count,
    Money,
    Measure(Quantity),
}

#[derive(Clone, Default, PartialEq)]
pub enum Cell {
    #[default]
    Blank,
    Text(String),
    /// A line may break between them, and should not within one.
    Items(Vec<String>),
    /// In the model's unit.
    Number(f64),
    /// The number and the id of each.
    Cuts(Vec<(usize, String)>),
}

impl List {
    pub fn new(
        title: &'static str,
        columns: impl IntoIterator<Item = Column>,
        rows: impl IntoIterator<Item = impl Into<Vec<Cell>>>,
    ) -> Self {
        let (columns, rows) = (columns.into_iter(), rows.into_iter());
        Self { title, columns: columns.collect(), rows: rows.map_into().collect(), grouped_by: 0 }
    }

    /// Drops the columns from `first` on in which no row has anything.
    pub fn without_blank_columns(mut self, first: usize) -> Self {
        for at in (first..self.columns.len()).rev() {
            if self.rows.iter().all(|row| row[at] == Cell::Blank) {
                self.columns.remove(at);
                for row in &mut self.rows {
                    row.remove(at);
                }
            }
        }
        self
    }

    pub fn groups(&self) -> impl Iterator<Item = &[Vec<Cell>]> {
        let key = self.grouped_by;
        self.rows.chunk_by(move |a, b| key > 0 && a[..key] == b[..key])
    }
}

impl Column {
    pub fn text(name: impl Into<String>) -> Self {
        Self { name: name.into(), content: Content::Text }
    }

    pub fn count(name: &str) -> Self {
        Self { name: name.to_owned(), content: Content::Count }
    }

    pub fn money(name: &str) -> Self {
        Self { name: name.to_owned(), content: Content::Money }
    }

    pub fn measure(name: &str, quantity: Quantity) -> Self {
        Self { name: name.to_owned(), content: Content::Measure(quantity) }
    }

    pub fn size(name: &str) -> Self {
        Self::measure(name, Quantity::Size)
    }

    pub fn weight(name: &str) -> Self {
        Self::measure(name, Quantity::Weight)
    }

    /// Such as "Width (mm)", which is also how spreadsheets of orders and coils state a unit.
    pub fn heading(&self, units: Units) -> String {
        match self.content {
            Content::Measure(quantity) => format!("{} ({})", self.name, units.symbol(quantity)),
            _ => self.name.clone(),
        }
    }
}

impl Cell {
    /// Blank if there is none, since a column of zeros hides the few figures that matter.
    pub fn positive(value: f64) -> Self {
        if value > crate::model::KG_SLACK { Self::Number(value) } else { Self::Blank }
    }

    /// Blank if there are none.
    pub fn cuts<'a>(drawings: impl IntoIterator<Item = &'a Drawing>) -> Self {
        let cuts = drawings.into_iter().map(|it| (it.number(), it.id.clone())).collect_vec();
        if cuts.is_empty() { Self::Blank } else { Self::Cuts(cuts) }
    }

    /// Blank if there are none.
    pub fn items(items: impl IntoIterator<Item = String>) -> Self {
        let items = items.into_iter().collect_vec();
        if items.is_empty() { Self::Blank } else { Self::Items(items) }
    }

    /// The cell in words, for a column with this content.
    pub fn show(&self, content: Content, units: Units) -> String {
        match (self, content) {
            (Self::Blank, _) => String::new(),
            (Self::Text(text), _) => text.clone(),
            (Self::Items(items), _) => items.join(", "),
            (Self::Cuts(cuts), _) => cuts.iter().map(|(_, id)| id).join(" "),
            (&Self::Number(value), Content::Text | Content::Count) => grouped(value, 0),
            (&Self::Number(value), Content::Money) => grouped(value, 2),
            (&Self::Number(value), Content::Measure(quantity)) => match quantity {
                Quantity::Size => units.size(Length::from_mm(value)),
                Quantity::Distance => units.whole_distance(value),
                Quantity::Weight => units.whole_weight(value),
                Quantity::PricePerWeight => grouped(units.convert(quantity, value), 4),
            },
        }
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        if text.is_empty() { Self::Blank } else { Self::Text(text) }
    }
}

impl From<&String> for Cell {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        Self::Number(value)
    }
}

impl From<u32> for Cell {
    fn from(count: u32) -> Self {
        Self::Number(count.into())
    }
}

impl From<u64> for Cell {
    fn from(count: u64) -> Self {
        Self::Number(count as f64)
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Number(count as f64)
    }
}

/// Blank for zero, which stands for an unknown thickness or for no remnant.
impl From<Length> for Cell {
    fn from(length: Length) -> Self {
        if length == Length::ZERO { Self::Blank } else { Self::Number(length.mm()) }
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Blank, Into::into)
    }
}
