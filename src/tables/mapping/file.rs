//! The TOML form of a mapping.

use std::collections::BTreeMap;

use serde::Deserialize;
use toml::Value;

use super::{Edits, Filter, HiddenRows, Mapping, Rule, TableMapping, encoding_named};
use crate::tables::faults::FileFaults;
use crate::tables::fields::{COILS, Kind, ORDERS, Schema, Target};
use crate::tables::file::File;
use crate::tables::sheet::TOP_ROWS;
use crate::tables::values::dates::DateOrder;
use crate::tables::values::numbers::DecimalMark;
use crate::tables::values::units::Unit;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    #[serde(default)]
    orders: Table,
    #[serde(default)]
    coils: Table,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Table {
    sheet: Option<String>,
    header_row: Option<usize>,
    encoding: Option<String>,
    decimal_mark: Option<DecimalMark>,
    date_order: Option<DateOrder>,
    hidden_rows: Option<HiddenRows>,
    ignore: Texts,
    take: BTreeMap<String, Texts>,
    skip: BTreeMap<String, Texts>,
    fields: BTreeMap<String, Value>,
    tags: BTreeMap<String, Value>,
    accepts: BTreeMap<String, Value>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Entry {
    #[serde(alias = "columns")]
    column: Texts,
    unit: Option<String>,
    unit_column: Option<String>,
    split: Option<String>,
    part: Option<usize>,
    none: Texts,
    replace: BTreeMap<String, Text>,
    join: Option<String>,
    negate: bool,
    default: Option<Text>,
}

/// A value as it would stand in a cell.
#[derive(Deserialize)]
#[serde(try_from = "Value")]
struct Text(String);

/// One such value, or a list.
#[derive(Default, Deserialize)]
#[serde(try_from = "Value")]
struct Texts(Vec<String>);

pub fn read_mapping(file: &File, notes: &mut Vec<String>) -> Result<Mapping, FileFaults> {
    let document: Document = file.read_toml(notes)?;
    let read = |table: Table, schema: &'static Schema| {
        table.into_mapping(schema).map_err(|(key, cause)| {
            FileFaults::of(&format!("{}, {}.{key}", file.name, schema.list), cause)
        })
    };
    Ok(Mapping { orders: read(document.orders, &ORDERS)?, coils: read(document.coils, &COILS)? })
}

impl Table {
    /// A fault comes with its key.
    fn into_mapping(self, schema: &'static Schema) -> Result<TableMapping, (String, String)> {
        let fault = |key: &str, cause: &str| (key.to_owned(), cause.to_owned());
        if !schema.is_orders() && !self.accepts.is_empty() {
            return Err(fault("accepts", "is for orders; a coil has tags"));
        }
        if self.header_row.is_some_and(|row| row > TOP_ROWS) {
            return Err(fault("header_row", &format!("is at most {TOP_ROWS}")));
        }
        let mut rules = Vec::<Rule>::new();
        for (section, entries) in
            [("fields", self.fields), ("tags", self.tags), ("accepts", self.accepts)]
        {
            for (name, value) in entries {
                let fail = |cause: String| (format!("{section}.{name}"), cause);
                let rule = match section {
                    "fields" => Rule::naming(&name, schema).map_err(fail)?,
                    "tags" => Rule::of(Target::Tag(name.clone())),
                    _ => Rule::of(Target::Accepts(name.clone())),
                };
                if rules.iter().any(|other| other.target == rule.target) {
                    return Err(fail(format!("gives {} a second time", rule.target)));
                }
                rules.push(Entry::read(value).and_then(|it| it.fill(rule, schema)).map_err(fail)?);
            }
        }
        let filters = [(self.take, true), (self.skip, false)].into_iter().flat_map(
            |(columns, takes_them)| {
                columns.into_iter().map(move |(column, values)| Filter {
                    column,
                    values: values.0,
                    takes_them,
                })
            },
        );
        let encoding = self.encoding.as_deref().map(encoding_named).transpose();
        Ok(TableMapping {
            sheet: self.sheet,
            encoding: encoding.map_err(|cause| fault("encoding", cause))?,
            decimal_mark: self.decimal_mark,
            date_order: self.date_order,
            header_row: self.header_row,
            hidden_rows: self.hidden_rows,
            filters: filters.collect(),
            rules,
            ignored: self.ignore.0,
            dropped: Vec::new(),
        })
    }
}

impl Entry {
    fn read(value: Value) -> Result<Self, String> {
        match value {
            Value::Table(_) => {
                value.try_into().map_err(|error: toml::de::Error| error.message().to_owned())
            }
            Value::String(_) | Value::Array(_) => {
                Ok(Self { column: Texts::try_from(value)?, ..Self::default() })
            }
            _ => Err(format!("is no heading; for a fixed value, write {{ default = {value} }}")),
        }
    }

    fn fill(self, rule: Rule, schema: &Schema) -> Result<Rule, String> {
        let kind = rule.target.kind();
        let dimensions = match rule.target.field() {
            Some(field) if field == schema.weight() => schema.amounts,
            field => field.map_or(&[][..], |field| field.dimensions()),
        };
        let misfits = [
            (
                self.column.0.len() > 1 && !matches!(kind, Kind::Text | Kind::List),
                "only text can come from several columns",
            ),
            (self.join.is_some() && self.column.0.len() < 2, "join needs several columns"),
            (
                self.negate && !matches!(kind, Kind::Number(_) | Kind::Integer),
                "only a number can be negated",
            ),
            (
                dimensions.is_empty() && (self.unit.is_some() || self.unit_column.is_some()),
                "has no unit",
            ),
            (self.split.is_some() != self.part.is_some(), "split and part go together"),
            (self.split.as_deref() == Some(""), "split needs a separator"),
            (self.part == Some(0), "parts count from 1"),
        ];
        if let Some((_, cause)) = misfits.into_iter().find(|(is_so, _)| *is_so) {
            return Err(cause.to_owned());
        }
        let unit = self.unit.map(|name| match Unit::named(&name, dimensions) {
            Some(unit) => unit.definite().map_err(|error| format!("the unit {name:?} {error}")),
            None => Err(format!("the unit {name:?} is not {}", dimensions[0].known_units())),
        });
        // Several columns of accepted values are a list, and any others make one name.
        let usual_join = match rule.target {
            Target::Accepts(_) => "; ",
            _ if rule.target.is("id") => "-",
            _ => " ",
        };
        let edits = Edits {
            split: self.split.zip(self.part),
            none: self.none.0,
            replace: self.replace.into_iter().map(|(old, new)| (old, new.0)).collect(),
            join: self.join.unwrap_or(usual_join.to_owned()),
            negate: self.negate,
            default: self.default.map(|text| text.0),
        };
        let (columns, unit_column) = (self.column.0, self.unit_column);
        Ok(Rule { columns, unit: unit.transpose()?, unit_column, edits, ..rule })
    }
}

impl TryFrom<Value> for Text {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        match value {
            Value::String(text) => Ok(Self(text.trim().to_owned())),
            Value::Float(number) => Ok(Self(number.to_string())),
            Value::Array(_) | Value::Table(_) => Err(format!("{value} is not a single value")),
            other => Ok(Self(other.to_string())),
        }
    }
}

impl TryFrom<Value> for Texts {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        let values = match value {
            Value::Array(values) => values,
            one => vec![one],
        };
        let texts = values.into_iter().map(|value| Text::try_from(value).map(|text| text.0));
        texts.collect::<Result<_, _>>().map(Self)
    }
}
