//! Reads a planner's own files: the orders and the stock as spreadsheets, and the plant as TOML.
//!
//! A file becomes a grid of cells (`delimited`, `workbook`), one row of which names the fields
//! (`header`), and the rows below it become records (`records`). Whatever is assumed or left out
//! on the way is noted, and whatever could mean two things is a fault.

mod delimited;
mod encoding;
mod fields;
mod grid;
mod header;
mod numbers;
mod records;
mod units;
mod workbook;

use std::collections::HashSet;
use std::fmt;

use encoding_rs::Encoding;
use serde_json::json;

use crate::wire::{self, Faults, proto};
use fields::Schema;
pub use fields::{COILS, ORDERS};
pub use header::Mapping;
pub use numbers::DecimalMark;
use records::Records;

const MOST_FAULTS_SHOWN: usize = 20;

/// A file's content, and what to call it in messages.
pub struct File {
    pub name: String,
    pub bytes: Vec<u8>,
}

/// A spreadsheet, and what the user has said about it.
pub struct Spreadsheet<'a> {
    pub file: File,
    pub sheet: Option<&'a str>,
    pub mappings: &'a [Mapping],
    pub encoding: Option<&'static Encoding>,
    pub decimal_mark: Option<DecimalMark>,
}

/// Everything that is wrong with the files, each with its place.
#[derive(Debug, thiserror::Error)]
pub struct FileFaults(Vec<String>);

/// Reads a valid problem, and adds to `notes` what was assumed or ignored.
pub fn read_problem(
    orders: &Spreadsheet,
    coils: &Spreadsheet,
    plant_file: Option<&File>,
    notes: &mut Vec<String>,
) -> Result<proto::Problem, FileFaults> {
    let orders = read_records(orders, &ORDERS, notes);
    let coils = read_records(coils, &COILS, notes);
    let (orders, coils, plant) = match (orders, coils, plant_file.map(read_plant).transpose()) {
        (Ok(orders), Ok(coils), Ok(plant)) => (orders, coils, plant),
        (orders, coils, plant) => {
            let all = [orders.err(), coils.err(), plant.err()].into_iter().flatten();
            return Err(FileFaults(all.flat_map(|faults| faults.0).collect()));
        }
    };
    let lists = json!({ "orders": orders.values, "coils": coils.values });
    let mut problem: proto::Problem =
        wire::json::from_deserializer(lists).expect("the schemas name fields of the contract");
    problem.plant = plant;
    split_grades(&mut problem);

    let mut faults = Faults::default();
    wire::read_problem(&problem, &mut faults);
    let locate = |fault: proto::Fault| match (fault.path.strip_prefix("problem.plant."), plant_file)
    {
        (Some(field), Some(file)) => format!("{}, {field}: {}", file.name, fault.message),
        _ => orders
            .locate(&fault)
            .or_else(|| coils.locate(&fault))
            .unwrap_or_else(|| fault.to_string()),
    };
    if faults.is_empty() {
        Ok(problem)
    } else {
        Err(FileFaults(faults.into_vec().into_iter().map(locate).collect()))
    }
}

fn read_records(
    source: &Spreadsheet,
    schema: &'static Schema,
    notes: &mut Vec<String>,
) -> Result<Records, FileFaults> {
    let grid = if workbook::is_workbook(&source.file.bytes) {
        workbook::read(source, schema)
    } else {
        delimited::read(source, schema, notes)
    };
    let grid = grid.map_err(|cause| FileFaults::of(&source.file.name, cause))?;
    records::read(&grid, source, schema, notes)
}

pub fn read_plant(file: &File) -> Result<proto::Plant, FileFaults> {
    // A plant has no text outside its comments, so any code page gives the same plant.
    let text = wire::text::decode(&file.bytes, encoding_rs::WINDOWS_1252)
        .map_err(|cause| FileFaults::of(&file.name, cause))?;
    let text = encoding::with_plain_line_ends(&text);
    let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        let line = before.matches('\n').count() + 1;
        FileFaults::of(&format!("{}, line {line}", file.name), error.message())
    })?;
    if table.is_empty() {
        return Err(FileFaults::of(
            &file.name,
            "is empty; leave --plant out for a slitter with no trim and no limits",
        ));
    }
    wire::json::from_deserializer(toml::Value::Table(table)).map_err(|error| {
        FileFaults::of(&file.name, error.to_string().lines().next().unwrap_or_default())
    })
}

/// Parts a cell such as `DC01; DC03` into grades, unless a coil has just that as its grade.
fn split_grades(problem: &mut proto::Problem) {
    let in_stock: HashSet<_> = problem.coils.iter().map(|coil| coil.grade.as_str()).collect();
    let split = |text: &'_ str, separators: &[char]| -> Vec<String> {
        if in_stock.contains(text) {
            return vec![text.to_owned()];
        }
        text.split(separators)
            .map(|part| part.trim().to_owned())
            .filter(|part| !part.is_empty())
            .collect()
    };
    for order in &mut problem.orders {
        let parts = order.grades.iter().flat_map(|cell| split(cell, &[';', '|']));
        order.grades = parts.flat_map(|part| split(&part, &[','])).collect();
    }
}

impl FileFaults {
    fn of(place: &str, cause: impl fmt::Display) -> Self {
        Self(vec![format!("{place}: {cause}")])
    }
}

impl fmt::Display for FileFaults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown =
            self.0.iter().take(MOST_FAULTS_SHOWN).map(|fault| crate::report::printable(fault));
        if self.0.len() == 1 {
            return shown.try_for_each(|fault| f.write_str(&fault));
        }
        write!(f, "the files have {} faults", self.0.len())?;
        shown.try_for_each(|fault| write!(f, "\n  {fault}"))?;
        match self.0.len().saturating_sub(MOST_FAULTS_SHOWN) {
            0 => Ok(()),
            more => write!(f, "\n  and {more} more"),
        }
    }
}
