//! A file as people really save it gives the same request as a clean one.

use serde_json::{Value, json};

use crate::support::*;

pub const ORDERS: &str =
    "id,width_mm,weight_kg,grades\n00123,96.5,12500,DC01\nBänder €,1200,1200,DC03\n";
pub const COILS: &str = "id,width_mm,weight_kg\nK,1250,20000\n";

/// What [`ORDERS`] says.
pub fn clean_orders() -> Value {
    json!([
        { "id": "00123", "width_mm": 96.5, "weight_kg": 12500.0, "grades": ["DC01"] },
        { "id": "Bänder €", "width_mm": 1200.0, "weight_kg": 1200.0, "grades": ["DC03"] },
    ])
}

pub fn read_files(orders: impl AsRef<[u8]>, coils: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    let arguments = [&["request", "--orders=orders.csv", "--coils=coils.csv"], flags].concat();
    Desk::new().put("orders.csv", orders).put("coils.csv", coils).run(&arguments)
}

pub fn read_orders(orders: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    read_files(orders, COILS, flags)
}

/// Stock that any order may state a thickness against.
pub const MEASURED_COILS: &str = "id,width_mm,weight_kg,thickness_mm\nK,1250,20000,2\n";

/// One field of every record of a list, such as `orders.width_mm`.
#[track_caller]
pub fn each(run: &Run, path: &str) -> Value {
    let (records, field) = path.split_once('.').unwrap();
    list(&run.json()["problem"][records]).iter().map(|record| record[field].clone()).collect()
}

pub fn read_mapped(orders: impl AsRef<[u8]>, coils: &str, mapping: &str) -> Run {
    let desk = Desk::new();
    desk.put("orders.csv", orders).put("coils.csv", coils).put("mapping.toml", mapping);
    desk.run(&["request", "--orders=orders.csv", "--coils=coils.csv", "--mapping=mapping.toml"])
}

pub fn read_plant(plant: impl AsRef<[u8]>) -> Run {
    let desk = Desk::new();
    desk.put("orders.csv", ORDERS).put("coils.csv", COILS).put("plant.toml", plant);
    desk.run(&["request", "--orders=orders.csv", "--coils=coils.csv", "--plant=plant.toml"])
}

/// Asserts that the file says what [`ORDERS`] does, and gives the notes on it.
#[track_caller]
fn notes_on(orders: impl AsRef<[u8]>, flags: &[&str]) -> String {
    let run = read_orders(orders, flags).succeeds();
    assert_eq!(run.json()["problem"]["orders"], clean_orders());
    run.stderr
}

#[track_caller]
fn assert_clean(orders: impl AsRef<[u8]>) {
    assert_eq!(notes_on(orders, &[]), "");
}

fn with_header(header: &str) -> String {
    ORDERS.replace("id,width_mm,weight_kg,grades", header)
}

#[test]
fn a_byte_order_mark() {
    assert_clean(format!("\u{feff}{ORDERS}"));
}

#[test]
fn utf16_in_either_byte_order_with_a_mark_or_without() {
    for text in [format!("\u{feff}{}", ORDERS.replace(',', "\t")), ORDERS.to_owned()] {
        assert_clean(utf16(&text, u16::to_le_bytes));
        assert_clean(utf16(&text, u16::to_be_bytes));
    }
}

#[test]
fn windows_1252_with_a_note() {
    assert_has(
        &notes_on(encoding_rs::WINDOWS_1252.encode(ORDERS).0, &[]),
        &["read as Windows-1252"],
    );
}

#[test]
fn another_code_page_only_if_it_is_named() {
    let text = "id,width_mm,weight_kg\nЗаказ,50,900\n";
    let bytes = encoding_rs::WINDOWS_1251.encode(text).0;
    read_orders(&bytes, &[]).fails_with(&["orders.csv", "line 2", "--encoding"]);
    let request = read_orders(&bytes, &["--encoding=windows-1251"]).succeeds().json();
    assert_eq!(request["problem"]["orders"][0]["id"], "Заказ");
}

#[test]
fn windows_and_old_mac_line_ends() {
    assert_clean(ORDERS.replace('\n', "\r\n"));
    assert_clean(ORDERS.replace('\n', "\r"));
}

