//! What users saved with the release opens whole.

use prost::Message;
use prost_reflect::{DescriptorPool, DynamicMessage, SerializeOptions};
use serde_json::Value;

use crate::support::{printed, released};

const RESULTS: [&str; 2] = ["result.json", "queued-result.binpb"];

/// A saved result as the release's own contract reads it.
fn saved(file: &str) -> Value {
    if file.ends_with(".json") {
        return serde_json::from_slice(&released(file)).unwrap();
    }
    let contract = DescriptorPool::decode(released("contract.binpb").as_slice()).unwrap();
    let mut result =
        DynamicMessage::new(contract.get_message_by_name("coilplan.v1.SolveResult").unwrap());
    result.merge(released(file).as_slice()).unwrap();
    let options = SerializeOptions::new().use_proto_field_name(true).skip_default_fields(false);
    result.serialize_with_options(serde_json::value::Serializer, &options).unwrap()
}

fn result_of(arguments: &[&str]) -> Value {
    serde_json::from_str(&printed(&[arguments, &["--format", "json"]].concat())).unwrap()
}

/// Asserts that all of `saved` is in `today`, which may have further fields.
#[track_caller]
fn assert_holds(today: &Value, saved: &Value, path: &str) {
    match saved {
        Value::Object(fields) => {
            for (name, value) in fields {
                assert_holds(&today[name], value, &format!("{path}.{name}"));
            }
        }
        Value::Array(items) => {
            assert_eq!(today.as_array().map(Vec::len), Some(items.len()), "{path}");
            for (index, item) in items.iter().enumerate() {
                assert_holds(&today[index], item, &format!("{path}[{index}]"));
            }
        }
        Value::Number(number) => {
            let (was, is) = (number.as_f64().unwrap(), today.as_f64().unwrap_or(f64::NAN));
            assert!((is - was).abs() <= 1e-9 * was.abs().max(1.0), "{path} was {was}, and is {is}");
        }
        _ => assert_eq!(today, saved, "{path}"),
    }
}

#[test]
fn a_saved_result_is_reported_whole_and_checked_to_the_same_figures() {
    for file in RESULTS {
        let saved = saved(file);
        assert_holds(&result_of(&["report", file]), &saved, file);
        let checked = result_of(&["check", file]);
        for part in ["cuts", "cost", "totals"] {
            assert_holds(&checked["plan"][part], &saved["plan"][part], &format!("{file}: {part}"));
        }
    }
}

#[test]
fn saved_requests_and_a_planners_files_give_the_same_problem_and_can_start_from_saved_plans() {
    let sheets = ["--orders", "orders.csv", "--coils", "coils.csv", "--plant", "plant.toml"];
    let sources = [
        (&sheets[..], RESULTS[0]),
        (&["request.json"], RESULTS[1]),
        (&["queued-wanted.binpb"], RESULTS[1]),
    ];
    for (source, file) in sources {
        let starting = ["--start-from", file, "--lock", "1", "--effort-limit", "1"];
        let (today, saved) = (result_of(&[&["solve"], source, &starting].concat()), saved(file));
        assert_holds(&today["problem"], &saved["problem"], source[0]);
        assert_holds(&today["plan"]["cuts"][0], &saved["plan"]["cuts"][0], "the locked cut");
        let [is, was] = [&today, &saved].map(|it| it["plan"]["cost"]["total"].as_f64().unwrap());
        assert!(today["status"] == saved["status"] && is <= was + 1e-6, "{is} against {was}");
    }
}

#[test]
fn the_cut_list_keeps_its_columns_in_their_places() {
    let rows = |text: &[u8]| -> Vec<csv::StringRecord> {
        let reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text);
        reader.into_records().map(Result::unwrap).collect()
    };
    let today = rows(printed(&["report", "result.json", "--format", "csv"]).as_bytes());
    let saved = rows(&released("cuts.csv"));
    assert_eq!(today.len(), saved.len());
    for (today, saved) in today.iter().zip(&saved) {
        assert_eq!(&today.iter().take(saved.len()).collect::<csv::StringRecord>(), saved);
    }
}
