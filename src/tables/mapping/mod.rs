//! What the user says about how to read an export, in a mapping file or in flags.

mod file;

use std::collections::BTreeMap;

use encoding_rs::Encoding;
use itertools::Itertools;

use super::fields::{Schema, Target};
use super::header::meaning::{Claim, recognise};
use super::values::dates::DateOrder;
use super::values::numbers::DecimalMark;
use super::values::units::{Unit, key};
pub use file::read_mapping;

/// How to read the orders and the coils.
#[derive(Default)]
pub struct Mapping {
    pub orders: TableMapping,
    pub coils: TableMapping,
}

#[derive(Default)]
pub struct TableMapping {
    pub sheet: Option<String>,
    pub encoding: Option<&'static Encoding>,
    pub decimal_mark: Option<DecimalMark>,
    pub(super) date_order: Option<DateOrder>,
    /// 0 if there is no header.
    pub(super) header_row: Option<usize>,
    pub(super) hidden_rows: Option<HiddenRows>,
    pub(super) filters: Vec<Filter>,
    pub(super) rules: Vec<Rule>,
    /// Columns that are known, and need no note.
    pub(super) ignored: Vec<String>,
    /// Columns that a flag has dropped, which must exist.
    pub(super) dropped: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum HiddenRows {
    Take,
    Skip,
}

/// Takes only the rows with one of these values in a column, or all but those.
pub struct Filter {
    pub column: String,
    pub values: Vec<String>,
    pub takes_them: bool,
}

/// Where one field comes from.
#[derive(Clone)]
pub struct Rule {
    pub target: Target,
    /// None to find the column by its heading.
    pub columns: Vec<String>,
    /// The unit in the field's name, which yields to any in the file.
    pub usual_unit: Option<Unit>,
    /// The unit that was given apart, which the heading must not contradict.
    pub unit: Option<Unit>,
    pub unit_column: Option<String>,
    pub edits: Edits,
}

/// What is done to a cell before it is read, in this order.
#[derive(Clone, Default)]
pub struct Edits {
    /// A separator, and which part is wanted, from 1.
    pub split: Option<(String, usize)>,
    /// Values that stand for a blank.
    pub none: Vec<String>,
    pub replace: BTreeMap<String, String>,
    pub join: String,
    pub negate: bool,
    pub default: Option<String>,
}

/// `HEADING=FIELD`, as a flag says it.
#[derive(Clone)]
pub struct ColumnFlag {
    heading: String,
    /// `None` to ignore the column.
    rule: Option<Rule>,
}

impl ColumnFlag {
    pub fn parse(text: &str, schema: &Schema) -> Result<Self, String> {
        let (heading, target) = text.rsplit_once('=').ok_or("write it as HEADING=FIELD")?;
        let rule = match key(target).as_str() {
            "ignore" => None,
            _ => Some(Rule { columns: vec![heading.to_owned()], ..Rule::naming(target, schema)? }),
        };
        Ok(Self { heading: heading.to_owned(), rule })
    }
}

impl Rule {
    pub fn of(target: Target) -> Self {
        let edits = Edits::default();
        Self { target, columns: Vec::new(), usual_unit: None, unit: None, unit_column: None, edits }
    }

    /// The field is written as a heading that needs no mapping.
    fn naming(field: &str, schema: &Schema) -> Result<Self, String> {
        match recognise(field, schema).filter(|meaning| meaning.claim <= Claim::Other) {
            Some(meaning) => Ok(Self { usual_unit: meaning.unit, ..Self::of(meaning.target) }),
            None => Err(format!(
                "{field:?} is not a field with a known unit; the fields are {}",
                schema.fields.iter().map(|field| field.name).join(", ")
            )),
        }
    }

    /// The unit, if the user has chosen one rather than only named the field.
    pub fn chosen_unit(&self) -> Option<Unit> {
        self.unit.or(self.usual_unit.filter(|unit| !unit.is_base()))
    }
}

impl TableMapping {
    /// A flag replaces what the file says about its field.
    pub fn add_flags(&mut self, flags: &[ColumnFlag]) {
        let rules = flags.iter().filter_map(|flag| flag.rule.clone()).collect_vec();
        let dropped = flags.iter().filter(|flag| flag.rule.is_none());
        self.dropped.extend(dropped.map(|flag| flag.heading.clone()));
        self.rules.retain(|old| {
            let is_dropped = old.columns.iter().any(|column| self.dropped.contains(column));
            !is_dropped && rules.iter().all(|new| new.target != old.target)
        });
        self.rules.extend(rules);
    }

    /// The headings by which the header can be told.
    pub(super) fn names(&self) -> Vec<&str> {
        self.rules.iter().flat_map(|rule| &rule.columns).map(String::as_str).collect()
    }
}

pub fn encoding_named(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("it is a name such as windows-1250, windows-1251, macintosh, shift_jis or gbk")
}