#[test]
fn semicolons_tabs_and_bars() {
    for separator in [";", "\t", "|"] {
        assert_clean(ORDERS.replace(',', separator));
    }
    assert_clean(format!("sep=;\n{}", ORDERS.replace(',', ";")));
}

#[test]
fn decimal_commas_and_thousands_separators() {
    let rows = |a, b, c| {
        format!("id;width_mm;weight_kg;grades\n00123;{a};{b};DC01\nBänder €;{c};{c};DC03")
    };
    assert_clean(rows("96,5", "12.500", "1.200"));
    assert_clean(rows("96.5", "12,500", "1,200.00"));
    assert_clean(rows("96,50", "12\u{a0}500", "1 200,0"));
    assert_clean(rows("96.5", "12'500", "1.2E+03"));
}

#[test]
fn quoted_and_padded_cells() {
    assert_clean(
        "id, width_mm, weight_kg, grades\n=\"00123\", \"96,5\", \"12.500\" , DC01\u{a0}\n Bänder € ,1200,1200,\"DC03\"",
    );
}

#[test]
fn headers_in_any_case_order_or_spacing() {
    assert_clean(with_header("ID, WIDTH MM ,weightKg,Grades"));
    assert_clean(with_header("Order No.,Strip width [mm],\"Weight\n(kg)\",Steel grade"));
    assert_clean(
        "Grade,Weight in kg,Width (mm),Order #\nDC01,12500,96.5,00123\nDC03,1200,1200,Bänder €",
    );
}

#[test]
fn a_title_above_the_header() {
    assert_clean(format!("Orders; week 51; by width\nPrinted,21.12.2026\n\n{ORDERS}"));
}

#[test]
fn blank_rows_and_a_repeated_header() {
    assert_clean(
        ORDERS.replace("DC01\n", "DC01\n\n,,,\n \nid,width_mm,weight_kg,grades\n") + ",,,\n",
    );
}

#[test]
fn a_row_of_totals_with_a_note() {
    assert_has(
        &notes_on(format!("{ORDERS}Total,,13700,\n"), &[]),
        &["ignored the totals in row 4"],
    );
}

#[test]
fn a_blank_weight_makes_a_stock_item_with_a_note() {
    let run = read_orders("id,width_mm,weight_kg\nA,50,", &[]).succeeds();
    assert_eq!(run.json()["problem"]["orders"], json!([{ "id": "A", "width_mm": 50.0 }]));
    assert_has(&run.stderr, &["such as in row 2, were read as 0"]);
}

#[test]
fn extra_columns_are_listed_once() {
    let text = "Buyer,id,width_mm,weight_kg,grades,Entered,\nAcme,00123,96.5,12500,DC01,1.2.27,\n\"a,\nb\",Bänder €,1200,1200,DC03,,\n";
    assert_eq!(notes_on(text, &[]), "note: orders.csv: ignored columns: \"Buyer\", \"Entered\"\n");
}

