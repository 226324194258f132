//! Reads the plant from TOML, or from a workbook's sheet with the same keys.

pub mod sheet;
mod units;

use serde_json::{Map, Value};

use super::faults::FileFaults;
use super::file::File;
use super::open::find_sheet;
use super::sheet::is_workbook;
use crate::wire::{self, proto};

const HORIZON: &str = "horizon";

/// What a plant file says.
#[derive(Default)]
pub struct Settings {
    pub plant: Option<proto::Plant>,
    pub horizon: Option<String>,
}

/// A workbook may lack the sheet if `is_optional`.
pub fn read(
    file: &File,
    is_optional: bool,
    notes: &mut Vec<String>,
) -> Result<Settings, FileFaults> {
    let mut tree = if is_workbook(&file.bytes) {
        match find_sheet(file, sheet::NAME)? {
            Ok(sheet) => sheet::read(&sheet).map_err(|cause| file.fault(cause))?,
            Err(_) if is_optional => {
                notes.push(format!(
                    "{}: has no sheet {:?}, so there is one slitter with no trim and no limits",
                    file.name,
                    sheet::NAME
                ));
                return Ok(Settings::default());
            }
            Err(others) => {
                return Err(file.fault(format!("has no sheet {:?}, only {others}", sheet::NAME)));
            }
        }
    } else {
        let table: toml::Table = file.read_toml(notes)?;
        if table.is_empty() {
            return Err(
                file.fault("is empty; leave --plant out for a slitter with no trim and no limits")
            );
        }
        as_json(table)
    };
    let horizon =
        tree.remove(HORIZON).map(|date| date.as_str().map_or(date.to_string(), str::to_owned));
    units::convert(&mut tree)
        .map_err(|(key, cause)| FileFaults::of(&format!("{}, {key}", file.name), cause))?;
    let plant = wire::json::from_deserializer(Value::Object(tree));
    let plant = plant.map_err(|error| file.fault(error))?;
    Ok(Settings { plant: Some(plant), horizon })
}

fn as_json(table: toml::Table) -> Map<String, Value> {
    table.into_iter().map(|(key, value)| (key, value_as_json(value))).collect()
}

fn value_as_json(value: toml::Value) -> Value {
    match value {
        toml::Value::String(text) => text.into(),
        toml::Value::Integer(number) => number.into(),
        toml::Value::Float(number) if number.is_finite() => number.into(),
        // As JSON's null it would be taken for a setting that is left out.
        toml::Value::Float(number) if number.is_nan() => "NaN".into(),
        toml::Value::Float(number) => if number > 0.0 { "Infinity" } else { "-Infinity" }.into(),
        toml::Value::Boolean(flag) => flag.into(),
        toml::Value::Datetime(date) => date.to_string().into(),
        toml::Value::Array(values) => values.into_iter().map(value_as_json).collect(),
        toml::Value::Table(table) => as_json(table).into(),
    }
}
