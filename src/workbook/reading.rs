//! Reads a workbook as the message that it was written from, with the cuts that its sheet has now.

use std::collections::HashMap;

use itertools::Itertools;
use prost::Name;

use super::cut_rows::{self, WrittenCut};
use super::ids::Ids;
use super::sheet::cell_text;
use super::{cuts_sheet, hidden, widths};
use crate::tables::File;
use crate::tables::sheet::{Depth, Sheet, SheetError, read_workbook};
use crate::wire::proto::{self, SolveRequest, SolveResult};
use crate::wire::{self, CutReader, Faults};

const MOST_FAULTS_SHOWN: usize = 20;
/// A spreadsheet keeps 15 digits of a number, and pounds are converted twice.
const SAME_WEIGHT_KG: f64 = 1e-6;

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error(transparent)]
    Sheet(#[from] SheetError),
    #[error("has no sheet {:?}; a plan's workbook is written with -o plan.xlsx", cuts_sheet::NAME)]
    NoCuts,
    #[error("has a hidden sheet {0:?} that is damaged; delete that sheet")]
    Damaged(String),
    #[error(
        "is a plan and no request; give it to --start-from, or make the next request from it with \
         coilplan advance"
    )]
    NoRequest,
    #[error("has faults in its sheet {:?}:\n  {}", cuts_sheet::NAME, listed(.0))]
    Cells(Vec<String>),
}

/// `problem` is the one that the plan is to be used with, if that is not the workbook's own.
pub fn read_plan(bytes: &[u8], problem: Option<&proto::Problem>) -> Result<SolveResult, ReadError> {
    let sheets = open(bytes)?;
    let sheet = find(&sheets, cuts_sheet::NAME).ok_or(ReadError::NoCuts)?;
    let mut result: SolveResult = message(&sheets)?.unwrap_or_default();
    let SolveRequest { start_cuts: cuts, last_cut_id, .. } = message(&sheets)?.unwrap_or_default();
    let plan = result.plan.get_or_insert(proto::Plan { cuts, last_cut_id, ..Default::default() });
    plan.cuts = read_cuts(sheet, problem, (result.problem.as_ref(), &plan.cuts))?;
    Ok(result)
}

/// `read_problem` reads the workbook's orders, coils and plant. Any sheet of cuts gives start cuts.
pub fn read_request(
    file: &File,
    read_problem: impl FnOnce() -> anyhow::Result<proto::Problem>,
) -> anyhow::Result<SolveRequest> {
    let in_file = |error: ReadError| anyhow::anyhow!("{} {error}", file.name);
    let sheets = open(&file.bytes).map_err(in_file)?;
    if find(&sheets, &SolveResult::full_name()).is_some() {
        return Err(in_file(ReadError::NoRequest));
    }
    let saved: SolveRequest = message(&sheets).map_err(in_file)?.unwrap_or_default();
    let problem = read_problem()?;
    let read =
        |sheet| read_cuts(sheet, Some(&problem), (saved.problem.as_ref(), &saved.start_cuts));
    let cuts = find(&sheets, cuts_sheet::NAME).map(read).transpose().map_err(in_file)?;
    Ok(SolveRequest { problem: Some(problem), start_cuts: cuts.unwrap_or_default(), ..saved })
}

fn open(bytes: &[u8]) -> Result<Vec<Sheet>, ReadError> {
    let ours = [cuts_sheet::NAME.to_owned(), SolveResult::full_name(), SolveRequest::full_name()];
    Ok(read_workbook(bytes, &|name, _| {
        let is_ours = ours.iter().any(|ours| ours.eq_ignore_ascii_case(name));
        if is_ours { Depth::All } else { Depth::Skip }
    })?)
}

fn find<'a>(sheets: &'a [Sheet], name: &str) -> Option<&'a Sheet> {
    sheets.iter().find(|sheet| sheet.name.eq_ignore_ascii_case(name))
}

fn message<M: Name + Default>(sheets: &[Sheet]) -> Result<Option<M>, ReadError> {
    let read = |sheet| hidden::read(sheet).ok_or_else(|| ReadError::Damaged(M::full_name()));
    find(sheets, &M::full_name()).map(read).transpose()
}

/// Widths are worked out from `problem`, or from the saved one for a cut that only it explains.
/// A cut that names what neither has is passed on, to be refused or dropped like any other.
fn read_cuts(
    sheet: &Sheet,
    problem: Option<&proto::Problem>,
    (saved_problem, saved_cuts): (Option<&proto::Problem>, &[proto::Cut]),
) -> Result<Vec<proto::Cut>, ReadError> {
    let problems = problem.into_iter().chain(saved_problem).collect_vec();
    let ids = Ids::of(&problems, saved_cuts);
    let mut written = cut_rows::read(sheet, &ids).map_err(ReadError::Cells)?;
    recall(&mut written, saved_cuts);
    let mut cuts = measure(written, &problems);
    if let Some(saved) = saved_problem {
        wire::describe_cuts(saved, &mut cuts);
    }
    Ok(cuts)
}

/// Restores what the sheet does not show: where the pieces lie, and a part's last digits.
fn recall(written: &mut [WrittenCut], saved: &[proto::Cut]) {
    let saved: HashMap<_, _> = wire::cut_ids(saved).into_iter().zip(saved).collect();
    for WrittenCut { cut, .. } in written {
        let Some(saved) = saved.get(&cut.id) else { continue };
        cut.placement.clone_from(&saved.placement);
        if (cut.part_kg - saved.part_kg).abs() <= SAME_WEIGHT_KG {
            cut.part_kg = saved.part_kg;
        }
    }
}

fn measure(written: Vec<WrittenCut>, problems: &[&proto::Problem]) -> Vec<proto::Cut> {
    let problems = problems.iter().filter_map(|it| widths::valid_problem(it)).collect_vec();
    let readers = problems.iter().map(|problem| (problem, CutReader::new(problem))).collect_vec();
    let measure = |WrittenCut { cut, leftover }| {
        let measured = readers.iter().find_map(|(problem, reader)| {
            let read = reader.read(&cut, String::new(), &mut Faults::default())?;
            Some(wire::write_cut(problem, &widths::measured(problem, read, leftover)))
        });
        match measured {
            Some(measured) => proto::Cut { id: cut.id, placement: cut.placement, ..measured },
            None => cut,
        }
    };
    written.into_iter().map(measure).collect()
}

fn listed(faults: &[String]) -> String {
    let more = faults.len().checked_sub(MOST_FAULTS_SHOWN).filter(|&more| more > 0);
    let shown = faults.iter().take(MOST_FAULTS_SHOWN).map(|fault| cell_text(fault));
    shown.chain(more.map(|more| format!("and {more} more"))).join("\n  ")
}
