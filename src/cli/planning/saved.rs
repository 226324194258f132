//! The arguments that name a saved plan, and the problem that it belongs to.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::cli::input::{SourceArgs, read_result};
use crate::wire::proto::{Plan, SolveRequest, SolveResult};

#[derive(clap::Args)]
pub struct SavedPlan {
    #[command(flatten)]
    source: SourceArgs,
    /// A SolveResult as protobuf JSON or protobuf, its workbook, or - for standard input. Unless
    /// it is very large it has its problem with it, and needs no request
    plan: PathBuf,
}

impl SavedPlan {
    /// The result, and the request if one is named.
    pub fn read(&self) -> Result<(SolveResult, Option<SolveRequest>)> {
        let named = self.source.read()?;
        Ok((read_result(&self.plan, named.as_ref())?, named))
    }

    pub fn plan_in<'a>(&self, saved: &'a SolveResult) -> Result<&'a Plan> {
        saved.plan.as_ref().with_context(|| format!("{} has no plan", self.plan.display()))
    }

    /// The request that is named, or else the problem that came with the result.
    pub fn request(
        &self,
        saved: &SolveResult,
        named: Option<SolveRequest>,
    ) -> Result<SolveRequest> {
        let own = saved.problem.clone().map(|problem| SolveRequest {
            request_id: saved.request_id.clone(),
            problem: Some(problem),
            ..SolveRequest::default()
        });
        named.or(own).with_context(|| {
            format!("{} has no problem with it; name the request before it, or give --orders and --coils", self.plan.display())
        })
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.source.files().chain([self.plan.as_path()])
    }
}
