//! A stock list's weights, beside its counts and its widths.

use serde_json::json;

use crate::spreadsheets::*;
use crate::support::*;

fn read(coils: &str, flags: &[&str]) -> Run {
    read_files(ORDERS, format!("Coil,Width (mm),{coils}"), flags)
}

#[test]
fn a_quantity_that_repeats_the_weight_is_no_count() {
    for coils in [
        "Qty,Weight (kg)\nK,1250,12480,12480\nL,1000,9000,9000",
        "Qty,Weight (t)\nK,1250,12480,12.48",
        "Qty,Weight (lb)\nK,1250,27514,27514",
    ] {
        read(coils, &[]).fails_with(&["row 2, column C", "repeats the weight", "\"Qty=ignore\""]);
        assert!(each(&read(coils, &["--coils-column=Qty=ignore"]), "coils.quantity")[0].is_null());
    }
    let endless = read("Qty,Weight (kg)\nK,1250,1000,1000", &[]);
    assert_eq!(each(&endless, "coils.quantity"), json!([1000]));
}

#[test]
fn a_quantity_with_a_unit_of_weight_is_the_weight() {
    let run = read("Quantity (t)\nK,1250,12.5", &[]);
    assert_eq!(each(&run, "coils.weight_kg"), json!([12500.0]));
    assert_eq!(each(&run, "coils.quantity"), json!([null]));
}

#[test]
fn a_total_weight_is_shared_among_its_coils() {
    let run = read(
        "Qty,Total weight (t)\nK,1250,3,36\nL,1000,,9",
        &["--coils-column=Total weight (t)=weight_kg"],
    );
    assert_eq!(each(&run, "coils.weight_kg"), json!([12000.0, 9000.0]));
    assert_has(&run.stderr, &["was shared equally"]);
}

#[test]
fn a_coil_of_an_unlikely_weight_has_a_note() {
    for (coils, figures) in [
        ("Thickness (mm),Weight (kg)\nK,1250,2.0,12.500", "12.5 kg at 1250 mm"),
        ("Weight (t)\nK,1250,12500", "12500000 kg at 1250 mm"),
        ("Weight (kg)\nK,48,12500", "12500 kg at 48 mm"),
    ] {
        assert_has(&read(coils, &[]).succeeds().stderr, &[figures, "no likely coil"]);
    }
}
