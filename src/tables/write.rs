//! Writes a problem as the sheets Orders, Coils and Plant, which read back as the same problem.

use std::collections::BTreeMap;

use itertools::Itertools;
use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};
use serde_json::Value;

use super::fields::{COILS, ORDERS, Schema, Target};
use super::file::File;
use super::lists::BLANK;
use super::{FileFaults, Files, Mapping, plant, read_problem};
use crate::wire::{json, proto};

#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    #[error("cannot write the workbook: {0}")]
    Xlsx(#[from] XlsxError),
    #[error("a workbook would not read back: {0}; save it as JSON")]
    Unreadable(#[from] FileFaults),
    #[error(
        "a workbook cannot hold {0} exactly, as happens with spaces around a name; save it as JSON"
    )]
    Inexact(String),
}

/// Reads the sheets back, and refuses if anything would differ.
pub fn problem_sheets(problem: &proto::Problem) -> Result<Vec<Worksheet>, WriteError> {
    let mut trial = Workbook::new();
    sheets(problem)?.into_iter().for_each(|sheet| trial.push_worksheet(sheet));
    let file = File { name: "the workbook".to_owned(), bytes: trial.save_to_buffer()? };
    let read = read_problem(&Files::in_workbook(&file), &Mapping::default(), &mut Vec::new())?;
    match first_difference(problem, &read) {
        Some(what) => Err(WriteError::Inexact(what)),
        None => Ok(sheets(problem)?),
    }
}

fn sheets(problem: &proto::Problem) -> Result<Vec<Worksheet>, XlsxError> {
    let mut tree = json::to_value_sparse(problem);
    let mut settings =
        plant::sheet::rows("", tree.get("plant").unwrap_or(&Value::Object(Default::default())));
    settings.splice(
        ..0,
        problem.horizon.iter().map(|date| ("horizon".to_owned(), date.as_str().into())),
    );
    let settings = settings.into_iter().map(|(path, value)| vec![path.into(), value]);
    Ok(vec![
        list_sheet("Orders", &ORDERS, tree["orders"].take())?,
        list_sheet("Coils", &COILS, tree["coils"].take())?,
        sheet(plant::sheet::NAME, &plant::sheet::HEADINGS.map(str::to_owned), settings)?,
    ])
}

fn list_sheet(name: &str, schema: &Schema, records: Value) -> Result<Worksheet, XlsxError> {
    let records = records.as_array().into_iter().flatten().map(cells).collect_vec();
    let is_used = |name: &str| records.iter().any(|record| record.contains_key(name));
    let (always, others) = schema.fields.split_at(3);
    let fields = always
        .iter()
        .chain(others.iter().filter(|field| is_used(field.name)))
        .map(|field| field.name);
    let tags =
        records.iter().flat_map(BTreeMap::keys).filter(|name| name.contains(':')).unique().sorted();
    let names = fields.chain(tags.map(String::as_str)).collect_vec();
    let heading = |name: &&str| {
        if *name == "priority" { "priority (highest first)" } else { name }.to_owned()
    };
    let rows = records.iter().map(|record| {
        let or_default = |name| if name == "weight_kg" { 0.into() } else { Value::Null };
        names
            .iter()
            .map(|&name| record.get(name).cloned().unwrap_or_else(|| or_default(name)))
            .collect()
    });
    sheet(name, &names.iter().map(heading).collect_vec(), rows)
}

/// One record's cells by their headings.
fn cells(record: &Value) -> BTreeMap<String, Value> {
    let text =
        |value: &Value| value.as_str().filter(|text| !text.is_empty()).unwrap_or(BLANK).to_owned();
    let list =
        |values: &Value| Value::from(values.as_array().into_iter().flatten().map(text).join("; "));
    let mut cells = BTreeMap::new();
    for (name, value) in record.as_object().into_iter().flatten() {
        match value {
            Value::Object(tags) => cells
                .extend(tags.iter().map(|(tag, value)| {
                    (Target::Tag(tag.clone()).to_string(), text(value).into())
                })),
            Value::Array(rules) if name == "accepts" => {
                cells.extend(rules.iter().map(|rule| {
                    (Target::Accepts(text(&rule["tag"])).to_string(), list(&rule["values"]))
                }));
            }
            Value::Array(_) => cells.extend([(name.clone(), list(value))]),
            _ => cells.extend([(name.clone(), value.clone())]),
        }
    }
    cells
}

fn sheet(
    name: &str,
    headings: &[String],
    rows: impl Iterator<Item = Vec<Value>>,
) -> Result<Worksheet, XlsxError> {
    let (mut sheet, as_text) = (Worksheet::new(), Format::new().set_num_format("@"));
    // For a weight that was worked out. The cell keeps every digit.
    let rounded = Format::new().set_num_format("0.0");
    let is_weight = |column: u16| headings[usize::from(column)].ends_with("weight_kg");
    sheet.set_name(name)?.set_freeze_panes(1, 1)?;
    // An id that is typed in later keeps its leading zeros.
    sheet.set_column_format(0, &as_text)?;
    sheet.write_row_with_format(0, 0, headings, &Format::new().set_bold())?;
    for (cells, row) in rows.zip(1..) {
        for (cell, column) in cells.iter().zip(0..) {
            match cell {
                Value::String(text) => {
                    sheet.write_string_with_format(row, column, text, &as_text)?
                }
                Value::Number(number) => match number.as_f64().unwrap_or_default() {
                    kg if is_weight(column) && kg.fract() != 0.0 => {
                        sheet.write_number_with_format(row, column, kg, &rounded)?
                    }
                    number => sheet.write_number(row, column, number)?,
                },
                Value::Bool(true) => sheet.write_string(row, column, "yes")?,
                _ => continue,
            };
        }
    }
    sheet.autofit();
    Ok(sheet)
}

fn first_difference(written: &proto::Problem, read: &proto::Problem) -> Option<String> {
    let plain = |order: &proto::Order| {
        let accepts = order.accepts.iter().cloned().sorted_by(|a, b| a.tag.cmp(&b.tag)).collect();
        proto::Order { accepts, ..order.clone() }
    };
    let orders = written.orders.iter().enumerate();
    let order = orders
        .into_iter()
        .find(|(index, order)| read.orders.get(*index).map(plain) != Some(plain(order)));
    let coil =
        written.coils.iter().enumerate().find(|(index, coil)| read.coils.get(*index) != Some(coil));
    let settings = |problem: &proto::Problem| {
        (problem.plant.clone().unwrap_or_default(), problem.horizon.clone())
    };
    (order.map(|(_, order)| format!("order {:?}", order.id)))
        .or(coil.map(|(_, coil)| format!("coil {:?}", coil.id)))
        .or((settings(written) != settings(read)).then(|| "the plant".to_owned()))
}
