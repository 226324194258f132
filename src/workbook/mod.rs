//! A plan, or the next day's request, as a workbook whose cuts a planner can edit and hand back.
//!
//! A hidden sheet holds the message as it was written. So a plan's workbook reads like a saved result
//! whose cuts were edited, and needs no request beside it.

mod cut_rows;
mod cuts_sheet;
mod fields;
mod figures;
mod hidden;
mod ids;
mod reading;
mod sheet;
mod summary;
mod widths;

use anyhow::{Context, ensure};
use rust_xlsxwriter::{Workbook, XlsxError};

use crate::report::Report;
use crate::tables::problem_sheets;
use crate::wire::proto::{Problem, SolveRequest, SolveResult};
pub use reading::{read_plan, read_request};

/// `problem` is the one that the report was made from.
pub fn of_plan(report: &Report, problem: &Problem) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    workbook.push_worksheet(summary::write(report)?);
    workbook.push_worksheet(cuts_sheet::of_plan(report)?);
    let work = [
        report.change_list(),
        report.mill_list(),
        report.second_slitter_list(),
        report.fetch_list(),
    ];
    let figures = [figures::orders(report), figures::stock_afterwards(report)];
    for list in figures.into_iter().chain(work.into_iter().filter(|list| !list.rows.is_empty())) {
        workbook.push_worksheet(sheet::of_list(report.units, &list)?);
    }
    let result = SolveResult { problem: Some(problem.clone()), ..report.result.clone() };
    workbook.push_worksheet(hidden::write(&result)?);
    workbook.save_to_buffer()
}

/// The orders, the coils, the plant and the start cuts.
pub fn of_request(request: &SolveRequest) -> anyhow::Result<Vec<u8>> {
    ensure!(
        request.locked_cuts.is_empty(),
        "a workbook does not show locked cuts; save it as JSON"
    );
    let problem = request.problem.as_ref().context("the problem is missing")?;
    let mut workbook = Workbook::new();
    problem_sheets(problem)?.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
    workbook.push_worksheet(cuts_sheet::of_start_cuts(problem, &request.start_cuts)?);
    workbook.push_worksheet(hidden::write(request)?);
    Ok(workbook.save_to_buffer()?)
}
