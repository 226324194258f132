use std::sync::Mutex;

use prost::Message;

use super::*;

const ALLOWANCE: Allowance = Allowance { threads: NonZeroUsize::MIN, time_cap: None };
const HOUR: Duration = Duration::from_secs(3600);

/// Its only plan without a shortage costs 400.
fn request(options: &str) -> SolveRequest {
    let json = format!(
        r#"{{"tags": {{"site": "north"}}, "options": {options}, "problem": {{
            "coils": [{{"id": "C", "width_mm": 1000, "weight_kg": 1000}}],
            "orders": [{{"id": "O", "width_mm": 600, "weight_kg": 600}}]}}}}"#
    );
    wire::json::from_slice(json.as_bytes()).unwrap()
}

/// The result, the progress and the intermediate plans.
fn answer(
    request: &SolveRequest,
    earlier: Option<EarlierWork>,
) -> (SolveResult, Vec<proto::Progress>, Vec<SolveResult>) {
    let (progress, plans) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
    let listener = Listener {
        cancelled: &AtomicBool::new(false),
        on_progress: &|it| progress.lock().unwrap().push(it),
        on_plan: Some(&|it| plans.lock().unwrap().push(it)),
    };
    let result = run_from(request, earlier, ALLOWANCE, listener);
    (result, progress.into_inner().unwrap(), plans.into_inner().unwrap())
}

fn best_cuts() -> Vec<proto::Cut> {
    answer(&request("{}"), None).0.plan.unwrap().cuts
}

fn work(cuts: &[proto::Cut], lower_bound: f64) -> Option<EarlierWork<'_>> {
    Some(EarlierWork { cuts, lower_bound: Some(lower_bound), time_spent: HOUR })
}

fn solve_time(result: &SolveResult) -> Duration {
    result.solve_time.unwrap().try_into().unwrap()
}

#[test]
fn a_request_past_its_deadline_is_cancelled_with_any_earlier_plan() {
    let late = request(r#"{"deadline": "2001-01-01T00:00:00Z"}"#);
    let cuts = best_cuts();
    for earlier in [None, work(&cuts, 300.0)] {
        let (result, progress, _) = answer(&late, earlier);
        assert_eq!(result.status(), Status::Cancelled);
        assert_eq!(result.stop_reason(), StopReason::DeadlinePassed);
        assert_eq!((progress.len(), &result.tags), (0, &late.tags));
        assert_eq!(result.plan.map(|plan| plan.cuts), earlier.map(|work| work.cuts.to_vec()));
    }
}

#[test]
fn the_earlier_of_deadline_and_time_limit_is_in_force() {
    let deadline = prost_types::Timestamp::from(SystemTime::now() + HOUR);
    for (time_limit, expected) in [(7200, 3000..=3600), (60, 60..=60)] {
        let options = format!(r#"{{"deadline": "{deadline}", "time_limit": "{time_limit}s"}}"#);
        let (_, progress, _) = answer(&request(&options), None);
        assert!(expected.contains(&progress[0].time_limit.unwrap().seconds), "{progress:?}");
    }
}

#[test]
fn a_job_with_no_time_left_answers_with_its_earlier_plan_and_bound() {
    let cuts = best_cuts();
    let (result, ..) = answer(&request("{}"), work(&cuts, 400.0));
    assert!(solve_time(&result) >= HOUR);
    let plan = result.plan.unwrap();
    assert_eq!((plan.cuts, plan.lower_bound), (cuts, Some(400.0)));
}

#[test]
fn earlier_work_is_dropped_if_it_is_invalid_or_would_make_a_plan_unrepeatable() {
    let (cuts, twice) = (best_cuts(), [best_cuts(), best_cuts()].concat());
    for (options, cuts) in [("{}", &twice), (r#"{"effort_limit": 100}"#, &cuts)] {
        let (result, ..) = answer(&request(options), work(cuts, 800.0));
        assert_eq!(result.status(), Status::Planned);
        assert!(solve_time(&result) < HOUR);
    }
}

#[test]
#[cfg_attr(debug_assertions, should_panic(expected = "401 is no lower bound"))]
fn a_bound_above_the_cost_fails_a_checked_build_and_is_otherwise_withheld() {
    let (result, ..) = answer(&request("{}"), work(&best_cuts(), 401.0));
    assert!(withheld_bound(&result).is_some());
    assert_ne!(result.stop_reason(), StopReason::Optimal);
}

#[test]
fn tags_come_back_even_with_a_rejection_unless_they_are_at_fault() {
    for options in ["{}", r#"{"gap": 2}"#] {
        let request = request(options);
        assert_eq!(answer(&request, None).0.tags, request.tags);
    }
    let many = (0..33).map(|index| (index.to_string(), String::new())).collect();
    let long = [("note".to_owned(), "x".repeat(201))].into();
    for (tags, path) in [(many, "tags"), (long, "tags.value")] {
        let (result, ..) = answer(&SolveRequest { tags, ..request("{}") }, None);
        assert!(result.tags.is_empty());
        assert_eq!(result.error.unwrap().faults[0].path, path);
    }
}

#[test]
fn a_deadline_in_milliseconds_for_seconds_is_rejected() {
    let mut request = request("{}");
    let deadline = prost_types::Timestamp { seconds: 1_800_000_000_000, nanos: 0 };
    request.options.as_mut().unwrap().deadline = Some(deadline);
    assert_eq!(answer(&request, None).0.error.unwrap().faults[0].path, "options.deadline");
}

#[test]
fn unknown_fields_are_named_once_with_their_place() {
    let known = request("{}").encode_to_vec();
    let field_999 = [0xb8, 0x3e, 1];
    let order = [&[0x12, 3][..], &field_999].concat();
    let body = [&known[..], &field_999, &[0x12, 10], &order, &order].concat();
    let warn = |body: &[u8]| unknown_fields(body, &SolveRequest::decode(body).unwrap());
    let warnings: Vec<_> = warn(&body).iter().map(ToString::to_string).collect();
    assert_eq!(warnings.len(), 2);
    assert!(warnings[0].starts_with("the request has field number 999,"), "{warnings:?}");
    assert!(
        warnings[1].starts_with("problem.orders: has field number 999 2 times"),
        "{warnings:?}"
    );
    // An empty id that is written out is no unknown field.
    assert_eq!(warn(&[&known[..], &[0x0a, 0]].concat()), []);
}
