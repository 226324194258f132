//! Every command, flag, setting and exit code of the release still works.

use std::collections::BTreeMap;

use crate::support::{RELEASE, coilplan, printed};

/// The words of each of the release's commands, and its help.
fn released_commands() -> Vec<(Vec<String>, String)> {
    let pages = std::fs::read_dir(format!("{RELEASE}/help")).unwrap().map(|it| it.unwrap().path());
    let read = |page: std::path::PathBuf| {
        let words = page.file_stem().unwrap().to_str().unwrap().split('-').skip(1);
        (words.map(str::to_owned).collect(), std::fs::read_to_string(&page).unwrap())
    };
    pages.map(read).collect()
}

/// What a help page says of each flag, on one line, by the flag's long name.
fn flags(help: &str) -> BTreeMap<String, String> {
    let mut entries: Vec<String> = Vec::new();
    for line in help.lines() {
        let is_continued = line.starts_with("        ");
        match entries.last_mut() {
            Some(entry) if is_continued => *entry += &format!(" {}", line.trim()),
            _ => entries.push(line.trim().to_owned()),
        }
    }
    let name =
        |entry: &str| entry.split(' ').find(|word| word.starts_with("--")).map(str::to_owned);
    entries.retain(|entry| entry.starts_with('-'));
    entries.into_iter().filter_map(|entry| Some((name(&entry)?, entry))).collect()
}

/// The text of a note such as `[default: 1]`.
fn note<'a>(entry: &'a str, label: &str) -> Option<&'a str> {
    Some(entry.split_once(&format!("[{label}: "))?.1.split_once(']')?.0)
}

/// The parser's complaint, if any. With `--help` last, no command runs.
fn complaint(command: &[&str], arguments: &[&str]) -> String {
    String::from_utf8(coilplan(&[command, arguments, &["--help"]].concat()).stderr).unwrap()
}

#[test]
fn every_flag_is_still_taken_with_every_value_that_was_listed() {
    let mut count = 0;
    for (words, help) in released_commands() {
        let command: Vec<_> = words.iter().map(String::as_str).collect();
        assert_eq!(complaint(&command, &[]), "");
        for (flag, entry) in flags(&help) {
            let short = entry.split_once(", --").map(|it| it.0).filter(|it| it.len() == 2);
            for name in short.into_iter().chain([flag.as_str()]) {
                let complaint = complaint(&command, &[name]);
                let as_before = match entry.contains(&format!("{flag} <")) {
                    true => {
                        complaint.contains("a value is required")
                            || complaint.contains("'--help'") && complaint.contains("invalid value")
                    }
                    false => complaint.is_empty(),
                };
                assert!(as_before, "{command:?} {name}: {complaint}");
            }
            for value in note(&entry, "possible values").iter().flat_map(|it| it.split(", ")) {
                assert_eq!(complaint(&command, &[&flag, value]), "");
            }
            count += 1;
        }
    }
    assert!(count > 100, "only {count} flags were found");
}

#[test]
fn every_setting_has_the_same_variable_and_default() {
    let mut count = 0;
    for (words, help) in released_commands() {
        let command: Vec<_> = words.iter().map(String::as_str).chain(["-h"]).collect();
        let today = flags(&printed(&command));
        for (flag, entry) in flags(&help).iter().filter(|(_, entry)| entry.contains("[env: ")) {
            assert_eq!(note(&today[flag], "env"), note(entry, "env"), "{command:?} {flag}");
            // A default with spaces in it is prose, which may be reworded.
            if let Some(default) = note(entry, "default").filter(|it| !it.contains(' ')) {
                assert_eq!(note(&today[flag], "default"), Some(default), "{command:?} {flag}");
            }
            count += 1;
        }
    }
    assert!(count > 40, "only {count} settings were found");
}

#[test]
fn a_plan_exits_with_0_a_refusal_with_1_and_bad_usage_with_2() {
    let code = |arguments: &[&str]| coilplan(&[&["solve"], arguments].concat()).status.code();
    assert_eq!(code(&["request.json", "--effort-limit", "1"]), Some(0));
    assert_eq!(code(&["request.json", "--gap", "2"]), Some(1));
    assert_eq!(code(&["no-such-file.json"]), Some(1));
    assert_eq!(code(&["--no-such-flag"]), Some(2));
}
