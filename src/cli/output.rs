//! The arguments that say how to show a result, shared by `solve` and `submit`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::report::{Report, printable};
use crate::wire::json;
use crate::wire::proto::{SolveRequest, SolveResult, Status};

#[derive(clap::Args)]
pub struct OutputArgs {
    /// How to write the result [default: by the ending of --output, or else table]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write the result to this file instead of standard output
    #[arg(short, long, value_name = "FILE", value_parser = PathBufValueParser::new().try_map(in_a_folder))]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// Tables to read in a terminal
    Table,
    /// The SolveResult as protobuf JSON
    Json,
    /// One self-contained page that draws each cut
    Html,
    /// The cut list for the shop floor
    Csv,
}

impl OutputArgs {
    /// Writes the result. The exit code is success if it has a plan, partial or not.
    pub fn write(&self, request: &SolveRequest, result: &SolveResult) -> Result<ExitCode> {
        for warning in &result.warnings {
            tell(&format!("warning: {warning}"));
        }
        let problem = request.problem.as_ref().or(result.problem.as_ref());
        let report = |plan| {
            anyhow::Ok(Report::new(problem.context("the problem is missing")?, result, plan)?)
        };
        match (self.format(), &result.plan) {
            (Format::Json, _) => self.deliver(&(json::to_string_pretty(result) + "\n"))?,
            (Format::Table, Some(plan)) => self.deliver(&report(plan)?.tables())?,
            (Format::Html, Some(plan)) => self.deliver(&report(plan)?.page())?,
            (Format::Csv, Some(plan)) => self.deliver(&report(plan)?.cut_list())?,
            (_, None) => {}
        }
        if result.plan.is_none() {
            tell_why_there_is_no_plan(result);
            return Ok(ExitCode::FAILURE);
        }
        if result.status() == Status::Partial && self.format() == Format::Csv {
            tell("warning: the plan leaves firm orders short, which a cut list does not show");
        }
        Ok(ExitCode::SUCCESS)
    }

    /// Refuses an output file that is one of the inputs, as a cut list named after the order book.
    pub fn spare<'a>(&self, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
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

    fn format(&self) -> Format {
        let ending = self.output.as_ref().and_then(|path| path.extension()?.to_str());
        self.format.unwrap_or(match ending.map(str::to_lowercase).as_deref() {
            Some("json") => Format::Json,
            Some("html" | "htm") => Format::Html,
            Some("csv") => Format::Csv,
            _ => Format::Table,
        })
    }

    fn deliver(&self, text: &str) -> Result<()> {
        let Some(path) = &self.output else { return print(text) };
        std::fs::write(path, text).or_else(|error| {
            // The plan may have taken long to find, so it is not thrown away.
            print(text)?;
            Err(error).context(format!(
                "the result went to standard output instead of {}",
                path.display()
            ))
        })
    }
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

fn tell_why_there_is_no_plan(result: &SolveResult) {
    match &result.error {
        None if result.status() == Status::Cancelled => {
            tell("error: cancelled before a plan was found")
        }
        None => tell("error: the result has no plan"),
        Some(error) => {
            // The message of a rejection goes on to repeat its first fault.
            let headline =
                error.message.split([':', ';']).next().filter(|_| !error.faults.is_empty());
            tell(&format!("error: {}", headline.unwrap_or(&error.message)));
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
