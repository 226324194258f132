//! `coilplan compare`: what became of one plan's cuts in another, and what that is worth.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use comfy_table::{CellAlignment, Table, presets};
use itertools::Itertools;

use crate::cli::input::read_result;
use crate::cli::output::print;
use crate::model::numerals::{counted, grouped};
use crate::planner::{self, changes};
use crate::report::printable;
use crate::wire::proto::{ChangeKind, Cut, CutChange, Plan, Problem, SolveRequest};
use crate::wire::{self, Request};

#[derive(clap::Args)]
pub struct CompareArgs {
    /// The earlier plan, as a saved result or workbook
    old: PathBuf,
    /// The later plan
    new: PathBuf,
}

struct Side {
    /// Every cut has an id.
    plan: Plan,
    had_ids: bool,
    /// What became of the cuts that it was planned from. Empty for a first plan.
    lineage: Vec<CutChange>,
    problem: Option<Problem>,
}

pub fn run(args: &CompareArgs) -> Result<ExitCode> {
    let (old, new) = (Side::read(&args.old)?, Side::read(&args.new)?);
    // Plans that were made apart both count from A1, so their ids say nothing.
    let is_descendant = old.had_ids && !new.lineage.is_empty();
    let (before, after) = (&old.plan.cuts, &new.plan.cuts);
    let carried: HashSet<_> = new.lineage.iter().map(|change| &change.cut_id).collect();
    let matching = if is_descendant { changes::match_by_id } else { changes::match_by_likeness };
    let (done, changes): (Vec<_>, Vec<_>) =
        changes::list_changes(before, after, &matching(before, after)).into_iter().partition(
            |it| is_descendant && it.kind() == ChangeKind::Dropped && !carried.contains(&it.cut_id),
        );

    let rest = (!done.is_empty()).then(|| new.starting_point()).flatten();
    let plans = [("Old", &old.plan)]
        .into_iter()
        .chain(rest.as_ref().map(|rest| ("Its rest", rest)))
        .chain([("New", &new.plan)]);
    let mut parts =
        vec![counts(&changes), cut_table(&changes, after), figure_table(&plans.collect_vec())];
    if !done.is_empty() {
        let ids = printable(&done.iter().map(|change| &change.cut_id).join(", "));
        parts.push(format!(
            "Done or left out before the new plan was made, and only in the old figures: {ids}."
        ));
    }
    parts.extend(rest.map(|_| {
        "The change is from the old plan's rest, as far as it fits the new stock and orders.".into()
    }));
    print(&(parts.iter().filter(|part| !part.is_empty()).join("\n\n") + "\n"))?;
    Ok(ExitCode::SUCCESS)
}

impl Side {
    /// Prices the plan anew if its problem is with it, since its cuts may have been edited.
    fn read(path: &Path) -> Result<Self> {
        let saved = read_result(path, None)?;
        let mut plan = saved.plan.with_context(|| format!("{} has no plan", path.display()))?;
        let had_ids = plan.cuts.iter().any(|cut| !cut.id.is_empty());
        wire::name_cuts(&mut plan.cuts, &plan.last_cut_id);
        if saved.problem.is_some() {
            let request =
                SolveRequest { problem: saved.problem.clone(), ..SolveRequest::default() };
            let Some(priced) = planner::review(&request, &plan.cuts).plan else {
                bail!("the plan in {} cannot be cut; coilplan check says why", path.display());
            };
            plan = priced;
        }
        Ok(Self { plan, had_ids, lineage: saved.changes, problem: saved.problem })
    }

    /// The cuts that this plan started from, priced with its own stock and orders. That is the fair
    /// measure for it once some of the old plan is done.
    fn starting_point(&self) -> Option<Plan> {
        let start_cuts = changes::earlier_cuts(&self.lineage);
        let request =
            SolveRequest { problem: self.problem.clone(), start_cuts, ..Default::default() };
        let Request { problem, start_cuts, .. } = wire::read_request(&request).ok()?;
        let fitting = start_cuts.iter().map(|cut| wire::write_cut(&problem, cut)).collect_vec();
        planner::review(&request, &fitting).plan
    }
}

const KINDS: [(ChangeKind, &str); 4] = [
    (ChangeKind::Kept, "kept"),
    (ChangeKind::Changed, "changed"),
    (ChangeKind::Dropped, "dropped"),
    (ChangeKind::New, "new"),
];

fn counts(changes: &[CutChange]) -> String {
    let count =
        |(kind, word)| format!("{} {word}", changes.iter().filter(|it| it.kind() == kind).count());
    format!("Cuts: {}.", KINDS.map(count).join(", "))
}

/// `changes` begin with those of `later`, in its order.
fn cut_table(changes: &[CutChange], later: &[Cut]) -> String {
    let mut rows = Vec::new();
    for (kind, word) in KINDS.into_iter().rev() {
        for (place, change) in changes.iter().enumerate().filter(|(_, it)| it.kind() == kind) {
            let what = match later.get(place).or(change.before.as_ref()) {
                Some(cut) if kind != ChangeKind::Changed => in_words(cut),
                _ => change.message.clone(),
            };
            rows.push(vec![printable(&change.cut_id), word.to_owned(), printable(&what)]);
        }
    }
    if rows.is_empty() {
        String::new()
    } else {
        plain_table(vec!["Cut", "Is", "What"], rows).trim_fmt()
    }
}

fn in_words(cut: &Cut) -> String {
    let (runs, portion) = (counted(cut.count as usize, "run"), changes::portion_in_words(cut));
    format!("{runs} of {}, {portion}: {}", cut.coil_id, changes::strips_in_words(cut))
}

/// The change is that between the last two plans.
fn figure_table(plans: &[(&str, &Plan)]) -> String {
    let figures = |plan: &Plan| {
        let (cost, totals) = (plan.cost?, plan.totals?);
        Some([
            ("Cost", cost.total, 2),
            ("Firm shortage, kg", totals.firm_shortage_kg, 1),
            ("Optional shortage, kg", totals.optional_shortage_kg, 1),
            ("Scrap, kg", totals.scrap_kg, 1),
            ("Surplus, kg", totals.surplus_kg, 1),
            ("Setups", totals.setups.into(), 0),
        ])
    };
    let Some(columns) = plans.iter().map(|(_, plan)| figures(plan)).collect::<Option<Vec<_>>>()
    else {
        return "A plan that is only cuts has no figures to compare; coilplan check prices it."
            .into();
    };
    let rows = columns[0].iter().enumerate().map(|(row, &(name, _, decimals))| {
        let values = columns.iter().map(|column| column[row].1).collect_vec();
        let change = values[values.len() - 1] - values[values.len() - 2];
        let shown = |&value: &f64| grouped(value, decimals);
        let sign = if change > 0.0 && shown(&change) != shown(&0.0) { "+" } else { "" };
        let change = format!("{sign}{}", shown(&change));
        [name.to_owned()].into_iter().chain(values.iter().map(shown)).chain([change]).collect()
    });
    let header = [""].into_iter().chain(plans.iter().map(|&(name, _)| name)).chain(["Change"]);
    let mut table = plain_table(header.collect(), rows.collect());
    table
        .column_iter_mut()
        .skip(1)
        .for_each(|column| column.set_cell_alignment(CellAlignment::Right));
    table.trim_fmt()
}

fn plain_table(header: Vec<&str>, rows: Vec<Vec<String>>) -> Table {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(header).add_rows(rows);
    table
}
