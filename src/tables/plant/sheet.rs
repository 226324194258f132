//! The plant as a sheet: a row for each setting, with its path, such as `lines[0].id`, and its value.

use serde_json::{Map, Value, json};

use crate::tables::faults::quoted;
use crate::tables::lists::BLANK;
use crate::tables::sheet::{Cell, Sheet};

pub const NAME: &str = "Plant";
pub const HEADINGS: [&str; 2] = ["Setting", "Value"];
/// The value of a table that is there with all of its defaults.
const DEFAULTS: &str = "(defaults)";
/// Deeper than the contract goes.
const MAX_STEPS: usize = 8;

pub fn read(sheet: &Sheet) -> Result<Map<String, Value>, String> {
    let mut tree = json!({});
    for row in sheet.rows() {
        let path = row.cell(0).shown();
        let fail = |cause: &str| {
            format!("sheet {NAME:?}, row {}: {} {cause}", row.number(), quoted(&path))
        };
        let value = match row.cell(1) {
            _ if path.eq_ignore_ascii_case(HEADINGS[0]) => continue,
            Cell::Blank => continue,
            Cell::Unusable(what) => return Err(fail(&format!("holds {what}"))),
            Cell::Text(DEFAULTS) => json!({}),
            Cell::Text(BLANK) => json!(""),
            Cell::Number(number) => {
                let marking = number.marking();
                let shown = number.value * 10f64.powi(marking.power_of_ten);
                match marking.label.trim() {
                    "%" => json!(format!("{} share", number.value)),
                    label if label.contains(|c: char| c.is_alphabetic() || c == '"') => {
                        json!(format!("{shown} {label}"))
                    }
                    _ if number.value == f64::from(number.value as i32) => {
                        json!(number.value as i32)
                    }
                    _ => json!(number.value.to_string()),
                }
            }
            other => json!(other.shown()),
        };
        match slot(&mut tree, &path) {
            Some(slot @ Value::Null) => *slot = value,
            Some(_) => return Err(fail("is given twice")),
            None => {
                return Err(fail(
                    "is no setting, or skips an entry of a list, which counts from 0",
                ));
            }
        }
    }
    Ok(tree.as_object_mut().map(std::mem::take).unwrap_or_default())
}

/// The rows for a tree of settings.
pub fn rows(path: &str, value: &Value) -> Vec<(String, Value)> {
    match value {
        Value::Object(table) if table.is_empty() && !path.is_empty() => {
            vec![(path.to_owned(), json!(DEFAULTS))]
        }
        Value::Object(table) => {
            let dot = if path.is_empty() { "" } else { "." };
            table
                .iter()
                .flat_map(|(key, value)| rows(&format!("{path}{dot}{key}"), value))
                .collect()
        }
        Value::Array(entries) => entries
            .iter()
            .enumerate()
            .flat_map(|(index, value)| rows(&format!("{path}[{index}]"), value))
            .collect(),
        Value::String(text) if text.is_empty() => vec![(path.to_owned(), json!(BLANK))],
        value => vec![(path.to_owned(), value.clone())],
    }
}

/// The place at a path, which is made if it is new.
fn slot<'a>(tree: &'a mut Value, path: &str) -> Option<&'a mut Value> {
    let mut steps = path.split(['.', '[']).enumerate();
    steps.try_fold(tree, |node, (depth, step)| {
        let index = step.strip_suffix(']').filter(|_| depth < MAX_STEPS);
        if node.is_null() {
            *node = if index.is_some() { json!([]) } else { json!({}) };
        }
        match (node, index) {
            (Value::Array(entries), Some(index)) => {
                let index: usize = index.parse().ok()?;
                entries.extend((index == entries.len()).then_some(Value::Null));
                entries.get_mut(index)
            }
            (Value::Object(table), None) if depth < MAX_STEPS => {
                Some(table.entry(step).or_insert(Value::Null))
            }
            _ => None,
        }
    })
}
