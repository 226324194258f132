//! Reads requests, results and spreadsheets from the files that the arguments name.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use encoding_rs::Encoding;
use prost::{Message, Name};

use crate::cli::output::tell;
use crate::planner::unknown_fields;
use crate::report::printable;
use crate::tables::sheet::{MAX_FILE_BYTES, is_workbook};
use crate::tables::{self, COILS, ColumnFlag, DecimalMark, File, Files, ORDERS, encoding_named};
use crate::wire::proto::{Fault, Plan, Problem, SolveRequest, SolveResult};
use crate::wire::{json, text};
use crate::workbook;

const HEADING: &str = "Spreadsheets, in place of a request";

/// A request as one file, or as a planner's own files.
#[derive(clap::Args)]
pub struct SourceArgs {
    /// A SolveRequest as protobuf JSON or protobuf, a workbook with orders, coils and plant, or -
    /// for standard input
    #[arg(value_name = "REQUEST", conflicts_with_all = ["orders", "coils", "plant"])]
    file: Option<PathBuf>,
    /// The last due date that the plan must serve, as YYYY-MM-DD [default: every order counts]
    #[arg(long, value_name = "DATE")]
    horizon: Option<jiff::civil::Date>,
    /// The order book, as CSV, xlsx, xlsb, xls or ods
    #[arg(long, value_name = "FILE", requires = "coils", help_heading = HEADING)]
    orders: Option<PathBuf>,
    /// The stock, as CSV, xlsx, xlsb, xls or ods
    #[arg(long, value_name = "FILE", requires = "orders", help_heading = HEADING)]
    coils: Option<PathBuf>,
    /// The slitters and the mill, as TOML [default: one slitter with no trim and no limits]
    #[arg(long, value_name = "FILE", requires = "orders", help_heading = HEADING)]
    plant: Option<PathBuf>,
    /// How to read the two tables, as TOML. `coilplan mapping` drafts one
    #[arg(long, value_name = "FILE", requires = "orders", help_heading = HEADING)]
    mapping: Option<PathBuf>,
    /// Says what a column of the orders holds, as in "Breite=width_mm" or "Max=ignore"; repeatable
    #[arg(long, value_name = "HEADING=FIELD", requires = "orders", help_heading = HEADING)]
    #[arg(value_parser = |text: &str| ColumnFlag::parse(text, &ORDERS))]
    orders_column: Vec<ColumnFlag>,
    /// Says what a column of the coils holds, as in "Gewicht=weight_t"; repeatable
    #[arg(long, value_name = "HEADING=FIELD", requires = "coils", help_heading = HEADING)]
    #[arg(value_parser = |text: &str| ColumnFlag::parse(text, &COILS))]
    coils_column: Vec<ColumnFlag>,
    /// The sheet with the orders [default: the only one that fits]
    #[arg(long, value_name = "NAME", requires = "orders", help_heading = HEADING)]
    orders_sheet: Option<String>,
    /// The sheet with the coils [default: the only one that fits]
    #[arg(long, value_name = "NAME", requires = "coils", help_heading = HEADING)]
    coils_sheet: Option<String>,
    /// point or comma, to settle numbers such as 1.200 [default: as each file's other numbers show]
    #[arg(long, value_name = "MARK", value_parser = decimal_mark, requires = "orders", help_heading = HEADING)]
    decimal_mark: Option<DecimalMark>,
    /// The encoding of a CSV file that is not Unicode, such as windows-1251 [default: windows-1252]
    #[arg(long, value_name = "NAME", value_parser = encoding_named, requires = "orders", help_heading = HEADING)]
    encoding: Option<&'static Encoding>,
}

