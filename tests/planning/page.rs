//! The HTML page, as a real browser lays it out.

use std::process::Command;

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::*;

const BROWSERS: [&str; 3] = ["chromium", "chromium-browser", "google-chrome"];
const FLAGS: [&str; 7] = [
    "--headless",
    // Chromium's sandbox does not start as root, which is how containers run tests.
    "--no-sandbox",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--allow-file-access-from-files",
];

fn with_page(request: &Value, cuts: &Value) -> Desk {
    let desk = Desk::new();
    desk.put("plan.html", check(request, cuts, "html").succeeds().stdout);
    desk
}

fn browse(desk: &Desk, action: &str, page: &str) -> String {
    let run = |browser| {
        let mut command = Command::new(browser);
        command.args(FLAGS).arg(format!("--user-data-dir={}", desk.path("profile").display()));
        command.arg(action).arg(format!("file://{}", desk.path(page).display())).output().ok()
    };
    let output = BROWSERS.into_iter().find_map(run);
    Run::from(output.expect("these tests need Chromium: apt-get install chromium"))
        .succeeds()
        .stdout
}

fn measure(desk: &Desk) -> Value {
    desk.put("measure.html", include_str!("measure_page.html"));
    let document = browse(desk, "--dump-dom", "measure.html");
    let (_, rest) =
        document.split_once("<pre id=\"measured\">").expect("the browser shows the page");
    serde_json::from_str(rest.split_once("</pre>").unwrap().0).expect("the page was measured")
}

fn text(value: &Value) -> String {
    value.as_str().unwrap().split_whitespace().join(" ")
}

#[test]
fn a_cut_is_drawn_to_scale_with_its_knives_and_figures() {
    let page = measure(&with_page(&workshop(), &workshop_cuts()));
    let edges = list(&page["cuts"][0]["pieces"]).iter().flat_map(list);
    let edges_mm =
        edges.map(|share| (1000.0 * share.as_f64().unwrap()).round() as u32).collect_vec();
    assert_eq!(edges_mm, [8, 128, 128, 248, 248, 348, 351, 551, 551, 751, 751, 995]);
    assert_has(
        &text(&page["cuts"][0]["text"]),
        &[
            "2 coils of W1000",
            "346 mm, rolled to 1.5 mm",
            "Shear into 2 sections",
            "remnant of 244 mm",
            "Knives 5 351 551 751 995",
            "Knives 3 123 243 343",
        ],
    );
    assert_has(
        &text(&page["text"]),
        &[
            "Yield 96.7% 820 kg of scrap Orders met 3 of 4 16,500 kg as ordered Setups 2 with 10 knife moves",
            "Cost 10,269.00",
            "What to look at Cut A2 scraps 100 mm",
            "Remnants 4,880 kg 19.5%",
            "A 120 × 1.5 mm 4,000 4,800 120% 800",
            "Not worth its price. The order is optional at 0.5 per kg",
        ],
    );
    assert_eq!(
        list(&page["patterns"]).iter().unique().count(),
        4,
        "fills differ by more than colour"
    );
    assert_eq!([&page["foreign"], &page["deadLinks"]], [0, 0]);
    assert_eq!(page["overflow"], json!([0, 0, 0]));
}

#[test]
fn markup_in_ids_stays_text() {
    let markup = "\"><img src=x onerror=alert(1)></title></style><script>alert(2)</script>&amp;";
    let rename = |value: Value| -> Value {
        let names = ["\"A\"", "\"D\"", "\"W1000\"", "\"DC01\"", "\"week-51\""];
        let text = names.iter().fold(value.to_string(), |text, name| {
            text.replace(name, &json!(format!("{markup}{}", name.trim_matches('"'))).to_string())
        });
        serde_json::from_str(&text).unwrap()
    };
    let desk = with_page(&rename(workshop()), &rename(workshop_cuts()));
    let page = measure(&desk);
    assert_eq!(page["foreign"], 0);
    assert_has(&print(&desk)[0], &[&format!("{markup}week-51, 2")]);
    assert_eq!(page["title"], format!("Cutting plan {markup}week-51"));
    for name in ["A", "W1000", "DC01"] {
        assert_has(&text(&page["cuts"][0]["text"]), &[&format!("{markup}{name}")]);
    }
    assert_eq!(page["overflow"], json!([0, 0, 0]));
}

