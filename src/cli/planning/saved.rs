//! The arguments that name a saved plan, and the problem that it belongs to.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::cli::input::{SourceArgs, read_result};
use crate::cli::output::tell;
use crate::wire::proto::{Fault, Plan, SolveRequest, SolveResult};

#[derive(clap::Args)]
pub struct SavedPlan {
    #[command(flatten)]
    source: SourceArgs,
    /// A SolveResult as protobuf JSON or protobuf, its workbook, or - for standard input. Unless
    /// it is very large it has its problem with it, and needs no request
    plan: PathBuf,
}

/// What the files hold.
pub struct Saved<'a> {
    pub result: SolveResult,
    /// What was assumed or left out in reading the named request.
    pub notes: Vec<Fault>,
    named: Option<SolveRequest>,
    path: &'a Path,
}

impl SavedPlan {
    pub fn read(&self) -> Result<Saved<'_>> {
        let (named, notes) = self.source.read_noted()?.unzip();
        let mut result = read_result(&self.plan, named.as_ref())?;
        self.source.set_horizon(&mut result.problem);
        Ok(Saved { result, notes: notes.unwrap_or_default(), named, path: &self.plan })
    }

    pub fn path(&self) -> &Path {
        &self.plan
    }

    /// The files that hold the request.
    pub fn sources(&self) -> impl Iterator<Item = &Path> {
        self.source.files()
    }
}

impl Saved<'_> {
    pub fn plan(&self) -> Result<&Plan> {
        self.result.plan.as_ref().with_context(|| format!("{} has no plan", self.path.display()))
    }

    /// The request that is named, or else the problem that came with the result.
    pub fn request(&self) -> Result<SolveRequest> {
        let own = || {
            let (request_id, problem) =
                (self.result.request_id.clone(), self.result.problem.clone());
            problem.is_some().then(|| SolveRequest { request_id, problem, ..Default::default() })
        };
        self.named.clone().or_else(own).with_context(|| {
            let path = self.path.display();
            format!("{path} has no problem with it; name the request before it, or give --orders and --coils")
        })
    }

    pub fn tell_notes(&self) {
        self.notes.iter().for_each(|note| tell(&format!("note: {note}")));
    }
}
