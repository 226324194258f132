//! Writing a result to a file, where no failure may cost what was there.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use serde_json::json;

use crate::support::*;

const CHECK: [&str; 3] = ["check", "r.json", "cuts.json"];

fn desk() -> Desk {
    let desk = Desk::new();
    desk.put("r.json", workshop().to_string())
        .put("cuts.json", json!({ "cuts": workshop_cuts() }).to_string());
    desk
}

fn save(desk: &Desk, flags: &[&str]) -> Run {
    desk.run(&[&CHECK, flags].concat())
}

#[test]
fn a_refused_plan_leaves_the_saved_one() {
    let desk = desk();
    save(&desk, &["-o", "plan.json"]).succeeds();
    let saved = desk.read("plan.json");
    let mut request = workshop();
    request["problem"]["coils"][0]["quantity"] = json!(1);
    desk.put("r.json", request.to_string())
        .run(&["solve", "r.json", "--start-from", "plan.json", "--lock", "all", "-o", "plan.json"])
        .fails_with(&["the request is invalid", "plan.json is left as it was"]);
    assert_eq!(desk.read("plan.json"), saved);
}

#[test]
fn a_refusal_is_saved_where_it_replaces_nothing_or_another_refusal() {
    let desk = desk();
    for id in ["first", "second"] {
        desk.put("r.json", json!({ "request_id": id }).to_string())
            .run(&["solve", "r.json", "-o", "result.json"])
            .fails_with(&["problem: is required"]);
        assert_has(&desk.read("result.json"), &["STATUS_REJECTED", id]);
    }
}

#[test]
fn a_write_that_fails_midway_leaves_the_old_file_and_prints_the_plan() {
    let desk = desk();
    desk.put("plan.json", "yesterday");
    let mut limited = Command::new("sh");
    limited.args(["-c", r#"trap "" XFSZ; ulimit -f 1; exec "$@""#, "sh"]);
    limited.arg(env!("CARGO_BIN_EXE_coilplan")).args(CHECK).args(["-o", "plan.json"]);
    let run = Run::from(limited.current_dir(desk.path("")).output().unwrap());
    assert_eq!(run.fails_with(&["went to standard output"]).json()["status"], "STATUS_PLANNED");
    assert_eq!(desk.read("plan.json"), "yesterday");
    assert_eq!(fs::read_dir(desk.path("")).unwrap().count(), 3, "no draft is left behind");
}

#[test]
fn a_link_stays_a_link_and_a_file_keeps_its_permissions() {
    let desk = desk();
    symlink("week-51.json", desk.path("plan.json")).unwrap();
    save(&desk, &["-o", "plan.json"]).succeeds();
    let mode = |name| fs::metadata(desk.path(name)).unwrap().permissions().mode() & 0o777;
    assert_eq!(mode("week-51.json"), mode("r.json"));

    desk.put("week-51.json", "old");
    fs::set_permissions(desk.path("week-51.json"), Permissions::from_mode(0o640)).unwrap();
    save(&desk, &["-o", "plan.json"]).succeeds();
    assert!(desk.path("plan.json").is_symlink());
    assert_has(&desk.read("week-51.json"), &["STATUS_PLANNED"]);
    assert_eq!(mode("week-51.json"), 0o640);
}

#[test]
fn standard_output_can_be_named_whether_it_is_a_pipe_or_a_log() {
    let desk = desk();
    assert_has(&save(&desk, &["-o", "/dev/stdout"]).succeeds().stdout, &["Cost 10,269.00"]);
    desk.put("log", "earlier lines\n");
    let log = File::options().append(true).open(desk.path("log")).unwrap();
    assert!(
        desk.command(&CHECK).args(["-o", "/dev/stdout"]).stdout(log).status().unwrap().success()
    );
    assert_has(&desk.read("log"), &["earlier lines\nWhat to look at", "Cost 10,269.00"]);
}

#[test]
fn an_ending_of_another_format_is_refused_before_anything_is_read() {
    let desk = desk();
    for name in ["plan.pdf", "plan.DOCX", "plan.ods", "plan.xml"] {
        desk.run(&["solve", "absent.json", "-o", name]).fails_with(&["does not write", ".html"]);
        assert!(!desk.path(name).exists());
    }
    save(&desk, &["-o", "plan.pdf", "--format=html"]).fails_with(&["does not write .pdf"]);
    save(&desk, &["-o", "plan.xlsx", "--format=csv"]).fails_with(&["leave out --format"]);
    save(&desk, &["-o", "plan.xls", "--format=csv"]).succeeds();
    save(&desk, &["-o", "plan.51"]).succeeds();
}
