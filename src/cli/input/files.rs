//! Reads requests, results and spreadsheets from the files that the arguments name.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use encoding_rs::Encoding;
use prost::{Message, Name};

use crate::cli::output::tell;
use crate::report::printable;
use crate::tables::{self, COILS, DecimalMark, File, Mapping, ORDERS, Spreadsheet};
use crate::wire::proto::{Fault, Plan, SolveRequest, SolveResult};
use crate::wire::{json, text};

const HEADING: &str = "Spreadsheets, in place of a request";

/// A request as one file, or as a planner's own files.
#[derive(clap::Args)]
pub struct SourceArgs {
    /// A SolveRequest as protobuf JSON or protobuf, or - for standard input
    #[arg(value_name = "REQUEST", conflicts_with_all = ["orders", "coils", "plant"])]
    file: Option<PathBuf>,
    /// The order book, as CSV or xlsx
    #[arg(long, value_name = "FILE", requires = "coils", help_heading = HEADING)]
    orders: Option<PathBuf>,
    /// The stock, as CSV or xlsx
    #[arg(long, value_name = "FILE", requires = "orders", help_heading = HEADING)]
    coils: Option<PathBuf>,
    /// The slitters and the mill, as TOML [default: one slitter with no trim and no limits]
    #[arg(long, value_name = "FILE", requires = "orders", help_heading = HEADING)]
    plant: Option<PathBuf>,
    /// Says what a column of the orders holds, as in "Breite=width_mm" or "Max=ignore"; repeatable
    #[arg(long, value_name = "HEADING=FIELD", requires = "orders", help_heading = HEADING)]
    #[arg(value_parser = |text: &str| Mapping::parse(text, &ORDERS))]
    orders_column: Vec<Mapping>,
    /// Says what a column of the coils holds, as in "Gewicht=weight_t"; repeatable
    #[arg(long, value_name = "HEADING=FIELD", requires = "coils", help_heading = HEADING)]
    #[arg(value_parser = |text: &str| Mapping::parse(text, &COILS))]
    coils_column: Vec<Mapping>,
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
    #[arg(long, value_name = "NAME", value_parser = encoding, requires = "orders", help_heading = HEADING)]
    encoding: Option<&'static Encoding>,
}

impl SourceArgs {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        [&self.file, &self.orders, &self.coils, &self.plant]
            .into_iter()
            .filter_map(Option::as_deref)
    }

    /// As [`Self::read_noted`], with the notes told on standard error.
    pub fn read(&self) -> Result<Option<SolveRequest>> {
        Ok(self.read_noted()?.map(tell_notes))
    }

    /// The request, and what was assumed or left out in reading it. `None` if no file is named.
    pub fn read_noted(&self) -> Result<Option<(SolveRequest, Vec<Fault>)>> {
        match (&self.file, &self.orders, &self.coils) {
            (Some(path), ..) => Ok(Some((read_request(path)?, Vec::new()))),
            (None, Some(orders), Some(coils)) => self.read_spreadsheets(orders, coils).map(Some),
            _ => Ok(None),
        }
    }

    fn read_spreadsheets(&self, orders: &Path, coils: &Path) -> Result<(SolveRequest, Vec<Fault>)> {
        let (encoding, decimal_mark) = (self.encoding, self.decimal_mark);
        let spreadsheet =
            |file, sheet, mappings| Spreadsheet { file, sheet, mappings, encoding, decimal_mark };
        let orders =
            spreadsheet(read_file(orders)?, self.orders_sheet.as_deref(), &self.orders_column);
        let coils = spreadsheet(read_file(coils)?, self.coils_sheet.as_deref(), &self.coils_column);
        let plant = self.plant.as_deref().map(read_file).transpose()?;
        let mut notes = Vec::new();
        let problem = tables::read_problem(&orders, &coils, plant.as_ref(), &mut notes);
        let notes =
            notes.into_iter().map(|message| Fault { message, ..Fault::default() }).collect();
        match problem {
            Ok(problem) => {
                Ok((SolveRequest { problem: Some(problem), ..Default::default() }, notes))
            }
            // What was assumed may be the cause.
            Err(faults) => Err(tell_notes((faults, notes)).into()),
        }
    }
}

pub fn tell_notes<T>((read, notes): (T, Vec<Fault>)) -> T {
    notes.iter().for_each(|note| tell(&format!("note: {note}")));
    read
}

/// Reads a saved result, or a bare plan such as `{"cuts": [...]}`.
pub fn read_result(path: &Path) -> Result<SolveResult> {
    let file = read_file(path)?;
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

fn read_request(path: &Path) -> Result<SolveRequest> {
    let ending = path.extension().and_then(|ending| ending.to_str()).map(str::to_lowercase);
    if matches!(ending.as_deref(), Some("csv" | "tsv" | "xlsx" | "xls" | "ods" | "toml")) {
        bail!(
            "{} is not a request; give such files as --orders, --coils and --plant",
            path.display()
        );
    }
    read_message(&read_file(path)?, |request: &SolveRequest| request.problem.is_some())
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
    let (name, bytes) = if path == Path::new("-") {
        let mut bytes = Vec::new();
        ("standard input".to_owned(), std::io::stdin().read_to_end(&mut bytes).map(|_| bytes))
    } else {
        (printable(&path.display().to_string()), std::fs::read(path))
    };
    Ok(File { bytes: bytes.with_context(|| format!("cannot read {name}"))?, name })
}

fn decimal_mark(name: &str) -> Result<DecimalMark, &'static str> {
    match name {
        "point" | "." => Ok(DecimalMark::Point),
        "comma" | "," => Ok(DecimalMark::Comma),
        _ => Err("it is point or comma"),
    }
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("it is a name such as windows-1250, windows-1251, macintosh, shift_jis or gbk")
}