impl SourceArgs {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        [&self.file, &self.orders, &self.coils, &self.plant, &self.mapping]
            .into_iter()
            .filter_map(Option::as_deref)
    }

    /// The request, and what was assumed or left out in reading it. `None` if no file is named.
    pub fn read_noted(&self) -> Result<Option<(SolveRequest, Vec<Fault>)>> {
        let mut notes = Vec::new();
        let request = match (&self.file, &self.orders, &self.coils) {
            (Some(path), ..) => self.read_request(path, &mut notes),
            (None, Some(orders), Some(coils)) => self.read_spreadsheets(orders, coils, &mut notes),
            _ => return Ok(None),
        };
        match request {
            Ok(request) => Ok(Some((request, as_warnings(notes)))),
            // What was assumed may be the cause.
            Err(error) => Err(tell_notes((error, as_warnings(notes)))),
        }
    }

    fn read_request(&self, path: &Path, notes: &mut Vec<String>) -> Result<SolveRequest> {
        let ending = path.extension().and_then(|ending| ending.to_str()).map(str::to_lowercase);
        let file = match ending.as_deref() {
            Some("csv" | "tsv" | "toml") => bail!(
                "{} is not a request; give such files as --orders, --coils and --plant",
                path.display()
            ),
            Some("xlsx" | "xlsm" | "xlsb" | "xls" | "ods") => read_table(path)?,
            _ => read_file(path)?,
        };
        if is_workbook(&file.bytes) {
            return self.read_workbook_request(&file, notes);
        }
        let mut request = read_message(&file, |request: &SolveRequest| request.problem.is_some())?;
        // JSON refuses a field that it does not know, and protobuf drops it.
        if SolveRequest::decode(file.bytes.as_slice()).is_ok_and(|binary| binary == request) {
            notes.extend(unknown_fields(&file.bytes, &request).iter().map(Fault::to_string));
        }
        self.set_horizon(&mut request.problem);
        Ok(request)
    }

    /// Puts `--horizon`, if it is given, in place of the problem's own.
    pub fn set_horizon(&self, problem: &mut Option<Problem>) {
        if let (Some(problem), Some(horizon)) = (problem, self.horizon) {
            problem.horizon = Some(horizon.to_string());
        }
    }

    fn read_workbook_request(&self, file: &File, notes: &mut Vec<String>) -> Result<SolveRequest> {
        let horizon = self.horizon.map(|date| date.to_string());
        let files = Files { horizon, ..Files::in_workbook(file) };
        workbook::read_request(file, || {
            Ok(tables::read_problem(&files, &tables::Mapping::default(), notes)?)
        })
    }

    fn read_spreadsheets(
        &self,
        orders: &Path,
        coils: &Path,
        notes: &mut Vec<String>,
    ) -> Result<SolveRequest> {
        let (orders, coils) = (read_table(orders)?, read_table(coils)?);
        let plant = self.plant.as_deref().map(read_table).transpose()?;
        let mut mapping = match &self.mapping {
            Some(path) => tables::read_mapping(&read_table(path)?, notes)?,
            None => tables::Mapping::default(),
        };
        for (table, sheet, flags) in [
            (&mut mapping.orders, &self.orders_sheet, &self.orders_column),
            (&mut mapping.coils, &self.coils_sheet, &self.coils_column),
        ] {
            table.add_flags(flags);
            table.sheet = sheet.clone().or(table.sheet.take());
            table.encoding = self.encoding.or(table.encoding);
            table.decimal_mark = self.decimal_mark.or(table.decimal_mark);
        }
        let files = Files {
            orders: &orders,
            coils: &coils,
            plant: plant.as_ref(),
            is_plant_optional: false,
            horizon: self.horizon.map(|date| date.to_string()),
        };
        let problem = tables::read_problem(&files, &mapping, notes)?;
        Ok(SolveRequest { problem: Some(problem), ..SolveRequest::default() })
    }
}

pub fn as_warnings(notes: Vec<String>) -> Vec<Fault> {
    notes.into_iter().map(|message| Fault { message, ..Fault::default() }).collect()
}

pub fn tell_notes<T>((read, notes): (T, Vec<Fault>)) -> T {
    notes.iter().for_each(|note| tell(&format!("note: {note}")));
    read
}

/// Reads a saved result, a bare plan such as `{"cuts": [...]}`, or a plan's workbook, whose widths
/// are worked out for the problem of `request`.
pub fn read_result(path: &Path, request: Option<&SolveRequest>) -> Result<SolveResult> {
    let file = read_file(path)?;
    if is_workbook(&file.bytes) {
        let problem = request.and_then(|request| request.problem.as_ref());
        return workbook::read_plan(&file.bytes, problem)
            .map_err(|error| anyhow!("{} {error}", file.name));
    }
    if let Ok(plan) = json::from_slice::<Plan>(&file.bytes) {
        return Ok(SolveResult { plan: Some(plan), ..SolveResult::default() });
    }
    // A faulty bare plan should be faulted as a plan, not for being no result.
    let text = text::decode_unicode(&file.bytes).unwrap_or_default();
    if text.contains("\"cuts\"") && !text.contains("\"plan\"") {
        read_message::<Plan>(&file, |_| false)?;
    }
    read_message(&file, |result: &SolveResult| result.status != 0)
}

/// Reads JSON, or else protobuf as it comes off a queue. Many bytes decode as some protobuf
/// message, so `is_whole` has to tell a real one.
fn read_message<M: Message + Name + Default>(file: &File, is_whole: fn(&M) -> bool) -> Result<M> {
    json::from_slice(&file.bytes).or_else(|error| {
        let binary = M::decode(file.bytes.as_slice()).ok().filter(is_whole);
        binary.ok_or_else(|| {
            anyhow!("cannot read {} as a {}: {}", file.name, M::NAME, printable(&error.to_string()))
        })
    })
}

fn read_file(path: &Path) -> Result<File> {
    read_up_to(path, u64::MAX)
}

/// Reads just enough of a file that is too large for it to be refused.
pub fn read_table(path: &Path) -> Result<File> {
    read_up_to(path, MAX_FILE_BYTES as u64 + 1)
}

fn read_up_to(path: &Path, most_bytes: u64) -> Result<File> {
    let mut bytes = Vec::new();
    let (name, read) = if path == Path::new("-") {
        ("standard input".to_owned(), std::io::stdin().take(most_bytes).read_to_end(&mut bytes))
    } else {
        let read = std::fs::File::open(path)
            .and_then(|file| file.take(most_bytes).read_to_end(&mut bytes));
        (printable(&path.display().to_string()), read)
    };
    read.with_context(|| format!("cannot read {name}"))?;
    Ok(File { name, bytes })
}

fn decimal_mark(name: &str) -> Result<DecimalMark, &'static str> {
    match name {
        "point" | "." => Ok(DecimalMark::Point),
        "comma" | "," => Ok(DecimalMark::Comma),
        _ => Err("it is point or comma"),
    }
}
