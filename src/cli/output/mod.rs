//! The arguments that say how to show a result, shared by `solve` and `submit`.

mod file;
mod format;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::report::{Report, Units, printable};
use crate::wire::json;
use crate::wire::proto::{SolveRequest, SolveResult, Status};
use crate::workbook;
pub use file::save;
use format::{Format, NEEDS_A_FILE};

#[derive(clap::Args)]
pub struct OutputArgs {
    /// How to write the result [default: by the ending of --output, or else table]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write the result to this file instead of standard output
    #[arg(short, long, value_name = "FILE", value_parser = PathBufValueParser::new().try_map(in_a_folder))]
    output: Option<PathBuf>,
    /// The units of the tables, the page and the workbook. JSON and the cut list are always metric
    #[arg(long, value_enum, default_value_t)]
    units: Units,
}

/// What a result without a plan finds fault with.
#[derive(Clone, Copy)]
pub enum Culprit {
    Request,
    Plan,
}

impl OutputArgs {
    /// Writes the result. The exit code is success if it has a plan, partial or not.
    pub fn write(&self, request: &SolveRequest, result: &SolveResult) -> Result<ExitCode> {
        self.write_blaming(Culprit::Request, request, result)
    }

    pub fn write_blaming(
        &self,
        culprit: Culprit,
        request: &SolveRequest,
        result: &SolveResult,
    ) -> Result<ExitCode> {
        for warning in &result.warnings {
            tell(&format!("warning: {warning}"));
        }
        let format = self.format()?;
        let as_json = || json::to_string_pretty(result) + "\n";
        let Some(plan) = &result.plan else {
            tell_why_there_is_no_plan(culprit, result);
            match self.output.as_ref().filter(|path| is_worth_keeping(path)) {
                Some(path) => tell(&format!("{} is left as it was", path.display())),
                None if format == Format::Json => self.deliver(&as_json())?,
                None => {}
            }
            return Ok(ExitCode::FAILURE);
        };
        let request = crate::wire::with_cancelled_orders(request);
        let problem = request.problem.as_ref().or(result.problem.as_ref());
        let is_for_programs = matches!(format, Format::Json | Format::Csv);
        if is_for_programs && self.units != Units::Metric {
            tell("note: JSON and the cut list are metric, whatever --units says");
        }
        let problem = || problem.context("the problem is missing");
        let report = || anyhow::Ok(Report::new(problem()?, result, plan, self.units)?);
        match format {
            Format::Json => self.deliver(&as_json())?,
            Format::Table => self.deliver(&report()?.tables())?,
            Format::Html => self.deliver(&report()?.page())?,
            Format::Csv => {
                let report = report()?;
                report.look_at().iter().for_each(|sentence| tell(&format!("look at: {sentence}")));
                self.deliver(&report.cut_list())?;
            }
            Format::Xlsx => {
                let path = self.output.as_deref().context(NEEDS_A_FILE)?;
                let bytes = workbook::of_plan(&report()?, problem()?);
                let saved = bytes.map_err(anyhow::Error::from).and_then(|it| Ok(save(path, &it)?));
                saved.or_else(|error| print_instead(&as_json(), path, error))?;
            }
        }
        if result.status() == Status::Partial && format == Format::Csv {
            tell("warning: the plan leaves firm orders short, which a cut list does not show");
        }
        Ok(ExitCode::SUCCESS)
    }

    /// Refuses, before any work is done, an output file of a format that is not written, or one
    /// that is among the inputs, as a cut list named after the order book.
    pub fn spare<'a>(&self, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
        self.format()?;
        let Some(output) = self.output.as_ref().and_then(|path| path.canonicalize().ok()) else {
            return Ok(());
        };
        let clash = inputs
            .into_iter()
            .find(|input| input.canonicalize().is_ok_and(|input| input == output));
        clash.map_or(Ok(()), |input| {
            anyhow::bail!("--output would overwrite the input {}", input.display())
        })
    }

    fn format(&self) -> Result<Format> {
        Format::choose(self.format, self.output.as_deref())
    }

    fn deliver(&self, text: &str) -> Result<()> {
        let Some(path) = &self.output else { return print(text) };
        save(path, text.as_bytes()).or_else(|error| print_instead(text, path, error.into()))
    }
}

/// The plan may have taken long to find, so it is not thrown away.
fn print_instead(text: &str, path: &Path, error: anyhow::Error) -> Result<()> {
    print(text)?;
    Err(error.context(format!("the result went to standard output instead of {}", path.display())))
}

/// Writes to standard output. A reader that has gone, such as `head`, is no error.
pub fn print(text: &str) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}

/// Writes one line to standard error, if anybody is there to read it.
pub fn tell(line: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(line));
}

/// Whether a result without a plan must not take this file's place: it may only follow another.
fn is_worth_keeping(path: &Path) -> bool {
    let is_spare = |bytes: Vec<u8>| {
        let is_refusal = |earlier: SolveResult| earlier.plan.is_none() && earlier.status != 0;
        bytes.is_empty() || json::from_slice(&bytes).is_ok_and(is_refusal)
    };
    file::content(path).is_some_and(|content| !content.is_ok_and(is_spare))
}

fn tell_why_there_is_no_plan(culprit: Culprit, result: &SolveResult) {
    match &result.error {
        None if result.status() == Status::Cancelled => {
            tell("error: cancelled before a plan was found")
        }
        None => tell("error: the result has no plan"),
        Some(error) => {
            tell(&match (error.faults.len(), culprit) {
                (0, _) => format!("error: {}", error.message),
                (_, Culprit::Plan) => "error: the plan cannot be cut".to_owned(),
                (1, Culprit::Request) => "error: the request is invalid".to_owned(),
                (count, Culprit::Request) => format!("error: the request has {count} faults"),
            });
            error.faults.iter().for_each(|fault| tell(&format!("  {fault}")));
        }
    }
}

/// Catches a mistyped folder before the solve rather than after it.
fn in_a_folder(path: PathBuf) -> Result<PathBuf, String> {
    match path.parent().filter(|folder| !folder.as_os_str().is_empty()) {
        _ if path.is_dir() => Err("it is a folder".to_owned()),
        Some(folder) if !folder.is_dir() => Err(format!("there is no folder {}", folder.display())),
        _ => Ok(path),
    }
}
