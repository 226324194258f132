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
            "Cost 10,269.00",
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
    let markup = "\"><img src=x onerror=alert(1)></title><script>alert(2)</script>&amp;";
    let rename = |value: Value| -> Value {
        let names = ["\"A\"", "\"D\"", "\"W1000\"", "\"DC01\"", "\"week-51\""];
        let text = names.iter().fold(value.to_string(), |text, name| {
            text.replace(name, &json!(format!("{markup}{}", name.trim_matches('"'))).to_string())
        });
        serde_json::from_str(&text).unwrap()
    };
    let page = measure(&with_page(&rename(workshop()), &rename(workshop_cuts())));
    assert_eq!(page["foreign"], 0);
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

#[test]
fn three_hundred_cuts_share_one_scale_and_print_several_to_a_page() {
    let each = |make: fn(u32) -> Value| (0..300).map(make).collect::<Value>();
    let request = json!({ "problem": {
        "plant": { "edge_trim_mm": 8 },
        "coils": each(|n| json!({ "id": format!("K{n}"), "width_mm": 1500 - 750 * (n % 2), "weight_kg": 9000 })),
        "orders": each(|n| json!({ "id": format!("O{n}"), "width_mm": 20 + n % 40, "weight_kg": 1000 })),
    }});
    let cuts = each(
        |n| json!({ "coil_id": format!("K{n}"), "count": 1, "strips": [strips(&format!("O{n}"), 12)] }),
    );
    let desk = with_page(&request, &cuts);
    let page = measure(&desk);
    let pixels =
        list(&page["cuts"]).iter().map(|cut| cut["pixels"].as_f64().unwrap()).collect_vec();
    assert_eq!(pixels.len(), 300);
    assert!(pixels[0] > 1000.0 && (pixels[0] - 2.0 * pixels[299]).abs() < 1.0, "{pixels:?}");
    assert_eq!(page["deadLinks"], 0);
    assert_eq!(page["overflow"], json!([0, 0, 0]));

    browse(&desk, &format!("--print-to-pdf={}", desk.path("plan.pdf").display()), "plan.html");
    let pdf = std::fs::read(desk.path("plan.pdf")).unwrap();
    let sheets = String::from_utf8_lossy(&pdf).matches("/MediaBox").count();
    assert!((30..=100).contains(&sheets), "{sheets} sheets");
}
