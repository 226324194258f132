//! The commands and the tables of `docs/getting-started.md`, run as they are written.

use itertools::Itertools;

use crate::support::*;

const GUIDE: &str = include_str!("../../docs/getting-started.md");

fn blocks(language: &str) -> impl Iterator<Item = &'static str> {
    let fenced = GUIDE.split("```").skip(1).step_by(2);
    fenced.filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

#[test]
fn the_guide_leads_through_two_days() {
    let desk = Desk::new();
    std::os::unix::fs::symlink(example(""), desk.path("examples")).unwrap();
    let mut commands = Vec::new();
    for line in blocks("sh").flat_map(str::lines) {
        let words = line.split_whitespace().collect_vec();
        assert_eq!(words[0], "coilplan");
        desk.run(&words[1..]).succeeds();
        for (_, output) in words.iter().tuple_windows().filter(|(flag, _)| **flag == "-o") {
            assert!(desk.path(output).metadata().unwrap().len() > 0, "{line}");
        }
        commands.push(words[1]);
    }
    assert_has(&commands.join(" "), &["solve report", "check", "advance solve compare"]);
    assert_has(&desk.read("tuesday.html"), &["Changes to the earlier plan", " kept"]);
}

#[test]
fn the_guides_own_tables_are_read() {
    let (orders, coils) = blocks("csv").collect_tuple().unwrap();
    let desk = Desk::new();
    desk.put("orders.csv", orders).put("coils.csv", coils);
    let run = desk.run(&["request", "--orders", "orders.csv", "--coils", "coils.csv"]).succeeds();
    assert_eq!(run.json()["problem"]["coils"][0]["id"], "00417");
    assert_near(&run.json()["problem"]["coils"][0]["weight_kg"], 12_400.0);
}
