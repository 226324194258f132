//! A unit holds wherever the file states it, and no mapping or advice drops one.

use serde_json::json;

use crate::spreadsheets::*;
use crate::support::*;

fn read(orders: &str, flags: &[&str]) -> Run {
    read_files(orders, MEASURED_COILS, flags)
}

/// Runs the flag that an error advises, with a unit filled in.
fn follow_advice(orders: &str, unit: &str) -> Run {
    let error = read(orders, &[]).fails_with(&["for UNIT in --orders-column"]).stderr;
    let advice = error.trim_end().rsplit('"').nth(1).unwrap();
    read(orders, &["--orders-column", advice]).fails_with(&["UNIT"]);
    read(orders, &["--orders-column", &advice.replace("UNIT", unit)]).succeeds()
}

#[test]
fn a_column_of_units_holds_for_each_row_and_for_the_limits_beside_it() {
    let run = read(
        "Order,Width,Weight,UoM,Max weight\nA,100,8.5,TO,9\nB,100,700,KG,\nC,100,1000,LB,2000",
        &[],
    );
    assert_eq!(each(&run, "orders.weight_kg"), json!([8500.0, 700.0, 453.59237]));
    assert_eq!(each(&run, "orders.max_weight_kg"), json!([9000.0, null, 907.18474]));
    read("Order,Width,Weight,UoM\nA,100,8,TO\nB,100,7,\nC,100,7,TON\nD,100,7,ST", &[]).fails_with(
        &[
            r#"row 3, column C ("Weight"): "7" has the unit """#,
            r#"row 4, column C ("Weight"): "7" does not say which ton"#,
            r#"has the unit "ST" in column D"#,
        ],
    );
}

#[test]
fn each_of_several_unit_columns_serves_its_own() {
    let run = read("Order,Width,Unit,Thickness,Unit,Weight,Weight unit\nA,4,in,1.5,mm,2,t", &[]);
    let expected =
        json!([{ "id": "A", "width_mm": 101.6, "thickness_mm": 1.5, "weight_kg": 2000.0 }]);
    assert_eq!(run.json()["problem"]["orders"], expected);
}

#[test]
fn the_unit_of_another_column_is_not_taken_for_the_weights() {
    for columns in ["Quantity,UoM,Weight\nA,100,3,PCS,700", "Price,Unit,Weight\nA,100,650,t,700"] {
        let run = read(&format!("Order,Width,{columns}"), &[]);
        assert_eq!(each(&run, "orders.weight_kg"), json!([700.0]));
        assert_has(&run.stderr, &["column D", "is not read, though it may matter"]);
    }
}

#[test]
fn a_quantity_is_a_weight_a_length_or_a_count_by_its_unit() {
    let run =
        read("Order,Width,Thickness,Qty,UoM\nA,100,2,3,TO\nB,100,2,1000,FT\nC,100,2,4,PCS", &[]);
    assert_eq!(each(&run, "orders.weight_kg"), json!([3000.0, null, null]));
    assert_eq!(each(&run, "orders.length_m"), json!([null, 304.8, null]));
    assert_eq!(each(&run, "orders.strip_coils"), json!([null, null, 4]));
}

#[test]
fn a_header_of_two_rows_as_csv_leaves_it() {
    let run = read(
        "Order,Size (in),,Weight (t),,\n,Thickness,Width,Ordered,Min,Max\nA,0.05,4,12,11,13",
        &[],
    );
    let expected = json!([{
        "id": "A", "width_mm": 101.6, "thickness_mm": 1.27,
        "weight_kg": 12000.0, "min_weight_kg": 11000.0, "max_weight_kg": 13000.0,
    }]);
    assert_eq!(run.json()["problem"]["orders"], expected);
    assert_eq!(run.stderr, "");
}

#[test]
fn a_title_that_names_the_units() {
    let run =
        read("Open orders; weights in lb; sizes in inches\n\nOrder,Width,Weight\nA,4,1000", &[]);
    assert_eq!(
        run.json()["problem"]["orders"],
        json!([{ "id": "A", "width_mm": 101.6, "weight_kg": 453.59237 }])
    );
    assert_has(&run.stderr, &["was read in the unit of the title"]);
}

