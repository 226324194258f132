//! Validates a whole request.

use std::time::Duration;

use super::amendments::amend;
use super::faults::Faults;
use super::given_cuts::{read_start_cuts, read_valid_cuts};
use super::problem::{read_problem, warn_of_idle_lines};
use super::proto;
use crate::model::{Cut, Problem};
use crate::solver::{Method, Options};

const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(10);

/// A valid request, in the model's terms.
#[derive(Debug)]
pub struct Request {
    pub problem: Problem,
    pub options: Options,
    /// `None` if only the effort is limited.
    pub time_limit: Option<Duration>,
    /// Valid together.
    pub locked_cuts: Vec<Cut>,
    /// Valid together with `locked_cuts`, which they do not repeat.
    pub start_cuts: Vec<Cut>,
    /// What a plan must save for each start cut that it changes or drops.
    pub change_threshold: f64,
    /// The request that all of this was read from, if that is not quite the one that was sent.
    pub amended: Option<proto::SolveRequest>,
    pub warnings: Vec<proto::Fault>,
}

/// Reads a request, or lists all of its faults.
pub fn read_request(request: &proto::SolveRequest) -> Result<Request, Vec<proto::Fault>> {
    let mut faults = Faults::default();
    faults.at("", "").text("request_id", &request.request_id);
    faults.at("", "").text("last_cut_id", &request.last_cut_id);
    let mut problem = match &request.problem {
        Some(problem) => read_problem(problem, &mut faults),
        None => {
            faults.at("", "").fault("problem", "is required");
            Problem::default()
        }
    };
    let mut warnings = Faults::default();
    // Cuts mean nothing against an invalid problem.
    let amended = faults.is_empty().then(|| amend(request, &problem, &mut warnings)).flatten();
    let request = amended.as_ref().unwrap_or(request);
    if let Some(wire) = request.problem.as_ref().filter(|_| amended.is_some()) {
        problem = read_problem(wire, &mut faults);
    }
    let locked = if faults.is_empty() { request.locked_cuts.as_slice() } else { &[] };
    let locked_cuts = read_valid_cuts(&problem, locked, "locked_cuts", &mut faults);
    let asked = request.options.clone().unwrap_or_default();
    let (options, time_limit) = read_options(&asked, &mut faults);
    let change_threshold =
        faults.at("options", "").price("change_threshold", asked.change_threshold);
    if !faults.is_empty() {
        return Err(faults.into_vec());
    }
    warn_of_idle_lines(&problem, &mut warnings);
    let start_cuts = read_start_cuts(&problem, &request.start_cuts, &locked_cuts, &mut warnings);
    let warnings = warnings.into_vec();
    Ok(Request {
        problem,
        options,
        time_limit,
        locked_cuts,
        start_cuts,
        change_threshold,
        amended,
        warnings,
    })
}

fn read_options(options: &proto::Options, faults: &mut Faults) -> (Options, Option<Duration>) {
    let mut fields = faults.at("options", "");
    let time_limit = match options.time_limit {
        None => options.effort_limit.is_none().then_some(DEFAULT_TIME_LIMIT),
        Some(limit) => {
            let positive = Duration::try_from(limit).ok().filter(|limit| !limit.is_zero());
            if positive.is_none() {
                fields.fault("time_limit", "must be above 0");
            }
            positive
        }
    };
    let method = match options.method.as_str() {
        "" => Method::default(),
        name => name.parse().unwrap_or_else(|error| {
            fields.fault("method", format!("{error}"));
            Method::default()
        }),
    };
    let gap = fields.share("gap", options.gap);
    let effort_limit =
        options.effort_limit.map(|most| fields.count("effort_limit", most, u32::MAX));
    (Options { method, seed: options.seed, gap, effort_limit, without: None }, time_limit)
}
