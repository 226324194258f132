//! Turns a table's rows into the contract's records, and remembers where each came from.

mod amounts;
mod cells;
pub mod doubts;
mod ids;
pub mod stock;
pub mod unread;

use prost::{Message, Name};
use serde_json::{Map, Value, json};

use super::columns::{Layout, Source};
use super::faults::{FileFaults, quoted};
use super::fields::{BOTH_TOLERANCES, Role, Schema, Target};
use super::open::Table;
use super::rows;
use super::sheet::{Row, Sheet};
use super::values::units::Dimension;
use crate::wire::{self, proto::Fault};
use cells::{Conventions, Reading};
pub use ids::join_lines;

/// An order or a coil as protobuf JSON.
type Record = Map<String, Value>;

/// Where the orders or the coils of one table stand in it.
pub struct Places {
    pub name: String,
    pub row_numbers: Vec<usize>,
    pub layout: Layout,
    list: &'static str,
}

/// Under a horizon, the due dates decide what is planned.
pub fn read<M: Message + Name + Default>(
    table: &Table,
    has_horizon: bool,
    notes: &mut Vec<String>,
) -> Result<(Vec<M>, Places), FileFaults> {
    let sheet = table.open(notes)?;
    let mut own_notes = Vec::new();
    let read = read_sheet(&sheet, table, has_horizon, &mut own_notes);
    notes.extend(own_notes.iter().map(|note| format!("{}: {note}", table.name(&sheet))));
    read
}

fn read_sheet<M: Message + Name + Default>(
    sheet: &Sheet,
    table: &Table,
    has_horizon: bool,
    notes: &mut Vec<String>,
) -> Result<(Vec<M>, Places), FileFaults> {
    let (name, schema) = (table.name(sheet), table.schema);
    let fail = |cause: String| FileFaults::of(&name, cause);
    let header = table.header(sheet).map_err(fail)?;
    let mut layout = Layout::of(sheet, &header, schema, table.mapping);
    layout.faults.drain(..).map(fail).fold(FileFaults::default(), FileFaults::and).or(())?;
    notes.append(&mut layout.notes);
    let rows = rows::select(sheet, table, &header, &layout, notes).map_err(fail)?;
    notes.extend(rows.is_empty().then(|| format!("has no {}", schema.list)));
    notes.extend(ids::join_lines(&mut layout, &rows, schema));
    notes.extend(ids::note_on(&layout, &rows));
    let conventions = Conventions::of(&rows, &layout, table.mapping);
    if has_horizon && layout.source("due_date").is_none() {
        notes.push("has no due dates, so the horizon leaves no order for later".to_owned());
    }
    doubts::leave_out_unreadable(&mut layout, &rows, conventions, has_horizon, notes);
    unread::on_columns(&layout, &rows, schema, notes);
    unread::on_titles(&header, &layout, schema, notes);
    doubts::refuse_bare_numbers(&layout, &rows, conventions, schema).map_err(fail)?;

    let mut reader = Reader {
        layout: &layout,
        schema,
        conventions,
        has_bare: vec![false; layout.sources.len()],
    };
    let (mut records, mut faults) = (Vec::with_capacity(rows.len()), FileFaults::default());
    for &row in &rows {
        let record = reader.read(row, |source, cause| {
            faults.add(format_args!("{name}, row {}, {}: {cause}", row.number(), source.name()));
        });
        let record = wire::json::from_deserializer(Value::Object(record));
        records.push(record.expect("the schemas name fields of the contract"));
    }
    doubts::on_assumptions(&layout, &rows, &reader.has_bare, schema, notes);
    let row_numbers = rows.iter().map(|row| row.number()).collect();
    faults.or((records, Places { name, row_numbers, layout, list: schema.list }))
}

struct Reader<'a> {
    layout: &'a Layout,
    schema: &'static Schema,
    conventions: Conventions,
    /// For each source, whether a number of it had no unit.
    has_bare: Vec<bool>,
}

impl Reader<'_> {
    fn read(&mut self, row: Row, mut fault: impl FnMut(&Source, String)) -> Record {
        let (mut record, mut shares) = (Record::new(), Vec::new());
        if self.layout.source("id").is_none() {
            record.insert("id".to_owned(), row.number().to_string().into());
        }
        for (source, has_bare) in self.layout.sources.iter().zip(&mut self.has_bare) {
            if !amounts::is_wanted(source, row, self.layout) {
                continue;
            }
            match cells::read(source, row, self.conventions) {
                Err(cause) => fault(source, cause),
                Ok(None) if amounts::is_required(source, row, self.layout, self.schema) => {
                    fault(source, "is blank".to_owned())
                }
                Ok(None) => {}
                Ok(Some(Reading::Plain(value))) => put(&mut record, source.target(), value),
                Ok(Some(Reading::Measure(measure))) => {
                    *has_bare |= measure.is_bare;
                    if measure.dimension == Dimension::Share
                        && source.target().has_role(Role::Amount)
                    {
                        shares.push((source, measure.value));
                    } else if let Err(cause) = amounts::put(&mut record, source, &measure) {
                        fault(source, cause);
                    }
                }
            }
        }
        for (source, share) in shares {
            amounts::put_share(&mut record, source, share)
                .unwrap_or_else(|cause| fault(source, cause));
        }
        if let Some(share) = record.remove(BOTH_TOLERANCES) {
            for field in ["under_tolerance_share", "over_tolerance_share"] {
                record.entry(field).or_insert(share.clone());
            }
        }
        record
    }
}

fn put(record: &mut Record, target: &Target, value: Value) {
    match target {
        Target::Field(field) => drop(record.insert(field.name.to_owned(), value)),
        Target::Tag(name) => record.entry("tags").or_insert(json!({}))[name] = value,
        Target::Accepts(name) => {
            let rules = record.entry("accepts").or_insert(json!([]));
            rules
                .as_array_mut()
                .expect("it is a list")
                .push(json!({ "tag": name, "values": value }));
        }
    }
}

impl Places {
    /// Words a fault of the problem by row and column, if it lies in this table.
    /// `first_use` gives the index of the first record with an id.
    pub fn locate(
        &self,
        fault: &Fault,
        first_use: impl Fn(&str) -> Option<usize>,
    ) -> Option<String> {
        let path = fault.path.strip_prefix("problem.")?.strip_prefix(self.list)?;
        let Some((index, field)) = path.strip_prefix('[').and_then(|rest| rest.split_once(']'))
        else {
            return Some(format!("{}: {}", self.name, fault.message));
        };
        let (index, field) = (index.parse::<usize>().ok()?, field.trim_start_matches('.'));
        let name = field.split(['[', '.']).next().unwrap_or_default();
        let is_amount = ["length_m", "strip_coils"].contains(&name);
        let source = self
            .layout
            .source(name)
            .or_else(|| self.layout.source("weight_kg").filter(|_| is_amount));
        let message = match (name == "id").then(|| first_use(&fault.id)).flatten() {
            Some(first) if first < index => {
                format!("{} is already in row {}", quoted(&fault.id), self.row_numbers[first])
            }
            _ => fault.message.clone(),
        };
        let column = source.map_or(field.to_owned(), Source::name);
        Some(format!("{}, row {}, {column}: {message}", self.name, self.row_numbers.get(index)?))
    }
}