#[test]
fn a_cut_shows_its_line_its_part_and_its_tags_as_text() {
    let mut request = centre();
    request["problem"]["coils"][0]["tags"]["<b>"] = json!("<img src=x>");
    let page = measure(&with_page(&request, &centre_cuts()));
    assert_has(
        &text(&page["cuts"][0]["text"]),
        &[
            "1 part run of K1",
            "Part: run 4,000 kg, rewind 6,000 kg",
            "Light: Setup 1",
            "owned by Acme <b>: <img src=x> heat: H-1",
            "800 kg each, 257 m, Ø 952 mm",
        ],
    );
    let figures = ["Orders met 2 of 2", "Coils opened 3", "Back to stock 11,760 kg", "dock: 7"];
    assert_has(&text(&page["text"]), &figures);
    assert_eq!([&page["foreign"], &page["deadLinks"]], [0, 0]);
    assert_eq!(page["overflow"], json!([0, 0, 0]));
}

/// Cuts of one coil each, with a compartment to roll and three orders of direct strips.
fn many_cuts(count: u32) -> Desk {
    let each = |make: &dyn Fn(u32) -> Value| (0..count).map(make).collect::<Value>();
    let coil = |n| json!({ "id": format!("K{n}"), "width_mm": 1500 - 750 * (n % 2), "weight_kg": 9000, "thickness_mm": 2, "grade": "DC01" });
    let order = |n| json!({ "id": format!("O{n}"), "width_mm": 50 + n % 20, "weight_kg": 3000, "thickness_mm": if n % 4 == 0 { 1.5 } else { 2.0 } });
    let request = json!({ "problem": {
        "plant": { "edge_trim_mm": 8, "rolled": { "max_width_mm": 450 }, "remnant": {} },
        "coils": each(&coil),
        "orders": each(&order),
    }});
    let cuts = each(&|n| {
        let first = 4 * (n % (count / 4));
        let of = |next: u32| strips(&format!("O{}", first + next), 2);
        let compartment = json!({ "width_mm": 2 * (50 + first % 20), "strips": [of(0)] });
        json!({ "coil_id": format!("K{n}"), "count": 1, "compartments": [compartment], "strips": [of(1), of(2), of(3)] })
    });
    with_page(&request, &cuts)
}

/// The text of each printed sheet.
fn print(desk: &Desk) -> Vec<String> {
    browse(desk, &format!("--print-to-pdf={}", desk.path("plan.pdf").display()), "plan.html");
    let output =
        Command::new("pdftotext").arg("-layout").arg(desk.path("plan.pdf")).arg("-").output();
    let run = Run::from(output.expect("this test needs pdftotext: apt-get install poppler-utils"));
    let text = run.succeeds().stdout;
    text.split_terminator('\u{c}').map(|sheet| sheet.split_whitespace().join(" ")).collect()
}

#[test]
fn two_thousand_cuts_share_one_scale() {
    let page = measure(&many_cuts(2000));
    let pixels =
        list(&page["cuts"]).iter().map(|cut| cut["pixels"].as_f64().unwrap()).collect_vec();
    assert_eq!(page["count"], 2000);
    assert!(pixels[0] > 1000.0 && (pixels[0] - 2.0 * pixels[1]).abs() < 1.0, "{pixels:?}");
    assert_eq!(page["deadLinks"], 0);
    assert_eq!(page["overflow"], json!([0, 0, 0]));
}

#[test]
fn fifty_one_cuts_print_on_nine_dated_sheets_with_room_for_actual_weights() {
    let desk = many_cuts(51);
    let html = desk.read("plan.html");
    let date = html.split_once("<time>").unwrap().1.split_once('<').unwrap().0;
    date.parse::<jiff::civil::DateTime>().unwrap();
    let sheets = print(&desk);
    assert!((2..=9).contains(&sheets.len()), "{} sheets", sheets.len());
    for (sheet, number) in sheets.iter().zip(1..) {
        assert_has(sheet, &[date, &format!("Sheet {number} of {}", sheets.len())]);
    }
    let all = sheets.join(" ");
    assert!(all.matches("Actual kg").count() >= 51 + 3, "{all}");
    assert_has(&all, &["51. A51 1 coil of K50", "Mill", "Second slitter", "Coils to fetch"]);
}
