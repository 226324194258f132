//! The plant, in any unit, as TOML or as a sheet.

use rust_xlsxwriter::{Format, Workbook};
use serde_json::json;

use crate::spreadsheets::*;
use crate::support::*;

#[test]
fn a_unit_may_stand_in_the_key_or_in_the_value() {
    let plant = r#"
        horizon = 2027-01-08
        edge_trim = "3/8 in"
        max_trim = "4%"
        max_trim_in = 2
        max_reduction = "50 %"
        under_tolerance_percent = 5
        density = "2.7 kg/dm3"
        part_runs = { min_run_lb = 1000, min_rest_kg = "1.5 t" }
        [[lines]]
        id = 1
        max_coil_width_ft = 5
        max_coil_weight = "20 short tons"
        accepts = [{ tag = "site", values = ["Süd, 2 in"] }]
        [[lines]]
        id = "Light"
        max_outer_diameter = '60"'
    "#;
    let problem = &read_plant(plant).json()["problem"];
    let expected = json!({
        "edge_trim_mm": 9.525, "max_trim_share": 0.04, "max_trim_mm": 50.8, "max_reduction": 0.5,
        "under_tolerance_share": 0.05, "density_kg_per_m3": 2700.0,
        "part_runs": { "min_run_kg": 453.59237, "min_rest_kg": 1500.0 },
        "lines": [
            { "id": "1", "max_coil_width_mm": 1524.0, "max_coil_weight_kg": 18143.6948, "accepts": [{ "tag": "site", "values": ["Süd, 2 in"] }] },
            { "id": "Light", "max_outer_diameter_mm": 1524.0 },
        ],
    });
    assert_eq!(problem["plant"], expected);
    assert_eq!(problem["horizon"], "2027-01-08");
}

#[test]
fn a_doubtful_setting_is_refused_with_its_key() {
    for (plant, cause) in [
        ("edge_trim_in = 1\nedge_trim_mm = 9", "gives edge_trim_mm a second time"),
        ("edge_trim_in = '9 mm'", "edge_trim_in: \"9 mm\" has another unit"),
        ("edge_trim = '9 kg'", "is not a number in mm"),
        ("edge_trim_kg = 9", "edge_trim_kg"),
        ("edge_trim_mm = nan", "must be a finite number"),
        ("part_runs.min_run = '2 tons'", "part_runs.min_run: \"2 tons\" does not say which ton"),
        ("part_runs.min_run = '2,000 lb'", "has a comma"),
        (
            "[[lines]]\nid = 'L'\nby_thickness = [{ up_to = 2 }]",
            "lines[0].by_thickness[0].up_to: has no unit",
        ),
        ("horizon = 'Friday'", "plant.toml, horizon: must be a date"),
    ] {
        read_plant(plant).fails_with(&[cause]);
    }
}

#[test]
fn one_workbook_is_a_whole_request() {
    let mut workbook = Workbook::new();
    for (name, id) in [("Orders", "A"), ("Stock", "K")] {
        let sheet = workbook.add_worksheet().set_name(name).unwrap();
        sheet
            .write_row_matrix(0, 0, [["id", "width_mm", "weight_kg"], [id, "500", "900"]])
            .unwrap();
    }
    let desk = Desk::new();
    let run =
        desk.put("week.xlsx", workbook.save_to_buffer().unwrap()).run(&["request", "week.xlsx"]);
    assert_has(&run.succeeds().stderr, &["has no sheet \"Plant\""]);

    let sheet = workbook.add_worksheet().set_name("Plant").unwrap();
    sheet
        .write_column(
            0,
            0,
            ["Setting", "edge_trim_in", "max_trim", "lines[0].id", "lines[0].max_pieces"],
        )
        .unwrap();
    sheet.write(1, 1, 0.5).unwrap().write(3, 1, "Light").unwrap().write(4, 1, 9).unwrap();
    sheet.write_with_format(2, 1, 0.04, &Format::new().set_num_format("0%")).unwrap();
    let run =
        desk.put("week.xlsx", workbook.save_to_buffer().unwrap()).run(&["request", "week.xlsx"]);
    assert_eq!([each(&run, "orders.id"), each(&run, "coils.id")], [json!(["A"]), json!(["K"])]);
    assert_eq!(
        run.json()["problem"]["plant"],
        json!({ "edge_trim_mm": 12.7, "max_trim_share": 0.04, "lines": [{ "id": "Light", "max_pieces": 9 }] })
    );
}