#[test]
fn limits_in_percent_are_shares_of_the_order() {
    let run = read("Order,Width,Weight,Min weight,Max (%)\nA,100,2000,90%,115", &[]);
    assert_eq!(each(&run, "orders.min_weight_kg"), json!([1800.0]));
    assert_eq!(each(&run, "orders.max_weight_kg"), json!([2300.0]));
    read("Order,Width,Weight,Min weight\nA,100,2000,5%", &[]).fails_with(&["Under tolerance (%)"]);
}

#[test]
fn a_plain_ton_is_refused_until_the_user_says_which() {
    let orders = "Order,Width (mm),Weight (ton)\nA,100,2.5";
    read(orders, &["--orders-column=Weight (ton)=weight_kg"]).fails_with(&["which ton"]);
    assert_eq!(each(&follow_advice(orders, "t"), "orders.weight_kg"), json!([2500.0]));
    assert_eq!(each(&follow_advice(orders, "short tons"), "orders.weight_kg"), json!([2267.96185]));
    let priced = "Order,Width (mm),Weight (kg),Surplus cost ($/ton)\nA,100,900,70";
    assert_eq!(each(&follow_advice(priced, "t"), "orders.surplus_cost_per_kg"), json!([0.07]));
}

#[test]
fn a_mapped_heading_keeps_its_unit_or_has_a_note() {
    let weigh = |heading: &str| {
        read(
            &format!("id;width_mm;{heading}\nA;100;2"),
            &[&format!("--orders-column={heading}=weight_kg")],
        )
    };
    for heading in [
        "Gewicht (Tonnen)",
        "Peso toneladas",
        "重量吨",
        "Масса, т",
        "Menge (1000 kg)",
        "Tonnes ordered",
    ] {
        assert_eq!(each(&weigh(heading), "orders.weight_kg"), json!([2000.0]), "{heading}");
    }
    assert_has(
        &weigh("Gewicht (Zentner)").succeeds().stderr,
        &[r#""Zentner" in column C"#, "is no known unit"],
    );
    assert_has(&weigh("Gewicht Zentner").succeeds().stderr, &[r#""Gewicht Zentner" in kg"#]);
    weigh("Gewicht (mm)").fails_with(&["the unit is not kg"]);
    weigh("Tons ordered").fails_with(&["which ton"]);
}

#[test]
fn feet_are_a_length_even_if_they_are_mapped_to_the_weight() {
    let flag = ["--orders-column=Footage (ft)=weight_kg"];
    read("Order,Width (in),Footage (ft)\nA,4,10000", &flag)
        .fails_with(&["row 2, column C", "without thickness_mm"]);
    let run = read("Order,Width (in),Thickness,Footage (ft)\nA,4,2,10000", &flag);
    assert_eq!(each(&run, "orders.length_m"), json!([3048.0]));
    assert_eq!(each(&run, "orders.weight_kg"), json!([null]));
}

#[test]
fn a_price_per_hundredweight() {
    let coils = "id,width_mm,weight_kg,Base $/cwt\nK,1250,9000,45.359237";
    let run = read_files(ORDERS, coils, &["--coils-column=Base $/cwt=cost_per_kg"]);
    assert_eq!(each(&run, "coils.cost_per_kg"), json!([1.0]));
}

#[test]
fn gauge_numbers_need_their_table() {
    let orders = "Order,Gauge,Width (in),Weight (lb)\nA,20,12,9000";
    read(orders, &["--orders-column=Gauge=thickness_mm"])
        .fails_with(&["looks like a gauge number"]);
    for (table, mm) in
        [("steel gauge", 0.91186), ("galvanized gauge", 1.00584), ("stainless gauge", 0.9525)]
    {
        assert_eq!(each(&follow_advice(orders, table), "orders.thickness_mm"), json!([mm]));
    }
    let own_table =
        "orders.fields.thickness_mm = { unit = 'mm', replace = { 20 = 0.9, 18 = '0.05 in' } }";
    let run = read_mapped(format!("{orders}\nB,18,12,9000"), MEASURED_COILS, own_table);
    assert_eq!(each(&run, "orders.thickness_mm"), json!([0.9, 1.27]));
    read_mapped(format!("{orders}\nB,22,12,9000"), MEASURED_COILS, own_table)
        .fails_with(&["row 3", "gauge number"]);
    let in_mm = orders.replace("A,20", "A,1.5");
    assert_eq!(each(&follow_advice(&in_mm, "mm"), "orders.thickness_mm"), json!([1.5]));
}

#[test]
fn a_bare_quantity_counts_strip_coils_only_if_it_could() {
    let run = read("Order,Width (mm),Quantity\nA,100,11", &[]);
    assert_eq!(each(&run, "orders.strip_coils"), json!([11]));
    assert_has(&run.stderr, &[r#""Quantity" in strip coils"#]);
    let run = follow_advice("Order,Width (mm),Quantity\nA,100,11\nB,100,4000", "kg");
    assert_eq!(each(&run, "orders.weight_kg"), json!([11.0, 4000.0]));
}

#[test]
fn a_bare_quantity_beside_a_length_is_ambiguous() {
    let orders = "Order,Width (mm),Thickness (mm),Quantity,Length (m)\nA,100,2,5,800";
    read(orders, &[]).fails_with(&["the length of each or of all"]);
    let run = read(orders, &["--orders-column=Quantity=ignore"]);
    assert_eq!(each(&run, "orders.length_m"), json!([800.0]));
}

#[test]
fn an_inner_diameter_is_not_the_id() {
    for header in ["Tag,ID (in),OD (in)", "Coil,ID,OD", "Tag no,Coil ID,Coil OD"] {
        let coils = format!("{header},Width (in),Weight (lb)\nT1,24,60,48,9000\nT2,20,62,48,9000");
        assert_eq!(
            each(&read_files(ORDERS, coils, &[]), "coils.id"),
            json!(["T1", "T2"]),
            "{header}"
        );
    }
}

#[test]
fn the_unit_of_a_quantity_is_not_the_weights_wherever_it_stands() {
    for (columns, mapping) in [
        ("Unit,Quantity,Weight\nA,100,TO,7,7000", ""),
        ("Order qty,Delivered qty,UoM,Weight\nA,100,7,0,TO,7000", ""),
        ("Qty,UoM,Weight\nA,100,7,TO,7000", "orders.ignore = 'Qty'"),
    ] {
        let run = read_mapped(format!("Order,Width,{columns}"), COILS, mapping);
        assert_eq!(each(&run, "orders.weight_kg"), json!([7000.0]), "{columns}");
    }
}

#[test]
fn a_column_of_units_serves_a_distant_column_with_a_note() {
    let run = read("Order,Width,Qty,UoM,Max strip weight\nA,100,12,TO,2", &[]);
    assert_eq!(each(&run, "orders.max_strip_weight_kg"), json!([2000.0]));
    assert_has(&run.stderr, &[r#"("Max strip weight") was read in the units of column D"#]);
}

#[test]
fn units_among_a_reports_settings_or_below_its_table() {
    let table = "Order,Width,Weight\nA,4,1000";
    for orders in [
        format!("Weight unit:,LB\nSize unit:,IN\n\n{table}"),
        format!("Units: lb / in\n{table}"),
        format!("{table}\n\nWeights in lb and sizes in inches\nPage 1"),
    ] {
        let expected = json!([{ "id": "A", "width_mm": 101.6, "weight_kg": 453.59237 }]);
        assert_eq!(read(&orders, &[]).json()["problem"]["orders"], expected, "{orders}");
    }
    let run = read(&format!("Business unit North in week 51\n{table}"), &[]);
    assert_eq!(each(&run, "orders.width_mm"), json!([4.0]));
}

#[test]
fn a_list_as_sap_prints_it() {
    let run = read(
        "24.12.2026    List    1\n------------\n| |Order|Item|Width  |Weight    |Un |\n|----------|\n\
         | |45001|  10| 96,500|12.500,000|KG |\n| |45001|  20|120,000|     3,200|TO |\n\
         |*|     |    |       |12.500,000|KG |\n|*|     |    |       |     3,200|TO |\n------------",
        &[],
    );
    let expected = json!([
        { "id": "45001-10", "width_mm": 96.5, "weight_kg": 12500.0 },
        { "id": "45001-20", "width_mm": 120.0, "weight_kg": 3200.0 },
    ]);
    assert_eq!(run.json()["problem"]["orders"], expected);
}

#[test]
fn a_column_of_units_without_a_heading_or_with_an_unknown_one() {
    let run = read("Order,Weight,,Width,\nA,2,t,4,in", &[]);
    let expected = json!([{ "id": "A", "width_mm": 101.6, "weight_kg": 2000.0 }]);
    assert_eq!(run.json()["problem"]["orders"], expected);
    assert_has(&read("Order,Width,Weight,Jedn.\nA,40,2,t", &[]).stderr, &["unit_column"]);
}
