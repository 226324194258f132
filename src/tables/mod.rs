//! Reads a planner's own files: the orders and the stock as spreadsheets, and the plant as TOML.
//!
//! A file becomes cells (`sheet`), one row of which names the columns (`header`). Those and the
//! user's `mapping` say where each field comes from (`columns`), and the `rows` that are data
//! become `records`. A cell means what it shows, in its unit, wherever the file states that.
//! Whatever is assumed or left out on the way is noted, and whatever could mean two things is a
//! fault.

mod columns;
mod draft;
mod faults;
mod fields;
mod file;
mod header;
mod lists;
mod mapping;
mod open;
mod plant;
mod records;
mod rows;
pub mod sheet;
#[cfg(test)]
mod tests;
mod values;
mod write;

use std::collections::HashMap;

use crate::wire::{self, Faults, proto};
pub use faults::FileFaults;
pub use fields::{COILS, ORDERS};
pub use file::File;
use header::meaning::unit_in;
pub use mapping::{ColumnFlag, Mapping, encoding_named, read_mapping};
use open::Table;
use records::{Places, doubts, stock};
use values::measure::Units;
use values::numbers::Convention;
pub use values::numbers::DecimalMark;
pub use values::units::Dimension;
pub use write::problem_sheets;

/// The files that make a problem. They may all be one workbook.
pub struct Files<'a> {
    pub orders: &'a File,
    pub coils: &'a File,
    pub plant: Option<&'a File>,
    /// Whether a workbook that is given as the plant may lack that sheet.
    pub is_plant_optional: bool,
    /// In place of the plant file's.
    pub horizon: Option<String>,
}

impl<'a> Files<'a> {
    pub fn in_workbook(file: &'a File) -> Self {
        Self {
            orders: file,
            coils: file,
            plant: Some(file),
            is_plant_optional: true,
            horizon: None,
        }
    }
}

/// Reads a valid problem, and adds to `notes` what was assumed or ignored.
pub fn read_problem(
    files: &Files,
    mapping: &Mapping,
    notes: &mut Vec<String>,
) -> Result<proto::Problem, FileFaults> {
    let settings = files.plant.map(|file| plant::read(file, files.is_plant_optional, notes));
    let in_plant = settings.as_ref().and_then(|read| read.as_ref().ok()?.horizon.clone());
    let horizon = files.horizon.clone().or(in_plant);
    let orders = Table { file: files.orders, schema: &ORDERS, mapping: &mapping.orders };
    let coils = Table { file: files.coils, schema: &COILS, mapping: &mapping.coils };
    let orders = records::read(&orders, horizon.is_some(), notes);
    let coils = records::read(&coils, false, notes);
    let ((orders, order_places), (coils, coil_places), settings) =
        match (orders, coils, settings.transpose()) {
            (Ok(orders), Ok(coils), Ok(settings)) => (orders, coils, settings.unwrap_or_default()),
            (orders, coils, settings) => {
                let all = [orders.err(), coils.err(), settings.err()].into_iter().flatten();
                return Err(all.fold(FileFaults::default(), FileFaults::and));
            }
        };
    let mut problem = proto::Problem { orders, coils, plant: settings.plant, horizon };
    lists::split(&mut problem);
    notes.extend(
        [lists::note_on_owners(&problem), lists::note_on_tags(&problem)]
            .into_iter()
            .flatten()
            .map(|note| format!("{}: {note}", coil_places.name)),
    );
    stock::settle(&mut problem.coils, &coil_places, notes)?;
    notes.extend(doubts::on_empty_book(&problem.orders, &order_places));
    doubts::on_maximums(&problem.orders, &order_places, notes)?;
    validate(&problem, &order_places, &coil_places, files.plant).or(problem)
}

/// A plant that is to serve many requests.
pub fn read_plant(file: &File) -> Result<proto::Plant, FileFaults> {
    let settings = plant::read(file, false, &mut Vec::new())?;
    match settings.horizon {
        Some(_) => Err(file.fault("has a horizon, which belongs to each request")),
        None => Ok(settings.plant.unwrap_or_default()),
    }
}

/// A commented first mapping for these files.
pub fn draft_mapping(
    orders: Option<&File>,
    coils: Option<&File>,
    mapping: &Mapping,
    notes: &mut Vec<String>,
) -> Result<String, FileFaults> {
    let mut text = draft::INTRODUCTION.to_owned();
    for (file, schema, mapping) in
        [(orders, &ORDERS, &mapping.orders), (coils, &COILS, &mapping.coils)]
    {
        if let Some(file) = file {
            text += &draft::draft_table(&Table { file, schema, mapping }, notes)?;
        }
    }
    Ok(text)
}

/// A cell in mm, kg or pieces, by the unit in its heading, its format or itself. `None` if blank.
pub fn read_measure(
    cell: sheet::Cell,
    heading: &str,
    dimension: Dimension,
) -> Result<Option<f64>, String> {
    let dimensions = Dimension::ALL.iter().find(|known| **known == dimension);
    let dimensions = dimensions.map_or(&[Dimension::Price][..], std::slice::from_ref);
    let units = Units { dimensions, stated: unit_in(heading, dimensions), fallback: None };
    match cell {
        sheet::Cell::Blank => Ok(None),
        sheet::Cell::Unusable(what) => Err(format!("holds {what}")),
        _ => match units.read(cell, Convention::Unknown) {
            Ok(measure) => Ok(Some(measure.value)),
            Err(error) => Err(format!("{} {error}", faults::quoted(&cell.shown()))),
        },
    }
}

/// The faults that a request with this problem would have, each at its place in the files.
fn validate(
    problem: &proto::Problem,
    orders: &Places,
    coils: &Places,
    plant: Option<&File>,
) -> FileFaults {
    let mut found = Faults::default();
    wire::read_problem(problem, &mut found);
    let order_ids = first_uses(problem.orders.iter().map(|order| order.id.as_str()));
    let coil_ids = first_uses(problem.coils.iter().map(|coil| coil.id.as_str()));
    let mut faults = FileFaults::default();
    for fault in found.into_vec() {
        let in_plant = || {
            let key = fault.path.strip_prefix("problem.")?;
            Some(format!(
                "{}, {}: {}",
                plant?.name,
                key.strip_prefix("plant.").unwrap_or(key),
                fault.message
            ))
        };
        let located = (orders.locate(&fault, |id| order_ids.get(id).copied()))
            .or_else(|| coils.locate(&fault, |id| coil_ids.get(id).copied()))
            .or_else(in_plant);
        faults.add(located.unwrap_or_else(|| fault.to_string()));
    }
    faults
}

fn first_uses<'a>(
    ids: impl DoubleEndedIterator<Item = &'a str> + ExactSizeIterator,
) -> HashMap<&'a str, usize> {
    ids.enumerate().rev().map(|(index, id)| (id, index)).collect()
}