#[test]
fn headings_without_a_unit_are_millimetres_and_kilograms_with_a_note() {
    assert_has(
        &notes_on(with_header("Order,Width,Weight,Grade"), &[]),
        &[r#""Width" in mm, "Weight" in kg"#],
    );
}

#[test]
fn units_in_a_row_of_their_own_or_in_the_cells() {
    assert_clean("id,Width,Weight,grades\n,cm,t,\n00123,9.65,12.5,DC01\nBänder €,120,1.2,DC03");
    notes_on("id,Width,Weight,grades\n00123,96.5 mm,12.5 t,DC01\nBänder €,1.2 m,1200kg,DC03", &[]);
}

#[test]
fn units_are_converted_exactly() {
    let orders = "id,Width (in),Weight (lb),Max weight (t),Thickness (in),Surplus cost (EUR/t)\n\
                  A,1.1,1000,1.001,0.048,70\nB,4 33/64,0.1,8.2,1/16,0.7";
    let coils =
        "id,Width (m),Weight (short tons),Thickness (µm),Price ($/lb)\nK,1.219,10,2100,0.45359237";
    let problem = &read_files(orders, coils, &[]).succeeds().json()["problem"];
    assert_eq!(
        problem["orders"],
        json!([
            { "id": "A", "width_mm": 27.94, "weight_kg": 453.59237, "max_weight_kg": 1001.0, "thickness_mm": 1.2192, "surplus_cost_per_kg": 0.07 },
            { "id": "B", "width_mm": 114.696875, "weight_kg": 0.045359237, "max_weight_kg": 8200.0, "thickness_mm": 1.5875, "surplus_cost_per_kg": 0.0007 },
        ])
    );
    assert_eq!(
        problem["coils"],
        json!([{ "id": "K", "width_mm": 1219.0, "weight_kg": 9071.8474, "thickness_mm": 2.1, "cost_per_kg": 1.0 }])
    );
}

#[test]
fn other_headings_are_mapped_and_keep_their_own_unit() {
    let text =
        "Auftrag;Breite (cm);Menge;Güte;Weight\n00123;9,65;12,5;DC01;1\nBänder €;120;1,2;DC03;2";
    let mappings =
        ["auftrag=id", "Breite (cm)=width_mm", "Menge=weight_t", "Güte=grades", "Weight=ignore"];
    let flags: Vec<_> =
        mappings.into_iter().flat_map(|mapping| ["--orders-column", mapping]).collect();
    assert_has(&notes_on(text, &flags), &[r#"ignored columns: "Weight""#]);
}

#[test]
fn a_cell_lists_grades_unless_it_is_the_name_of_one() {
    let orders = "id,width_mm,weight_kg,grades\nA,50,1,\"X; Y, Z\"\nB,50,1,\"1,4301\"\nC,50,1,";
    let coils = "id,width_mm,weight_kg,grade\nK,1250,20000,\"1,4301\"";
    let orders = &read_files(orders, coils, &[]).succeeds().json()["problem"]["orders"];
    let grades: Value = list(orders).iter().map(|order| order["grades"].clone()).collect();
    assert_eq!(grades, json!([["X", "Y", "Z"], ["1,4301"], null]));
}

#[test]
fn every_field_of_the_contract_has_a_column_by_its_own_name() {
    let order = json!({
        "id": "A", "width_mm": 50.0, "weight_kg": 900.0, "min_weight_kg": 0.0, "max_weight_kg": 950.0,
        "thickness_mm": 1.5, "grades": ["X"], "group": "oiled", "surplus_cost_per_kg": 0.0,
        "shortage_cost_per_kg": 2.0, "min_strip_weight_kg": 10.0, "max_strip_weight_kg": 20.0,
    });
    let coil = json!({
        "id": "K", "width_mm": 900.0, "weight_kg": 8000.0, "quantity": 0, "thickness_mm": 2.0, "grade": "X",
        "cost_per_kg": 0.0, "use_cost": 5.0, "splittable": true, "edge_trim_mm": 0.0, "max_pieces": 9,
    });
    let table = |record: &Value| {
        let fields = record.as_object().unwrap().iter();
        let (names, cells): (Vec<_>, Vec<_>) = fields
            .map(|(name, value)| (name.clone(), value.to_string().replace(['[', ']'], "")))
            .unzip();
        format!("{}\n{}", names.join(","), cells.join(","))
    };
    let run = read_files(table(&order), table(&coil), &[]).succeeds();
    assert_eq!(run.json()["problem"], json!({ "orders": [order], "coils": [coil] }));
    assert_eq!(run.stderr, "");
}

#[test]
fn toml_is_read_however_windows_saves_it() {
    let text = "# Säge\r\nedge_trim_mm = 12\r\n[rolled]\r\nmax_width_mm = 456.5\r\n";
    let marked = format!("\u{feff}{text}");
    let forms = [
        text.as_bytes().to_vec(),
        utf16(&marked, u16::to_le_bytes),
        marked.into_bytes(),
        encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
    ];
    for form in forms {
        let plant = &read_plant(form).succeeds().json()["problem"]["plant"];
        assert_eq!(plant, &json!({ "edge_trim_mm": 12.0, "rolled": { "max_width_mm": 456.5 } }));
    }
}
