//! In the solver process: one task, from its body to its answer.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};

use prost::Message;
use sha2::{Digest, Sha256};

use super::outlet::Outlet;
use super::protocol::{Answer, Draft, News, Task};
use crate::broker::{Format, gunzip, gzip};
use crate::planner::{self, Allowance, EarlierWork, Listener};
use crate::wire::DESCRIPTORS;
use crate::wire::proto::{Checkpoint, Fault, Plan, SolveRequest, SolveResult, StopReason};
use crate::worker::text::clip;

/// Gives the news that ends the task.
pub fn run(task: &Task, stopped: &AtomicBool, outlet: &Outlet) -> News {
    let format = task.format();
    let mut result = match format.decode(&task.body) {
        Ok(request) => Job::new(task, request).solve(stopped, outlet),
        // JSON that names its job has somebody waiting, who should hear of the misspelt field.
        Err(error) if format == Format::Json && !task.request_id.is_empty() => {
            let message = clip(&error.to_string()).to_owned();
            let faults = vec![Fault { message, ..Fault::default() }];
            SolveResult { tags: task.tags.clone(), ..planner::rejected(&task.request_id, faults) }
        }
        Err(error) => return News::Unreadable(error.to_string()),
    };
    // An id far above the limit is not echoed whole.
    result.request_id.clone_from(&task.request_id);
    News::Answer(Box::new(Answer::new(&result, format)))
}

struct Job<'a> {
    task: &'a Task,
    request: SolveRequest,
    /// What was ignored or assumed in reading the request.
    warnings: Vec<Fault>,
}

impl<'a> Job<'a> {
    fn new(task: &'a Task, mut request: SolveRequest) -> Self {
        let mut warnings = match task.format() {
            Format::Protobuf => planner::unknown_fields(&task.body, &request),
            Format::Json => Vec::new(),
        };
        if let Some(problem) = request.problem.as_mut().filter(|problem| problem.plant.is_none()) {
            problem.plant.clone_from(&task.plant);
            warnings.extend(task.plant.is_none().then(no_plant));
        }
        Self { task, request, warnings }
    }

    fn solve(&self, stopped: &AtomicBool, outlet: &Outlet) -> SolveResult {
        let allowance = Allowance {
            threads: NonZeroUsize::new(self.task.threads as usize).unwrap_or(NonZeroUsize::MIN),
            time_cap: self.task.time_cap.and_then(|cap| cap.try_into().ok()),
        };
        let listener = Listener {
            cancelled: stopped,
            on_progress: &|progress| outlet.send(News::Progress(progress)),
            on_plan: Some(&|result| outlet.send(self.draft(&self.with_warnings(result)))),
        };
        let earlier = self.task.earlier.as_ref().and_then(|it| Some((it, unpack_plan(it)?)));
        let earlier = earlier.as_ref().map(|(checkpoint, plan)| EarlierWork {
            cuts: &plan.cuts,
            lower_bound: plan.lower_bound.filter(|_| checkpoint.basis == self.basis()),
            time_spent: checkpoint.time_spent.and_then(|it| it.try_into().ok()).unwrap_or_default(),
        });
        let result = planner::run_from(&self.request, earlier, allowance, listener);
        let result = self.with_warnings(result);
        // The worker may have stopped the job only to hand it back.
        if stopped.load(Ordering::Relaxed) && result.plan.is_some() {
            outlet.send(self.draft(&result));
        }
        result
    }

    fn with_warnings(&self, mut result: SolveResult) -> SolveResult {
        result.warnings.extend_from_slice(&self.warnings);
        result
    }

    fn draft(&self, result: &SolveResult) -> News {
        let is_wanted = self.request.options.as_ref().is_some_and(|it| it.intermediate_plans)
            && result.stop_reason() == StopReason::StillSearching;
        let checkpoint = result.plan.as_ref().map(|plan| Checkpoint {
            job_key: Vec::new(),
            plan: pack_plan(plan),
            basis: self.basis(),
            time_spent: result.solve_time,
        });
        News::Draft(Box::new(Draft {
            result: result.encode_to_vec().into(),
            checkpoint,
            intermediate_plan: is_wanted.then(|| self.task.format().encode(result)),
        }))
    }

    /// What another worker could read differently in the same request.
    fn basis(&self) -> Vec<u8> {
        let plant = self.request.problem.as_ref().and_then(|problem| problem.plant.as_ref());
        let release =
            Sha256::new().chain_update(DESCRIPTORS).chain_update(env!("CARGO_PKG_VERSION"));
        release
            .chain_update(plant.map(Message::encode_to_vec).unwrap_or_default())
            .finalize()
            .to_vec()
    }
}

fn pack_plan(plan: &Plan) -> Vec<u8> {
    let essence =
        Plan { cuts: plan.cuts.clone(), lower_bound: plan.lower_bound, ..Plan::default() };
    gzip(&essence.encode_to_vec())
}

fn unpack_plan(checkpoint: &Checkpoint) -> Option<Plan> {
    Plan::decode(gunzip(&checkpoint.plan).ok()?.as_ref()).ok()
}

fn no_plant() -> Fault {
    let message = "is not in the request, and this worker has no plant file, so one slitter with \
                   no trim and no limits is assumed";
    Fault { path: "problem.plant".to_owned(), id: String::new(), message: message.to_owned() }
}
